"""A screening against the turbine classes of IEC 61400-1. It does not replace a load analysis."""

from dataclasses import dataclass

import numpy as np

from longwind.conditions.extremes import Extremes
from longwind.numerics.arrays import Array

REFERENCE_SPEEDS_MS = {"III": 37.5, "II": 42.5, "I": 50.0}  # V_ref, the 50-year 10-minute speed of each class
MEAN_SPEEDS_MS = {name: speed_ms / 5 for name, speed_ms in REFERENCE_SPEEDS_MS.items()}  # V_ave, a fifth of V_ref
REFERENCE_TURBULENCE = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}  # I_ref of each turbulence category
SPECIAL = "S"  # the class of a site that no standard class covers
MIN_SHEAR_EXPONENT = 0.05
MAX_SHEAR_EXPONENT = 0.25
MAX_INFLOW_DEG = 8.0


def design_sigma_ms(reference_turbulence: float, speed_ms: Array) -> Array:
    """Return the standard deviation of speed, in m/s, that the standard's normal turbulence model gives."""
    return reference_turbulence * (0.75 * speed_ms + 5.6)


@dataclass(frozen=True)
class TurbineConditions:
    """The conditions at one turbine's hub, or at the mast if the site has no farm.

    A condition that could not be assessed is None.

    Attributes:
        name: The turbine's name, or "the mast".
        mean_speed_ms: The long-term mean free-stream speed, in m/s.
        extreme_speed_ms: The 50-year 10-minute speed, in m/s.
        representative_turbulence_pct: The ambient representative turbulence intensity at 15 m/s, in percent.
        effective_turbulence_pct: The effective turbulence intensity at 15 m/s, with wakes, in percent.
        reference_turbulence_pct: The lowest reference turbulence intensity (I_ref) that covers the effective
            turbulence at all speeds from the class's mean speed to twice that, in percent.
        inflow_angle_deg: The mean absolute slope of the ground along the wind, in degrees.
    """

    name: str
    mean_speed_ms: float
    extreme_speed_ms: float | None
    representative_turbulence_pct: float | None
    effective_turbulence_pct: float | None
    reference_turbulence_pct: float | None
    inflow_angle_deg: float | None


@dataclass(frozen=True)
class ClassCheck:
    """One site condition compared with the standard's limits.

    Attributes:
        condition: "mean speed", "extreme wind", "effective turbulence", "shear exponent", "air density" or
            "inflow angle".
        turbine: The position with the highest value, or None if one value holds for the whole site.
        value: The condition's value there, in `unit`.
        limit: The limit of the class in `needs`, or of the highest class if none is enough. For a range, it is the
            upper limit, unless the value is below the lower one.
        unit: The unit of `value` and `limit`, which is empty for the shear exponent.
        needs: The lowest class or turbulence category that covers the value, or "S" if none does. For a condition
            with one range for all classes, it is "within" or "outside".
    """

    condition: str
    turbine: str | None
    value: float
    limit: float
    unit: str
    needs: str


@dataclass(frozen=True)
class TurbulenceCurve:
    """One point of the curves of turbulence intensity against speed.

    Attributes:
        speed_ms: The speed at hub height, in m/s.
        representative_pct: The ambient representative turbulence intensity, in percent.
        effective_pct: The effective turbulence intensity at the worst turbine, in percent.
    """

    speed_ms: float
    representative_pct: float
    effective_pct: float


@dataclass(frozen=True)
class Conditions:
    """A site's conditions and the IEC 61400-1 class that they suggest.

    Attributes:
        suggested_class: The speed class and the turbulence category, such as "II A". It is the speed class alone if
            turbulence was not assessed, and "S" if no standard class covers the site.
        binding: The condition that governs the class.
        checks: Each condition that was assessed, against its limit.
        not_judged: The reason for each condition that could not be assessed.
        extreme_wind: The 50-year wind at the mast, or None if there is too little data.
        turbines: The conditions at each turbine, or at the mast if the site has no farm.
        turbulence: The turbulence intensity at each speed. It is empty if turbulence was not assessed.
    """

    suggested_class: str
    binding: str
    checks: tuple[ClassCheck, ...]
    not_judged: tuple[str, ...]
    extreme_wind: Extremes | None
    turbines: tuple[TurbineConditions, ...]
    turbulence: tuple[TurbulenceCurve, ...]


def check_class(condition: str, turbine: str, value: float, *, limits: dict[str, float], unit: str) -> ClassCheck:
    """Find the lowest class that covers a value. `limits` has each class's limit, from the lowest class up."""
    needs = next((name for name, limit in limits.items() if value <= limit), SPECIAL)
    limit = limits.get(needs, max(limits.values()))
    return ClassCheck(condition, turbine, value, limit, unit, needs)


def check_range(condition: str, turbine: str | None, value: float, *, low: float, high: float, unit: str) -> ClassCheck:
    """Check a value against a range that is the same for all classes, with both ends included."""
    limit = low if value < low else high
    needs = "within" if low <= value <= high else "outside"
    return ClassCheck(condition, turbine, value, limit, unit, needs)


def suggest_class(speed_checks: list[ClassCheck], turbulence_check: ClassCheck | None) -> tuple[str, str]:
    """Return the class that the site needs, and the name of the condition that governs it.

    The most demanding speed check and the turbulence check set the class. Of these two, the one whose value is
    highest relative to its limit governs.
    """
    order = [*REFERENCE_SPEEDS_MS, SPECIAL]
    speed_check = max(speed_checks, key=lambda check: (order.index(check.needs), check.value / check.limit))
    deciding = [speed_check, turbulence_check] if turbulence_check else [speed_check]
    governing = deciding[int(np.argmax([check.value / check.limit for check in deciding]))]
    if any(check.needs == SPECIAL for check in deciding):
        return SPECIAL, governing.condition
    return " ".join(check.needs for check in deciding), governing.condition
