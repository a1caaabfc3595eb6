"""Finding the table of a layout in text, with or without a header."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.spatial import KDTree

from longwind.energy.layouts.columns import identify_columns, names_a_position
from longwind.energy.layouts.positions import MAX_NUMBER
from longwind.energy.layouts.stated_feet import apply_stated_feet
from longwind.energy.settings import MAX_TURBINES
from longwind.errors import LongwindError, SettingNeeded
from longwind.geo.sexagesimal import parse_angle
from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_PREAMBLE_LINES
from longwind.sources.tables.lines import is_number, is_text_remark, require_few_lines
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import NoTable, Sheet
from longwind.wording import joined

# Whether coordinates east and north could be the farm's: in degrees if the flag is set, and otherwise on its map.
PlaceTest = Callable[[Array, Array, bool], bool]

REQUIRED_COLUMNS = "the columns x_m and y_m, easting and northing, or latitude and longitude"
_GEOMETRY_NAMES = ("wkt", "wkt_geom", "geometry")
_POINT = re.compile(r"(?:multi)?point ?z?m?[ (]+([\d.e+-]++) +([\d.e+-]++)[^,]*$", re.I)
CLOSEST_TURBINES_M = 20.0  # row numbers lie closer together than this, and turbines do not
HEIGHTS_SPREAD_M = 300.0  # of the hubs or the ground in one farm; a column that varies more is a coordinate


def find_layout_table(file: SourceFile, needs_header: bool, is_plausible: PlaceTest) -> tuple[Sheet, list[str]]:
    """Return the table with its position columns named, and notes on what had to be inferred."""
    advice = f"A layout has at most {MAX_TURBINES} turbines. Split the farm, or check the path."
    require_few_lines(file, MAX_TURBINES + MAX_PREAMBLE_LINES, advice)
    notes: list[str] = []
    try:
        sheet = Sheet.find(file, _is_header, REQUIRED_COLUMNS, whole=True, is_remark=_is_remark)
    except NoTable:
        if needs_header:
            raise
        sheet, notes = _read_without_header(file, is_plausible)
    else:
        _split_points(sheet)
        _complete_header(sheet)
        _strip_metres(sheet)
    notes += apply_stated_feet(sheet)
    notes += [f"line {line} is a summary and not a turbine, and was left out." for line in sheet.drop_summary_rows()]
    if remark := next((line for line in sheet.footer if line.strip(' \t,;|"') and line[0] != "#"), None):
        words = remark.strip(' \t,;|"')[:40]
        notes.append(f"the lines from '{words}' on have no position, and were left out.")
    return sheet, notes


def _is_header(names: list[str]) -> bool:
    return names_a_position(names) or (len(names) > 1 and any(name in _GEOMETRY_NAMES for name in names))


def _split_points(sheet: Sheet) -> None:
    """Give a table that has only a column of points, as QGIS writes it, the columns x and y."""
    if names_a_position(sheet.header):
        return
    column = sheet.require(*_GEOMETRY_NAMES)
    points = [_POINT.match(cell) for cell in sheet.text(column)]
    if None in points:
        raise LongwindError(f"{sheet.place(points.index(None))}: this is not a point. Export the turbines as points.")
    x, y = ([point[axis] for point in points if point] for axis in (1, 2))
    sheet.header[column], sheet.cells[column] = "x", pa.array(x, pa.string())
    sheet.header.append("y")
    sheet.cells.append(pa.array(y, pa.string()))


def _strip_metres(sheet: Sheet) -> None:
    """Remove the unit from cells such as `685579.1 m E`, which is how Google Earth shows an easting."""
    for role, letter in (("x", "E"), ("y", "N")):
        if (column := identify_columns(sheet.header).get(role)) is not None:  # type: ignore[call-overload]
            sheet.cells[column] = pc.replace_substring_regex(sheet.cells[column], rf"(\d) ?m ?{letter}?\s*$", r"\1")


def _is_coordinate(cell: str) -> bool:
    return is_number(cell) or (parse_angle(cell) is not None and not re.fullmatch(r"[nsew] ?\d+|\d+[nsew]", cell, re.I))


def _is_remark(cells: list[str]) -> bool:
    return is_text_remark(cells) and not any(map(_POINT.match, cells)) and sum(map(_is_coordinate, cells)) < 2


def _complete_header(sheet: Sheet) -> None:
    """Join the rows of units and of wrapped names to the header, from below it and from above it."""
    columns = identify_columns(sheet.header)
    names = list(sheet.header)
    sheet.take_labels([columns[role] for role in ("x", "y", "latitude", "longitude") if role in columns])
    if not names_a_position(sheet.header):
        raise LongwindError(
            f"{sheet.name}, line {len(sheet.preamble) + 2}: the units of the position are not recognised. Write m, km, "
            "ft or deg there, or remove the line."
        )
    for number, above in enumerate(sheet.row_above()):
        for name in (f"{above} {sheet.header[number]}", names[number]):
            known = identify_columns(sheet.header)
            is_new_role = set(identify_columns([name])) - set(known)
            if number not in known.values() and is_new_role and (name != names[number] or "name" in is_new_role):
                sheet.header[number] = name.strip()


def _read_without_header(file: SourceFile, is_plausible: PlaceTest) -> tuple[Sheet, list[str]]:
    sheet = Sheet.headless(file, REQUIRED_COLUMNS, _is_coordinate, _is_remark)
    if sheet.preamble and _looks_like_header(sheet):
        raise NoTable(
            f"{file.name}, line {len(sheet.preamble)}: the header names no position. It needs {REQUIRED_COLUMNS}."
        )
    if sheet.preamble and any(map(_is_coordinate, sheet.row_above()[1:])) and all(sheet.row_above()[:2]):
        notes = [f"line {len(sheet.preamble)} was taken for a title, and not for a turbine."]
    else:
        notes = []
    numeric = [n for n in range(len(sheet.header)) if _mostly_coordinates(sheet.text(n))]
    if len(numeric) < 2:
        raise NoTable(f"{file.name} has fewer than two columns of numbers. It needs {REQUIRED_COLUMNS}.")
    pairs = [(a, b) for a, b in pairwise(numeric) if b == a + 1] or [(numeric[0], numeric[1])]
    if len(numeric) > 2 and _holds_labels(sheet, numeric, is_plausible):
        pairs = [pair for pair in pairs if pair[0] != numeric[0]] or [(numeric[1], numeric[2])]
    first, second = pairs[0]
    if len(numeric) == 2 and _counts_upwards(_values(sheet, first)):
        raise NoTable(f"{file.name}: column {first + 1} seems to number the rows. It needs {REQUIRED_COLUMNS}.")
    axes = _guess_axes(sheet, first, second, is_plausible)
    sheet.header[first], sheet.header[second] = axes
    if first > 0:
        sheet.header[0] = "name"
    note = f"it has no header, so columns {first + 1} and {second + 1} were read as {joined(axes)}."
    if any(any(sheet.text(number)) for number in range(second + 1, len(sheet.header))):
        note += " The columns after them are not used."
    return sheet, [note, *notes]


def _mostly_coordinates(cells: list[str]) -> bool:
    return 2 * sum(map(_is_coordinate, cells)) >= len(cells) > 0


def _looks_like_header(sheet: Sheet) -> bool:
    """Return whether the line above the numbers has several cells with words."""
    return sum(bool(re.search(r"[^\W\d_]", cell)) for cell in sheet.row_above()) > 1 and sheet.delimiter != " "


def _values(sheet: Sheet, column: int) -> Array:
    """Return a column's numbers or angles, with NaN for any other cell."""
    angles = {
        cell: angle.degrees for cell in sheet.text(column) if (angle := parse_angle(cell)) and not is_number(cell)
    }
    values = np.array([angles.get(cell, parse_number(cell, sheet.decimal)) for cell in sheet.text(column)], dtype=float)
    return np.where(np.abs(values) < MAX_NUMBER, values, np.nan)


