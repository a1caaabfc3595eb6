"""The order of the steps, written once. The flows, the notebook's call, `diff` and `verify` all come here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References, select_references
from longwind.assessment.result import AssessmentResult
from longwind.assessment.runner import PLAIN_CALLS, InstrumentRunner, Runner
from longwind.assessment.steps.campaign import clean, lift_to_hub_height
from longwind.assessment.steps.energy_yield import energy_yield, long_term_climate
from longwind.assessment.steps.flow_model import (
    InstrumentCorrection,
    WindField,
    correct_with_references,
    correct_with_target,
    model_wind_field,
    overlaps_the_target,
)
from longwind.assessment.steps.long_term_correction import combine_references, fits_to_make, screen_references
from longwind.assessment.steps.realisation import realise
from longwind.assessment.steps.site_conditions import site_conditions
from longwind.assessment.steps.summary import summarise, validate_outputs
from longwind.assessment.steps.validation import (
    AdmittedReferences,
    ValidatedTarget,
    admit_references,
    validate_campaign,
    validate_reference,
    validate_target,
)
from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.fitting.sectorwise import SectorFit, fit_sector
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.quality.cleaning import Cleaned
from longwind.rules.outcome import Outcome
from longwind.site.model import BASE_CASE, Instrument


@dataclass(frozen=True)
class Measured:
    """A further instrument, cleaned and at hub height."""

    spec: Instrument
    inputs: Inputs
    target: ValidatedTarget
    cleaned: Cleaned
    campaign: Campaign


@dataclass(frozen=True)
class Prepared:
    """The campaign at hub height, and the references that passed their contracts."""

    target: ValidatedTarget
    campaign: Campaign
    admitted: AdmittedReferences
    instruments: tuple[Measured, ...] = ()

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return self.target.outcomes + self.admitted.outcomes

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.target.findings + self.admitted.findings + self.campaign.findings


def assess(inputs: Inputs, run: Runner = PLAIN_CALLS) -> AssessmentResult:
    """contracts -> clean, hub height -> screen -> fit -> combine -> terrain -> climate -> energy -> summary"""
    prepared = prepare(inputs, run)
    target, campaign, admitted = prepared.target, prepared.campaign, prepared.admitted
    result = correlate(inputs, prepared, run)
    mapped = carry(inputs, prepared, result, run)
    run.say("computing the climate and the energy")
    realised = run(realise)(inputs, result)
    climate = run(long_term_climate)(inputs, campaign, result)
    yields = {
        case: run(energy_yield, None if case == BASE_CASE else f"yield of {case}")(
            inputs, campaign, admitted, result, mapped, realised, case
        )
        for case in inputs.site.farms
    }
    conditions = run(site_conditions)(campaign, result, mapped, yields.get(BASE_CASE))
    assessment = run(summarise)(
        inputs, target, campaign, admitted, result, climate, mapped, realised, yields, conditions
    )
    return run(validate_outputs)(assessment, run.validate)


def prepare(inputs: Inputs, run: Runner) -> Prepared:
    run.say("checking the contracts and cleaning")
    references = run(select_references)(inputs)
    instruments = tuple(_measure_instrument(inputs, spec, references, run) for spec in inputs.site.instruments)
    lent = next((each.cleaned for each in instruments if each.spec.lend_shear), None)
    target, _, campaign = _measure(inputs, references, lent, run)
    return Prepared(target, campaign, _admit(inputs, references, campaign, run), instruments)


def _measure(
    inputs: Inputs, references: References, lent: Cleaned | None, run: Runner
) -> tuple[ValidatedTarget, Cleaned, Campaign]:
    target = run(validate_target)(inputs, run.validate)
    cleaned = run(clean)(inputs, target, references)
    campaign = run(lift_to_hub_height)(inputs, cleaned, lent)
    return run(validate_campaign)(target, campaign, run.validate), cleaned, campaign


def _measure_instrument(inputs: Inputs, spec: Instrument, references: References, run: Runner) -> Measured:
    own = inputs.of_instrument(spec)
    with _blamed_on(spec):
        return Measured(spec, own, *_measure(own, references, None, InstrumentRunner(run, spec.name)))


@contextmanager
def _blamed_on(spec: Instrument) -> Iterator[None]:
    """The steps speak of 'the target', which here is an instrument."""
    try:
        yield
    except LongwindError as error:
        error.args = (f"Instrument '{spec.name}': {error}",)
        raise


def _admit(inputs: Inputs, references: References, campaign: Campaign, run: Runner) -> AdmittedReferences:
    verdicts = [
        run(validate_reference, f"validate {name}")(inputs, references, name, campaign, run.validate)
        for name in references.names
    ]
    return run(admit_references)(verdicts)


def carry(inputs: Inputs, prepared: Prepared, result: LongTermResult, run: Runner) -> WindField | None:
    """The wind anywhere on the site. None where it has one instrument and no terrain."""
    if not (inputs.site.terrain or prepared.instruments):
        return None
    ties = [_tie(each, prepared, result, InstrumentRunner(run, each.spec.name)) for each in prepared.instruments]
    return run(model_wind_field)(inputs, prepared.campaign, result, ties)


def _tie(own: Measured, prepared: Prepared, result: LongTermResult, run: Runner) -> InstrumentCorrection:
    if overlaps_the_target(own.campaign, prepared.campaign):
        return run(correct_with_target)(own.spec.name, own.target, own.campaign, prepared.campaign)
    with _blamed_on(own.spec):
        admitted = _admit(own.inputs, References(prepared.admitted.references), own.campaign, run)
        corrected = correlate(own.inputs, Prepared(own.target, own.campaign, admitted), run)
    return run(correct_with_references)(own.spec.name, own.target, own.campaign, admitted, corrected, result)


def correlate(inputs: Inputs, prepared: Prepared, run: Runner) -> LongTermResult:
    def afresh() -> LongTermResult:
        problem = screen(inputs, prepared, run)
        return run(combine_references)(problem, fit(problem, run))

    return run.cached_correction(afresh, inputs, prepared.campaign, prepared.admitted)


def screen(inputs: Inputs, prepared: Prepared, run: Runner) -> Problem:
    run.say("screening the references and fitting each sector")
    return run(screen_references)(inputs, prepared.campaign, prepared.admitted)


def fit(problem: Problem, run: Runner) -> list[SectorFit]:
    return run.each(fit_sector, problem, {f"fit {job.label}": job for job in fits_to_make(problem)})
