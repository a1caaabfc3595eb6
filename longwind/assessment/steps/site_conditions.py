"""The step that screens the site conditions against the turbine classes of IEC 61400-1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.assessment.steps.energy_yield import EnergyYield
from longwind.assessment.steps.flow_model import WindField
from longwind.conditions import classes
from longwind.conditions.classes import ClassCheck, Conditions, TurbineConditions, TurbulenceCurve
from longwind.conditions.extremes import Extremes, extreme_wind
from longwind.conditions.turbulence import effective_sigma_ms
from longwind.energy.farm import Farm
from longwind.energy.inflow import DIRECTIONS, by_degree, degree_index
from longwind.geo.angles import unit_vector
from longwind.mcp.result import LongTermResult
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.quality.campaign import Campaign
from longwind.terrain.grid import RegularGrid

SPEEDS_MS = np.arange(4.0, 26)  # at which turbulence is assessed
QUOTED_SPEED_MS = 15.0  # at which a turbine's turbulence is quoted
MIN_TOP_BIN_MS = 12  # turbulence must have been measured at least up to this speed
MIN_ROSE_SPEED_MS = 7  # only hours above this speed count in the wind rose
SHEAR_HEIGHT_RATIO = 1.3  # the exponent is taken between the hub height divided by this and multiplied by it
SLOPE_RADIUS_HUBS = 5  # the standard fits a plane to the ground within this many hub heights of the tower


@dataclass(frozen=True)
class _Positions:
    """The places that are assessed: the farm's turbines, or the mast if there is no farm."""

    names: list[str]
    mean_speeds_ms: Array

    def worst(self, values: Array) -> tuple[str, float]:
        """Return the name of the position with the highest value, and that value."""
        return self.names[int(values.argmax())], float(values.max())


@dataclass(frozen=True)
class _Condition:
    """One condition's check, or the reason why it has none. The arrays of subclasses have a value per position."""

    check: ClassCheck | None = None
    why_not_assessed: str | None = None


@dataclass(frozen=True)
class _ExtremeWind(_Condition):
    at_mast: Extremes | None = None
    speeds_ms: Array | None = None


@dataclass(frozen=True)
class _Turbulence(_Condition):
    curve: tuple[TurbulenceCurve, ...] = ()
    representative_pct: Array | None = None
    effective_pct: Array | None = None
    reference_pct: Array | None = None


@dataclass(frozen=True)
class _InflowAngle(_Condition):
    angles_deg: Array | None = None


def site_conditions(
    campaign: Campaign, result: LongTermResult, wind_field: WindField | None, energy: EnergyYield | None
) -> Conditions:
    """Assess the conditions at each turbine, or at the mast if there is no farm, and suggest a turbine class."""
    positions = _positions(result, energy)
    farm = energy.farm if energy else None
    ground = wind_field.resource.flow.ground if wind_field else None
    rose = _strong_wind_rose(result.long_term_series)

    mean_speed = _assess_mean_speed(positions)
    extreme = _assess_extreme_wind(campaign, result, positions)
    speed_checks = [condition.check for condition in (mean_speed, extreme) if condition.check]
    turbulence = _assess_turbulence(campaign, farm, positions, rose, speed_checks)
    shear = _assess_shear(campaign)
    density = _assess_air_density(energy)
    inflow = _assess_inflow_angle(ground, farm, positions, rose)

    conditions = (mean_speed, extreme, turbulence, shear, density, inflow)
    suggested_class, governing = classes.suggest_class(speed_checks, turbulence.check)
    return Conditions(
        suggested_class=suggested_class,
        binding=governing,
        checks=tuple(condition.check for condition in conditions if condition.check),
        not_judged=tuple(condition.why_not_assessed for condition in conditions if condition.why_not_assessed),
        extreme_wind=extreme.at_mast,
        turbines=_conditions_by_position(positions, extreme, turbulence, inflow),
        turbulence=turbulence.curve,
    )


def _positions(result: LongTermResult, energy: EnergyYield | None) -> _Positions:
    if energy is None:
        return _Positions(["the mast"], np.array([result.mean_speed]))
    turbines = energy.production.figures.turbines
    return _Positions([turbine.name for turbine in turbines], np.array([turbine.mean_speed_ms for turbine in turbines]))


