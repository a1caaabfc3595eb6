"""Finding the table of a power curve in text, and what each of its columns holds."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.sources.channels.names import normalise_name, split_unit
from longwind.sources.channels.units import to_standard_units
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_COLUMNS
from longwind.sources.record import Channel, Column
from longwind.sources.tables.lines import (
    DELIMITERS,
    count_numbers,
    first_lines,
    is_number,
    is_text_remark,
    split_line,
    spread_merged_cells,
)
from longwind.sources.tables.metadata import stated_speed_unit
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import NoTable, Sheet
from longwind.wording import count_of, joined

SPEED = re.compile(
    r"(?<!rotor)(?<!rotor.)(?<!tip.)(?<!generator.)speed|veloc|geschw|vitesse|snelheid|hastigh"
    r"|^(ws|wsp|wspd|v|vhub|vwind|u|wind|vent|viento|\W?m/s)(?![a-z])"
)
POWER = re.compile(
    r"power(?!.?co)|leistung(?!sbei)|puissance|pot[eê]ncia|potenza|vermogen|effekt|output"
    r"|^(p|pel|pwr|pow)(?![a-z])|^\W?[km]?w\W?$"
)
THRUST = re.compile(r"thrust.?co|^thrust(.\W?-\W?)?$|schub|pouss[eé]e|empuje|(?<![a-z])c_?t(?![a-z])")
COEFFICIENT = re.compile(r"power.?co|leistungsbei|(?<![a-z])c_?[pe](?![a-z])")
POWER_UNIT = re.compile(r"(?<![a-z])(kw|mw|w|kilowatts?|megawatts?|watts?)(?![a-z])")
_NOT_OUTPUT = re.compile(r"sound|noise|db|aero|mech|reactive|std|uncert|factor|density\W*w/m")
_DENSITY = re.compile(r"(?<![\d.,])(0[.,][6-9]\d*|1[.,][0-4]\d*)(?![\d.,]| ?[km]w)")
_WHOLE_DENSITY = re.compile(r"(^|\()1(?=\)|$| ?kg)")  # a spreadsheet writes 1.000 kg/m3 as 1
REQUIRED_COLUMNS = "a column of wind speed and one of power, such as speed_ms and power_kw"
MAX_BARE_THRUST = 1.5
MIN_SPEEDS_IN_A_ROW = 6  # fewer numbers on a line are more likely to be one speed's columns


@dataclass(frozen=True)
class Label:
    """The air density that a column's name states, and the rest of the name, which is taken as its mode."""

    density_kgm3: float | None
    mode: str

    @classmethod
    def of(cls, name: str, kind: re.Pattern[str]) -> "Label":
        """Parse the lower-case name of a column. `kind` matches the words that say what the column holds."""
        density = _DENSITY.search(name)
        rest = POWER_UNIT.sub(" ", kind.sub(" ", _DENSITY.sub(" ", name.replace("_", " "))))
        rest = re.sub(r"kg\W?m\W*[3³]?|air|density|luftdichte|rho|efficient|curve|electrical|\bat\b", " ", rest)
        return cls(float(density[1].replace(",", ".")) if density else None, " ".join(re.findall(r"[^\W_]+", rest)))


@dataclass(frozen=True)
class CurveTable:
    """A table with a row for each wind speed.

    Attributes:
        sheet: The cells.
        notes: What had to be inferred, worded to follow the file's name.
        is_library: Whether the curves are named rows, which may be different turbines and not the modes of one.
    """

    sheet: Sheet
    notes: tuple[str, ...] = ()
    is_library: bool = False


def find_curve_table(file: SourceFile, needs_header: bool) -> CurveTable:
    """Return the table under a header of one or more rows, or one that is laid out in rows, or one without a header."""
    if (table := _laid_out_in_rows(file)) is not None:
        return table
    for is_header in (_names_speed_and_power, _names_speed):
        try:
            sheet = Sheet.find(file, is_header, REQUIRED_COLUMNS, True, over_numbers=True, is_remark=is_text_remark)
        except NoTable:
            continue
        _complete_header(sheet)
        names = column_names(sheet)
        if any(map(SPEED.search, names)) and (power_columns(names) or any(map(COEFFICIENT.search, names))):
            return CurveTable(sheet)
        if any(THRUST.search(name) for name in names):
            raise NoTable(f"{file.name} has thrust coefficients but no power. It needs {REQUIRED_COLUMNS}.")
    if needs_header:
        raise NoTable(f"{file.name} has no header line that Longwind recognises. It needs {REQUIRED_COLUMNS}.")
    return _without_header(file)


