"""Reading a turbine's file: one mode and air density are chosen, checked, and normalised to 1.225 kg/m3."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from longwind.energy.turbines.curves import CurveFile, PowerCurve, require_possible_speed, require_within_limits
from longwind.energy.turbines.plausibility import require_physical
from longwind.energy.turbines.published import read_iec_curves, read_sam_library, read_wasp_pow, read_windpower_pow
from longwind.energy.turbines.rating import ROUNDING, with_rating_of_cp_curves
from longwind.energy.turbines.structured import read_wtg, read_yaml
from longwind.energy.turbines.tables import read_table
from longwind.energy.turbines.thrust import with_thrust_sheet
from longwind.energy.turbines.turbine import LOWEST_CUT_OUT_MS, Turbine, normalised_speed
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources import kinds
from longwind.sources.files import SourceFile
from longwind.sources.limits import TURBINE
from longwind.sources.tables.single import Parsed, SheetChoice, only_member, read_single_table, unpacked
from longwind.sources.tables.workbooks import is_workbook
from longwind.wording import joined

USUAL_CUT_OUT_MS = 25.0


@dataclass(frozen=True)
class CurveChoice:
    """The settings that choose and complete a turbine's curve. What the user did not state is None.

    Attributes:
        diameter_m: The rotor diameter in m.
        rated_kw: The rated power in kW.
        mode: The operating mode.
        cut_out_ms: The cut-out speed in m/s.
        density_kgm3: The site's air density in kg/m3. The file's curve for the nearest density is used.
        corrections: The automatic corrections that the site file switches off.
        sheet: The worksheet of an Excel file.
    """

    diameter_m: float | None = None
    rated_kw: float | None = None
    mode: str | None = None
    cut_out_ms: float | None = None
    density_kgm3: float = STANDARD_DENSITY
    corrections: CorrectionSwitches = field(default_factory=CorrectionSwitches)
    sheet: str | None = None


def read_turbine_file(file: SourceFile, choice: CurveChoice) -> Turbine:
    """Return the turbine in a file of any supported format, in the chosen mode or else the default one."""
    contents = with_rating_of_cp_curves(read_curves(file, choice).contents, choice.rated_kw)
    mode_names = list(dict.fromkeys(curve.mode for curve in contents.curves))
    named = {_mode_key(mode): mode for mode in mode_names if mode}
    if choice.mode and _mode_key(choice.mode) not in named:
        known = [mode.casefold() for mode in named.values()]
        remedy = suggestion(choice.mode, known) if named else "It has only one, so leave the mode out."
        raise SettingNeeded(f"{file.name} has no mode '{choice.mode}'. {remedy}")
    if contents.is_library and named:
        if not choice.mode:
            raise SettingNeeded(
                f"{file.name} has {len(named)} curves, such as '{mode_names[0]}'. Keep one, or set turbine_mode to it."
            )
        mode_names = [named[_mode_key(choice.mode)]]
    modes = {mode: _turbine_in_mode(file.name, contents, mode, choice) for mode in mode_names}
    if not choice.mode:
        return _default_mode(file.name, modes, contents.default_mode)
    return replace(modes[named[_mode_key(choice.mode)]], modes=tuple(modes.values()))


def _mode_key(mode: str) -> str:
    """Return a mode's name without its case and punctuation, which the names of columns lose."""
    return " ".join(re.findall(r"[^\W_]+|[+*]", mode.casefold()))


def read_curves(file: SourceFile, choice: CurveChoice, needs_header: bool = False) -> Parsed[CurveFile]:
    """Return all the curves in a file, which is recognised by its content."""
    file = only_member(file, unpacked(file), TURBINE)
    sheet, kind = SheetChoice(choice.sheet, "turbine_sheet"), kinds.require_use(file, kinds.Use.CURVE)
    if kind is None:
        parse = partial(read_table, diameter_m=choice.diameter_m, rated_kw=choice.rated_kw)
        table = read_single_table(file, kinds.Use.CURVE, parse, sheet, needs_header)
        contents = replace(table.contents, name=file.name, notes=table.notes + table.contents.notes)
        return Parsed(with_thrust_sheet(contents, file) if is_workbook(file) else contents, table.format)
    sheet.refuse_for(file)
    readers: dict[kinds.FileKind, Callable[[SourceFile], CurveFile]] = {
        kinds.WTG: read_wtg,
        kinds.WINDPOWER_POW: read_windpower_pow,
        kinds.WASP_POW: read_wasp_pow,
        kinds.IEC_CURVES: read_iec_curves,
        kinds.SAM_LIBRARY: partial(read_sam_library, wanted=choice.mode),
    }
    return Parsed(readers.get(kind, read_yaml)(file), kind.format)


