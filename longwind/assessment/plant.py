"""The plant whose hourly power the scenarios are chosen by."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps import density_of, power_table
from longwind.energy.farm import Farm, build_farm
from longwind.energy.production import hourly_power
from longwind.energy.settings import FarmSettings, Grid
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.scenarios.selection import daily_scenarios

DEFAULT_TURBINE = "ge-2.5xl"


def plant_power(
    inputs: Inputs, campaign: Campaign, result: LongTermResult, one_turbine: bool
) -> tuple[Farm, pd.Series]:
    """The site's farm, or one turbine, and its net power in kW."""
    settings = inputs.site.farm or FarmSettings(turbine=DEFAULT_TURBINE, hub_height_m=100)
    if one_turbine:
        settings = settings.model_copy(update={"layout": Grid(rows=1, columns=1)})
    farm = build_farm(settings, inputs.site.target.position, inputs.open)
    density = density_of(inputs, campaign, result)[0]
    power = hourly_power(power_table(farm, settings, campaign), result.long_term_series, density, settings.losses)
    return farm, power["net_kw"]


def choose_days(result: LongTermResult, power_kw: pd.Series, options: Mapping[str, Any]) -> dict[str, Any]:
    """With the options of a scenario version's manifest."""
    return daily_scenarios(
        result.long_term_series["speed"],
        power_kw,
        options["timezone"],
        options["count"],
        by_season=options["by_season"],
        keep_energy=options["keep_energy"],
    )
