"""Everything that the steps made, as one summary."""

import calendar
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import xarray as xr

from longwind.assessment.inputs import Inputs, case_title
from longwind.assessment.result import AssessmentResult
from longwind.assessment.steps.alternatives import compare_alternatives, findings_of_alternatives
from longwind.assessment.steps.energy_yield import EnergyYield
from longwind.assessment.steps.flow_summary import flow_summary, resource_grid
from longwind.assessment.steps.realisation import Realisation
from longwind.assessment.steps.refusal import refuse_unbounded_faults
from longwind.assessment.steps.validation import (
    AdmittedReferences,
    ValidatedTarget,
    findings_of,
    run_user_suites,
    stop_if_critical,
)
from longwind.assessment.steps.wind_field import SiteWind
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
from longwind.conditions.classes import Conditions
from longwind.energy.budget import WindUncertainty
from longwind.energy.settings import Assumptions
from longwind.findings import Finding, alarms, importance
from longwind.findings.effect import typical_sensitivity
from longwind.findings.repeats import without_explained_steps, without_repeats
from longwind.findings.reviews import apply_reviews, unused_reviews
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.rules.outputs import result_contract, series_contract
from longwind.rules.rule import Validator
from longwind.rules.user_contracts import results_table, time_series_table
from longwind.site.contracts import LONG_TERM_SERIES, RESULTS
from longwind.site.model import BASE_CASE
from longwind.terrain.points import TARGET_NAME
from longwind.time.series import annual_means

MIN_SENSITIVITY = 0.2  # in wind so strong that energy hardly follows it, an effect cannot be scaled by that
MIN_MONTH_HOURS = 168  # with less than a week of it, a calendar month counts as unseen


def summarise(
    inputs: Inputs,
    target: ValidatedTarget,
    campaign: Campaign,
    admitted: AdmittedReferences,
    result: LongTermResult,
    climate: xr.Dataset,
    realisation: Realisation,
    winds: dict[str, SiteWind],
    yields: dict[str, EnergyYield],
    conditions: dict[str, Conditions],
) -> AssessmentResult:
    """Gather what the steps made into one result, whose findings are yet to be reviewed and ranked.

    The last three arguments are by case. A site without a farm has a base case with no yield.
    """
    energy, site_wind = yields.get(BASE_CASE), winds[BASE_CASE]
    field = energy.inflow.field if energy else site_wind.field
    findings = inputs.findings + target.findings + admitted.findings + campaign.findings
    findings += without_explained_steps(result.findings, campaign.findings)
    findings += realisation.findings
    findings += (*without_repeats(site_wind.findings, findings), *(energy.findings if energy else ()))
    findings += tuple(findings_of_alternatives(inputs, winds, yields, findings))
    for case in (alternative.name for alternative in inputs.site.alternatives):
        titled = [replace(each, message=f"{case_title(case)}: {each.message}") for each in winds[case].findings]
        refuse_unbounded_faults(titled, inputs.site)
    summary = Summary(
        site=inputs.site.name,
        warnings=(),
        findings=findings,
        wind=_wind(inputs, campaign, result, climate),
        surface=field.surface.name,
        campaign=_campaign(campaign, result),
        references=_references(inputs, admitted, result),
        method=_method(result),
        energy=energy.production.figures if energy else None,
        flow=flow_summary(inputs, field, energy),
        rotor=energy.inflow.rotor if energy else None,
        conditions=conditions[BASE_CASE],
        alternatives=compare_alternatives(yields, conditions),
        contracts=target.outcomes + admitted.outcomes + site_wind.outcomes,
    )
    power = energy.production.power.reindex(result.long_term_series.index) if energy else None
    realised_hours = realisation.wind
    if realised_hours is not None and energy:
        realised_hours = realised_hours.join(energy.realised_power)
    return AssessmentResult(
        summary=summary,
        inputs=inputs,
        campaign=campaign,
        admitted=admitted,
        long_term=result,
        climate=climate,
        power=power,
        atlas=resource_grid(inputs, field, energy),
        realised=realised_hours,
    )


