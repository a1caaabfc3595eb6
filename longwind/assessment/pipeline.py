"""The order of the steps, written once. The flows, `longwind.assess`, `diff` and `verify` all run it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References, select_references
from longwind.assessment.result import AssessmentResult
from longwind.assessment.runner import PLAIN_CALLS, InstrumentRunner, Runner
from longwind.assessment.steps.campaign import clean, extrapolate_to_hub_height
from longwind.assessment.steps.energy_yield import energy_yield, long_term_climate
from longwind.assessment.steps.flow_model import (
    InstrumentCorrection,
    WindField,
    correct_with_references,
    correct_with_target,
    model_wind_field,
    overlaps_the_target,
)
from longwind.assessment.steps.long_term_correction import combine_references, plan_fits, screen_references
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
from longwind.quality.cleaning import CleanedRecord
from longwind.rules.outcome import Outcome
from longwind.site.model import BASE_CASE, Instrument


@dataclass(frozen=True)
class PreparedInstrument:
    """A further instrument, cleaned and at hub height."""

    spec: Instrument
    inputs: Inputs
    target: ValidatedTarget
    cleaned: CleanedRecord
    campaign: Campaign


@dataclass(frozen=True)
class Prepared:
    """The campaign at hub height, and the references that passed their contracts."""

    target: ValidatedTarget
    campaign: Campaign
    admitted: AdmittedReferences
    instruments: tuple[PreparedInstrument, ...] = ()

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """The outcomes of the target's and the references' contracts."""
        return self.target.outcomes + self.admitted.outcomes

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Everything that was found up to here."""
        return self.target.findings + self.admitted.findings + self.campaign.findings


def assess(inputs: Inputs, run: Runner = PLAIN_CALLS) -> AssessmentResult:
    """Run every step: contracts, cleaning, hub height, screening, fits, flow model, climate, energy and summary."""
    prepared = prepare(inputs, run)
    campaign, admitted = prepared.campaign, prepared.admitted
    result = correlate(inputs, prepared, run)
    wind_field = build_wind_field(inputs, prepared, result, run)
    run.log_progress("computing the climate and the energy")
    realisation = run(realise)(inputs, result)
    climate = run(long_term_climate)(inputs, campaign, result)
    yields = {
        case: run(energy_yield, None if case == BASE_CASE else f"yield of {case}")(
            inputs, campaign, admitted, result, wind_field, realisation, case
        )
        for case in inputs.site.farms
    }
    conditions = run(site_conditions)(campaign, result, wind_field, yields.get(BASE_CASE))
    assessment = run(summarise)(
        inputs,
        target=prepared.target,
        campaign=campaign,
        admitted=admitted,
        result=result,
        climate=climate,
        wind_field=wind_field,
        realisation=realisation,
        yields=yields,
        conditions=conditions,
    )
    return run(validate_outputs)(assessment, run.validate)


def prepare(inputs: Inputs, run: Runner) -> Prepared:
    """Check and clean every instrument, bring it to hub height, and choose the references that may be used."""
    run.log_progress("checking the contracts and cleaning")
    references = run(select_references)(inputs)
    instruments = tuple(_prepare_instrument(inputs, spec, references, run) for spec in inputs.site.instruments)
    shear_source = next((instrument.cleaned for instrument in instruments if instrument.spec.lend_shear), None)
    target, _, campaign = _prepare_campaign(inputs, references, shear_source, run)
    return Prepared(target, campaign, _admit_references(inputs, references, campaign, run), instruments)


def _prepare_campaign(
    inputs: Inputs, references: References, shear_source: CleanedRecord | None, run: Runner
) -> tuple[ValidatedTarget, CleanedRecord, Campaign]:
    target = run(validate_target)(inputs, run.validate)
    cleaned = run(clean)(inputs, target, references)
    campaign = run(extrapolate_to_hub_height)(inputs, cleaned, shear_source)
    return run(validate_campaign)(target, campaign, run.validate), cleaned, campaign


def _prepare_instrument(inputs: Inputs, spec: Instrument, references: References, run: Runner) -> PreparedInstrument:
    as_target = inputs.of_instrument(spec)
    with _naming_instrument(spec):
        target, cleaned, campaign = _prepare_campaign(as_target, references, None, InstrumentRunner(run, spec.name))
    return PreparedInstrument(spec=spec, inputs=as_target, target=target, cleaned=cleaned, campaign=campaign)


@contextmanager
def _naming_instrument(spec: Instrument) -> Iterator[None]:
    """Put the instrument's name before any error, since the steps call it "the target"."""
    try:
        yield
    except LongwindError as error:
        error.args = (f"Instrument '{spec.name}': {error}",)
        raise


def _admit_references(inputs: Inputs, references: References, campaign: Campaign, run: Runner) -> AdmittedReferences:
    validated = [
        run(validate_reference, f"validate {name}")(inputs, references, name, campaign, run.validate)
        for name in references.names
    ]
    return run(admit_references)(validated)


def build_wind_field(inputs: Inputs, prepared: Prepared, result: LongTermResult, run: Runner) -> WindField | None:
    """Return the long-term wind anywhere on the site, or None if it has one instrument and no terrain."""
    if not (inputs.site.terrain or prepared.instruments):
        return None
    corrections = [_correct_instrument(instrument, prepared, result, run) for instrument in prepared.instruments]
    return run(model_wind_field)(inputs, prepared.campaign, result, corrections)


def _correct_instrument(
    instrument: PreparedInstrument, prepared: Prepared, result: LongTermResult, site_runner: Runner
) -> InstrumentCorrection:
    name, target, campaign = instrument.spec.name, instrument.target, instrument.campaign
    run = InstrumentRunner(site_runner, name)
    if overlaps_the_target(campaign, prepared.campaign):
        return run(correct_with_target)(name, target, campaign, prepared.campaign)
    with _naming_instrument(instrument.spec):
        admitted = _admit_references(instrument.inputs, References(prepared.admitted.references), campaign, run)
        corrected = correlate(instrument.inputs, Prepared(target, campaign, admitted), run)
    return run(correct_with_references)(name, target, campaign, admitted, corrected, result)


def correlate(inputs: Inputs, prepared: Prepared, run: Runner) -> LongTermResult:
    """Return the campaign's long-term correction, from the runner's cache if it has it."""

    def compute() -> LongTermResult:
        problem = screen(inputs, prepared, run)
        return run(combine_references)(problem, fit(problem, run))

    return run.cached_correction(compute, inputs, prepared.campaign, prepared.admitted)


def screen(inputs: Inputs, prepared: Prepared, run: Runner) -> Problem:
    """Align the references with the campaign, and correct their clocks, vanes and drift."""
    run.log_progress("screening the references and fitting each sector")
    return run(screen_references)(inputs, prepared.campaign, prepared.admitted)


def fit(problem: Problem, run: Runner) -> list[SectorFit]:
    """Fit each method in each sector, side by side if the runner can."""
    return run.each(fit_sector, problem, {f"fit {job.label}": job for job in plan_fits(problem)})
