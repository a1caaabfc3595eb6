"""From the long-term series to the wind climate and the farm's yield."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.flow_model import WindField
from longwind.assessment.steps.realisation import Realisation
from longwind.assessment.steps.turbine_inflow import TurbineInflow, ambient_turbulence, turbine_inflow
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.climate.summary import wind_climate
from longwind.energy.budget import WindUncertainty
from longwind.energy.farm import Farm
from longwind.energy.farm_setup import build_farm
from longwind.energy.inflow import DEFAULT_TURBULENCE, Inflow
from longwind.energy.losses.cascade import cascade
from longwind.energy.losses.hours import HourlyWeather
from longwind.energy.losses.settings import Losses
from longwind.energy.power_table import PowerTable
from longwind.energy.production import Production, compute_production
from longwind.energy.settings import FarmSettings
from longwind.errors import SettingNeeded
from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import Sectors
from longwind.height.extrapolation import ShearSettings
from longwind.mcp.result import LongTermResult
from longwind.numerics.arrays import Array
from longwind.numerics.threads import single_threaded
from longwind.quality.campaign import Campaign, shear_findings
from longwind.quality.cleaning import reference_weather
from longwind.quality.density import Density, Weather, long_term_density
from longwind.quality.icing_climate import icing_chance
from longwind.site.model import BASE_CASE
from longwind.time.series import annual_means


@dataclass(frozen=True)
class EnergyYield:
    production: Production
    findings: tuple[Finding, ...]
    farm: Farm
    placed: TurbineInflow
    realised_power: pd.DataFrame | None


def long_term_climate(inputs: Inputs, campaign: Campaign, result: LongTermResult) -> xr.Dataset:
    with single_threaded():
        return wind_climate(result.long_term_series, Sectors.of(inputs.site.sectors), campaign.height_m)


def energy_yield(
    inputs: Inputs,
    campaign: Campaign,
    admitted: AdmittedReferences,
    result: LongTermResult,
    mapped: WindField | None,
    realised: Realisation,
    case: str,
) -> EnergyYield:
    """Of the farm, or of the alternative with this name."""
    settings = inputs.site.farms[case]
    farm, density = farm_at_site_density(inputs, settings, campaign, admitted, result)
    hours = long_term_hours(inputs, settings.losses, campaign, result, density)
    if realised.wind is not None:
        hours = replace(hours, sequence=realised.wind["speed"].to_numpy())
    placed = turbine_inflow(farm, settings, campaign, campaign.height_m or settings.hub_height_m, mapped)
    findings = (
        *farm.findings,
        *density.findings,
        *placed.findings,
        *_caveats(farm, settings, campaign, inputs.site.shear),
    )
    wind = wind_uncertainty(campaign, result, farm.hub_height_m, (*campaign.findings, *result.findings, *findings))
    wind, sectors = replace(wind, spatial=placed.spatial), Sectors.of(inputs.site.sectors)
    with single_threaded():
        table = power_table(farm, settings, placed.inflow)
        production = compute_production(
            table, hours, density.origin, wind, sectors, settings.losses, settings.uncertainty
        )
        lifelike = None
        if realised.wind is not None and case == BASE_CASE:
            lifelike = cascade(table, hours.with_wind(realised.wind), settings.losses).frame(hours.index)
    return EnergyYield(production, findings, farm, placed, lifelike)


def long_term_hours(
    inputs: Inputs, losses: Losses, campaign: Campaign, result: LongTermResult, density: Density
) -> HourlyWeather:
    if losses.needs_temperature and density.celsius is None:
        raise SettingNeeded(
            "Losses by temperature need it for every long-term hour. Add a reference that has temperature, such as "
            "MERRA-2 or ERA5, and leave air_density_kgm3 out."
        )
    hours = HourlyWeather.of(result.long_term_series, density.kgm3)
    iced = icing_chance(campaign.flags, hours.index) if losses.iced_loss_pct else None
    return replace(hours, celsius=density.celsius, iced=iced, position=inputs.site.target.position)


def wind_uncertainty(
    campaign: Campaign, result: LongTermResult, hubs_m: Array, findings: Iterable[Finding]
) -> WindUncertainty:
    shear, years = campaign.shear, annual_means(result.long_term_series["speed"])
    shear_pct = float(np.mean([shear.sigma_pct(hub) for hub in hubs_m]))
    doubtful = tuple(each for each in findings if each.speed_uncertainty_pct or each.energy_uncertainty_pct)
    return WindUncertainty(100 * result.uncertainty, shear_pct, shear.origin, years, doubtful)


def power_table(farm: Farm, settings: FarmSettings, inflow: Inflow) -> PowerTable:
    return PowerTable.build(
        farm, settings.wake_model, decay=settings.wake_decay, inflow=inflow, blockage=settings.blockage
    )


def farm_at_site_density(
    inputs: Inputs, settings: FarmSettings, campaign: Campaign, admitted: AdmittedReferences, result: LongTermResult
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
    return build_farm(settings, mast, inputs.open, float(density.kgm3.mean()), CorrectionSwitches.of(reviews)), density


def _caveats(farm: Farm, settings: FarmSettings, campaign: Campaign, shear: ShearSettings) -> Iterator[Finding]:
    if (highest_m := float(farm.hub_height_m.max())) != campaign.height_m:  # a layout may have hubs of its own
        yield from shear_findings(campaign.shear, highest_m, shear)
    yield from _curve_caveats(farm)
    if settings.losses.iced_loss_pct and not icing_chance(campaign.flags, campaign.hourly.index).any():
        words = "No ice was flagged in the campaign, so the icing loss is zero. That needs a thermometer and a winter."
        yield Finding("icing-unseen", words)
    has_wakes = len(farm.with_neighbours()) > 1
    if settings.wake_model == "auto" and has_wakes and ambient_turbulence(settings, campaign).origin == "assumed":
        words = (
            f"The campaign has no turbulence, so wakes were computed for {DEFAULT_TURBULENCE:.0%}. At sea it is nearer "
            "6%, and wakes are stronger. Set farm.turbulence_pct."
        )
        yield Finding("turbulence-assumed", words)


def _curve_caveats(farm: Farm) -> Iterator[Finding]:
    for turbine in dict.fromkeys(farm.turbines):
        if turbine.origin in ("cubic", "generic"):
            how = "cubic in speed, and is likely far too low" if turbine.origin == "cubic" else "a generic one"
            words = f"The power curve of {turbine.name} is {how}. Use the manufacturer's curve for a lender."
            yield Finding("curve-derived", words, turbine.name)
        elif turbine.given_thrust is None and len(farm.with_neighbours()) > 1:
            words = f"{turbine.name} has no thrust curve, so its wakes use that of a generic turbine of its size."
            yield Finding("thrust-generic", words, turbine.name)
