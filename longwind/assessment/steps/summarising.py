"""Everything that the steps made, as one summary."""

from dataclasses import fields, replace
from typing import Any

import xarray as xr

from longwind.assessment.inputs import Inputs
from longwind.assessment.result import Assessment
from longwind.assessment.steps.validating import Admitted, SoundTarget, unmet
from longwind.assessment.steps.yielding import Yield
from longwind.assessment.summary import (
    Advice,
    CampaignSummary,
    Component,
    Fallback,
    MethodSummary,
    ReferenceSummary,
    Summary,
    WindSummary,
)
from longwind.findings import alarms
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.rules.outputs import result_contract, series_contract
from longwind.rules.rule import Judge
from longwind.time.series import annual_means


def summarise(
    inputs: Inputs,
    target: SoundTarget,
    campaign: Campaign,
    admitted: Admitted,
    result: LongTermResult,
    climate: xr.Dataset,
    energy: Yield | None,
) -> Assessment:
    findings = inputs.findings + target.findings + admitted.findings + campaign.findings + result.findings
    findings += energy.findings if energy else ()
    summary = Summary(
        site=inputs.site.name,
        warnings=tuple(alarms(findings)),
        wind=_wind(campaign, result, climate),
        campaign=_campaign(campaign, result),
        references=_references(inputs, admitted, result),
        method=_method(result),
        energy=energy.production.figures if energy else None,
        contracts=target.outcomes + admitted.outcomes,
    )
    power = energy.production.power if energy else None
    return Assessment(summary, inputs, campaign, admitted, result, climate, power)


def validate_outputs(assessment: Assessment, judge: Judge) -> Assessment:
    summary = assessment.summary
    outcomes = (*judge(series_contract(assessment.series)), *judge(result_contract(summary)))
    warnings = summary.warnings + tuple(alarms(unmet(outcomes, "result")))
    return replace(assessment, summary=replace(summary, warnings=warnings, contracts=summary.contracts + outcomes))


def _wind(campaign: Campaign, result: LongTermResult, climate: xr.Dataset) -> WindSummary:
    years = annual_means(result.long_term_series["speed"])
    return WindSummary(
        height_m=campaign.height_m,
        measured_mean_ms=float(campaign.hourly["speed"].dropna().mean()),
        long_term_mean_ms=result.mean_speed,
        uncertainty_pct=100 * result.uncertainty,
        weibull_k=float(climate["weibull_k"]),
        weibull_c_ms=float(climate["weibull_c"]),
        long_term_start=result.window[0],
        long_term_end=result.window[1],
        annual_means_ms={f"{start:%Y-%m}": mean for start, mean in years.items()},
    )


def _campaign(campaign: Campaign, result: LongTermResult) -> CampaignSummary:
    measured = campaign.hourly["speed"].dropna()
    return CampaignSummary(
        start=measured.index[0].isoformat(),
        end=measured.index[-1].isoformat(),
        valid_hours=len(measured),
        concurrent_hours=len(result.held_out),
        coverage_pct=100 * len(measured) / len(campaign.hourly),
        filled_pct=campaign.filled_pct,
        flags=tuple(campaign.flags.counts()),
        shear=campaign.shear,
        turbulence=campaign.turbulence,
        advice=tuple(Advice(int(months), 100 * sigma) for months, sigma in result.advice.items()),
    )


def _references(inputs: Inputs, admitted: Admitted, result: LongTermResult) -> tuple[ReferenceSummary, ...]:
    heights = {each.name: each.height_m for each in admitted.references}

    def screened(facts: dict[str, Any]) -> ReferenceSummary:
        shown = {each.name: facts[each.name] for each in fields(ReferenceSummary) if each.name in facts}
        return ReferenceSummary(**shown, height_m=heights[facts["name"]])

    excluded = inputs.unread | admitted.excluded
    return (*map(screened, result.references), *(ReferenceSummary(name, dropped=why) for name, why in excluded.items()))


def _method(result: LongTermResult) -> MethodSummary:
    return MethodSummary(
        name=result.method,
        explanation=tuple(result.explanation),
        components=tuple(Component(**each) for each in result.components),
        fallbacks=tuple(Fallback(**each) for each in result.fallbacks),
        uncertainty_parts_pct={name: 100 * part for name, part in result.uncertainty_parts.items()},
    )
