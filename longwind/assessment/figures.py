"""The key figures of each kind of version, and their computation afresh from its inputs alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from longwind.assessment.inputs import Inputs
from longwind.assessment.plant import choose_days, plant_power
from longwind.assessment.references import reference_series
from longwind.assessment.steps import campaign_of, headline, mcp_arguments
from longwind.mcp.grid import Wind
from longwind.mcp.pipeline import correct
from longwind.mcp.problem import Problem, prepare
from longwind.study.trials import campaign_only, held_out, variant
from longwind.threads import single_threaded

Figures = dict[str, float]


def study_figures(problem: Problem, held: Mapping[str, Wind]) -> Figures:
    return {
        f"{method}_rmse_ms": float(np.sqrt(np.nanmean((wind.speed - problem.target.speed) ** 2)))
        for method, wind in held.items()
    }


def scenario_figures(chosen: Mapping[str, Any]) -> Figures:
    return {key: chosen[key] for key in ("long_term_daily_kwh", "scenario_daily_kwh")}


def recomputed(kind: str, inputs: Inputs, options: Mapping[str, Any]) -> Figures:
    if kind == "assessment":
        return headline(inputs)
    campaign = campaign_of(inputs)
    arguments = (campaign.hourly, *mcp_arguments(inputs, reference_series(inputs)))
    with single_threaded():
        if kind == "study":
            problem = campaign_only(prepare(*arguments))
            methods = inputs.site.study.methods
            return study_figures(problem, {method: held_out(variant(problem, method)) for method in methods})
        result = correct(*arguments)
    power_kw = plant_power(inputs, campaign, result, options["one_turbine"])[1]
    return scenario_figures(choose_days(result, power_kw, options))
