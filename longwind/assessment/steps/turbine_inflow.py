"""The free-stream wind and the ambient turbulence at each turbine."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longwind.assessment.inputs import turbine_places
from longwind.assessment.steps.flow_model import WindField
from longwind.energy.farm import Farm
from longwind.energy.inflow import AmbientTurbulence, Inflow
from longwind.energy.settings import FarmSettings
from longwind.errors import SettingNeeded
from longwind.findings import Finding
from longwind.height.rotor import RotorWind, rotor_wind
from longwind.numerics.arrays import Array
from longwind.quality.campaign import Campaign
from longwind.terrain.imported import ResourceFiles, SpeedUpTable
from longwind.terrain.points import Points
from longwind.terrain.resource import ExtrapolatedWind
from longwind.terrain.summary import TurbineWind
from longwind.wording import count_of

FAR_FROM_MAST_M = 2000.0
MAX_RUGGEDNESS_PCT = 10.0
MAX_RUGGEDNESS_DIFFERENCE_PCT = 5.0  # between a turbine and the instruments that predict its wind


@dataclass(frozen=True)
class TurbineInflow:
    """The wind at a farm's turbines relative to the long-term series. The last two fields need a wind field."""

    inflow: Inflow  # for the farm's turbines, followed by its neighbours'
    rotor: RotorWind | None  # None unless the measured levels span the rotor
    findings: tuple[Finding, ...]
    turbines: tuple[TurbineWind, ...] = ()
    spatial: tuple[float, str] | None = None  # the spatial uncertainty in percent, and its basis for the budget


def turbine_inflow(
    farm: Farm, settings: FarmSettings, campaign: Campaign, series_m: float, wind_field: WindField | None
) -> TurbineInflow:
    """Work out each turbine's wind from the shear, the layout's speed-ups and the wind field, if there is one.

    `series_m` is the height of the long-term series. The mean wind profile takes it to any other hub height.
    """
    all_turbines, ambient = farm.with_neighbours(), ambient_turbulence(settings, campaign)
    factors = all_turbines.speed_up * campaign.shear.ratio(series_m, all_turbines.hub_height_m)
    rotor = _rotor_wind(farm, settings, campaign)
    if rotor and settings.rotor_equivalent:
        factors = factors * rotor.equivalent_speed_ratio
    if wind_field is None:
        return TurbineInflow(Inflow(factors, ambient), rotor, tuple(_distance_findings(farm.distance_m)))
    resource, places = wind_field.resource, turbine_places(farm)
    # An imported flow result seldom covers the neighbours, which then get the farm's mean wind.
    is_imported = isinstance(resource.flow, ResourceFiles | SpeedUpTable)
    local = resource.extrapolate(places if is_imported else turbine_places(all_turbines))
    speed_ups = _pad_with_mean(local.factors, len(all_turbines))
    turning = None if local.turning_deg is None else _pad_with_mean(local.turning_deg, len(all_turbines))
    winds = _turbine_winds(places, local, wind_field)
    findings = [*resource.flow.findings(places + resource.instruments), *_ruggedness_findings(winds, wind_field)]
    if resource.flow.name == "none":
        findings += _distance_findings(places.distance_m(resource.instruments).min(axis=1))
    elif (farm.speed_up != 1).any():
        message = (
            "The layout's speed_up column was applied on top of the flow model's speed-ups. Remove the column if "
            "both describe the same effect."
        )
        findings.append(Finding("terrain-note", message))
    basis = "distance, speed-up and ruggedness"
    if len(resource.instruments) > 1:
        basis += ", and cross-prediction"
    # One flow model's errors are fully correlated between turbines, so they do not average out.
    spatial_pct = float(np.mean([wind.uncertainty_pct for wind in winds]))
    return TurbineInflow(
        inflow=Inflow(factors[:, None] * speed_ups, ambient, turning),
        rotor=rotor,
        findings=tuple(findings),
        turbines=winds,
        spatial=(spatial_pct, basis),
    )


def _pad_with_mean(rows: Array, count: int) -> Array:
    return np.vstack([rows, np.tile(rows.mean(axis=0), (count - len(rows), 1))])