def find_thrust_table(file: SourceFile) -> Sheet | None:
    """Return a table that has wind speeds and thrust coefficients but no power, or None."""
    try:
        sheet = Sheet.find(file, _names_speed, REQUIRED_COLUMNS, True, over_numbers=True, is_remark=is_text_remark)
    except LongwindError:
        return None
    _complete_header(sheet)
    return None if power_columns(column_names(sheet)) else sheet


def _complete_header(sheet: Sheet) -> None:
    """Join the rows below and above the header to its names. Bare air densities may be the thrust's, by the title."""
    sheet.take_labels([speed_column(column_names(sheet))])
    _add_row_above(sheet)
    title = f"{sheet.name.partition(', sheet ')[2]} {sheet.metadata_text}".lower()
    if not re.search(f"thrust|{THRUST.pattern}", title):
        return
    for number, name in enumerate(column_names(sheet)):
        is_bare = _is_power_column(number, name) and not POWER.search(name) and not POWER_UNIT.search(name)
        if is_bare and all((parse_number(cell) or 0) < MAX_BARE_THRUST for cell in sheet.text(number)):
            sheet.header[number] = f"Ct {name}"


def column_names(sheet: Sheet) -> list[str]:
    """Return the header in lower case. An air density of 1 gets its decimal, if other columns name a density."""
    names = [re.sub(r"(?<![a-z])k[ _]w(?![a-z])", "kw", normalise_name(name)) for name in sheet.header]
    return [_WHOLE_DENSITY.sub(r"\g<1>1.0", name) for name in names] if any(map(_DENSITY.search, names)) else names


def speed_column(names: list[str], column: int = 0) -> int:
    """Return the index of the wind speeds that belong to a column: the nearest to its left, or else the first.

    Of several columns of speeds side by side, that at hub height counts, or else the first.
    """
    speeds = [number for number, name in enumerate(names) if _is_speed_column(name)]
    if not speeds:
        return 0
    nearest = max((number for number in speeds if number < column), default=speeds[0])
    run = next(run for run in np.split(speeds, np.flatnonzero(np.diff(speeds) > 1) + 1) if nearest in run)
    return int(next((number for number in run if re.search("hub|nabe", names[number])), run[0]))


@lru_cache(MAX_COLUMNS)
def _is_speed_column(name: str) -> bool:
    return bool(SPEED.search(name)) and not _is_power_column(0, name)


def read_speeds(sheet: Sheet, column: int) -> Array:
    """Return a column of speeds in m/s, from the unit in its name or in the lines around the table."""
    unit = split_unit(sheet.header[column].replace("_per_", "/"))[1] or stated_speed_unit(sheet)
    return to_standard_units(Column(Channel("speed", "speed"), sheet.numbers(column, strict=True), unit), sheet.name)


def power_columns(names: list[str]) -> list[int]:
    """Return the indices of the columns that hold electrical power."""
    return [number for number, name in enumerate(names) if _is_power_column(number, name)]


def _is_power_column(number: int, name: str) -> bool:
    if SPEED.search(name) and not POWER_UNIT.search(name):
        return False
    if _NOT_OUTPUT.search(name) or COEFFICIENT.search(name) or THRUST.search(name):
        return False
    if POWER.search(name) or POWER_UNIT.search(name):
        return True
    # After the first column, a name that is nothing but an air density also stands for power.
    return number > 0 and bool(_DENSITY.search(name)) and not Label.of(name, POWER).mode


def _names_speed(cells: list[str]) -> bool:
    return len(cells) > 1 and any(map(SPEED.search, cells))


def _names_speed_and_power(cells: list[str]) -> bool:
    names = [name for name in cells if name]
    return _names_speed(names) and bool(power_columns(names))


