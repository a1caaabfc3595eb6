"""Checks that a power curve is one that a real turbine could have."""

import numpy as np

from longwind.energy.turbines.generic_curves import BETZ_LIMIT
from longwind.energy.turbines.turbine import is_plausible_rating, specific_power_w_m2
from longwind.errors import LongwindError
from longwind.numerics.arrays import Array

MAX_THRUST = 1.5
MAX_RATED_KW = 50_000.0  # twice the largest turbine built
# Published curves reach 90% of their peak between 8 and 20 m/s, the last being small turbines without pitch control.
NEAR_RATED_SHARE, NEAR_RATED_SPEEDS_MS = 0.9, (5.5, 22.0)
EARLIEST_FURLING_MS = 12.0  # below this, no turbine gives less in more wind
EARLIEST_STORM_MS = 18.0  # below this, no turbine that still runs has shed nearly all its power


def shape_fault(speed: Array, power_kw: Array) -> str | None:
    """Return why no turbine could have this curve, as a clause and a remedy, or None. The speeds must be sorted."""
    peak_kw = power_kw.max(initial=0)
    if not peak_kw > 0:
        return "it has no power. Correct its rows"
    if peak_kw > MAX_RATED_KW:
        return f"it peaks at {peak_kw:,.0f} kW. Check the unit, and name it in the header, as in power_kw or power_w"
    highest_yet = np.maximum.accumulate(power_kw)
    is_loaded = highest_yet > 0.2 * peak_kw
    sags = is_loaded & (speed < EARLIEST_FURLING_MS) & (power_kw < 0.7 * highest_yet)
    collapses = is_loaded & (speed < EARLIEST_STORM_MS) & (power_kw > 0) & (power_kw < 0.01 * highest_yet)
    if (falls := sags | collapses).any():
        row = falls.argmax()
        return (
            f"its power falls from {highest_yet[row]:,g} kW to {power_kw[row]:,g} kW at {speed[row]:g} m/s. Check the "
            "columns, and write numbers without a thousands mark"
        )
    near_rated = int(np.argmax(power_kw >= NEAR_RATED_SHARE * peak_kw))
    earliest_ms, latest_ms = NEAR_RATED_SPEEDS_MS
    if speed[near_rated] < earliest_ms or speed[max(near_rated - 1, 0)] > latest_ms:
        return (
            f"it reaches {NEAR_RATED_SHARE:.0%} of its peak at {speed[near_rated]:g} m/s. Check the order of the "
            "columns, and name any other unit of speed in the header"
        )
    return None


def require_physical(
    where: str, speed: Array, power: Array, thrust: Array | None, diameter_m: float, density: float
) -> None:
    """Refuse a curve whose thrust, size or shape no turbine has. The diameter may be NaN."""
    # A few large coefficients are allowed: near cut-in, a tiny force can give one.
    if thrust is not None and not (thrust.min() >= 0 and thrust.max() < 3 and np.quantile(thrust, 0.9) <= MAX_THRUST):
        raise LongwindError(
            f"{where}: the thrust coefficient must lie between 0 and 1.5. Check that it is not in percent or kN."
        )
    if not np.isnan(diameter_m):
        _require_fit_to_rotor(where, speed, power, diameter_m, density)
    if fault := shape_fault(speed, power):
        raise LongwindError(f"{where}: no turbine has this power curve, because {fault}.")


def _require_fit_to_rotor(where: str, speed: Array, power: Array, diameter_m: float, density: float) -> None:
    if not (diameter_m > 0 and is_plausible_rating(power.max(), diameter_m)):
        raise LongwindError(
            f"{where}: {power.max():g} kW on a {diameter_m:g} m rotor is not a real turbine. "
            "Check the diameter, and name the unit in the header, as in power_kw or power_w."
        )
    loaded = power > 0.2 * power.max()
    coefficient = (
        specific_power_w_m2(1, diameter_m) * power[loaded] / (0.5 * density * np.maximum(speed[loaded], 0.1) ** 3)
    )
    if coefficient.max() > 1.1 * BETZ_LIMIT:
        raise LongwindError(
            f"{where}: at {speed[loaded][coefficient.argmax()]:g} m/s a {diameter_m:g} m rotor would take "
            f"{coefficient.max():.0%} of the wind's power, which is over the Betz limit. Check that row, and that "
            "the diameter is not the radius."
        )
