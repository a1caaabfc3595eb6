"""What a turbine's file holds, before one of its curves is chosen."""

from dataclasses import dataclass

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array

MAX_CURVES = 1000  # modes times densities, of which real files have up to a few hundred
MAX_POINTS = 10_000  # of one curve, which allows steps of 0.01 m/s
MAX_RUNNING_SPEED_MS = 100.0  # some files hold the last power far beyond any cut-out
# Beyond these a number is damage, and not even a slip of the unit.
MIN_DIAMETER_M, MAX_DIAMETER_M, MAX_LISTED_SPEED_MS, MAX_POWER_KW = 0.1, 1e6, 1e4, 1e9


@dataclass(frozen=True)
class PowerCurve:
    speed_ms: Array
    power_kw: Array
    thrust: Array | None = None
    density_kgm3: float | None = None
    mode: str | None = None
    cut_out_ms: float | None = None
    lines: Array | None = None  # of each row, for messages


@dataclass(frozen=True)
class CurveFile:
    name: str
    curves: list[PowerCurve]
    diameter_m: float | None = None
    notes: tuple[str, ...] = ()  # what the reader had to infer


def require_few_curves(where: str, count: int) -> None:
    if count > MAX_CURVES:
        raise LongwindError(f"{where} has {count} curves, over the limit of {MAX_CURVES}. Keep the modes in use.")


def require_possible_speed(where: str, what: str, speed_ms: float) -> None:
    if not 0 <= speed_ms <= MAX_RUNNING_SPEED_MS:
        raise LongwindError(
            f"{where}: its {what} is {speed_ms:g} m/s, outside the limit of 0 to {MAX_RUNNING_SPEED_MS:g}. Mend it."
        )


def require_within_limits(where: str, curve: PowerCurve, diameter_m: float) -> None:
    if len(curve.speed_ms) > MAX_POINTS:
        raise LongwindError(f"{where}: the curve has over {MAX_POINTS:,} points, which is the limit. Thin it out.")
    if not (np.isnan(diameter_m) or MIN_DIAMETER_M <= diameter_m <= MAX_DIAMETER_M):
        raise LongwindError(f"{where}: a rotor diameter of {diameter_m:g} m is impossible. Mend it.")
    for values, unit, limit in ((curve.speed_ms, "m/s", MAX_LISTED_SPEED_MS), (curve.power_kw, "kW", MAX_POWER_KW)):
        absurd = np.flatnonzero(np.abs(values) > limit)
        if len(absurd):
            place = "" if curve.lines is None else f", line {curve.lines[absurd[0]]}"
            raise LongwindError(f"{where}{place}: {values[absurd[0]]:g} {unit} is impossible. Mend it, or its unit.")
