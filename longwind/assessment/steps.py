"""The steps of an assessment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from longwind.angles import Sectors
from longwind.arrays import Array
from longwind.assessment.inputs import Inputs
from longwind.assessment.references import ReferenceSeries, reference_series
from longwind.energy.budget import WindUncertainty
from longwind.energy.farm import Farm, build_farm
from longwind.energy.production import Production, produce
from longwind.energy.settings import FarmSettings
from longwind.energy.table import DEFAULT_TURBULENCE, PowerTable
from longwind.mcp.result import LongTermResult
from longwind.mcp.settings import Settings
from longwind.quality.campaign import Campaign, automatic_flags, prepare_campaign
from longwind.quality.density import long_term_density, record_density
from longwind.quality.settings import QualitySettings
from longwind.threads import single_threaded
from longwind.timeseries import annual_means

FAR_FROM_MAST_M = 2000.0


@dataclass(frozen=True)
class Yield:
    production: Production
    facts: dict[str, Any]
    warnings: list[str]


def campaign_of(inputs: Inputs) -> Campaign:
    site, target = inputs.site, inputs.site.target
    log = inputs.open(target.cleaning_log) if target.cleaning_log else None
    return prepare_campaign(inputs.target, site.hub_height_m, site.quality, site.shear, log, target.day_first)


def mcp_arguments(inputs: Inputs, references: list[ReferenceSeries]) -> tuple[dict[str, pd.DataFrame], Settings]:
    positions = {each.name: each.position for each in references if each.position}
    settings = inputs.site.mcp_settings({each.name: each.spec for each in references}, positions)
    return {each.name: each.wind for each in references}, settings


def power_table(farm: Farm, settings: FarmSettings, campaign: Campaign) -> PowerTable:
    """The series is at the farm's hub height; a turbine with another hub gets the mean shear between the two."""
    factors = farm.speed_up * (farm.hub_height_m / settings.hub_height_m) ** campaign.shear["exponent"]
    turbulence = campaign.turbulence["mean_pct"] / 100 if campaign.turbulence else DEFAULT_TURBULENCE
    return PowerTable.build(
        farm, settings.wake_model, decay=settings.wake_decay, turbulence=turbulence, factors=factors
    )


def density_of(inputs: Inputs, campaign: Campaign, result: LongTermResult) -> tuple[Array, str]:
    """Air density for each hour of the long-term window, and where it came from."""
    site, index = inputs.site, result.long_term_series.index
    if site.farm and site.farm.air_density_kgm3:
        return np.full(len(index), site.farm.air_density_kgm3), "the site file"
    height, elevation = campaign.height_m or 0.0, site.target.elevation_m
    spikes = QualitySettings(checks=["spike"])
    best_first = sorted(reference_series(inputs), key=lambda each: (-result.weights.get(each.name, 0), each.name))
    theirs = (record_density(automatic_flags(each.record, spikes), height, elevation, False) for each in best_first)
    own = record_density(campaign.flags, height, elevation, True)
    return long_term_density(index, own, theirs, None if elevation is None else elevation + height)


def yield_of(inputs: Inputs, settings: FarmSettings, campaign: Campaign, result: LongTermResult) -> Yield:
    farm, series = build_farm(settings, inputs.site.target.position, inputs.open), result.long_term_series
    density, origin = density_of(inputs, campaign, result)
    shear = campaign.shear
    wind = WindUncertainty(
        100 * result.uncertainty, shear["uncertainty_pct"], shear["origin"], annual_means(series["speed"])
    )
    sectors = Sectors.of(inputs.site.sectors)
    with single_threaded():
        production = produce(
            power_table(farm, settings, campaign), series, density, wind, sectors, settings.losses, settings.uncertainty
        )
    warnings = list(farm.notes)
    if far := np.count_nonzero(farm.distance_m > FAR_FROM_MAST_M):
        warnings.append(
            f"{far} turbines stand far from the mast (up to {farm.distance_m.max() / 1000:.1f} km), and no terrain "
            "flow model is applied. Give each a speed_up from a flow model."
        )
    if derived := sorted({turbine.name for turbine in farm.turbines if turbine.derived}):
        warnings.append(
            f"The power curve of {', '.join(derived)} is derived from its published ratings and is likely too low. "
            "Use the manufacturer's curve for a lender."
        )
    if origin == "assumed":
        warnings.append("Air density is unknown, so sea level's was assumed. Set target.elevation_m.")
    return Yield(production, {"wake_model": settings.wake_model, "air_density_origin": origin}, warnings)
