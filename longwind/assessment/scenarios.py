"""A site's daily scenarios: a few days that stand for its long-term power."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from longwind.assessment import pipeline
from longwind.assessment.inputs import Inputs
from longwind.assessment.runner import Runner
from longwind.assessment.steps.energy_yield import farm_at_site_density, long_term_hours, power_table
from longwind.assessment.steps.flow_model import WindField
from longwind.assessment.steps.long_term_correction import mcp_arguments
from longwind.assessment.steps.realisation import Realisation, realise
from longwind.assessment.steps.turbine_inflow import turbine_inflow
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.energy.farm import Farm
from longwind.energy.losses.cascade import cascade
from longwind.energy.settings import FarmSettings, GridLayout
from longwind.findings import Finding
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.scenarios import comparison
from longwind.scenarios.selection import daily_scenarios

DEFAULT_TURBINE = "ge-2.5xl"
NOTABLE_ENERGY_ERROR = 0.01


@dataclass(frozen=True)
class ScenarioOptions:
    """The `options` of a scenario version's manifest; the flow's docstring explains them."""

    count: int
    by_season: bool
    keep_energy: bool
    one_turbine: bool
    compare: bool
    timezone: str


@dataclass(frozen=True)
class Plant:
    farm: Farm
    speed: pd.Series
    net_kw: pd.Series
    findings: tuple[Finding, ...]

    @property
    def label(self) -> str:
        return f"the farm of {len(self.farm)} turbines" if len(self.farm) > 1 else f"one {self.farm.turbines[0].name}"


@dataclass(frozen=True)
class Days:
    chosen: dict[str, Any]  # JSON, as `daily_scenarios` gives it
    findings: tuple[Finding, ...]

    @property
    def key_figures(self) -> dict[str, float]:
        return {key: self.chosen[key] for key in ("long_term_daily_kwh", "scenario_daily_kwh")}


@dataclass(frozen=True)
class Scores:
    rows: list[dict[str, Any]]


@dataclass(frozen=True)
class Scenarios:
    prepared: pipeline.Prepared
    plant: Plant
    days: Days


def choose_scenarios(inputs: Inputs, options: ScenarioOptions, run: Runner) -> Scenarios:
    prepared = pipeline.prepare(inputs, run)
    result = pipeline.correlate(inputs, prepared, run)
    run.say("choosing the days")
    realised = run(realise)(inputs, result)
    mapped = None if options.one_turbine or not inputs.site.farm else pipeline.carry(inputs, prepared, result, run)
    plant = run(plant_power, "hourly power")(
        inputs, prepared.campaign, prepared.admitted, result, mapped, realised, options.one_turbine
    )
    return Scenarios(prepared, plant, run(select_days)(result, plant, options))


def plant_power(
    inputs: Inputs,
    campaign: Campaign,
    admitted: AdmittedReferences,
    result: LongTermResult,
    mapped: WindField | None,
    realised: Realisation,
    one_turbine: bool,
) -> Plant:
    """The site's farm, or one turbine."""
    settings = inputs.site.farm or FarmSettings(turbine=DEFAULT_TURBINE, hub_height_m=100)
    if one_turbine:
        common = [rule for rule in settings.losses.rules if not rule.turbines]
        losses = settings.losses.model_copy(update={"rules": common, "grid_limit_mw": None})
        settings = settings.model_copy(
            update={"layout": GridLayout(rows=1, columns=1), "neighbours": [], "losses": losses}
        )
    farm, density = farm_at_site_density(inputs, settings, campaign, admitted, result)
    hours = long_term_hours(inputs, settings.losses, campaign, result, density)
    hours = hours if realised.wind is None else hours.with_wind(realised.wind)
    inflow = turbine_inflow(farm, settings, campaign, settings.hub_height_m, mapped).inflow
    power = cascade(power_table(farm, settings, inflow), hours, settings.losses).frame(hours.index)
    words = f"The site has no farm, so the power is that of one {DEFAULT_TURBINE} in the wind as it was measured."
    findings = farm.findings + density.findings if inputs.site.farm else (Finding("no-farm", words),)
    return Plant(farm, pd.Series(hours.speed, hours.index, name="speed"), power["net_kw"], findings + realised.findings)


def select_days(result: LongTermResult, plant: Plant, options: ScenarioOptions) -> Days:
    chosen = daily_scenarios(
        plant.speed,
        plant.net_kw,
        options.timezone,
        options.count,
        by_season=options.by_season,
        keep_energy=options.keep_energy,
    )
    findings = result.findings + plant.findings
    error = chosen["scenario_daily_kwh"] / max(chosen["long_term_daily_kwh"], 1e-9) - 1
    if abs(error) > NOTABLE_ENERGY_ERROR:
        words = f"The scenarios' mean energy is {error:+.1%} off the long term's. --keep-energy corrects that."
        findings += (Finding("scenario-energy", words),)
    return Days(chosen, findings)


def compare_generators(
    inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences, plant: Plant, options: ScenarioOptions
) -> Scores:
    records = (*comparison.hold_out_weeks(campaign.hourly), *mcp_arguments(inputs, admitted))
    return Scores(comparison.compare_generators(*records, plant.farm.turbines[0], options.timezone, options.count))