def _rotor_wind(farm: Farm, settings: FarmSettings, campaign: Campaign) -> RotorWind | None:
    diameter_m = float(np.mean([turbine.diameter_m for turbine in farm.turbines]))
    hub_m = float(farm.hub_height_m.mean())
    vanes = {
        vane.height_m: campaign.flags.clean(vane) for vane in campaign.flags.record.of("direction") if vane.height_m
    }
    rotor = rotor_wind(campaign.column, vanes, hub_m, diameter_m)
    if settings.rotor_equivalent and rotor is None:
        raise SettingNeeded(
            f"farm.rotor_equivalent needs three levels across the rotor, from {hub_m - diameter_m / 3:.0f} m or "
            f"lower to {hub_m + diameter_m / 3:.0f} m or higher. The target does not have them, so remove that setting."
        )
    return rotor


def _turbine_winds(places: Points, local: ExtrapolatedWind, wind_field: WindField) -> tuple[TurbineWind, ...]:
    resource = wind_field.resource
    ground, ruggedness = resource.flow.ground, resource.flow.ruggedness_pct(places)
    elevation_m = None if ground is None else ground.at(places.x_m, places.y_m)
    turning = np.zeros_like(local.factors) if local.turning_deg is None else local.turning_deg
    return tuple(
        TurbineWind(
            name=name,
            elevation_m=None if elevation_m is None else float(elevation_m[number]),
            ruggedness_pct=None if ruggedness is None else float(ruggedness[number]),
            speed_up=float(local.factors[number] @ resource.rose),
            uncertainty_pct=float(local.sigma_pct[number] * wind_field.sigma_scale),
            weights=dict(zip(resource.instruments.names, local.weights[number].tolist(), strict=True)),
            speed_up_by_sector=tuple(local.factors[number, ::30].tolist()),
            turning_by_sector_deg=tuple(turning[number, ::30].tolist()),
        )
        for number, name in enumerate(places.names)
    )


def _ruggedness_findings(turbines: tuple[TurbineWind, ...], wind_field: WindField) -> Iterator[Finding]:
    at_instruments = {
        instrument.name: instrument.ruggedness_pct or 0.0 for instrument in wind_field.summary.instruments
    }
    at_turbines = {turbine.name: turbine.ruggedness_pct or 0.0 for turbine in turbines}
    differences = {}
    for turbine in turbines:
        weighted = sum(at_instruments[name] * weight for name, weight in turbine.weights.items())
        differences[turbine.name] = at_turbines[turbine.name] - weighted
    most_rugged, highest_pct = max([*at_instruments.items(), *at_turbines.items()], key=lambda pair: pair[1])
    most_different, difference = max(differences.items(), key=lambda pair: abs(pair[1]))
    if highest_pct > MAX_RUGGEDNESS_PCT or abs(difference) > MAX_RUGGEDNESS_DIFFERENCE_PCT:
        message = (
            f"The ruggedness index reaches {highest_pct:.0f}% at '{most_rugged}', and differs by {difference:+.0f} "
            f"points between '{most_different}' and the instruments. The flow separates on such slopes, and the "
            "linear model overestimates the wind there."
        )
        yield Finding("terrain-rugged", message, most_rugged)


def _distance_findings(distance_m: Array) -> Iterator[Finding]:
    far_count = int(np.count_nonzero(distance_m > FAR_FROM_MAST_M))
    if far_count:
        message = (
            f"{count_of(far_count, 'turbine stands', 'turbines stand')} far from the mast (up to "
            f"{distance_m.max() / 1000:.1f} km), and no terrain flow model is applied. Add terrain to the site file."
        )
        yield Finding("far-from-mast", message)


def ambient_turbulence(settings: FarmSettings, campaign: Campaign) -> AmbientTurbulence:
    """Return the wake model's ambient turbulence: the site file's, or else the campaign's, or else the default."""
    measured = campaign.turbulence
    if settings.turbulence_pct:
        return AmbientTurbulence(intensities=(settings.turbulence_pct / 100,), origin="the site file")
    if measured is None:
        return AmbientTurbulence()
    if settings.wake_model == "turbopark" or not measured.by_speed:
        return AmbientTurbulence(intensities=(measured.mean_pct / 100,), origin="the measured mean")
    # The standard deviation hardly changes with height, so the intensity falls as the speed rises.
    gain = campaign.gain
    speeds, intensities = zip(
        *((row.speed_ms * gain, row.mean_pct / 100 / gain) for row in measured.by_speed), strict=True
    )
    return AmbientTurbulence(speeds, intensities, measured.sector_ratios, "measured, by speed and direction")
