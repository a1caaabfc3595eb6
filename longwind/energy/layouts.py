"""A layout's file: where each turbine stands."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from longwind.energy.settings import MAX_TURBINES, LayoutFile
from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.geo.projection import DEGREES, MapFrame
from longwind.numerics.arrays import Array
from longwind.sources.channels.names import tidy
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_PREAMBLE_LINES
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import NoTable, Sheet, require_few_lines
from longwind.units import FOOT_M

MAX_DISTANCE_M = 100_000.0
WANTED = "the columns x_m and y_m, easting and northing, or latitude and longitude"
_METRES_PER_UNIT = {"km": 1000.0, "ft": FOOT_M, "feet": FOOT_M}
_FILLER = re.compile(r"m|met(re|er)s?|km|ft|feet|co?ord\w*|pos(ition)?|loc(ation)?|utm\w*|\d+n?|deg\w*|wgs\w*|dd|agl")
_OWNER = r"((wind )?turbine |wtg? )?"
_ROLES = {
    "x": rf"{_OWNER}(x|e|east(ings?)?|x east(ing)?|east(ing)? x|rechtswert|ost(wert)?)",
    "y": rf"{_OWNER}(y|n|north(ings?)?|y north(ing)?|north(ing)? y|hochwert|nord(wert)?)",
    "latitude": rf"{_OWNER}(lat(itude)?|breite)( n)?",
    "longitude": rf"{_OWNER}(lon(g(itude)?)?|lng|l(ä|ae)nge)( e)?",
    "name": rf"{_OWNER}(name|id|label|no|nr|number|tag)|wtg?",
    "turbine": rf"turbine|{_OWNER}(type|model)",
    "hub_height_m": r"hub( ?height)?|hh|nabenh(ö|oe)he",
    "rotor_diameter_m": r"(rotor ?)?diameter",
    "speed_up": r"speed ?up",
}


@dataclass(frozen=True)
class Layout:
    """Metres east and north of the mast. What a row leaves open is empty, or NaN."""

    lines: Array
    x_m: Array
    y_m: Array
    names: list[str]
    turbines: list[str]
    hub_height_m: Array
    rotor_diameter_m: Array
    speed_up: Array
    notes: list[str]


def read_layout(file: SourceFile, spec: LayoutFile, mast: Position) -> Layout:
    advice = f"A layout has at most {MAX_TURBINES} turbines. Split the farm, or check the path."
    require_few_lines(file, MAX_TURBINES + MAX_PREAMBLE_LINES, advice)
    sheet, notes = _sheet(file, mast)
    columns = _columns(sheet.header)
    _drop_summary(sheet, notes)
    if not len(sheet.lines):
        raise LongwindError(f"{file.name} lists no turbines. Add a row for each.")
    require_few_turbines(file.name, len(sheet.lines))

    def words(role: str) -> list[str]:
        return sheet.text(columns[role]) if role in columns else [""] * len(sheet.lines)

    def numbers(role: str) -> Array:
        if not any(words(role)):
            return np.full(len(sheet.lines), np.nan)
        values = np.array([_number(sheet, columns[role], row, word) for row, word in enumerate(words(role))])
        return values * _scale(sheet.header[columns[role]])

    if ignored := [name for number, name in enumerate(sheet.header) if name and number not in columns.values()]:
        notes.append(f"the columns {', '.join(ignored)} are not used.")
    x_m, y_m = _positions(sheet, columns, spec, mast)
    optional = (numbers(role) for role in ("hub_height_m", "rotor_diameter_m", "speed_up"))
    hub_height_m, rotor_diameter_m, speed_up = optional
    return Layout(
        sheet.lines, x_m, y_m, words("name"), words("turbine"), hub_height_m, rotor_diameter_m, speed_up, notes
    )


def require_few_turbines(where: str, count: int) -> None:
    if count > MAX_TURBINES:
        raise LongwindError(f"{where} has {count} turbines, over the limit of {MAX_TURBINES}. Split the farm.")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", tidy(name))


def _columns(header: list[str]) -> dict[str, int]:
    plain = [" ".join(word for word in _words(name) if not _FILLER.fullmatch(word)) for name in header]
    plain = [re.sub(r"^(?:utm|pos)?([xyen])(?:co?ord\w*|pos|utm)?$", r"\1", name) for name in plain]
    plain = [re.sub(r"^turbine(?=id|name|type)", "turbine ", name) for name in plain]
    found = {role: [n for n, name in enumerate(plain) if re.fullmatch(names, name)] for role, names in _ROLES.items()}
    for axis in ("x", "y"):  # a lone N may be a count
        found[axis].sort(key=lambda n: plain[n] in ("e", "n"))
    if len(found["turbine"]) > 1 and not found["name"]:  # 'turbine' beside 'type' is its name
        found["name"] = [n for n in found["turbine"] if plain[n] == "turbine"]
        found["turbine"] = [n for n in found["turbine"] if n not in found["name"]]
    return {role: numbers[0] for role, numbers in found.items() if numbers}


def _scale(name: str) -> float:
    return next((_METRES_PER_UNIT[word] for word in _words(name) if word in _METRES_PER_UNIT), 1.0)


def _number(sheet: Sheet, column: int, row: int, word: str) -> float:
    value = parse_number(word) if word else np.nan
    if value is None or (word and not np.isfinite(value)):
        raise LongwindError(
            f"{sheet.name}, line {sheet.lines[row]}: '{word[:40]}' in column '{sheet.header[column]}' is not a "
            "number. Mend or empty it."
        )
    return value


def _sheet(file: SourceFile, mast: Position) -> tuple[Sheet, list[str]]:
    def is_header(names: list[str]) -> bool:
        return any(set(pair) <= set(_columns(names)) for pair in (("x", "y"), ("latitude", "longitude")))

    try:
        sheet = Sheet.find(file, is_header, WANTED, whole=True)
    except NoTable:
        return _without_header(file, mast)
    sheet.take_units()
    if not is_header(sheet.header):
        raise LongwindError(
            f"{file.name}, line {len(sheet.preamble) + 2}: the position's units are not known. Write m, km, ft or deg "
            "there, or remove the line."
        )
    return sheet, []


def _without_header(file: SourceFile, mast: Position) -> tuple[Sheet, list[str]]:
    """The first two neighbouring columns of numbers are the position, unless one only counts the rows."""
    sheet = Sheet.headless(file, WANTED)
    if any(len(re.findall(r"[^\W\d_]+", line)) > 1 and re.search(r"[,;\t|]", line) for line in sheet.preamble[-1:]):
        raise NoTable(f"{file.name}, line {len(sheet.preamble)}: no position among these names. It needs {WANTED}.")
    first_row = [parse_number(word) for n in range(len(sheet.header)) for word in sheet.text(n)[:1]]
    numeric = [n for n, value in enumerate(first_row) if value is not None and np.isfinite(value)]
    if len(numeric) < 2:
        raise NoTable(f"{file.name} has no two columns of numbers. It needs {WANTED}.")
    counted = [parse_number(word) for word in sheet.text(numeric[0])]
    if len(numeric) > 2 and any(counted == list(range(start, start + len(counted))) for start in (0, 1)):
        numeric = numeric[1:]
    east, north = next(((a, b) for a, b in pairwise(numeric) if b == a + 1), numeric[:2])
    first, second = first_row[east] or 0.0, first_row[north] or 0.0
    meanings = ("x", "y")
    for names, place in ((("latitude", "longitude"), (first, second)), (("longitude", "latitude"), (second, first))):
        if abs(place[0]) <= 90 and first % 1 and mast.distance_m(Position(*place)) < MAX_DISTANCE_M:
            meanings = names
    sheet.header[east], sheet.header[north] = meanings
    if east:
        sheet.header[0] = "name"
    rest = "; the others are not used" if len(sheet.header) > north + 1 else ""
    return sheet, [
        f"it has no header, so columns {east + 1} and {north + 1} were taken as {' and '.join(meanings)}{rest}."
    ]


def _drop_summary(sheet: Sheet, notes: list[str]) -> None:
    labels = [word.lower().rstrip("s:") for word in sheet.text(0)]
    summary = np.array([label in ("total", "sum", "mean", "average") for label in labels], dtype=bool)
    if summary.any():
        notes.append(f"line {sheet.lines[summary][0]} is a summary and not a turbine, and was left out.")
        sheet.keep(~summary)


def _positions(sheet: Sheet, columns: dict[str, int], spec: LayoutFile, mast: Position) -> tuple[Array, Array]:
    on_map = {"x", "y"} <= set(columns) and (spec.is_placed or not {"latitude", "longitude"} <= set(columns))
    if spec.is_placed and not on_map:
        raise SettingNeeded(
            f"{sheet.name} gives latitude and longitude, so crs and mast_x_m have no effect. Remove them."
        )
    axes = [columns[role] for role in (("x", "y") if on_map else ("longitude", "latitude"))]
    east, north = (sheet.numbers(n, strict=True) * _scale(sheet.header[n]) for n in axes)
    frame = spec.frame(mast) if on_map else MapFrame(mast, DEGREES)
    in_degrees = 0 < max(np.ptp(east), np.ptp(north)) < 1 and np.abs([east, north]).max() <= 360
    if on_map and in_degrees and not frame.is_geographic:
        raise LongwindError(
            f"{sheet.name}, line {sheet.lines[0]}: {east[0]:g}, {north[0]:g} look like degrees, not metres. Name the "
            "columns latitude and longitude."
        )
    x_m, y_m = frame.to_local(east, north)
    if (far := ~(np.hypot(x_m, y_m) <= MAX_DISTANCE_M)).any():
        cure = "Check the row and the target's position; for map coordinates, set crs, or mast_x_m and mast_y_m."
        if (np.hypot(*frame.to_local(north, east))[far] <= MAX_DISTANCE_M).all():
            cure = (
                f"It would be near if '{sheet.header[axes[0]]}' and '{sheet.header[axes[1]]}' were swapped. Swap them."
            )
        raise LongwindError(
            f"{sheet.name}, line {sheet.lines[far][0]}: the turbine is over 100 km from the mast. {cure}"
        )
    return x_m, y_m