def _add_row_above(sheet: Sheet) -> None:
    """Join the line above the header to the names, where only that line tells the columns apart."""
    names, above = column_names(sheet), sheet.row_above()
    speed = speed_column(names)
    others = [name for number, name in enumerate(names) if name and number != speed]
    are_bare_densities = bool(others) and all(map(is_number, others))
    above[speed] = ""
    if not any(above) or not (are_bare_densities or len(set(others)) < len(others)):
        return
    upper = spread_merged_cells(above, sheet.header)
    if are_bare_densities and not any(POWER.search(cell.lower()) or POWER_UNIT.search(cell.lower()) for cell in upper):
        return
    sheet.header = [
        f"{name} ({cell})" if name and cell else name for name, cell in zip(sheet.header, upper, strict=True)
    ]
    sheet.preamble = sheet.preamble[:-1]


def _without_header(file: SourceFile) -> CurveTable:
    sheet = Sheet.headless(file, REQUIRED_COLUMNS, is_remark=is_text_remark)
    columns = [n for n in range(len(sheet.header)) if any(sheet.text(n))]
    if len(columns) not in (2, 3):
        raise NoTable(f"{file.name} has {count_of(len(columns), 'column')} and no header. It needs {REQUIRED_COLUMNS}.")
    above = sheet.row_above()
    if any(map(is_number, above)) and not re.match(r"#|[^\W\d]{4}", sheet.preamble[-1]):
        raise LongwindError(
            f"{file.name}, line {len(sheet.preamble)}: this is not a row of speed and power. Correct it."
        )
    meanings = ["speed", "power", "thrust coefficient"][: len(columns)]
    for column, meaning in zip(columns, meanings, strict=True):
        sheet.header[column] = meaning
    return CurveTable(sheet, (f"it has no header, so its columns were read as {joined(meanings)}.",))


def _laid_out_in_rows(file: SourceFile) -> CurveTable | None:
    """Return the transposed table of a file that has the speeds along one line, and the curves on the next ones."""
    lines = first_lines(file)
    for number, line in enumerate(lines):
        for delimiter in DELIMITERS:
            cells = split_line(line.lstrip("# "), delimiter)
            if (start := _start_of_speeds(cells)) is not None:
                rows = [split_line(row, delimiter) for row in lines[number + 1 :]]
                curves = [row for row in rows if count_numbers(row[start:]) >= 3]
                return _transposed(file.name, [cells, *curves], start, lines[:number]) if curves else None
            if count_numbers(cells) >= 2 and is_number(cells[0]):
                return None  # the first row of an ordinary table
    return None


def _start_of_speeds(cells: list[str]) -> int | None:
    """Return where a line's run of rising wind speeds starts, after any labels, or None if it has no such run."""
    start = next((number for number, cell in enumerate(cells) if is_number(cell)), len(cells))
    run = [cell for cell in cells[start:] if cell]
    if len(run) < MIN_SPEEDS_IN_A_ROW or not all(map(is_number, run)):
        return None
    speeds = np.array([parse_number(cell) for cell in run], dtype=float)
    # The powers at one speed rise with the air density too, but never from a low speed in such small steps.
    is_run = np.isfinite(speeds).all() and (np.diff(speeds) > 0).all() and np.median(np.diff(speeds)) <= 5
    return start if is_run and 0 <= speeds[0] <= 15 and 10 <= speeds[-1] <= 150 and speeds[-1] > 3 * speeds[1] else None


def _transposed(name: str, rows: list[list[str]], start: int, preamble: list[str]) -> CurveTable | None:
    speed_label, *labels = (" ".join(filter(None, row[:start])) for row in rows)
    notes: tuple[str, ...] = ()
    if not any(labels):
        if len(labels) > 2:
            return None
        labels = ["power", "thrust coefficient"][: len(labels)]
        notes = (f"it has no header, so its rows were read as {joined(['speed', *labels])}.",)
    names = [normalise_name(label) for label in ["", *labels]]
    if all(map(THRUST.search, names[1:])):
        return None
    is_library = not power_columns(names) and not any(map(COEFFICIENT.search, names))
    if is_library:
        labels = [label if THRUST.search(label.lower()) else f"power {label}" for label in labels]
    header = [speed_label if SPEED.search(speed_label.lower()) else "speed", *labels]
    columns = range(start, len(rows[0]))
    sheet = Sheet.from_rows(name, header, [[row[n] if n < len(row) else "" for row in rows] for n in columns])
    sheet.preamble, sheet.lines, sheet.row_noun = preamble, sheet.lines + start, "column"
    return CurveTable(sheet, notes, is_library)
