"""The steps from the long-term series to the wind climate and the farm's energy yield."""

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
from longwind.energy.losses.cascade import apply_losses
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
    """The yield of one case (the farm or an alternative), with the farm and the inflow behind it."""

    production: Production
    findings: tuple[Finding, ...]
    farm: Farm
    inflow: TurbineInflow
    realised_power: pd.DataFrame | None  # hourly power in the realisation, for the base case only


def long_term_climate(inputs: Inputs, campaign: Campaign, result: LongTermResult) -> xr.Dataset:
    """Return the long-term wind climate in the site's direction sectors."""
    with single_threaded():
        return wind_climate(result.long_term_series, Sectors.of(inputs.site.sectors), campaign.height_m)


def energy_yield(
    inputs: Inputs,
    campaign: Campaign,
    admitted: AdmittedReferences,
    result: LongTermResult,
    wind_field: WindField | None,
    realisation: Realisation,
    case: str,
) -> EnergyYield:
    """Compute the yield of one case, which is `BASE_CASE` or the name of an alternative."""
    settings = inputs.site.farms[case]
    farm, density = farm_at_site_density(inputs, settings, campaign, admitted, result)
    hours = long_term_hours(inputs, settings.losses, campaign, result, density)
    if realisation.wind is not None:
        hours = replace(hours, sequence=realisation.wind["speed"].to_numpy())
    inflow = turbine_inflow(farm, settings, campaign, campaign.height_m or settings.hub_height_m, wind_field)
    findings = (
        *farm.findings,
        *density.findings,
        *inflow.findings,
        *_assumption_findings(farm, settings, campaign, inputs.site.shear),
    )
    wind = wind_uncertainty(campaign, result, farm.hub_height_m, (*campaign.findings, *result.findings, *findings))
    wind = replace(wind, spatial=inflow.spatial)
    sectors = Sectors.of(inputs.site.sectors)
    with single_threaded():
        table = power_table(farm, settings, inflow.inflow)
        production = compute_production(
            table, hours, density.origin, wind, sectors, settings.losses, settings.uncertainty
        )
        realised_power = None
        if realisation.wind is not None and case == BASE_CASE:
            realised_power = apply_losses(table, hours.with_wind(realisation.wind), settings.losses).frame(hours.index)
    return EnergyYield(production, findings, farm, inflow=inflow, realised_power=realised_power)


def long_term_hours(
    inputs: Inputs, losses: Losses, campaign: Campaign, result: LongTermResult, density: Density
) -> HourlyWeather:
    """Return the wind, air density, temperature and chance of icing in each long-term hour."""
    if losses.needs_temperature and density.celsius is None:
        raise SettingNeeded(
            "A loss that depends on temperature needs the temperature of every long-term hour. Add a reference that "
            "has temperature, such as MERRA-2 or ERA5, and leave air_density_kgm3 out of the site file."
        )
    hours = HourlyWeather.of(result.long_term_series, density.kgm3)
    iced = icing_chance(campaign.flags, hours.index) if losses.iced_loss_pct else None
    return replace(hours, celsius=density.celsius, iced=iced, position=inputs.site.target.position)


def wind_uncertainty(
    campaign: Campaign, result: LongTermResult, hubs_m: Array, findings: Iterable[Finding]
) -> WindUncertainty:
    """Collect the uncertainties of the long-term wind at these hub heights, for the uncertainty budget."""
    shear, years = campaign.shear, annual_means(result.long_term_series["speed"])
    shear_pct = float(np.mean([shear.sigma_pct(hub) for hub in hubs_m]))
    uncertain_findings = tuple(
        finding for finding in findings if finding.speed_uncertainty_pct or finding.energy_uncertainty_pct
    )
    return WindUncertainty(100 * result.uncertainty, shear_pct, shear.origin, years, uncertain_findings)


def power_table(farm: Farm, settings: FarmSettings, inflow: Inflow) -> PowerTable:
    """Tabulate the farm's power by speed and direction, with the wake model of its settings."""
    return PowerTable.build(
        farm, settings.wake_model, decay=settings.wake_decay, inflow=inflow, blockage=settings.blockage
    )


def farm_at_site_density(
    inputs: Inputs, settings: FarmSettings, campaign: Campaign, admitted: AdmittedReferences, result: LongTermResult
) -> tuple[Farm, Density]:
    """Return the farm with the power curves that suit the site's mean air density, and the density at the hubs."""
    mast, index, reviews = inputs.site.target.position, result.long_term_series.index, inputs.site.accept
    if settings.air_density_kgm3:
        density = Density(np.full(len(index), settings.air_density_kgm3), "the site file")
    else:
        hubs_m = build_farm(settings, mast, inputs.open).hub_height_m
        height_m = float(hubs_m.mean()) if inputs.site.farm else campaign.height_m or 0.0
        best_first = sorted(admitted.references, key=lambda series: (-result.weights.get(series.name, 0), series.name))
        weather = (reference_weather(series.name, series.record, series.elevation_m, reviews) for series in best_first)
        density = long_term_density(index, height_m, Weather.of(campaign.flags, inputs.elevation_m), weather)
    farm = build_farm(settings, mast, inputs.open, float(density.kgm3.mean()), CorrectionSwitches.of(reviews))
    return farm, density


def _assumption_findings(
    farm: Farm, settings: FarmSettings, campaign: Campaign, shear: ShearSettings
) -> Iterator[Finding]:
    highest_m = float(farm.hub_height_m.max())
    if highest_m != campaign.height_m:  # a layout can give its turbines other hub heights
        yield from shear_findings(campaign.shear, highest_m, shear)
    yield from _power_curve_findings(farm)
    if settings.losses.iced_loss_pct and not icing_chance(campaign.flags, campaign.hourly.index).any():
        message = (
            "No icing was flagged in the campaign, so the icing loss is zero. Icing can only be detected in a "
            "campaign that has a temperature sensor and includes a winter."
        )
        yield Finding("icing-unseen", message)
    has_wakes = len(farm.with_neighbours()) > 1
    if settings.wake_model == "auto" and has_wakes and ambient_turbulence(settings, campaign).origin == "assumed":
        message = (
            "The campaign did not measure turbulence, so the wakes were computed for a turbulence intensity of "
            f"{DEFAULT_TURBULENCE:.0%}. Offshore it is nearer 6%, and wakes are stronger. Set farm.turbulence_pct."
        )
        yield Finding("turbulence-assumed", message)


def _power_curve_findings(farm: Farm) -> Iterator[Finding]:
    for turbine in dict.fromkeys(farm.turbines):
        if turbine.origin in ("cubic", "generic"):
            shape = "cubic in speed, and is probably far too low" if turbine.origin == "cubic" else "a generic one"
            message = f"The power curve of {turbine.name} is {shape}. A lender will need the manufacturer's curve."
            yield Finding("curve-derived", message, turbine.name)
        elif turbine.given_thrust is None and len(farm.with_neighbours()) > 1:
            message = (
                f"{turbine.name} has no thrust curve, so its wakes were computed with that of a generic turbine of "
                "the same size."
            )
            yield Finding("thrust-generic", message, turbine.name)
