"""The gates before the fits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References, ReferenceSeries
from longwind.findings import Finding
from longwind.quality.campaign import Campaign
from longwind.rules.campaign import campaign_contract
from longwind.rules.outcome import ContractFailure, Outcome, critical
from longwind.rules.pair import pair_contract
from longwind.rules.records import reference_contract, target_contract
from longwind.rules.rule import Validator
from longwind.sources import Record


@dataclass(frozen=True)
class ValidatedTarget:
    record: Record
    outcomes: tuple[Outcome, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class ValidatedReference:
    reference: ReferenceSeries
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True)
class AdmittedReferences:
    references: tuple[ReferenceSeries, ...]
    excluded: dict[str, str]  # the others, each with the contract that it failed
    outcomes: tuple[Outcome, ...]
    findings: tuple[Finding, ...]


def validate_target(inputs: Inputs, validate: Validator) -> ValidatedTarget:
    outcomes = validate(target_contract(inputs.target, inputs.site.contracts))
    return ValidatedTarget(inputs.target, tuple(outcomes), unmet(outcomes, "target"))


def validate_campaign(target: ValidatedTarget, campaign: Campaign, validate: Validator) -> ValidatedTarget:
    outcomes = tuple(validate(campaign_contract(campaign)))
    return replace(target, outcomes=target.outcomes + outcomes, findings=target.findings + unmet(outcomes, "target"))


def validate_reference(
    inputs: Inputs, references: References, name: str, campaign: Campaign, validate: Validator
) -> ValidatedReference:
    """Alone, and then beside the target."""
    reference, limits = references[name], inputs.site.contracts
    outcomes = validate(reference_contract(name, reference.wind, limits))
    if not critical(outcomes):
        outcomes += validate(pair_contract(name, campaign.hourly, reference.wind, limits))
    return ValidatedReference(reference, tuple(outcomes))


def admit_references(verdicts: list[ValidatedReference]) -> AdmittedReferences:
    """A reference that fails is dropped, as long as another remains."""
    outcomes = tuple(outcome for verdict in verdicts for outcome in verdict.outcomes)
    kept, excluded = [], {}
    findings: list[Finding] = []
    for verdict in verdicts:
        name = verdict.reference.name
        if failures := critical(verdict.outcomes):
            excluded[name] = str(failures[0])
            findings.append(Finding("reference-dropped", f"Reference '{name}' was dropped. {failures[0]}", name))
        else:
            kept.append(verdict.reference)
            findings += unmet(verdict.outcomes, name)
    if not kept:
        raise ContractFailure(outcomes)
    return AdmittedReferences(tuple(kept), excluded, outcomes, tuple(findings))


def unmet(outcomes: Iterable[Outcome], subject: str) -> tuple[Finding, ...]:
    """A finding for each expectation that only warns. A critical failure stops the run."""
    if critical(outcomes):
        raise ContractFailure(outcomes)
    return tuple(Finding("contract-warning", str(each), subject) for each in outcomes if not each.passed)
