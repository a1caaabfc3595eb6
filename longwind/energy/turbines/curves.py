"""The contents of a turbine's file before one of its curves is chosen, and the limits on them."""

from dataclasses import dataclass

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array

MAX_CURVES = 1000  # modes times densities, of which real files have up to a few hundred
MAX_POINTS = 10_000  # of one curve, which allows steps of 0.01 m/s
MAX_RUNNING_SPEED_MS = 100.0  # some files hold the last power far beyond any cut-out
# Not even a wrong unit gives a number beyond these, so the file must be damaged.
MIN_DIAMETER_M, MAX_DIAMETER_M, MAX_LISTED_SPEED_MS, MAX_POWER_KW = 0.1, 1e6, 1e4, 1e9


@dataclass(frozen=True)
class PowerCurve:
    """One curve as its file lists it, for one mode and air density. What the file does not state is None.

    Attributes:
        speed_ms: The wind speeds in m/s, in the file's order.
        power_kw: The power at each speed, in kW.
        thrust: The thrust coefficient at each speed.
        density_kgm3: The air density that the curve is stated for, in kg/m3.
        mode: The operating mode, where the file has several.
        cut_out_ms: The cut-out speed in m/s.
        lines: The line number of each row, for messages.
    """

    speed_ms: Array
    power_kw: Array
    thrust: Array | None = None
    density_kgm3: float | None = None
    mode: str | None = None
    cut_out_ms: float | None = None
    lines: Array | None = None


@dataclass(frozen=True)
class CurveFile:
    """All the curves in a turbine's file. What the file does not state is None.

    Attributes:
        name: The name of the turbine, or else of the file.
        curves: A curve for each mode and air density.
        diameter_m: The rotor diameter in m.
        notes: What the reader inferred, worded to follow the file's name.
        rated_kw: The rated power in kW.
        default_mode: The mode that the file marks as the normal one.
        is_from_cp: Whether the power was computed from power coefficients, and so may pass the rating.
        is_library: Whether the modes may be different turbines, among which the user must choose.
    """

    name: str
    curves: list[PowerCurve]
    diameter_m: float | None = None
    notes: tuple[str, ...] = ()
    rated_kw: float | None = None
    default_mode: str | None = None
    is_from_cp: bool = False
    is_library: bool = False


def power_kw_from_cp(speed: Array, coefficient: Array, diameter_m: float, density: float) -> Array:
    """Return the power in kW of a rotor with these power coefficients, `0.5 rho A Cp v^3`."""
    return 0.5 * density * np.pi * np.float64(diameter_m) ** 2 / 4 * coefficient * speed**3 / 1000


def require_few_curves(where: str, count: int) -> None:
    """Refuse a file that has more than `MAX_CURVES` curves."""
    if count > MAX_CURVES:
        raise LongwindError(f"{where} has {count} curves, over the limit of {MAX_CURVES}. Keep only the modes in use.")


def require_possible_speed(where: str, what: str, speed_ms: float) -> None:
    """Refuse a speed at which no turbine runs. `what` names it in the message, such as "cut-out speed"."""
    if not 0 <= speed_ms <= MAX_RUNNING_SPEED_MS:
        raise LongwindError(
            f"{where}: its {what} is {speed_ms:g} m/s, outside the limits of 0 to {MAX_RUNNING_SPEED_MS:g} m/s. "
            "Correct it."
        )


def require_within_limits(where: str, curve: PowerCurve, diameter_m: float) -> None:
    """Refuse a curve with too many points, or with a speed, power or rotor diameter that only damage explains."""
    if len(curve.speed_ms) > MAX_POINTS:
        raise LongwindError(f"{where}: the curve has more than the limit of {MAX_POINTS:,} points. Thin it out.")
    if not (np.isnan(diameter_m) or MIN_DIAMETER_M <= diameter_m <= MAX_DIAMETER_M):
        raise LongwindError(f"{where}: a rotor diameter of {diameter_m:g} m is impossible. Correct it.")
    for values, unit, limit in ((curve.speed_ms, "m/s", MAX_LISTED_SPEED_MS), (curve.power_kw, "kW", MAX_POWER_KW)):
        is_impossible = np.abs(values) > limit
        if is_impossible.any():
            row = is_impossible.argmax()
            place = "" if curve.lines is None else f", line {curve.lines[row]}"
            raise LongwindError(f"{where}{place}: {values[row]:g} {unit} is impossible. Correct the value or its unit.")
