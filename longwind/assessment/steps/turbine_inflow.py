"""The wind that each turbine meets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longwind.assessment.inputs import turbine_places
from longwind.assessment.steps.flow_model import WindField
from longwind.energy.farm import Farm
from longwind.energy.inflow import Ambient, Inflow
from longwind.energy.settings import FarmSettings
from longwind.errors import SettingNeeded
from longwind.findings import Finding
from longwind.height.rotor import RotorWind, rotor_wind
from longwind.numerics.arrays import Array
from longwind.quality.campaign import Campaign
from longwind.terrain.imported import ResourceFiles, SpeedUpTable
from longwind.terrain.points import Points
from longwind.terrain.resource import Carried
from longwind.terrain.summary import TurbineWind

FAR_FROM_MAST_M = 2000.0
RUGGED_PCT, RUGGED_DIFFERENCE_PCT = 10.0, 5.0


@dataclass(frozen=True)
class TurbineInflow:
    inflow: Inflow  # the farm's turbines, and then its neighbours'
    rotor: RotorWind | None
    findings: tuple[Finding, ...]
    turbines: tuple[TurbineWind, ...] = ()
    spatial: tuple[float, str] | None = None  # the budget's line, and its basis


def turbine_inflow(
    farm: Farm, settings: FarmSettings, campaign: Campaign, series_m: float, mapped: WindField | None
) -> TurbineInflow:
    """The series is at `series_m`; a turbine with another hub gets the mean shear between the two."""
    everyone, ambient = farm.with_neighbours(), ambient_turbulence(settings, campaign)
    factors = everyone.speed_up * campaign.shear.ratio(series_m, everyone.hub_height_m)
    rotor = _rotor(farm, settings, campaign)
    if rotor and settings.rotor_equivalent:
        factors = factors * rotor.equivalent_speed_ratio
    if mapped is None:
        return TurbineInflow(Inflow(factors, ambient), rotor, tuple(_far_away(farm.distance_m)))
    resource, places = mapped.resource, turbine_places(farm)
    # Another model's result seldom covers the neighbours, which then get the farm's mean wind.
    is_imported = isinstance(resource.flow, ResourceFiles | SpeedUpTable)
    carried = resource.carry(places if is_imported else turbine_places(everyone))
    speed_ups, turning = (
        None if each is None else _padded(each, len(everyone)) for each in (carried.factors, carried.turning_deg)
    )
    winds = _turbine_winds(places, carried, mapped)
    findings = [*resource.flow.findings(places + resource.instruments), *_ruggedness(winds, mapped)]
    if resource.flow.name == "none":
        findings += _far_away(places.distance_m(resource.instruments).min(axis=1))
    elif (farm.speed_up != 1).any():
        words = "The layout's speed_up column was applied on top of the terrain's. Remove it if both tell the same."
        findings.append(Finding("terrain-note", words))
    basis = "distance, speed-up and ruggedness" + (", and cross-prediction" if len(resource.instruments) > 1 else "")
    spatial_pct = float(np.mean([each.uncertainty_pct for each in winds]))  # one model errs alike for all turbines
    return TurbineInflow(
        Inflow(factors[:, None] * speed_ups, ambient, turning), rotor, tuple(findings), winds, (spatial_pct, basis)
    )


def _padded(rows: Array, count: int) -> Array:
    return np.vstack([rows, np.tile(rows.mean(axis=0), (count - len(rows), 1))])


def _rotor(farm: Farm, settings: FarmSettings, campaign: Campaign) -> RotorWind | None:
    diameter_m, hub_m = float(np.mean([each.diameter_m for each in farm.turbines])), float(farm.hub_height_m.mean())
    vanes = {
        each.height_m: campaign.flags.clean(each) for each in campaign.flags.record.of("direction") if each.height_m
    }
    rotor = rotor_wind(campaign.column, vanes, hub_m, diameter_m)
    if settings.rotor_equivalent and rotor is None:
        raise SettingNeeded(
            f"farm.rotor_equivalent needs three levels across the rotor, from {hub_m - diameter_m / 3:.0f} m or "
            "lower to "
            f"{hub_m + diameter_m / 3:.0f} m or higher. The target has none such; remove it."
        )
    return rotor


def _turbine_winds(places: Points, carried: Carried, mapped: WindField) -> tuple[TurbineWind, ...]:
    resource = mapped.resource
    ground, ruggedness = resource.flow.ground, resource.flow.ruggedness_pct(places)
    elevation_m = None if ground is None else ground.at(places.x_m, places.y_m)
    turning = np.zeros_like(carried.factors) if carried.turning_deg is None else carried.turning_deg
    return tuple(
        TurbineWind(
            name=name,
            elevation_m=None if elevation_m is None else float(elevation_m[number]),
            ruggedness_pct=None if ruggedness is None else float(ruggedness[number]),
            speed_up=float(carried.factors[number] @ resource.rose),
            uncertainty_pct=float(carried.sigma_pct[number] * mapped.sigma_scale),
            weights=dict(zip(resource.instruments.names, carried.weights[number].tolist(), strict=True)),
            speed_up_by_sector=tuple(carried.factors[number, ::30].tolist()),
            turning_by_sector_deg=tuple(turning[number, ::30].tolist()),
        )
        for number, name in enumerate(places.names)
    )


def _ruggedness(turbines: tuple[TurbineWind, ...], mapped: WindField) -> Iterator[Finding]:
    here = {each.name: each.ruggedness_pct or 0.0 for each in mapped.summary.instruments}
    there = {each.name: each.ruggedness_pct or 0.0 for each in turbines}
    unlike = {
        each.name: there[each.name] - sum(here[name] * w for name, w in each.weights.items()) for each in turbines
    }
    name, steepest = max([*here.items(), *there.items()], key=lambda pair: pair[1])
    odd, difference = max(unlike.items(), key=lambda pair: abs(pair[1]))
    if steepest > RUGGED_PCT or abs(difference) > RUGGED_DIFFERENCE_PCT:
        words = (
            f"The ruggedness index reaches {steepest:.0f}% at '{name}', and differs by {difference:+.0f} points "
            "between "
            f"'{odd}' and the instruments. Flow separates on such slopes, and the linear model overstates the "
            "wind there."
        )
        yield Finding("terrain-rugged", words, name)


def _far_away(distance_m: Array) -> Iterator[Finding]:
    if far := np.count_nonzero(distance_m > FAR_FROM_MAST_M):
        words = (
            f"{far} turbines stand far from the mast (up to {distance_m.max() / 1000:.1f} km), and no terrain "
            "flow model is applied. Add terrain to the site file."
        )
        yield Finding("far-from-mast", words)


def ambient_turbulence(settings: FarmSettings, campaign: Campaign) -> Ambient:
    measured = campaign.turbulence
    if settings.turbulence_pct:
        return Ambient(intensities=(settings.turbulence_pct / 100,), origin="the site file")
    if measured is None:
        return Ambient()
    if settings.wake_model == "turbopark" or not measured.by_speed:
        return Ambient(intensities=(measured.mean_pct / 100,), origin="the measured mean")
    # The standard deviation hardly changes with height, so the intensity falls as the speed rises.
    gain = campaign.gain
    speeds, intensities = zip(
        *((row.speed_ms * gain, row.mean_pct / 100 / gain) for row in measured.by_speed), strict=True
    )
    return Ambient(speeds, intensities, measured.sector_ratios, "measured, by speed and direction")