def _strong_wind_rose(series: pd.DataFrame) -> Array:
    """Return the frequency of each whole degree of direction among the hours above `MIN_ROSE_SPEED_MS`."""
    is_strong = series["speed"].to_numpy() > MIN_ROSE_SPEED_MS
    hours = np.bincount(degree_index(series["direction"].to_numpy()), is_strong, 361)[:360] + 1e-9
    return hours / hours.sum()


def _assess_mean_speed(positions: _Positions) -> _Condition:
    name, speed_ms = positions.worst(positions.mean_speeds_ms)
    return _Condition(classes.check_class("mean speed", name, speed_ms, limits=classes.MEAN_SPEEDS_MS, unit="m/s"))


def _assess_extreme_wind(campaign: Campaign, result: LongTermResult, positions: _Positions) -> _ExtremeWind:
    """Estimate the 50-year wind at the mast, and scale it to each position by the ratio of their mean speeds."""
    level_sigma = float(np.hypot(result.uncertainty, campaign.shear.uncertainty_pct / 100))
    at_mast = extreme_wind(result.long_term_series["speed"], campaign.rows["speed"], level_sigma)
    if isinstance(at_mast, str):
        return _ExtremeWind(why_not_assessed=at_mast)
    speeds_ms = at_mast.speed_ms * positions.mean_speeds_ms / result.mean_speed
    name, speed_ms = positions.worst(speeds_ms)
    check = classes.check_class("extreme wind", name, speed_ms, limits=classes.REFERENCE_SPEEDS_MS, unit="m/s")
    return _ExtremeWind(check, at_mast=at_mast, speeds_ms=speeds_ms)


def _assess_turbulence(
    campaign: Campaign, farm: Farm | None, positions: _Positions, rose: Array, speed_checks: list[ClassCheck]
) -> _Turbulence:
    """Find the turbulence category that covers the effective turbulence, at the speeds of the site's speed class."""
    ambient_ms = _ambient_sigma_ms(campaign)
    if ambient_ms is None:
        return _Turbulence(
            why_not_assessed="Turbulence was not assessed. It needs standard deviations of speed, measured up to "
            f"{MIN_TOP_BIN_MS} m/s."
        )
    count = len(positions.names)
    if farm is None:
        effective_ms = (rose @ ambient_ms)[None]
    else:
        effective_ms = effective_sigma_ms(farm.with_neighbours(), count, SPEEDS_MS, ambient_ms, rose)

    reference_pct = _reference_turbulence_pct(effective_ms, speed_checks)
    name, worst_pct = positions.worst(reference_pct)
    limits_pct = {category: 100 * intensity for category, intensity in classes.REFERENCE_TURBULENCE.items()}
    representative_pct = 100 * rose @ ambient_ms / SPEEDS_MS
    effective_pct = 100 * effective_ms / SPEEDS_MS
    worst_curve_pct = effective_pct[reference_pct.argmax()]
    points = zip(SPEEDS_MS.tolist(), representative_pct.tolist(), worst_curve_pct.tolist(), strict=True)
    quoted = int(np.searchsorted(SPEEDS_MS, QUOTED_SPEED_MS))
    return _Turbulence(
        check=classes.check_class("effective turbulence", name, worst_pct, limits=limits_pct, unit="%"),
        curve=tuple(TurbulenceCurve(*point) for point in points),
        representative_pct=np.full(count, representative_pct[quoted]),
        effective_pct=effective_pct[:, quoted],
        reference_pct=reference_pct,
    )


def _ambient_sigma_ms(campaign: Campaign) -> Array | None:
    """Return the representative standard deviation of speed at hub height, by whole degree and speed.

    Beyond the measured speeds, the turbulence intensity is held constant. The result is None with too little data.
    """
    measured = campaign.turbulence
    if measured is None or not measured.by_speed or measured.by_speed[-1].speed_ms < MIN_TOP_BIN_MS:
        return None
    gain = campaign.gain
    speeds_ms, intensities_pct = np.array([(row.speed_ms, row.representative_pct) for row in measured.by_speed]).T
    sigma_ms = np.interp(SPEEDS_MS, speeds_ms * gain, intensities_pct / 100 / gain) * SPEEDS_MS
    return np.outer(by_degree(np.array(measured.sector_ratios)), sigma_ms)


