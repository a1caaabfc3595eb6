"""From the long-term series to the wind climate and the farm's yield."""

from collections.abc import Iterable, Iterator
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
from longwind.findings.reviews import Mends
from longwind.geo.angles import Sectors
from longwind.mcp.result import LongTermResult
from longwind.numerics.arrays import Array
from longwind.numerics.threads import single_threaded
from longwind.quality.campaign import Campaign, shear_findings
from longwind.quality.cleaning import reference_weather
from longwind.quality.density import Density, Weather, long_term_density
from longwind.quality.settings import ShearSettings
from longwind.quality.shear import lift_sigma_pct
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
    settings, series = inputs.site.farm, result.long_term_series
    assert settings is not None
    farm, density = farm_in_its_air(inputs, settings, campaign, admitted, result)
    findings = (*farm.findings, *density.findings, *_caveats(farm, campaign, inputs.site.shear))
    wind = wind_uncertainty(campaign, result, farm.hub_height_m, (*campaign.findings, *result.findings, *findings))
    sectors = Sectors.of(inputs.site.sectors)
    with single_threaded():
        table = power_table(farm, settings, campaign)
        production = produce(table, series, density, wind, sectors, settings.losses, settings.uncertainty)
    return Yield(production, findings)


def wind_uncertainty(
    campaign: Campaign, result: LongTermResult, hubs_m: Array, findings: Iterable[Finding]
) -> WindUncertainty:
    shear, years = campaign.shear, annual_means(result.long_term_series["speed"])
    shear_pct = float(
        np.mean([lift_sigma_pct(shear.exponent_sigma, shear.from_height_m or hub, hub) for hub in hubs_m])
    )
    doubtful = tuple(each for each in findings if each.speed_doubt_pct or each.energy_doubt_pct)
    return WindUncertainty(100 * result.uncertainty, shear_pct, shear.origin, years, doubtful)


def power_table(farm: Farm, settings: FarmSettings, campaign: Campaign) -> PowerTable:
    """The series is at the farm's hub height; a turbine with another hub gets the mean shear between the two."""
    factors = farm.speed_up * (farm.hub_height_m / settings.hub_height_m) ** campaign.shear.exponent
    turbulence = campaign.turbulence.mean_pct / 100 if campaign.turbulence else DEFAULT_TURBULENCE
    return PowerTable.build(
        farm, settings.wake_model, decay=settings.wake_decay, turbulence=turbulence, factors=factors
    )


def farm_in_its_air(
    inputs: Inputs, settings: FarmSettings, campaign: Campaign, admitted: Admitted, result: LongTermResult
) -> tuple[Farm, Density]:
    """The density is that at the hubs, and it chooses among a turbine's curves."""
    mast, index, reviews = inputs.site.target.position, result.long_term_series.index, inputs.site.accept
    if settings.air_density_kgm3:
        density = Density(np.full(len(index), settings.air_density_kgm3), "the site file")
    else:
        hubs_m = build_farm(settings, mast, inputs.open).hub_height_m
        height_m = float(hubs_m.mean()) if inputs.site.farm else campaign.height_m or 0.0
        best_first = sorted(admitted.references, key=lambda each: (-result.weights.get(each.name, 0), each.name))
        theirs = (reference_weather(each.name, each.record, each.elevation_m, reviews) for each in best_first)
        density = long_term_density(index, height_m, Weather.of(campaign.flags, inputs.elevation_m), theirs)
    return build_farm(settings, mast, inputs.open, float(density.kgm3.mean()), Mends.of(reviews)), density


def _caveats(farm: Farm, campaign: Campaign, shear: ShearSettings) -> Iterator[Finding]:
    if (highest_m := float(farm.hub_height_m.max())) != campaign.height_m:  # a layout may have hubs of its own
        yield from shear_findings(campaign.shear, highest_m, shear)
    if far := np.count_nonzero(farm.distance_m > FAR_FROM_MAST_M):
        words = (
            f"{far} turbines stand far from the mast (up to {farm.distance_m.max() / 1000:.1f} km), and no terrain "
            "flow model is applied. Give each a speed_up from a flow model."
        )
        yield Finding("far-from-mast", words)
    if derived := sorted({turbine.name for turbine in farm.turbines if turbine.origin == "cubic"}):
        words = (
            f"The power curve of {', '.join(derived)} is derived from its published ratings and is likely too low. "
            "Use the manufacturer's curve for a lender."
        )
        yield Finding("curve-derived", words)
