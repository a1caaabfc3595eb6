"""The thrust coefficients of a table, which may have gaps, speeds of their own, or a worksheet of their own."""

from dataclasses import dataclass, replace

import numpy as np

from longwind.energy.turbines.curves import CurveFile
from longwind.energy.turbines.headers import THRUST, Label, column_names, find_thrust_table, read_speeds, speed_column
from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.files import SourceFile
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.sources.tables.workbooks import worksheets
from longwind.wording import count_of

MAX_EMPTY_SHARE = 1 / 3  # of the speeds with power; beyond this, interpolation would invent the curve


@dataclass(frozen=True)
class ThrustColumn:
    """A column of thrust coefficients, with its speeds in m/s and its line numbers. An empty cell is NaN."""

    where: str
    name: str
    label: Label
    speed_ms: Array
    values: Array
    lines: Array

    def at(self, speed_ms: Array, power_kw: Array, notes: list[str]) -> Array:
        """Return the coefficients at a power curve's speeds. A few missing ones are interpolated, with a note."""
        is_known = ~np.isnan(self.values)
        order = np.argsort(self.speed_ms[is_known], kind="stable")
        known_ms, known = self.speed_ms[is_known][order], self.values[is_known][order]
        is_outside = (speed_ms < known_ms[0]) | (speed_ms > known_ms[-1])
        is_empty = np.isin(speed_ms, self.speed_ms[~is_known]) & ~np.isin(speed_ms, known_ms)
        missing_ms = speed_ms[(is_outside | is_empty) & (power_kw > 0)]
        if len(missing_ms) > MAX_EMPTY_SHARE * np.count_nonzero(power_kw > 0):
            line = self.lines[np.abs(self.speed_ms - missing_ms[0]).argmin()]
            raise LongwindError(
                f"{self.where}, line {line}: '{self.name}' has {len(missing_ms)} empty cells. Fill them in, or remove "
                "the column."
            )
        if len(missing_ms):
            notes.append(
                f"the thrust coefficient is missing at {count_of(len(missing_ms), 'speed')}, starting at "
                f"{missing_ms[0]:g} m/s, and was taken from the nearest ones."
            )
        interpolated = np.interp(speed_ms, known_ms, known)
        # A speed that is listed twice, at cut-in or cut-out, keeps both its coefficients.
        return (
            np.where(is_known, self.values, interpolated) if np.array_equal(speed_ms, self.speed_ms) else interpolated
        )


def thrust_columns(sheet: Sheet) -> list[ThrustColumn]:
    """Return the columns of thrust coefficients that have any."""
    names, columns = column_names(sheet), []
    for number in (number for number, name in enumerate(names) if THRUST.search(name)):
        speeds = speed_column(names, number)
        listed = sheet.part([bool(cell) for cell in sheet.text(speeds)])
        is_filled = np.array([not np.isnan(parse_number(cell) or 0) for cell in listed.text(number)], dtype=bool)
        if is_filled.any():
            values = np.full(len(is_filled), np.nan)
            values[is_filled] = listed.part(is_filled).numbers(number, strict=True)
            values /= 100 if listed.is_in_percent(number) else 1
            label = Label.of(names[number], THRUST)
            columns.append(
                ThrustColumn(sheet.name, sheet.header[number], label, read_speeds(listed, speeds), values, listed.lines)
            )
    return columns


def matching_thrust(columns: list[ThrustColumn], label: Label) -> ThrustColumn | None:
    """Return the column of the same mode and the nearest air density, or else the first."""

    def mismatch(column: ThrustColumn) -> tuple[bool, float]:
        densities = [each.density_kgm3 or STANDARD_DENSITY for each in (column.label, label)]
        return column.label.mode != label.mode, abs(densities[0] - densities[1])

    return min(columns, key=mismatch, default=None)


def with_thrust_sheet(contents: CurveFile, workbook: SourceFile) -> CurveFile:
    """Give curves without thrust coefficients those of the workbook's one sheet that has only them."""
    if any(curve.thrust is not None for curve in contents.curves):
        return contents
    tables = {title: find_thrust_table(text) for title, text in worksheets(workbook, as_shown=True).items()}
    found = {title: columns for title, table in tables.items() if table and (columns := thrust_columns(table))}
    if not found:
        return contents
    (title, columns), *more = found.items()
    if more:
        note = "several of its sheets hold thrust coefficients, so none was read. Put them beside the power."
        return replace(contents, notes=(*contents.notes, note))
    notes, curves = [f"the thrust coefficients were read from the sheet '{title}'."], []
    for curve in contents.curves:
        column = matching_thrust(columns, Label(curve.density_kgm3, curve.mode or ""))
        curves.append(replace(curve, thrust=column.at(curve.speed_ms, curve.power_kw, notes) if column else None))
    return replace(contents, curves=curves, notes=tuple(dict.fromkeys((*contents.notes, *notes))))