def _reference_turbulence_pct(effective_ms: Array, speed_checks: list[ClassCheck]) -> Array:
    """Return the lowest reference turbulence intensity that covers each position's effective turbulence.

    The standard asks for the speeds from the class's mean speed to twice that. Class S is given those of class I.
    """
    means_ms = classes.MEAN_SPEEDS_MS
    class_mean_ms = max(means_ms.get(check.needs, means_ms["I"]) for check in speed_checks)
    in_range = (class_mean_ms <= SPEEDS_MS) & (2 * class_mean_ms >= SPEEDS_MS)
    return 100 * (effective_ms / classes.design_sigma_ms(1, SPEEDS_MS))[:, in_range].max(axis=1)


def _assess_shear(campaign: Campaign) -> _Condition:
    if campaign.shear.origin != "measured":
        return _Condition(why_not_assessed="The shear exponent was not assessed, because shear was not measured.")
    hub_m = campaign.height_m or 1.0
    speed_ratio = campaign.shear.ratio(hub_m / SHEAR_HEIGHT_RATIO, np.array(SHEAR_HEIGHT_RATIO * hub_m))
    exponent = float(np.log(speed_ratio) / np.log(SHEAR_HEIGHT_RATIO**2))
    low, high = classes.MIN_SHEAR_EXPONENT, classes.MAX_SHEAR_EXPONENT
    return _Condition(classes.check_range("shear exponent", None, exponent, low=low, high=high, unit=""))


def _assess_air_density(energy: EnergyYield | None) -> _Condition:
    """Check the mean air density at the hubs, which is only computed for a farm."""
    if energy is None:
        return _Condition()
    density_kgm3 = energy.production.figures.air_density_kgm3
    return _Condition(
        classes.check_range("air density", None, density_kgm3, low=0, high=STANDARD_DENSITY, unit="kg/m³")
    )


def _assess_inflow_angle(
    ground: RegularGrid | None, farm: Farm | None, positions: _Positions, rose: Array
) -> _InflowAngle:
    if ground is None or farm is None:
        return _InflowAngle(
            why_not_assessed="The inflow angle was not assessed. It needs a farm and an elevation model."
        )
    towers = zip(farm.x_m, farm.y_m, farm.hub_height_m, strict=True)
    angles_deg = np.array([rose @ np.abs(_slopes_deg(ground, x_m, y_m, hub_m)) for x_m, y_m, hub_m in towers])
    name, angle_deg = positions.worst(angles_deg)
    check = classes.check_range("inflow angle", name, angle_deg, low=0, high=classes.MAX_INFLOW_DEG, unit="°")
    return _InflowAngle(check, angles_deg=angles_deg)


def _slopes_deg(ground: RegularGrid, x_m: float, y_m: float, hub_m: float) -> Array:
    """Fit a plane to the ground around a tower, and return its slope along each whole degree of direction."""
    # Ten rings of 24 points, as complex numbers: east is real and north is imaginary.
    unit_disc = np.outer(np.linspace(0.1, 1, 10), np.exp(2j * np.pi * np.arange(24) / 24)).ravel()
    offsets_m = SLOPE_RADIUS_HUBS * hub_m * unit_disc
    elevations_m = ground.at(x_m + offsets_m.real, y_m + offsets_m.imag)
    on_map = ~np.isnan(elevations_m)
    design = np.c_[offsets_m.real, offsets_m.imag, np.ones(len(offsets_m))]
    gradient = np.linalg.lstsq(design[on_map], elevations_m[on_map])[0][:2]
    return np.degrees(np.arctan(gradient @ np.array(unit_vector(DIRECTIONS))))


def _conditions_by_position(
    positions: _Positions, extreme: _ExtremeWind, turbulence: _Turbulence, inflow: _InflowAngle
) -> tuple[TurbineConditions, ...]:
    def value_at(values: Array | None, number: int) -> float | None:
        return None if values is None else float(values[number])

    return tuple(
        TurbineConditions(
            name=name,
            mean_speed_ms=float(positions.mean_speeds_ms[number]),
            extreme_speed_ms=value_at(extreme.speeds_ms, number),
            representative_turbulence_pct=value_at(turbulence.representative_pct, number),
            effective_turbulence_pct=value_at(turbulence.effective_pct, number),
            reference_turbulence_pct=value_at(turbulence.reference_pct, number),
            inflow_angle_deg=value_at(inflow.angles_deg, number),
        )
        for number, name in enumerate(positions.names)
    )
