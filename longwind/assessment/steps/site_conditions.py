"""From the long-term wind and the farm to the turbine class."""

import numpy as np

from longwind.assessment.steps.energy_yield import EnergyYield
from longwind.assessment.steps.flow_model import WindField
from longwind.conditions import classes
from longwind.conditions.classes import ClassCheck, Conditions, TurbineConditions, TurbulenceCurve, least_class, within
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

SPEEDS_MS = np.arange(4.0, 26)
QUOTED_MS = 15.0
MIN_TOP_BIN_MS = 12  # the turbulence must have been measured at least up to here
SLOPE_REACH_HUBS = 5  # the standard fits its plane this far from the tower


def site_conditions(
    campaign: Campaign, result: LongTermResult, mapped: WindField | None, energy: EnergyYield | None
) -> Conditions:
    """For each turbine; or, without a farm, at the mast."""
    series = result.long_term_series
    level_sigma = float(np.hypot(result.uncertainty, campaign.shear.uncertainty_pct / 100))
    found = extreme_wind(series["speed"], campaign.rows["speed"], level_sigma)
    extremes, not_judged = (found, []) if isinstance(found, Extremes) else (None, [found])
    counts = np.bincount(degree_index(series["direction"].to_numpy()), series["speed"].to_numpy() > 7, 361)[:360] + 1e-9
    rose, yields = counts / counts.sum(), energy.production.figures.turbines if energy else ()
    names = [each.name for each in yields] or ["the mast"]
    means = np.array([each.mean_speed_ms for each in yields] or [result.mean_speed])

    def worst(values: Array) -> tuple[str, float]:
        return names[int(values.argmax())], float(values.max())

    limits = classes.REFERENCE_SPEEDS_MS
    of_speed = [least_class("mean speed", *worst(means), {name: v / 5 for name, v in limits.items()}, "m/s")]
    gusts = None if extremes is None else extremes.speed_ms * means / result.mean_speed
    if gusts is not None:
        of_speed.append(least_class("extreme wind", *worst(gusts), limits, "m/s"))

    of_turbulence: ClassCheck | None = None
    curve: tuple[TurbulenceCurve, ...] = ()
    columns: list[Array | None] = [None] * 3
    if (ambient := _ambient_sigma_ms(campaign)) is None:
        not_judged.append(
            f"Turbulence was not assessed. It needs standard deviations of speed, measured up to {MIN_TOP_BIN_MS} m/s."
        )
    else:
        effective = (
            effective_sigma_ms(energy.farm.with_neighbours(), len(names), SPEEDS_MS, ambient, rose)
            if energy
            else (rose @ ambient)[None]
        )
        # The standard asks for the speeds from the class's mean to twice that.
        class_mean_ms = max(limits.get(each.needs, limits["I"]) for each in of_speed) / 5
        counted = (class_mean_ms <= SPEEDS_MS) & (2 * class_mean_ms >= SPEEDS_MS)
        needed_pct = 100 * (effective / classes.design_sigma_ms(1, SPEEDS_MS))[:, counted].max(axis=1)
        categories = {name: 100 * each for name, each in classes.REFERENCE_TURBULENCE.items()}
        of_turbulence = least_class("effective turbulence", *worst(needed_pct), categories, "%")
        representative_pct, effective_pct = 100 * rose @ ambient / SPEEDS_MS, 100 * effective / SPEEDS_MS
        rows = zip(
            SPEEDS_MS.tolist(), representative_pct.tolist(), effective_pct[needed_pct.argmax()].tolist(), strict=True
        )
        curve, quoted = tuple(TurbulenceCurve(*row) for row in rows), int(np.searchsorted(SPEEDS_MS, QUOTED_MS))
        columns = [np.full(len(names), representative_pct[quoted]), effective_pct[:, quoted], needed_pct]

    ground = mapped.resource.flow.ground if mapped else None
    inflow = _inflow_deg(ground, energy.farm, rose) if ground and energy else None
    others = _other_checks(campaign, energy, not_judged)
    if inflow is None:
        not_judged.append("The inflow angle was not assessed. It needs a farm and an elevation model.")
    else:
        others.append(within("inflow angle", *worst(inflow), 0, classes.MAX_INFLOW_DEG, "°"))
    table = [[None] * len(names) if each is None else each.tolist() for each in (means, gusts, *columns, inflow)]
    turbines = tuple(TurbineConditions(*row) for row in zip(names, *table, strict=True))
    checks = (*of_speed, *([of_turbulence] if of_turbulence else []), *others)
    return Conditions(*classes.verdict(of_speed, of_turbulence), checks, tuple(not_judged), extremes, turbines, curve)


def _ambient_sigma_ms(campaign: Campaign) -> Array | None:
    """The representative one at the hub, by whole degree and speed. Beyond the data, its intensity stays."""
    measured = campaign.turbulence
    if measured is None or not measured.by_speed or measured.by_speed[-1].speed_ms < MIN_TOP_BIN_MS:
        return None
    gain = campaign.gain
    speeds, percent = np.array([(row.speed_ms, row.representative_pct) for row in measured.by_speed]).T
    sigma_ms = np.interp(SPEEDS_MS, speeds * gain, percent / 100 / gain) * SPEEDS_MS
    return np.outer(by_degree(np.array(measured.sector_ratios)), sigma_ms)


def _other_checks(campaign: Campaign, energy: EnergyYield | None, not_judged: list[str]) -> list[ClassCheck]:
    checks, shear, hub_m = [], campaign.shear, campaign.height_m or 1.0
    if shear.origin == "measured":
        exponent = float(np.log(shear.ratio(hub_m / 1.3, np.array(1.3 * hub_m))) / np.log(1.3**2))
        checks.append(within("shear exponent", None, exponent, *classes.SHEAR_RANGE, ""))
    else:
        not_judged.append("The shear exponent was not assessed, because shear was not measured.")
    if energy:
        checks.append(
            within("air density", None, energy.production.figures.air_density_kgm3, 0, STANDARD_DENSITY, "kg/m³")
        )
    return checks


def _inflow_deg(ground: RegularGrid, farm: Farm, rose: Array) -> Array:
    """The slope along the wind of the plane that fits the ground around each tower, averaged over the rose."""
    disc = np.outer(np.linspace(0.1, 1, 10), np.exp(2j * np.pi * np.arange(24) / 24)).ravel()
    found = []
    for x_m, y_m, hub_m in zip(farm.x_m, farm.y_m, farm.hub_height_m, strict=True):
        around = SLOPE_REACH_HUBS * hub_m * disc
        heights = ground.at(x_m + around.real, y_m + around.imag)
        inside = ~np.isnan(heights)
        gradient = np.linalg.lstsq(np.c_[around.real, around.imag, np.ones(len(disc))][inside], heights[inside])[0][:2]
        found.append(rose @ np.abs(np.degrees(np.arctan(gradient @ np.array(unit_vector(DIRECTIONS))))))
    return np.array(found)
