"""The order of the steps, written once. The flows, the notebook's call, `diff` and `verify` all come here."""

from dataclasses import dataclass

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import select_references
from longwind.assessment.result import Assessment
from longwind.assessment.runner import DIRECTLY, Runner
from longwind.assessment.steps.correlating import combine_references, fits_to_make, screen_references
from longwind.assessment.steps.measuring import clean, lift_to_hub_height
from longwind.assessment.steps.summarising import summarise, validate_outputs
from longwind.assessment.steps.validating import (
    Admitted,
    SoundTarget,
    admit_references,
    validate_campaign,
    validate_reference,
    validate_target,
)
from longwind.assessment.steps.yielding import energy_yield, long_term_climate
from longwind.findings import Finding
from longwind.mcp.aligning.problem import Problem
from longwind.mcp.fitting.sectorwise import SectorFit, fit_sector
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.rules.outcome import Outcome
from longwind.site.model import BASE_CASE


@dataclass(frozen=True)
class Prepared:
    """The campaign at hub height, and the references that passed their contracts."""

    target: SoundTarget
    campaign: Campaign
    admitted: Admitted

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return self.target.outcomes + self.admitted.outcomes

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.target.findings + self.admitted.findings + self.campaign.findings


def assess(inputs: Inputs, run: Runner = DIRECTLY) -> Assessment:
    """contracts -> clean, hub height -> screen -> fit -> combine -> climate -> energy -> summary"""
    prepared = prepare(inputs, run)
    target, campaign, admitted = prepared.target, prepared.campaign, prepared.admitted
    result = correlate(inputs, prepared, run)
    run.say("computing the climate and the energy")
    climate = run(long_term_climate)(inputs, campaign, result)
    yields = {
        case: run(energy_yield, None if case == BASE_CASE else f"yield of {case}")(
            inputs, campaign, admitted, result, case
        )
        for case in inputs.site.farms
    }
    assessment = run(summarise)(inputs, target, campaign, admitted, result, climate, yields)
    return run(validate_outputs)(assessment, run.judge)


def prepare(inputs: Inputs, run: Runner) -> Prepared:
    run.say("checking the contracts and cleaning")
    references = run(select_references)(inputs)
    target = run(validate_target)(inputs, run.judge)
    cleaned = run(clean)(inputs, target, references)
    campaign = run(lift_to_hub_height)(inputs, cleaned)
    target = run(validate_campaign)(target, campaign, run.judge)
    verdicts = [
        run(validate_reference, f"validate {name}")(inputs, references, name, campaign, run.judge)
        for name in references.names
    ]
    return Prepared(target, campaign, run(admit_references)(verdicts))


def correlate(inputs: Inputs, prepared: Prepared, run: Runner) -> LongTermResult:
    def afresh() -> LongTermResult:
        problem = screen(inputs, prepared, run)
        return run(combine_references)(problem, fit(problem, run))

    return run.unless_known(afresh, inputs, prepared.campaign, prepared.admitted)


def screen(inputs: Inputs, prepared: Prepared, run: Runner) -> Problem:
    run.say("screening the references and fitting each sector")
    return run(screen_references)(inputs, prepared.campaign, prepared.admitted)


def fit(problem: Problem, run: Runner) -> list[SectorFit]:
    return run.each(fit_sector, problem, {f"fit {job.label}": job for job in fits_to_make(problem)})
