"""The steps that check the target and the references against their contracts, before anything is fitted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References, ReferenceSeries
from longwind.findings import Finding
from longwind.quality.campaign import Campaign
from longwind.rules.campaign import campaign_contract
from longwind.rules.outcome import INFO, ContractFailure, Outcome, critical
from longwind.rules.pair import pair_contract
from longwind.rules.records import reference_contract, target_contract
from longwind.rules.rule import Validator
from longwind.rules.suite_file import read_suite
from longwind.rules.user_contracts import UserContract, time_series_table
from longwind.site.contracts import TARGET, Subject
from longwind.site.model import Instrument
from longwind.sources import Record


@dataclass(frozen=True)
class ValidatedTarget:
    """The record of the target, or of a further instrument, once it has met every critical expectation."""

    record: Record
    outcomes: tuple[Outcome, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class ValidatedReference:
    """A reference with the outcomes of its built-in contracts, which it may have failed."""

    reference: ReferenceSeries
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True)
class ReferenceSuites:
    """What the user's own suites found of one reference in the site file, and so of all its grid nodes."""

    name: str
    outcomes: tuple[Outcome, ...]
    failure: str | None  # the message of the first critical failure


@dataclass(frozen=True)
class AdmittedReferences:
    """The references that met their contracts.

    Attributes:
        references: Those that the correction may use.
        excluded: The reason why each of the others was dropped, by name.
        outcomes: The outcome of every expectation, also for those that were dropped.
        findings: The warnings, and a finding for each dropped reference.
        failed_suites: The reasons among `excluded` that come from the user's own suites, by the name in the site file.
    """

    references: tuple[ReferenceSeries, ...]
    excluded: dict[str, str]
    outcomes: tuple[Outcome, ...]
    findings: tuple[Finding, ...]
    failed_suites: dict[str, str] = field(default_factory=dict)


def validate_target(inputs: Inputs, validate: Validator) -> ValidatedTarget:
    """Check the target's record as it was read, and stop the run if it fails critically."""
    spec = inputs.site.target
    subject = Subject("instrument", spec.name) if isinstance(spec, Instrument) else TARGET
    outcomes = validate(target_contract(inputs.target, inputs.site.contracts))
    if inputs.site.contracts.suite_paths(subject):
        outcomes += run_user_suites(inputs, subject, time_series_table(inputs.target.frame), validate)
    return ValidatedTarget(inputs.target, tuple(outcomes), enforce(outcomes, "target"))


def validate_campaign(target: ValidatedTarget, campaign: Campaign, validate: Validator) -> ValidatedTarget:
    """Check what is left of the target after cleaning, and add the outcomes to the target's."""
    outcomes = tuple(validate(campaign_contract(campaign)))
    return replace(target, outcomes=target.outcomes + outcomes, findings=target.findings + enforce(outcomes, "target"))


def validate_reference(
    inputs: Inputs, references: References, name: str, campaign: Campaign, validate: Validator
) -> ValidatedReference:
    """Check one reference by itself and, if it passes, in the hours that it shares with the campaign."""
    reference, limits = references[name], inputs.site.contracts
    outcomes = validate(reference_contract(name, reference.wind, limits))
    if not critical(outcomes):
        outcomes += validate(pair_contract(name, campaign.hourly, reference.wind, limits))
    return ValidatedReference(reference, tuple(outcomes))


def validate_reference_suites(inputs: Inputs, name: str, validate: Validator) -> ReferenceSuites:
    """Run the user's suites on one reference. For a stored version, take the failure that its manifest records."""
    table = time_series_table(inputs.references[name].frame)
    outcomes = run_user_suites(inputs, Subject("reference", name), table, validate)
    failures = critical(outcomes)
    return ReferenceSuites(name, tuple(outcomes), str(failures[0]) if failures else inputs.failed_suites.get(name))


def run_user_suites(inputs: Inputs, subject: Subject, table: pd.DataFrame, validate: Validator) -> list[Outcome]:
    """Run each of the user's suites for the subject on the table."""
    suites = [read_suite(path, inputs.files[path]) for path in inputs.site.contracts.suite_paths(subject)]
    return [outcome for suite in suites for outcome in validate(UserContract(subject.title, table, suite))]


def admit_references(validated: list[ValidatedReference], suites: Sequence[ReferenceSuites] = ()) -> AdmittedReferences:
    """Drop each reference that failed critically, and stop the run if none remains."""
    outcomes = tuple(outcome for checked in validated for outcome in checked.outcomes)
    outcomes += tuple(outcome for own in suites for outcome in own.outcomes)
    failed_suites = {own.name: own.failure for own in suites if own.failure}
    kept, excluded = [], {}
    findings: list[Finding] = []
    for checked in validated:
        name = checked.reference.name
        if reason := _reason_to_drop(checked, failed_suites):
            excluded[name] = reason
            findings.append(Finding("reference-dropped", f"Reference '{name}' was dropped. {reason}", name))
        else:
            kept.append(checked.reference)
            findings += enforce(checked.outcomes, name)
    if not kept:
        raise ContractFailure(outcomes)
    in_use = {reference.spec.name for reference in kept}
    findings += [finding for own in suites if own.name in in_use for finding in enforce(own.outcomes, own.name)]
    return AdmittedReferences(tuple(kept), excluded, outcomes, tuple(findings), failed_suites)


def _reason_to_drop(checked: ValidatedReference, failed_suites: Mapping[str, str]) -> str | None:
    failures = critical(checked.outcomes)
    return str(failures[0]) if failures else failed_suites.get(checked.reference.spec.name)


def enforce(outcomes: Iterable[Outcome], channel: str) -> tuple[Finding, ...]:
    """Raise `ContractFailure` for a critical failure, and otherwise return a finding for each unmet expectation."""
    if critical(outcomes):
        raise ContractFailure(outcomes)
    return tuple(
        Finding("contract-warning", str(outcome), channel, severity="note" if outcome.severity == INFO else None)
        for outcome in outcomes
        if not outcome.passed
    )
