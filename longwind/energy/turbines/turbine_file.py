"""A turbine from its file: one mode and density chosen, checked, and brought to 1.225 kg/m3."""

from dataclasses import dataclass, field, replace

import numpy as np

from longwind.energy.turbines.curves import CurveFile, PowerCurve, require_possible_speed, require_within_limits
from longwind.energy.turbines.structured import is_yaml, read_wtg, read_yaml
from longwind.energy.turbines.tables import read_table
from longwind.energy.turbines.turbine import (
    BETZ_LIMIT,
    LOWEST_CUT_OUT_MS,
    Turbine,
    is_real,
    normalised_speed,
    specific_power_w_m2,
)
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.channels.names import tidy
from longwind.sources.files import SourceFile

USUAL_CUT_OUT_MS = 25.0
MAX_THRUST = 1.5


@dataclass(frozen=True)
class CurveChoice:
    """What the site says about a turbine's file."""

    diameter_m: float | None = None
    rated_kw: float | None = None
    mode: str | None = None
    cut_out_ms: float | None = None
    density_kgm3: float = STANDARD_DENSITY  # the site's
    mends: CorrectionSwitches = field(default_factory=CorrectionSwitches)


def read_turbine_file(file: SourceFile, choice: CurveChoice) -> Turbine:
    if "<windturbinegenerator" in file.head:
        held = read_wtg(file)
    else:
        held = read_yaml(file) if is_yaml(file) else read_table(file, choice.diameter_m, choice.rated_kw)
    modes = {mode: _of_mode(file.name, held, mode, choice) for mode in dict.fromkeys(each.mode for each in held.curves)}
    if choice.mode:
        named = {tidy(mode): turbine for mode, turbine in modes.items() if mode}
        if tidy(choice.mode) not in named:
            cure = suggestion(choice.mode, named) if named else "It has only one; remove the mode."
            raise SettingNeeded(f"{file.name} has no mode '{choice.mode}'. {cure}")
        return replace(named[tidy(choice.mode)], modes=tuple(modes.values()))
    best, *others = sorted(modes.values(), key=lambda turbine: -turbine.mean_power_kw())
    if not others:
        return best
    spread_pct = 100 * (best.mean_power_kw() / others[-1].mean_power_kw() - 1)
    words = (
        f"{file.name} has the modes {', '.join(map(str, modes))}. '{best.mode}' was used, which yields most: "
        f"{spread_pct:.0f}% more than '{others[-1].mode}'. Choose with farm.turbine_mode."
    )
    speeds = np.arange(0, 26, 0.5)
    shown = evidence(
        speeds, {str(mode): each.power(speeds) for mode, each in list(modes.items())[:6]}, "Power (kW)", "Speed (m/s)"
    )
    finding = Finding("turbine-mode", words, file.name, p50_effect_pct=spread_pct, evidence=shown)
    return replace(best, findings=(*best.findings, finding), modes=tuple(modes.values()))


def _of_mode(where: str, held: CurveFile, mode: str | None, choice: CurveChoice) -> Turbine:
    curves = [each for each in held.curves if each.mode == mode]
    curve = min(curves, key=lambda each: abs((each.density_kgm3 or STANDARD_DENSITY) - choice.density_kgm3))
    density = curve.density_kgm3 or STANDARD_DENSITY
    if not 0.6 <= density <= 1.5:
        raise LongwindError(f"{where}: an air density of {density:g} kg/m3 is impossible. Mend it.")
    diameter_m = held.diameter_m or choice.diameter_m or np.nan
    require_within_limits(where, curve, diameter_m)
    speed, power, thrust = _ordered(where, curve)
    _require_physical(where, speed, power, thrust, diameter_m, density)

    # Rows of zeros after cut-out are no ramp.
    cut_out = choice.cut_out_ms or curve.cut_out_ms or (speed[power > 0][-1] if power[-1] <= 0 else None)
    rows = speed <= min(cut_out or np.inf, speed[power > 0][-1])
    if np.count_nonzero(power[rows] > 0) < 2:
        raise LongwindError(f"{where}: the curve has no power below its cut-out speed. Mend either.")
    require_possible_speed(where, "cut-out speed", cut_out or speed[rows][-1])
    notes = tuple(Finding("curve-note", f"{where}: {note}", where) for note in held.notes)
    given = None if thrust is None or not thrust.any() else thrust[rows]
    turbine = Turbine(held.name, diameter_m, speed[rows], np.maximum(power[rows], 0), given, mode=mode, findings=notes)
    if cut_out:
        turbine = _held_up_to(turbine, cut_out)
    elif speed[-1] < LOWEST_CUT_OUT_MS:
        turbine = _continued(where, turbine, choice.mends)
    return _normalised(where, turbine, density, len(curves), choice.mends)


