"""A study: the methods compared on held-out blocks of the site's own campaign."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from longwind.assessment import pipeline
from longwind.assessment.inputs import Inputs
from longwind.assessment.runner import Runner
from longwind.assessment.steps.energy_yield import power_table
from longwind.assessment.steps.turbine_inflow import turbine_inflow
from longwind.energy.farm_setup import build_farm
from longwind.energy.settings import FarmSettings, GridLayout
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.fitting.sectorwise import SectorFit
from longwind.mcp.metrics import rmse
from longwind.mcp.settings import AUTO
from longwind.quality.campaign import Campaign
from longwind.study import tables
from longwind.study.tables import Rows
from longwind.study.trials import Trial, campaign_only, nested, variant

EXAMPLE_FARM = FarmSettings(turbine="ge-2.5xl", hub_height_m=100, layout=GridLayout(rows=3, columns=3))


@dataclass(frozen=True)
class HeldOut:
    method: str
    wind: Wind
    rmse_ms: float
    trial: Trial | None  # a named method's predictions from each reference


@dataclass(frozen=True)
class Trials:
    prepared: pipeline.Prepared
    problem: Problem
    held: list[HeldOut]

    @property
    def key_figures(self) -> dict[str, float]:
        return {f"{each.method}_rmse_ms": each.rmse_ms for each in self.held}


@dataclass(frozen=True)
class Comparison:
    league: Rows
    single_against_hybrid: Rows
    assignments: Rows
    spread_restoration: Rows
    farm: str
    farm_power: Rows


@dataclass(frozen=True)
class Tabulated:
    name: str
    content: Any  # JSON, in the shape of that table


def try_methods(inputs: Inputs, run: Runner) -> Trials:
    prepared = pipeline.prepare(inputs, run)
    problem = run(campaign_only, "cut to the campaign")(pipeline.screen(inputs, prepared, run))
    held = []
    for method in inputs.site.study.methods:
        run.say(f"trying {method}")
        posed = run(variant, f"choose {method}")(problem, method)
        fits = [] if method == AUTO else pipeline.fit(posed, run)
        held.append(run(hold_out, f"hold out {method}")(posed, fits))
    return Trials(prepared, problem, held)


def compare(inputs: Inputs, trials: Trials, run: Runner) -> tuple[Comparison, list[Tabulated]]:
    run.say("comparing")
    comparison = run(compare_methods)(inputs, trials.prepared.campaign, trials.problem, trials.held)
    return comparison, [run(tabulate, f"tabulate {name}")(inputs, trials.problem, name) for name in TABLES]


def hold_out(problem: Problem, fits: list[SectorFit]) -> HeldOut:
    trial = None if problem.settings.is_auto else Trial(problem, fits)
    wind = trial.wind() if trial else nested(problem)
    return HeldOut(str(problem.settings.method), wind, rmse(wind.speed, problem.target.speed), trial)


def compare_methods(inputs: Inputs, campaign: Campaign, problem: Problem, held: list[HeldOut]) -> Comparison:
    winds = {each.method: each.wind for each in held}
    trials = {each.method: each.trial for each in held if each.trial}
    settings = inputs.site.farm or EXAMPLE_FARM
    farm = build_farm(settings, inputs.site.target.position, inputs.open)
    sizes = sorted({1, (len(farm) + 1) // 2, len(farm)})
    inflow = turbine_inflow(farm, settings, campaign, settings.hub_height_m, None).inflow
    farms = [power_table(farm.first(count), settings, inflow.first(count)) for count in sizes]
    return Comparison(
        league=tables.league(problem, winds, farms[0]),
        single_against_hybrid=tables.single_against_hybrid(problem, trials),
        assignments=tables.assignments(problem, trials),
        spread_restoration=tables.spread_restoration(problem, trials),
        farm="the site's farm" if inputs.site.farm else "an example farm of GE 2.5XL turbines",
        farm_power=tables.farm_power(problem, winds, farms),
    )


TABLES: dict[str, Callable[..., Any]] = {
    "campaign_length": tables.by_campaign_length,
    "sectors": tables.by_sectors,
    "direction_models": tables.direction_models,
    "diagnostics": tables.reference_diagnostics,
    "distributions": tables.distributions,
    "histogram_networks": tables.histogram_networks,
}


def tabulate(inputs: Inputs, problem: Problem, name: str) -> Tabulated:
    counts = [inputs.site.study.sectors] if name == "sectors" else []
    return Tabulated(name, TABLES[name](problem, *counts))
