"""From the long-term series to the wind climate and the farm's yield."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validating import Admitted
from longwind.climate.summary import wind_climate
from longwind.energy.budget import WindUncertainty
from longwind.energy.farm import Farm, build_farm
from longwind.energy.production import Production, produce
from longwind.energy.settings import FarmSettings
from longwind.energy.table import DEFAULT_TURBULENCE, PowerTable
from longwind.findings import Finding
from longwind.geo.angles import Sectors
from longwind.mcp.result import LongTermResult
from longwind.numerics.threads import single_threaded
from longwind.quality.campaign import Campaign
from longwind.quality.cleaning import automatic_flags
from longwind.quality.density import Density, long_term_density, record_density
from longwind.quality.settings import QualitySettings
from longwind.time.series import annual_means

FAR_FROM_MAST_M = 2000.0


@dataclass(frozen=True)
class Yield:
    production: Production
    findings: tuple[Finding, ...]


def long_term_climate(inputs: Inputs, campaign: Campaign, result: LongTermResult) -> xr.Dataset:
    with single_threaded():
        return wind_climate(result.long_term_series, Sectors.of(inputs.site.sectors), campaign.height_m)


def energy_yield(inputs: Inputs, campaign: Campaign, admitted: Admitted, result: LongTermResult) -> Yield:
    settings, series, shear = inputs.site.farm, result.long_term_series, campaign.shear
    assert settings is not None
    farm = build_farm(settings, inputs.site.target.position, inputs.open)
    density = density_of(inputs, campaign, admitted, result)
    wind = WindUncertainty(100 * result.uncertainty, shear.uncertainty_pct, shear.origin, annual_means(series["speed"]))
    sectors = Sectors.of(inputs.site.sectors)
    with single_threaded():
        table = power_table(farm, settings, campaign)
        production = produce(table, series, density, wind, sectors, settings.losses, settings.uncertainty)
    return Yield(production, (*farm.findings, *_caveats(farm, density)))


def power_table(farm: Farm, settings: FarmSettings, campaign: Campaign) -> PowerTable:
    """The series is at the farm's hub height; a turbine with another hub gets the mean shear between the two."""
    factors = farm.speed_up * (farm.hub_height_m / settings.hub_height_m) ** campaign.shear.exponent
    turbulence = campaign.turbulence.mean_pct / 100 if campaign.turbulence else DEFAULT_TURBULENCE
    return PowerTable.build(
        farm, settings.wake_model, decay=settings.wake_decay, turbulence=turbulence, factors=factors
    )


def density_of(inputs: Inputs, campaign: Campaign, admitted: Admitted, result: LongTermResult) -> Density:
    """Air density for each hour of the long-term window."""
    site, index = inputs.site, result.long_term_series.index
    if site.farm and site.farm.air_density_kgm3:
        return Density(np.full(len(index), site.farm.air_density_kgm3), "the site file")
    height, elevation = campaign.height_m or 0.0, site.target.elevation_m
    spikes = QualitySettings(checks=["spike"])
    best_first = sorted(admitted.references, key=lambda each: (-result.weights.get(each.name, 0), each.name))
    theirs = (record_density(automatic_flags(each.record, spikes), height, elevation, False) for each in best_first)
    own = record_density(campaign.flags, height, elevation, True)
    return long_term_density(index, own, theirs, None if elevation is None else elevation + height)


def _caveats(farm: Farm, density: Density) -> Iterator[Finding]:
    if far := np.count_nonzero(farm.distance_m > FAR_FROM_MAST_M):
        words = (
            f"{far} turbines stand far from the mast (up to {farm.distance_m.max() / 1000:.1f} km), and no terrain "
            "flow model is applied. Give each a speed_up from a flow model."
        )
        yield Finding("far-from-mast", words)
    if derived := sorted({turbine.name for turbine in farm.turbines if turbine.derived}):
        words = (
            f"The power curve of {', '.join(derived)} is derived from its published ratings and is likely too low. "
            "Use the manufacturer's curve for a lender."
        )
        yield Finding("curve-derived", words)
    if density.origin == "assumed":
        yield Finding("density-assumed", "Air density is unknown, so sea level's was assumed. Set target.elevation_m.")
