"""A screening against the turbine classes of IEC 61400-1. It is no load analysis."""

from dataclasses import dataclass

import numpy as np

from longwind.conditions.extremes import Extremes
from longwind.numerics.arrays import Array

REFERENCE_SPEEDS_MS = {"III": 37.5, "II": 42.5, "I": 50.0}  # the mean speed may be a fifth of each
REFERENCE_TURBULENCE = {"C": 0.12, "B": 0.14, "A": 0.16, "A+": 0.18}
SPECIAL = "S"
SHEAR_RANGE, MAX_INFLOW_DEG = (0.05, 0.25), 8.0


def design_sigma_ms(reference_turbulence: float, speed_ms: Array) -> Array:
    """The normal turbulence model."""
    return reference_turbulence * (0.75 * speed_ms + 5.6)


@dataclass(frozen=True)
class TurbineConditions:
    name: str
    mean_speed_ms: float
    extreme_speed_ms: float | None
    representative_turbulence_pct: float | None  # both at 15 m/s
    effective_turbulence_pct: float | None
    reference_turbulence_pct: float | None  # the least of a class that covers it at every speed that counts
    inflow_angle_deg: float | None


@dataclass(frozen=True)
class ClassCheck:
    condition: str
    turbine: str | None  # the worst
    value: float
    limit: float  # of the class suggested, or of the highest
    unit: str
    needs: str  # a class, a category, or "within" or "outside" the standard's range


@dataclass(frozen=True)
class TurbulenceCurve:
    speed_ms: float
    representative_pct: float
    effective_pct: float  # of the worst turbine


@dataclass(frozen=True)
class Conditions:
    suggested_class: str
    binding: str
    checks: tuple[ClassCheck, ...]
    not_judged: tuple[str, ...]  # each with its reason
    extreme_wind: Extremes | None
    turbines: tuple[TurbineConditions, ...]
    turbulence: tuple[TurbulenceCurve, ...]


def least_class(condition: str, turbine: str, value: float, limits: dict[str, float], unit: str) -> ClassCheck:
    needs = next((name for name, limit in limits.items() if value <= limit), SPECIAL)
    return ClassCheck(condition, turbine, value, limits.get(needs, max(limits.values())), unit, needs)


def within(condition: str, turbine: str | None, value: float, low: float, high: float, unit: str) -> ClassCheck:
    return ClassCheck(
        condition, turbine, value, low if value < low else high, unit, "within" if low <= value <= high else "outside"
    )


def verdict(of_speed: list[ClassCheck], of_turbulence: ClassCheck | None) -> tuple[str, str]:
    """The class, and the condition that binds: of those that set it, the one nearest to its limit."""
    order = [*REFERENCE_SPEEDS_MS, SPECIAL]
    speed = max(of_speed, key=lambda each: (order.index(each.needs), each.value / each.limit))
    setting = [speed, of_turbulence] if of_turbulence else [speed]
    binding = setting[int(np.argmax([each.value / each.limit for each in setting]))]
    if any(each.needs == SPECIAL for each in setting):
        return SPECIAL, binding.condition
    return " ".join(each.needs for each in setting), binding.condition
