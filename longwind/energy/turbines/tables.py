"""A reader for power curves in a table: a column of speeds, and one of power for each air density or mode."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from longwind.energy.turbines.curves import (
    MAX_POINTS,
    MAX_POWER_KW,
    MAX_RUNNING_SPEED_MS,
    CurveFile,
    PowerCurve,
    power_kw_from_cp,
    require_few_curves,
)
from longwind.energy.turbines.headers import (
    COEFFICIENT,
    POWER,
    POWER_UNIT,
    REQUIRED_COLUMNS,
    Label,
    column_names,
    find_curve_table,
    power_columns,
    read_speeds,
    speed_column,
)
from longwind.energy.turbines.plausibility import shape_fault
from longwind.energy.turbines.thrust import ThrustColumn, matching_thrust, thrust_columns
from longwind.energy.turbines.turbine import is_plausible_rating
from longwind.errors import LongwindError, SettingNeeded
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_PREAMBLE_LINES
from longwind.sources.tables.lines import is_number, require_few_lines
from longwind.sources.tables.numbers import parse_grouped, parse_number, thousands_mark
from longwind.sources.tables.sheet import NoTable, Sheet

_NOT_LISTED = ("", "-", "n/a", "na", "nan")
_KW_PER_UNIT = {"k": 1.0, "m": 1000.0, "w": 0.001}
# Lines above or below the table may state these values, each as a key followed by a number.
_DIAMETER_KEY = r"(?:diameter|durchmesser)(?:[ _(\[]*m\b)?"
_DENSITY_KEY = r"(?:density|dichte|rho)(?:[ _(\[]*kg\W?m\W?[3³]?)?"
_CUT_OUT_KEY = r"cut.?out(?:.?wind)?(?:.?speed)?(?:[ _(\[]*m/?s)?"
_NUMBER = r"(?: (?:of|is|von))?[^\w\n]*(\d+(?:[.,]\d+)?)"


def read_table(file: SourceFile, needs_header: bool, diameter_m: float | None, rated_kw: float | None) -> CurveFile:
    """Read the power curves of a delimited table.

    `diameter_m` overrides any rotor diameter that the file states. `rated_kw` is needed only where the file gives power
    as a share of the rating.
    """
    require_few_lines(file, MAX_POINTS + MAX_PREAMBLE_LINES, "Thin the curve out, or check the path.")
    table = find_curve_table(file, needs_header)
    sheet, names = table.sheet, column_names(table.sheet)
    coefficients = [number for number, name in enumerate(names) if COEFFICIENT.search(name)]
    powers = power_columns(names)
    if not powers and not coefficients:
        raise NoTable(f"{file.name} has no row or column of power. It needs {REQUIRED_COLUMNS}.")
    require_few_curves(file.name, len(powers or coefficients))
    sheet.drop_summary_rows()
    _refuse_stacked_tables(sheet, speed_column(names))
    stated_m = _stated_number(sheet, _DIAMETER_KEY)
    reader = _ColumnReader(sheet, names, thrust_columns(sheet), diameter_m or stated_m, rated_kw, [*table.notes])

    by_label: dict[Label, list[int]] = {}
    for column in powers or coefficients:
        by_label.setdefault(Label.of(names[column], POWER if powers else COEFFICIENT), []).append(column)
    has_modes = len({label.mode for label in by_label}) > 1
    curves = [
        replace(reader.curve(columns, label), mode=(label.mode or "standard") if has_modes else None)
        for label, columns in by_label.items()
    ]
    if not reader.diameter_m and coefficients and speed_column(names, coefficients[0]) == speed_column(names):
        listed = sheet.part(
            np.isin(sheet.lines, np.array(curves[0].lines if curves[0].lines is not None else sheet.lines))
        )
        if len(listed.lines) == len(curves[0].speed_ms):
            reader.diameter_m = _diameter_from_cp(
                curves[0], listed.numbers(coefficients[0]) * _coefficient_scale(names[coefficients[0]])
            )
        if reader.diameter_m:
            reader.notes.append(
                f"the rotor diameter of {reader.diameter_m:g} m was derived from the power coefficients."
            )
    notes = tuple(dict.fromkeys(reader.notes))
    return CurveFile(file.name, curves, reader.diameter_m, notes, is_library=table.is_library, is_from_cp=not powers)


def _refuse_stacked_tables(sheet: Sheet, column: int) -> None:
    """Refuse a table whose speeds start again under a line of text."""
    cells = sheet.text(column)
    row = next((row for row, cell in enumerate(cells) if row and cell and not is_number(cell)), None)
    if row is not None and cells[0] in cells[row:]:
        raise LongwindError(
            f"{sheet.place(row)}: a second table starts under the first. Put its columns beside those of the first, "
            "with the mode, the air density or Ct in their names."
        )


def _stated_number(sheet: Sheet, key: str) -> float | None:
    stated = sheet.search_metadata(key + _NUMBER)
    return float(stated.replace(",", ".")) if stated else None


def _stated_density(sheet: Sheet, names: list[str]) -> float | None:
    """Return the one air density that the lines around the table, or a column of its own, give."""
    if stated := _stated_number(sheet, _DENSITY_KEY):
        return stated
    cells = re.findall(r"([01][.,]\d+) ?kg\W?m", sheet.metadata_text, re.I)
    for number, name in enumerate(names):
        if re.fullmatch(r"(air.?|luft)?(density|dichte|rho)(\W*kg\W?m\W*[3³]?\W*)?", name):
            cells += filter(None, sheet.text(number))
    densities = set(map(parse_number, cells))
    return densities.pop() if len(densities) == 1 else None


@dataclass
class _ColumnReader:
    """Reads the curves in a table's columns, and adds to `notes` whatever it has to infer."""

    sheet: Sheet
    names: list[str]
    thrusts: list[ThrustColumn]
    diameter_m: float | None
    rated_kw: float | None
    notes: list[str] = field(default_factory=list)

    def curve(self, columns: list[int], label: Label) -> PowerCurve:
        """Return the curve in a column of power or of coefficients, which may continue in further columns."""
        density = label.density_kgm3 or self.density_kgm3
        speeds, powers, lines = zip(*(self._points(column, density) for column in columns), strict=True)
        if any(later.min(initial=np.inf) <= earlier.max(initial=0) for earlier, later in pairwise(speeds)):
            raise LongwindError(
                f"{self.sheet.name} has several columns of power whose names do not tell them apart. Put the air "
                "density or the mode in each name."
            )
        speed_ms, power_kw = np.concatenate(speeds), np.concatenate(powers)
        thrust = matching_thrust(self.thrusts, label)
        if thrust and len(columns) > 1:
            parts = [each for each in self.thrusts if each.label == thrust.label]
            joined: dict[str, Any] = {
                key: np.concatenate([getattr(each, key) for each in parts]) for key in ("speed_ms", "values", "lines")
            }
            thrust = replace(thrust, **joined)
        return PowerCurve(
            speed_ms=speed_ms,
            power_kw=power_kw,
            thrust=thrust.at(speed_ms, power_kw, self.notes) if thrust else None,
            density_kgm3=density,
            cut_out_ms=_stated_number(self.sheet, _CUT_OUT_KEY),
            lines=np.concatenate(lines) if self.sheet.row_noun == "line" else None,
        )

    @cached_property
    def density_kgm3(self) -> float | None:
        return _stated_density(self.sheet, self.names)

    def _points(self, column: int, density: float | None) -> tuple[Array, Array, Array]:
        """Return a column's speeds in m/s, its powers in kW, and their line numbers."""
        speeds = speed_column(self.names, column)
        has_speed = np.array([bool(cell) for cell in self.sheet.text(speeds)], dtype=bool)
        has_power = np.array([cell.lower() not in _NOT_LISTED for cell in self.sheet.text(column)], dtype=bool)
        # A curve may start later or end earlier than the table, but a gap within it is refused.
        before, after = ~np.maximum.accumulate(has_power), ~np.maximum.accumulate(has_power[::-1])[::-1]
        part = self.sheet.part(~before & ~after & (has_speed | has_power))
        speed_ms = read_speeds(part, speeds)
        if COEFFICIENT.search(self.names[column]):
            power_kw = self._power_from_coefficients(part, column, speed_ms, density or STANDARD_DENSITY)
        else:
            power_kw = self._power_kw(part, column, speed_ms)
        if len(power_kw) and (has_speed & ((before & (power_kw[0] > 0)) | (after & (power_kw[-1] > 0)))).any():
            self.notes.append(
                f"'{self.sheet.header[column]}' has values only from {speed_ms.min():g} to {speed_ms.max():g} m/s, and "
                "its other cells were left out."
            )
        return speed_ms, power_kw, part.lines

    def _power_from_coefficients(self, part: Sheet, column: int, speed_ms: Array, density: float) -> Array:
        if not self.diameter_m:
            raise SettingNeeded(f"{part.name} gives power coefficients and no power. Set rotor_diameter_m.")
        with np.errstate(over="ignore", invalid="ignore"):  # damage that is refused later
            coefficient = part.numbers(column, strict=True) * _coefficient_scale(self.names[column])
            return power_kw_from_cp(speed_ms, coefficient, self.diameter_m, density)

    def _power_kw(self, part: Sheet, column: int, speed_ms: Array) -> Array:
        """Return a column of power in kW. In a cell such as 1,401, the mark means what gives a possible curve."""
        cells = part.text(column)
        doubtful = next(filter(thousands_mark, cells), None)
        if doubtful is None or part.decimal not in (None, thousands_mark(doubtful)):
            return self._in_kw(column, part.numbers(column, strict=True), self.notes)
        with_decimals = part.numbers(column, strict=True)
        with_thousands = np.array([parse_grouped(cell) for cell in cells], dtype=float)
        decimals_fit, thousands_fit = (
            self._is_possible(column, speed_ms, values) for values in (with_decimals, with_thousands)
        )
        if thousands_fit and not decimals_fit:
            return self._in_kw(column, with_thousands, self.notes)
        if thousands_fit and not part.decimal and POWER_UNIT.search(self.names[column]):
            raise SettingNeeded(
                f"{part.place(cells.index(doubtful))}: '{doubtful}' may have a thousands mark or decimals. Write it "
                "without the mark, or set rotor_diameter_m."
            )
        return self._in_kw(column, with_decimals, self.notes)

    def _is_possible(self, column: int, speed_ms: Array, values: Array) -> bool:
        try:
            power_kw = self._in_kw(column, values, [])
        except SettingNeeded:
            return False
        order = np.argsort(speed_ms, kind="stable")
        fits_the_rotor = not self.diameter_m or is_plausible_rating(power_kw.max(), self.diameter_m)
        return fits_the_rotor and shape_fault(speed_ms[order], power_kw[order]) is None

    def _in_kw(self, column: int, power: Array, notes: list[str]) -> Array:
        """Convert a column's values to kW. If its name has no unit, infer one from the values."""
        name = self.names[column]
        if unit := POWER_UNIT.search(name):
            return power * _KW_PER_UNIT[unit[1][0]]
        peak = float(power.max(initial=0))
        is_in_percent = self.sheet.is_in_percent(column)
        if 0.9 < peak < 1.1 or is_in_percent:
            if not self.rated_kw:
                raise SettingNeeded(
                    f"{self.sheet.name} gives power as a share of the rating. Set rated_kw, or name its unit."
                )
            return power * self.rated_kw / (100 if is_in_percent else 1)
        plausible_scales = [
            scale
            for scale in (1.0, 0.001, 1000.0)
            if (is_plausible_rating(peak * scale, self.diameter_m) if self.diameter_m else 30 < peak * scale < 30_000)
        ]
        kw_per_unit = plausible_scales[0] if plausible_scales else 1
        if kw_per_unit != 1:
            inferred = "W" if kw_per_unit < 1 else "MW"
            notes.append(f"no unit is given for power, so it was read as {inferred}, going by the size of the values.")
        return power * kw_per_unit


def _coefficient_scale(name: str) -> float:
    return 0.01 if "%" in name else 1.0


def _diameter_from_cp(curve: PowerCurve, coefficient: Array) -> float | None:
    """Return the rotor diameter in m that the power coefficients imply, or None if too few of them are usable."""
    rows = (coefficient > 0.2) & (coefficient < 0.6) & (curve.power_kw > 0) & (curve.speed_ms > 0.1)
    rows &= (curve.speed_ms <= MAX_RUNNING_SPEED_MS) & (curve.power_kw <= MAX_POWER_KW)
    if rows.sum() < 3:
        return None
    area = (
        1000
        * curve.power_kw[rows]
        / (0.5 * (curve.density_kgm3 or STANDARD_DENSITY) * coefficient[rows] * curve.speed_ms[rows] ** 3)
    )
    return round(float(np.sqrt(4 * np.median(area) / np.pi)), 1)