def _ordered(where: str, curve: PowerCurve) -> tuple[Array, Array, Array | None]:
    """A speed may stand twice where the turbine starts or stops there."""
    order = np.lexsort((-curve.power_kw, curve.speed_ms))
    speed, power = curve.speed_ms[order], curve.power_kw[order]
    if len(np.unique(speed)) < 3 or not np.isfinite([speed, power]).all() or power.max() <= 0 or speed[0] < 0:
        raise LongwindError(f"{where}: the curve needs three or more distinct speeds, with power. Mend its rows.")
    repeats = np.flatnonzero(np.diff(speed) == 0) + 1
    for row in repeats[(power[repeats] > 0) & (power[repeats] != power[repeats - 1])][:1]:
        place = "" if curve.lines is None else f", line {curve.lines[order[row - 1 : row + 1]].max()}"
        raise LongwindError(
            f"{where}{place}: {speed[row]:g} m/s is listed twice, with different power. Keep one curve to a column."
        )
    lower, upper = np.minimum(power[:-2], power[2:]), np.maximum(power[:-2], power[2:])
    stray = (lower > 0.1 * np.median(power[power > 0])) & ((power[1:-1] < lower / 2) | (power[1:-1] > 2 * upper))
    for row in np.setdiff1d(np.flatnonzero(stray) + 1, repeats)[:1]:
        place = "" if curve.lines is None else f", line {curve.lines[order[row]]}"
        raise LongwindError(
            f"{where}{place}: {power[row]:g} kW at {speed[row]:g} m/s is far from both its neighbours. Mend that row."
        )
    kept = np.ones(len(speed), dtype=bool)
    kept[repeats] = False
    for row in repeats[power[repeats] <= 0]:
        if not power[: row - 1].any():  # the step at cut-in
            kept[: row - 1] = False
        else:  # the step at cut-out, which must survive as a row of zeros
            kept[row], speed[row] = True, speed[row] + 1e-6
    return speed[kept], power[kept], None if curve.thrust is None else curve.thrust[order][kept]


def _require_physical(
    where: str, speed: Array, power: Array, thrust: Array | None, diameter_m: float, density: float
) -> None:
    # A turbine that barely turns has a huge coefficient of a tiny force.
    if thrust is not None and not (thrust.min() >= 0 and thrust.max() < 3 and np.quantile(thrust, 0.9) <= MAX_THRUST):
        raise LongwindError(f"{where}: the thrust coefficient must lie between 0 and 1.5, not in percent or kN.")
    if np.isnan(diameter_m):
        return
    if not (diameter_m > 0 and is_real(power.max(), diameter_m)):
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
            f"{coefficient.max():.0%} of the wind's power, over Betz's limit. Check that row, and that the "
            "diameter is no radius."
        )


def with_cut_out(turbine: Turbine, cut_out_ms: float) -> Turbine:
    rows, thrust = turbine.speed_ms <= cut_out_ms, turbine.given_thrust
    kept = replace(turbine, speed_ms=turbine.speed_ms[rows], power_kw=turbine.power_kw[rows])
    return _held_up_to(replace(kept, given_thrust=None if thrust is None else thrust[rows]), cut_out_ms)


def _held_up_to(turbine: Turbine, cut_out_ms: float) -> Turbine:
    last = turbine.speed_ms[-1]
    if cut_out_ms <= last:
        return turbine
    more, thrust = np.linspace(last, cut_out_ms, 10)[1:], turbine.given_thrust
    return replace(
        turbine,
        speed_ms=np.r_[turbine.speed_ms, more],
        power_kw=np.r_[turbine.power_kw, np.full(len(more), turbine.power_kw[-1])],
        given_thrust=None if thrust is None else np.r_[thrust, thrust[-1] * (last / more) ** 3],
    )


def _continued(where: str, turbine: Turbine, mends: CorrectionSwitches) -> Turbine:
    held, shortest = _held_up_to(turbine, USUAL_CUT_OUT_MS), _held_up_to(turbine, LOWEST_CUT_OUT_MS)
    last_ms, last_kw = turbine.speed_ms[-1], turbine.power_kw[-1]
    rising = turbine.power(last_ms - 1) < 0.9 * last_kw and turbine.speed_ms[-2] >= last_ms - 1
    words = (
        f"{where}: the curve ends at {last_ms:g} m/s{', still rising,' if rising else ''} before any usual cut-out. "
        f"Its {last_kw:,.0f} kW were held up to {USUAL_CUT_OUT_MS:g} m/s. Set farm.cut_out_ms."
    )
    speeds = np.arange(0, 27, 0.5)
    finding = Finding(
        "curve-ends-early",
        words,
        where,
        p50_effect_pct=100 * (held.mean_power_kw() / turbine.mean_power_kw() - 1),
        energy_uncertainty_pct=5.0 if rising else 50 * (held.mean_power_kw() / shortest.mean_power_kw() - 1),
        evidence=evidence(
            speeds, {"used": held.power(speeds), "as listed": turbine.power(speeds)}, "Power (kW)", "Speed (m/s)"
        ),
    )
    return replace(held if mends.allow(finding) else turbine, findings=(*turbine.findings, mends.reported(finding)))


def _normalised(where: str, turbine: Turbine, density: float, count: int, mends: CorrectionSwitches) -> Turbine:
    if count == 1 and density == STANDARD_DENSITY:
        return turbine
    standard = replace(turbine, speed_ms=normalised_speed(turbine.speed_ms, density, turbine.speed_ms[-1]))
    taken = (
        f"of its {count} curves, that for {density:g} kg/m3 is nearest to the site's air"
        if count > 1
        else f"the curve is stated at {density:g} kg/m3"
    )
    effect_pct = 100 * (standard.mean_power_kw() / turbine.mean_power_kw() - 1)
    words = f"{where}: {taken}. It was adjusted from there to each hour's density."
    finding = Finding("curve-density", words, where, p50_effect_pct=effect_pct if count == 1 else None, severity="note")
    return replace(standard if mends.allow(finding) else turbine, findings=(*turbine.findings, mends.reported(finding)))
