"""Holding a power curve to the turbine's rated power."""

import re
from dataclasses import replace

import numpy as np

from longwind.energy.turbines.curves import CurveFile, PowerCurve
from longwind.energy.turbines.turbine import Turbine
from longwind.errors import LongwindError
from longwind.findings import Finding

RATING_TOLERANCE = 0.1  # a curve may peak above the nameplate rating
ROUNDING = 0.002  # powers that differ by this share are the same
MAX_DRIVETRAIN_LOSS = 0.12
MIN_PLATEAU_MS, PLATEAU_SHARE = 3.0, 0.98  # pitch control holds the power within 2% over at least this range of speeds


def with_rating_of_cp_curves(contents: CurveFile, rated_kw: float | None) -> CurveFile:
    """Bring curves that were computed from power coefficients down to the rating.

    That is the user's rating, or else the file's, or else the one in the turbine's name.
    """
    if not contents.is_from_cp:
        return contents
    peak_kw = max(float(np.max(curve.power_kw, initial=0)) for curve in contents.curves)
    rating_kw = rated_kw or contents.rated_kw or _rating_in_name(contents.name, peak_kw)
    if not rating_kw:
        note = (
            f"it has power coefficients but no rating, so its power peaks at {peak_kw:,.0f} kW, before any loss in "
            "the drivetrain. Set rated_kw."
        )
        return replace(contents, notes=(*contents.notes, note))
    if not rating_kw * (1 + ROUNDING) < peak_kw < np.inf or rating_kw < 0:
        return contents
    # Coefficients that hold the power level somewhat above the rating are the rotor's, before the drivetrain's loss.
    efficiency = rating_kw / peak_kw
    if efficiency >= 1 - MAX_DRIVETRAIN_LOSS and all(map(_has_plateau, contents.curves)):
        curves = [replace(curve, power_kw=efficiency * curve.power_kw) for curve in contents.curves]
        note = (
            f"its power coefficients level off at {peak_kw:,.0f} kW, so they were taken as the rotor's, and scaled by "
            f"a drivetrain efficiency of {efficiency:.1%} to the rating of {rating_kw:,.0f} kW."
        )
        return replace(contents, curves=curves, notes=(*contents.notes, note))
    curves = [replace(curve, power_kw=np.minimum(curve.power_kw, rating_kw)) for curve in contents.curves]
    return replace(contents, curves=curves)


def _rating_in_name(name: str, peak_kw: float) -> float | None:
    """Return a rating such as 15MW in a name, if the curve peaks at it or a little above it."""
    for number, prefix in re.findall(r"(?<![\d.])(\d{1,5}(?:\.\d+)?)[ _-]?([km])w(?![a-z])", name.lower()):
        rating_kw = float(number) * (1000 if prefix == "m" else 1)
        if (1 - MAX_DRIVETRAIN_LOSS) * peak_kw <= rating_kw <= (1 + ROUNDING) * peak_kw:
            return rating_kw
    return None


def _has_plateau(curve: PowerCurve) -> bool:
    near_peak = curve.speed_ms[curve.power_kw >= PLATEAU_SHARE * curve.power_kw.max(initial=0)]
    return len(near_peak) > 1 and bool(np.ptp(near_peak) >= MIN_PLATEAU_MS)


def held_to_rating(turbine: Turbine, rated_kw: float, where: str) -> Turbine:
    """Return the turbine with no more power than the user's rating, and refuse a rating that is far from its curve."""
    excess = turbine.rated_kw / rated_kw - 1
    if abs(excess) > RATING_TOLERANCE:
        raise LongwindError(f"rated_kw contradicts the {turbine.rated_kw:g} kW of {turbine.name}. Remove it.")
    if abs(excess) <= ROUNDING:
        return turbine
    action = "was limited to" if excess > 0 else "was not raised to"
    message = f"{where}: the curve peaks at {turbine.rated_kw:,.0f} kW, and {action} the rated_kw of {rated_kw:,.0f}."

    def limited(variant: Turbine) -> Turbine:
        return replace(variant, power_kw=np.minimum(variant.power_kw, rated_kw))

    findings = (*turbine.findings, Finding("curve-note", message, where))
    return replace(limited(turbine), findings=findings, modes=tuple(map(limited, turbine.modes)))