def _holds_labels(sheet: Sheet, numeric: list[int], is_plausible: PlaceTest) -> bool:
    """Return whether the first of three or more numeric columns numbers the turbines, and is not their x."""
    columns = np.array([_values(sheet, number) for number in numeric[:3]])
    first, second, third = columns[:, np.isfinite(columns).all(axis=0)]
    if not len(first) or (first % 1).any() or len(np.unique(first)) < len(first):
        return False
    if len(first) == 1 and first[0] in (0, 1):
        return bool(first[0] == 1 or abs(third[0]) > HEIGHTS_SPREAD_M)
    if len(first) > 1 and np.median(np.diff(np.sort(first))) < CLOSEST_TURBINES_M:
        return _could_be_a_farm(second, third, is_plausible) or not _could_be_a_farm(first, second, is_plausible)
    if not _could_be_a_farm(second, third, is_plausible):
        return False
    is_height = np.ptp(third) <= HEIGHTS_SPREAD_M and third.min() >= 0 and third.max() < 9000
    return not _could_be_a_farm(first, second, is_plausible) or _are_degrees(second, third) or not is_height


def _counts_upwards(values: Array) -> bool:
    steps = np.diff(values)
    return len(values) > 2 and bool(((steps >= 1) & (steps < CLOSEST_TURBINES_M) & (steps % 1 == 0)).all())


def _are_degrees(one: Array, other: Array) -> bool:
    """Return whether two columns have decimals, and span less than one degree."""
    values = np.array([one, other])
    return bool((values % 1).any(axis=1).all() and np.abs(values).max() <= 180 and np.ptp(values, axis=1).max() < 1)


def _could_be_a_farm(east: Array, north: Array, is_plausible: PlaceTest) -> bool:
    if _are_degrees(east, north):
        return True
    points = np.c_[east, north]
    nearest_m = KDTree(points).query(points, k=2)[0][:, 1]
    return bool(np.median(nearest_m) >= CLOSEST_TURBINES_M) and is_plausible(east, north, False)


def _guess_axes(sheet: Sheet, first: int, second: int, is_plausible: PlaceTest) -> tuple[str, str]:
    """Return the names of two coordinates. They are degrees if a letter says so, or if that fits the site."""
    hemispheres = {angle.hemisphere for cell in sheet.text(first) if (angle := parse_angle(cell))} - {None}
    if hemispheres:
        return ("latitude", "longitude") if hemispheres <= {"n", "s"} else ("longitude", "latitude")
    one, other = _values(sheet, first)[:1], _values(sheet, second)[:1]
    if not (one % 1).any() or not np.abs([one, other]).max() <= 360:
        return "x", "y"
    east_first, north_first = is_plausible(one, other, True), is_plausible(other, one, True)
    if east_first and north_first and abs(one[0] - other[0]) > 2:
        raise SettingNeeded(
            f"{sheet.place(0)}: without a header, either of {one[0]:g} and {other[0]:g} could be the latitude. Add a "
            "header such as latitude,longitude."
        )
    if east_first:
        return "longitude", "latitude"
    return ("latitude", "longitude") if north_first else ("x", "y")
