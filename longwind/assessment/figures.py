"""The key figures of each kind of version, and their computation afresh, without Prefect or the contracts."""

from collections.abc import Mapping
from typing import Any

from longwind.assessment.inputs import Inputs
from longwind.assessment.plant import choose_days, plant_power
from longwind.assessment.references import reference_series
from longwind.assessment.steps import campaign_of, mcp_arguments, yield_of
from longwind.mcp.grid import Wind
from longwind.mcp.metrics import rmse
from longwind.mcp.pipeline import correct
from longwind.mcp.problem import Problem, prepare
from longwind.study.trials import campaign_only, held_out, variant
from longwind.threads import single_threaded

Figures = dict[str, float]


def assessment_figures(mean_ms: float, energy: Mapping[str, Any] | None) -> Figures:
    return {"long_term_mean_ms": mean_ms} | {key: energy[key] for key in ("p50_mwh", "p90_mwh") if energy}


def study_figures(problem: Problem, held: Mapping[str, Wind]) -> Figures:
    return {f"{method}_rmse_ms": rmse(wind.speed, problem.target.speed) for method, wind in held.items()}


def scenario_figures(chosen: Mapping[str, Any]) -> Figures:
    return {key: chosen[key] for key in ("long_term_daily_kwh", "scenario_daily_kwh")}


def recomputed(kind: str, inputs: Inputs, options: Mapping[str, Any]) -> Figures:
    site, campaign = inputs.site, campaign_of(inputs)
    arguments = (campaign.hourly, *mcp_arguments(inputs, reference_series(inputs)))
    if kind == "study":
        with single_threaded():
            problem = campaign_only(prepare(*arguments))
            return study_figures(problem, {method: held_out(variant(problem, method)) for method in site.study.methods})
    result = correct(*arguments)
    if kind == "scenarios":
        power_kw = plant_power(inputs, campaign, result, options["one_turbine"])[1]
        return scenario_figures(choose_days(result, power_kw, options))
    energy = yield_of(inputs, site.farm, campaign, result).production.figures if site.farm else None
    return assessment_figures(result.mean_speed, energy)