def _default_mode(where: str, modes: dict[str | None, Turbine], stated: str | None) -> Turbine:
    """Return the mode that the file marks as its default or else that which yields most, with a finding on a choice."""
    best, *others = sorted(modes.values(), key=lambda turbine: (turbine.mode != stated, -turbine.mean_power_kw()))
    if not others:
        return best
    spread_pct = 100 * (best.mean_power_kw() / others[-1].mean_power_kw() - 1)
    reason = "Its default" if best.mode == stated else "The most productive"
    message = (
        f"{where} has the modes {joined(map(str, modes))}. {reason}, '{best.mode}', was used. It yields "
        f"{abs(spread_pct):.0f}% {'more' if spread_pct >= 0 else 'less'} than '{others[-1].mode}'. "
        "Set farm.turbine_mode to choose one."
    )
    speeds = np.arange(0, 26, 0.5)
    curves = {str(mode): turbine.power(speeds) for mode, turbine in list(modes.items())[:6]}
    plot = evidence(speeds, curves, "Power (kW)", "Speed (m/s)")
    finding = Finding("turbine-mode", message, where, p50_effect_pct=_effect_pct(best, others[-1]), evidence=plot)
    return replace(best, findings=(*best.findings, finding), modes=tuple(modes.values()))


def _turbine_in_mode(where: str, contents: CurveFile, mode: str | None, choice: CurveChoice) -> Turbine:
    """Return the turbine in one mode, from that mode's curve for the air density nearest to the site's."""
    curves = [curve for curve in contents.curves if curve.mode == mode]
    curve = min(curves, key=lambda curve: abs((curve.density_kgm3 or STANDARD_DENSITY) - choice.density_kgm3))
    density = curve.density_kgm3 or STANDARD_DENSITY
    if not 0.6 <= density <= 1.5:
        raise LongwindError(f"{where}: an air density of {density:g} kg/m3 is impossible. Correct it.")
    diameter_m = contents.diameter_m or choice.diameter_m or np.nan
    require_within_limits(where, curve, diameter_m)
    speed, power, thrust = _sort_and_check(where, curve)
    require_physical(where, speed, power, thrust, diameter_m, density)

    # Rows of zeros at the end mark the cut-out. They are dropped, so that power stops there and does not ramp down.
    last_running_ms = speed[power > 0][-1]
    implied_cut_out = last_running_ms if power[-1] <= 0 else None
    cut_out = choice.cut_out_ms or curve.cut_out_ms or implied_cut_out
    rows = speed <= min(cut_out or np.inf, last_running_ms)
    if np.count_nonzero(power[rows] > 0) < 2:
        raise LongwindError(
            f"{where}: the curve has no power below its cut-out speed. Correct the curve or that speed."
        )
    require_possible_speed(where, "cut-out speed", cut_out or speed[rows][-1])
    notes = tuple(Finding("curve-note", f"{where}: {note}", where) for note in contents.notes)
    given_thrust = None if thrust is None or not thrust.any() else thrust[rows]
    turbine = Turbine(
        name=contents.name,
        diameter_m=diameter_m,
        speed_ms=speed[rows],
        power_kw=np.maximum(power[rows], 0),
        given_thrust=given_thrust,
        mode=mode,
        findings=notes,
    )
    if cut_out:
        turbine = _extend_to(turbine, cut_out)
    elif speed[-1] < LOWEST_CUT_OUT_MS:
        turbine = _extend_short_curve(where, turbine, choice.corrections)
    return _normalise_density(where, turbine, density, curve_count=len(curves), corrections=choice.corrections)


def _sort_and_check(where: str, curve: PowerCurve) -> tuple[Array, Array, Array | None]:
    """Return the curve's speed, power and thrust in order of speed, with each speed once.

    A file may list a speed twice where the turbine starts or stops at it.
    """
    order = np.lexsort((-curve.power_kw, curve.speed_ms))
    speed, power = curve.speed_ms[order], curve.power_kw[order]
    lines = None if curve.lines is None else curve.lines[order]
    if len(np.unique(speed)) < 3 or not np.isfinite([speed, power]).all() or power.max() <= 0 or speed[0] < 0:
        raise LongwindError(f"{where}: the curve needs power at three or more distinct speeds. Correct its rows.")
    repeats = np.flatnonzero(np.diff(speed) == 0) + 1
    _refuse_conflicting_rows(where, speed, power, lines, repeats)
    _refuse_outliers(where, speed, power, lines, repeats)
    kept = np.ones(len(speed), dtype=bool)
    kept[repeats] = False
    for row in repeats[power[repeats] <= 0]:
        if not power[: row - 1].any():  # the step at cut-in
            kept[: row - 1] = False
        else:  # the step at cut-out, which must survive as a row of zeros
            kept[row], speed[row] = True, speed[row] + 1e-6
    return speed[kept], power[kept], None if curve.thrust is None else curve.thrust[order][kept]


def _refuse_conflicting_rows(where: str, speed: Array, power: Array, lines: Array | None, repeats: Array) -> None:
    """Refuse a speed that is listed twice with different positive powers. `repeats` indexes the later rows."""
    conflicts = repeats[(power[repeats] > 0) & (power[repeats] < (1 - ROUNDING) * power[repeats - 1])]
    if len(conflicts):
        row = conflicts[0]
        place = "" if lines is None else f", line {lines[row - 1 : row + 1].max()}"
        raise LongwindError(
            f"{where}{place}: {speed[row]:g} m/s is listed twice, with different power. Give each curve its own column."
        )


