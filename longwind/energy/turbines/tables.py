"""A reader for power curves in a table: a column of speeds, and one of power for each air density or mode."""

from dataclasses import dataclass, field, replace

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
    THRUST,
    Label,
    column_names,
    find_curve_table,
    power_columns,
    speed_column,
)
from longwind.energy.turbines.plausibility import shape_fault
from longwind.energy.turbines.turbine import is_plausible_rating
from longwind.errors import LongwindError, SettingNeeded
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.channels.names import split_unit
from longwind.sources.channels.units import to_standard_units
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_PREAMBLE_LINES
from longwind.sources.record import Channel, Column
from longwind.sources.tables.lines import require_few_lines
from longwind.sources.tables.metadata import stated_speed_unit
from longwind.sources.tables.numbers import parse_grouped, parse_number, thousands_mark
from longwind.sources.tables.sheet import Sheet
from longwind.wording import count_of

MAX_EMPTY_THRUST_SHARE = 1 / 3  # of the rows with power; beyond this, interpolation would invent the curve
_NOT_LISTED = ("", "-", "n/a", "na", "nan")
_KW_PER_UNIT = {"k": 1.0, "m": 1000.0, "w": 0.001}
# Lines above or below the table may state these values, each as a key followed by a number.
_DIAMETER_KEY = r"(?:diameter|durchmesser)(?:[ _(\[]*m\b)?"
_DENSITY_KEY = r"(?:density|dichte|rho)(?:[ _(\[]*kg\W?m\W?[3³]?)?"
_CUT_OUT_KEY = r"cut.?out(?:.?wind)?(?:.?speed)?(?:[ _(\[]*m/?s)?"
_NUMBER = r"[^\w\n]*(\d+(?:[.,]\d+)?)"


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
    require_few_curves(file.name, len(powers or coefficients))
    sheet.drop_summary_rows()
    filled = (sheet.text(number) for number in (speed_column(names), *(powers or coefficients)))
    sheet.keep([any(cells) for cells in zip(*filled, strict=True)])
    stated_m = _stated_number(sheet, _DIAMETER_KEY)
    reader = _ColumnReader(sheet, names, _read_speeds(sheet, names), diameter_m or stated_m, rated_kw, [*table.notes])

    kind = POWER if powers else COEFFICIENT
    labels = {column: Label.of(names[column], kind) for column in powers or coefficients}
    if len(set(labels.values())) < len(labels):
        raise LongwindError(
            f"{file.name} has several columns of power whose names do not tell them apart. Put the air density or "
            "the mode in each name."
        )
    has_modes = len({label.mode for label in labels.values()}) > 1
    curves = [
        replace(reader.curve(column, label), mode=(label.mode or "standard") if has_modes else None)
        for column, label in labels.items()
    ]
    if not reader.diameter_m and coefficients and len(curves[0].speed_ms) == len(sheet.lines):
        reader.diameter_m = _diameter_from_cp(curves[0], sheet.numbers(coefficients[0]))
        if reader.diameter_m:
            reader.notes.append(
                f"the rotor diameter of {reader.diameter_m:g} m was derived from the power coefficients."
            )
    notes = tuple(dict.fromkeys(reader.notes))
    return CurveFile(file.name, curves, reader.diameter_m, notes, is_library=table.is_library, is_from_cp=not powers)


def _stated_number(sheet: Sheet, key: str) -> float | None:
    stated = sheet.search_metadata(key + _NUMBER)
    return float(stated.replace(",", ".")) if stated else None


def _read_speeds(sheet: Sheet, names: list[str]) -> Array:
    column = speed_column(names)
    unit = split_unit(sheet.header[column].replace("_per_", "/"))[1] or stated_speed_unit(sheet)
    return to_standard_units(Column(Channel("speed", "speed"), sheet.numbers(column, strict=True), unit), sheet.name)