def validate_outputs(assessment: AssessmentResult, validate: Validator) -> AssessmentResult:
    """Check the series and the results. These are the last findings, so the site file's reviews are applied here."""
    summary, inputs = assessment.summary, assessment.inputs
    built_in = [*validate(series_contract(assessment.series)), *validate(result_contract(summary))]
    of_series = run_user_suites(inputs, LONG_TERM_SERIES, lambda: time_series_table(assessment.series), validate)
    of_results = run_user_suites(inputs, RESULTS, lambda: results_table(summary), validate)
    outcomes = (*built_in, *of_series, *of_results)
    stop_if_critical(outcomes)
    findings = summary.findings + findings_of(built_in, "result")
    findings += findings_of(of_series, LONG_TERM_SERIES.channel) + findings_of(of_results, RESULTS.channel)
    findings = tuple({finding.message: finding for finding in findings}.values())
    reviews = inputs.site.accept
    findings = apply_reviews((*findings, *unused_reviews(findings, reviews)), reviews)
    typical = typical_sensitivity(assessment.long_term.long_term_series["speed"].to_numpy())
    ranked = sorted((_with_p50_effect(finding, summary, typical) for finding in findings), key=importance)
    refuse_unbounded_faults(ranked, inputs.site)
    checked = replace(
        summary, warnings=tuple(alarms(findings)), findings=tuple(ranked), contracts=summary.contracts + outcomes
    )
    return replace(assessment, summary=checked)


def _with_p50_effect(finding: Finding, summary: Summary, typical: float) -> Finding:
    """Scale a finding's effect from the target's wind and a typical turbine, whose sensitivity is given, to the farm.

    Without a farm there is no effect on P50. A check that states only an effect on the speed gets one from that.
    """
    if summary.energy is None:
        return replace(finding, p50_effect_pct=None)
    if finding.effect_pct is None:
        return finding
    if finding.p50_effect_pct is None:
        energy_pct = finding.effect_pct * summary.energy.sensitivity
    else:
        energy_pct = finding.p50_effect_pct * (summary.energy.sensitivity / typical if typical > MIN_SENSITIVITY else 1)
    target_weight = np.mean([turbine.weights[TARGET_NAME] for turbine in summary.flow.turbines]) if summary.flow else 1
    return replace(finding, p50_effect_pct=float(energy_pct * target_weight))


def _wind(inputs: Inputs, campaign: Campaign, result: LongTermResult, climate: xr.Dataset) -> WindSummary:
    uncertainty = WindUncertainty(
        measurement=campaign.measurement,
        correction_pct=100 * result.uncertainty,
        shear_pct=campaign.shear.uncertainty_pct,
        shear_origin=campaign.shear.origin,
        annual_means=annual_means(result.long_term_series["speed"]),
        findings=campaign.findings + without_explained_steps(result.findings, campaign.findings),
    )
    assumed = inputs.site.farm.uncertainty if inputs.site.farm else Assumptions()
    measurement_pct, measurement_basis = uncertainty.measurement_line(assumed)
    return WindSummary(
        height_m=campaign.height_m,
        measured_mean_ms=float(campaign.hourly["speed"].dropna().mean()),
        long_term_mean_ms=result.mean_speed,
        uncertainty_pct=100 * result.uncertainty,
        total_uncertainty_pct=uncertainty.total_pct(measurement_pct),
        weibull_k=float(climate["weibull_k"]),
        weibull_c_ms=float(climate["weibull_c"]),
        long_term_start=result.window[0],
        long_term_end=result.window[1],
        annual_means_ms={f"{start:%Y-%m}": mean for start, mean in uncertainty.annual_means.items()},
        measurement_pct=measurement_pct,
        measurement_basis=measurement_basis,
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
        unseen_months=_unseen_months(measured),
        advice=tuple(Advice(int(months), 100 * sigma) for months, sigma in result.advice.items()),
    )


def _unseen_months(measured: pd.Series) -> tuple[str, ...]:
    hours = np.bincount(measured.index.month, minlength=13)
    return tuple(calendar.month_name[month] for month in range(1, 13) if hours[month] < MIN_MONTH_HOURS)


def _references(inputs: Inputs, admitted: AdmittedReferences, result: LongTermResult) -> tuple[ReferenceSummary, ...]:
    heights = {reference.name: reference.height_m for reference in admitted.references}
    keys = [field.name for field in fields(ReferenceSummary)]
    screened = [
        ReferenceSummary(**{key: row[key] for key in keys if key in row}, height_m=heights[row["name"]])
        for row in result.references
    ]
    excluded = inputs.unread | admitted.excluded
    return (*screened, *(ReferenceSummary(name, dropped=reason) for name, reason in excluded.items()))


def _method(result: LongTermResult) -> MethodSummary:
    return MethodSummary(
        name=result.method,
        explanation=tuple(result.explanation),
        components=tuple(Component(**component) for component in result.components),
        fallbacks=tuple(Fallback(**fallback) for fallback in result.fallbacks),
        uncertainty_parts_pct={name: 100 * part for name, part in result.uncertainty_parts.items()},
    )