def _refuse_outliers(where: str, speed: Array, power: Array, lines: Array | None, repeats: Array) -> None:
    """Refuse a power that is under half, or over twice, that of both its neighbours, except near cut-in."""
    lower, upper = np.minimum(power[:-2], power[2:]), np.maximum(power[:-2], power[2:])
    is_outlier = (lower > 0.1 * np.median(power[power > 0])) & ((power[1:-1] < lower / 2) | (power[1:-1] > 2 * upper))
    outliers = np.setdiff1d(np.flatnonzero(is_outlier) + 1, repeats)
    if len(outliers):
        row = outliers[0]
        place = "" if lines is None else f", line {lines[row]}"
        raise LongwindError(
            f"{where}{place}: {power[row]:g} kW at {speed[row]:g} m/s is far from the values on either side. "
            "Correct that row."
        )


def with_cut_out(turbine: Turbine, cut_out_ms: float) -> Turbine:
    """Return the turbine with its curves cut short at, or extended to, a cut-out speed in m/s."""
    rows, thrust = turbine.speed_ms <= cut_out_ms, turbine.given_thrust
    kept = replace(turbine, speed_ms=turbine.speed_ms[rows], power_kw=turbine.power_kw[rows])
    return _extend_to(replace(kept, given_thrust=None if thrust is None else thrust[rows]), cut_out_ms)


def _extend_to(turbine: Turbine, cut_out_ms: float) -> Turbine:
    """Hold the curve's last power up to the cut-out speed, while the thrust coefficient falls with the speed cubed."""
    last = turbine.speed_ms[-1]
    if cut_out_ms <= last:
        return turbine
    added_speeds, thrust = np.linspace(last, cut_out_ms, 10)[1:], turbine.given_thrust
    return replace(
        turbine,
        speed_ms=np.r_[turbine.speed_ms, added_speeds],
        power_kw=np.r_[turbine.power_kw, np.full(len(added_speeds), turbine.power_kw[-1])],
        given_thrust=None if thrust is None else np.r_[thrust, thrust[-1] * (last / added_speeds) ** 3],
    )


def _extend_short_curve(where: str, turbine: Turbine, corrections: CorrectionSwitches) -> Turbine:
    """Extend a curve that ends before any usual cut-out speed, unless that is switched off, and add a finding."""
    extended, shortest = _extend_to(turbine, USUAL_CUT_OUT_MS), _extend_to(turbine, LOWEST_CUT_OUT_MS)
    last_ms, last_kw = turbine.speed_ms[-1], turbine.power_kw[-1]
    rising = turbine.power(last_ms - 1) < 0.9 * last_kw and turbine.speed_ms[-2] >= last_ms - 1
    still_rising = " and while it is still rising" if rising else ""
    message = (
        f"{where}: the curve ends at {last_ms:g} m/s, before any usual cut-out speed{still_rising}. "
        f"Its last power of {last_kw:,.0f} kW was held up to {USUAL_CUT_OUT_MS:g} m/s. Set farm.cut_out_ms."
    )
    speeds = np.arange(0, 27, 0.5)
    finding = Finding(
        "curve-ends-early",
        message,
        where,
        energy_uncertainty_pct=5.0 if rising else 50 * (extended.mean_power_kw() / shortest.mean_power_kw() - 1),
        evidence=evidence(
            speeds, {"used": extended.power(speeds), "as listed": turbine.power(speeds)}, "Power (kW)", "Speed (m/s)"
        ),
    )
    used, other = (extended, turbine) if corrections.allow(finding) else (turbine, extended)
    finding = replace(finding, p50_effect_pct=_effect_pct(used, other))
    return replace(
        used,
        findings=(
            *turbine.findings,
            corrections.reported(
                finding, f"{where}: the curve ends at {last_ms:g} m/s, before any usual cut-out speed{still_rising}."
            ),
        ),
    )


def _effect_pct(used: Turbine, other: Turbine) -> float:
    """Return the yield of the curve in use minus that of another, in percent of the first."""
    return 100 * (1 - other.mean_power_kw() / used.mean_power_kw())


def _normalise_density(
    where: str, turbine: Turbine, density: float, curve_count: int, corrections: CorrectionSwitches
) -> Turbine:
    """Convert a curve from its own air density to 1.225 kg/m3, unless that is switched off, and add a finding."""
    if curve_count == 1 and density == STANDARD_DENSITY:
        return turbine
    standard = replace(turbine, speed_ms=normalised_speed(turbine.speed_ms, density, turbine.speed_ms[-1]))
    choice_made = (
        f"of its {curve_count} curves, that for {density:g} kg/m3 is nearest to the site's air density"
        if curve_count > 1
        else f"the curve is stated at {density:g} kg/m3"
    )
    message = f"{where}: {choice_made}. It was adjusted from that density to each hour's."
    finding = Finding("curve-density", message, where, severity="note")
    used, other = (standard, turbine) if corrections.allow(finding) else (turbine, standard)
    finding = replace(finding, p50_effect_pct=_effect_pct(used, other) if curve_count == 1 else None)
    return replace(
        used,
        findings=(*turbine.findings, corrections.reported(finding, f"{where}: {choice_made}.")),
    )