@dataclass
class _ColumnReader:
    """Reads the curves in a table's columns, and adds to `notes` whatever it has to infer."""

    sheet: Sheet
    names: list[str]
    speed_ms: Array
    diameter_m: float | None
    rated_kw: float | None
    notes: list[str] = field(default_factory=list)

    def curve(self, column: int, label: Label) -> PowerCurve:
        """Return the curve in a column of power or of power coefficients, with the thrust that has the same label."""
        listed = np.array([cell.lower() not in _NOT_LISTED for cell in self.sheet.text(column)], dtype=bool)
        # A curve may start later or end earlier than the table, but a gap within it is refused.
        rows = np.maximum.accumulate(listed) & np.maximum.accumulate(listed[::-1])[::-1]
        part = replace(self.sheet, cells=list(self.sheet.cells))
        part.decimal = self.sheet.decimal
        part.keep(rows)
        speed_ms, density = self.speed_ms[rows], label.density_kgm3 or _stated_number(self.sheet, _DENSITY_KEY)
        if COEFFICIENT.search(self.names[column]):
            power_kw = self._power_from_coefficients(part, column, speed_ms, density or STANDARD_DENSITY)
        else:
            power_kw = self._power_kw(part, column, speed_ms)
        if len(power_kw) and ((power_kw[0] > 0 and not rows[0]) or (power_kw[-1] > 0 and not rows[-1])):
            self.notes.append(
                f"'{self.sheet.header[column]}' has values only from {speed_ms.min():g} to {speed_ms.max():g} m/s, and "
                "its other cells were left out."
            )
        return PowerCurve(
            speed_ms=speed_ms,
            power_kw=power_kw,
            thrust=self._thrust(part, label, speed_ms, power_kw),
            density_kgm3=density,
            cut_out_ms=_stated_number(self.sheet, _CUT_OUT_KEY),
            lines=part.lines if part.row_noun == "line" else None,
        )

    def _power_from_coefficients(self, part: Sheet, column: int, speed_ms: Array, density: float) -> Array:
        if not self.diameter_m:
            raise SettingNeeded(f"{part.name} gives power coefficients and no power. Set rotor_diameter_m.")
        with np.errstate(over="ignore", invalid="ignore"):  # damage that is refused later
            return power_kw_from_cp(speed_ms, part.numbers(column, strict=True), self.diameter_m, density)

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
        if 0.9 < peak < 1.1 or "%" in name:
            if not self.rated_kw:
                raise SettingNeeded(
                    f"{self.sheet.name} gives power as a share of the rating. Set rated_kw, or name its unit."
                )
            return power * self.rated_kw / (100 if "%" in name else 1)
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

    def _thrust(self, part: Sheet, label: Label, speed_ms: Array, power_kw: Array) -> Array | None:
        """Return the thrust coefficients that belong to a curve, with a few empty cells interpolated."""
        labels = {n: Label.of(name, THRUST) for n, name in enumerate(self.names) if THRUST.search(name)}
        column = next((n for n, other in labels.items() if other == label), next(iter(labels), None))
        if column is None:
            return None
        is_empty = np.array([np.isnan(parse_number(cell) or 0) for cell in part.text(column)], dtype=bool)
        if is_empty.all():
            return None
        missing = is_empty & (power_kw > 0)
        if missing.sum() > MAX_EMPTY_THRUST_SHARE * np.count_nonzero(power_kw > 0):
            raise LongwindError(
                f"{part.place(int(missing.argmax()))}: '{part.header[column]}' has {missing.sum()} empty cells. "
                "Fill them in, or remove the column."
            )
        if missing.any():
            self.notes.append(
                f"the thrust coefficient is missing at {count_of(missing.sum(), 'speed')}, starting at "
                f"{speed_ms[missing][0]:g} m/s, and was taken from the nearest ones."
            )
        filled = replace(part, cells=list(part.cells))
        filled.keep(~is_empty)
        thrust, order = np.zeros(len(speed_ms)), np.argsort(speed_ms[~is_empty], kind="stable")
        thrust[~is_empty] = filled.numbers(column, strict=True)
        thrust[is_empty] = np.interp(speed_ms[is_empty], speed_ms[~is_empty][order], thrust[~is_empty][order])
        return thrust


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
