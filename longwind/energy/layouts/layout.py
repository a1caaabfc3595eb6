"""Reading a layout file: the turbines' positions, names, types and heights."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from longwind.energy.layouts.columns import Columns, Role, candidate_columns, metres_per_unit
from longwind.energy.layouts.doubtful_rows import doubtful_row_notes
from longwind.energy.layouts.files import read_layers
from longwind.energy.layouts.layers import MAX_ATTRIBUTES, Layer, require_few, turbine_layer
from longwind.energy.layouts.positions import MAX_NUMBER, Coordinates, agreed_crs, lies_near, read_coordinates
from longwind.energy.layouts.tables import find_layout_table
from longwind.energy.settings import MAX_TURBINES, LayoutFile
from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.geo.position import ELEVATIONS_M
from longwind.geo.projection import DEGREES, MapFrame, crs_unit_m
from longwind.numerics.arrays import Array
from longwind.sources.code_pages import in_its_code_page
from longwind.sources.files import SourceFile
from longwind.sources.kinds import Use
from longwind.sources.limits import LAYOUT
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.sources.tables.single import SheetChoice, only_member, read_single_table, unpacked
from longwind.wording import count_of, joined

MAX_UNUSED_NAMED = 12
UNKNOWN_SIZES = (0, -1, -99, -999, -9999)  # what registers write for a height or a diameter that they do not know
_THOUSANDS = re.compile(r"[1-9][.,]\d{3}")
_WITH_UNIT = re.compile(r"(.*\d)\s*(m|ft)", re.I)
_LABEL = re.compile(r"[^\W\d_]{1,10}[ _-]?\d{1,4}[a-z]?", re.I)


@dataclass(frozen=True)
class Layout:
    """The rows of a layout file. What a row does not state is an empty string, or NaN.

    Attributes:
        sheet: The file's cells, which name each row's place in messages.
        format: The name of the file's format.
        coordinates: The positions as the file gives them.
        names: The turbines' labels.
        turbines: The names or files of the turbine types.
        types_are_descriptions: Whether those come from a register or a GIS, and so are never the names of files.
        hub_height_m: The hub height in m.
        rotor_diameter_m: The rotor diameter in m, which only serves as a check on the type.
        speed_up: The free-stream speed over the mast's at the same height.
        displacement_m: The displacement height of the forest around the turbine, in m.
        elevation_m: The elevation of the ground in m.
        notes: What the reader inferred or left out, each worded to follow the file's name.
    """

    sheet: Sheet
    format: str
    coordinates: Coordinates
    names: list[str]
    turbines: list[str]
    types_are_descriptions: bool
    hub_height_m: Array
    rotor_diameter_m: Array
    speed_up: Array
    displacement_m: Array
    elevation_m: Array
    notes: list[str]

    @property
    def labels(self) -> list[str]:
        """Return each turbine's name, or T and its number if it has none."""
        return [name or f"T{number}" for number, name in enumerate(self.names, 1)]


def read_layout_file(file: SourceFile, spec: LayoutFile, mast: Position | None, needs_header: bool = False) -> Layout:
    """Read a table or a GIS file of turbines. The mast's position, if it is known, tells what bare numbers are."""
    members = unpacked(replace(file, encoding=spec.encoding or file.encoding))
    sheet_choice, notes = SheetChoice(spec.sheet, "sheet"), list[str]()
    if found := read_layers(members, notes):
        sheet_choice.refuse_for(file)
        layer = turbine_layer(file.name, found[0], spec.layer, notes)
        require_few_turbines(file.name, len(layer.points))
        return _layout_of_points(file.name, layer, found[1], spec, notes)
    if spec.layer:
        raise SettingNeeded(f"{file.name} is not a GIS file, so layer has no effect. Remove it.")
    member, notes = in_its_code_page(only_member(file, members, LAYOUT))
    parse = partial(find_layout_table, is_plausible=partial(_is_plausible, spec, mast))
    table = read_single_table(member, Use.LAYOUT, parse, sheet_choice, needs_header)
    sheet, table_notes = table.contents
    if not len(sheet.lines):
        raise LongwindError(f"{file.name} lists no turbines. Add a row for each.")
    require_few_turbines(file.name, len(sheet.lines))
    notes += [*table.notes, *table_notes]
    columns = _choose_columns(sheet)
    return _layout(sheet, table.format, columns, read_coordinates(sheet, columns, spec, mast, notes), notes)


def _is_plausible(spec: LayoutFile, mast: Position | None, east: Array, north: Array, in_degrees: bool) -> bool:
    """Return whether coordinates could be those of the farm, as far as the mast or the user's crs shows."""
    if mast is not None:
        return bool(lies_near(MapFrame(mast, DEGREES) if in_degrees else spec.frame(mast), east, north).all())
    if in_degrees:  # with a crs in degrees, the user has said that these are x and y
        return not spec.crs and bool((np.abs(north) <= 90).all())
    return not (spec.crs and crs_unit_m(spec.crs)) or bool(np.abs([east, north]).min() > 1000)


def _layout_of_points(where: str, layer: Layer, format_name: str, spec: LayoutFile, notes: list[str]) -> Layout:
    header = list(dict.fromkeys(key for point in layer.points for key in point.attributes))
    require_few(where, len(header), MAX_ATTRIBUTES, "attributes")
    rows = [[" ".join(point.attributes.get(key, "").split()) for key in header] for point in layer.points]
    sheet = replace(Sheet.from_rows(where, header, rows), row_noun="point")
    east, north = np.array([(point.x, point.y) for point in layer.points]).T
    if not (is_sound := (np.abs([east, north]) < MAX_NUMBER).all(axis=0)).all():
        raise LongwindError(f"{sheet.place(int(is_sound.argmin()))}: the position is not on Earth. Correct it.")
    coordinates = Coordinates(east, north, agreed_crs(where, layer.crs, spec))
    columns = _choose_columns(sheet)
    labels = [n for n in range(len(header)) if n not in columns.values() and _holds_labels(sheet.text(n))]
    if labels and "name" not in columns:
        columns["name"] = labels[0]
        notes.append(f"the attribute {header[labels[0]]} was taken for the turbines' names.")
    layout = _layout(sheet, format_name, columns, coordinates, notes)
    counts = Counter(layout.names)
    names = [f"{name} ({n})" if name and counts[name] > 1 else name for n, name in enumerate(layout.names, 1)]
    if names != layout.names:
        notes.append("several points have the same name, so each of them got its number too.")
    return replace(layout, names=names, types_are_descriptions=True)


def _holds_labels(cells: list[str]) -> bool:
    """Return whether the cells are all different, and look like T01 or WEA 12."""
    return len(set(cells)) == len(cells) > 1 and all(map(_LABEL.fullmatch, cells))


def _choose_columns(sheet: Sheet) -> Columns:
    """Return the column for each role. Of several that could be the names, one that tells all rows apart is best."""
    candidates = candidate_columns(sheet.header)
    candidates["name"].sort(key=lambda number: len(set(sheet.text(number)) - {""}) < len(sheet.lines))
    return {role: numbers[0] for role, numbers in candidates.items() if numbers}


def _layout(sheet: Sheet, format_name: str, columns: Columns, coordinates: Coordinates, notes: list[str]) -> Layout:
    def cells(role: Role) -> list[str]:
        return sheet.text(columns[role]) if role in columns else [""] * len(sheet.lines)

    def numbers(role: Role) -> Array:
        return np.array(
            [_parse_cell(sheet, columns[role], row, cell) if cell else np.nan for row, cell in enumerate(cells(role))]
        )

    def sizes_m(role: Role) -> Array:
        is_unknown = np.array([parse_number(cell) in UNKNOWN_SIZES for cell in cells(role)])
        if is_unknown.any():
            rows = count_of(is_unknown.sum(), "row")
            notes.append(f"{sheet.header[columns[role]]} is 0 or a code in {rows}, and counts as not stated there.")
        return np.where(is_unknown, np.nan, numbers(role))

    elevation_m = np.full(len(sheet.lines), np.nan)
    if fault := _why_not_elevations(cells("elevation_m"), sheet, columns.get("elevation_m")):
        notes.append(f"the column {sheet.header[columns['elevation_m']]} is not used, because {fault}.")
    else:
        elevation_m = numbers("elevation_m")
    notes += _unused_column_notes(sheet, columns) + doubtful_row_notes(sheet, cells("name"))
    return Layout(
        sheet=sheet,
        format=format_name,
        coordinates=coordinates,
        names=sheet.labels(columns["name"]) if "name" in columns else cells("name"),
        turbines=cells("model" if "model" in columns else "turbine"),
        types_are_descriptions="model" in columns,
        hub_height_m=sizes_m("hub_height_m"),
        rotor_diameter_m=sizes_m("rotor_diameter_m"),
        speed_up=numbers("speed_up"),
        displacement_m=numbers("displacement_m"),
        elevation_m=elevation_m,
        notes=notes,
    )


def _unused_column_notes(sheet: Sheet, columns: Columns) -> list[str]:
    ignored = [name for number, name in enumerate(sheet.header) if name and number not in columns.values()]
    if "latitude" in columns:  # the hemispheres are read with the degrees
        ignored = [name for name in ignored if not set(sheet.text(sheet.header.index(name))) <= set("NSEW")]
    if len(ignored) > MAX_UNUSED_NAMED:
        used = [sheet.header[number] for number in sorted(set(columns.values()))]
        return [f"of its {len(sheet.header)} columns, only {joined(used) or 'the positions'} are used."]
    if len(ignored) > 1:
        return [f"the columns {joined(ignored)} are not used."]
    return [f"the column {name} is not used." for name in ignored]


def _why_not_elevations(cells: list[str], sheet: Sheet, column: int | None) -> str | None:
    """Return the reason if a column holds text, codes or an export's placeholder zeros instead of elevations."""
    if column is None:
        return None
    scale = metres_per_unit(sheet.header[column]) or 1
    for line, cell in zip(sheet.lines, cells, strict=True):
        value = parse_number(cell) if cell else 0.0
        if value is None or not ELEVATIONS_M[0] <= value * scale <= ELEVATIONS_M[1]:
            return f"'{cell[:40]}' in {sheet.row_noun} {line} is not an elevation"
        if _THOUSANDS.fullmatch(cell) and all(_THOUSANDS.fullmatch(other) for other in cells if cell[1] in other):
            return (
                f"'{cell}' in {sheet.row_noun} {line} may have a thousands mark or decimals. Write it without the mark"
            )
    return None if any(parse_number(cell) for cell in cells if cell) else "it holds nothing but zeros or gaps"


def require_few_turbines(where: str, count: int) -> None:
    """Refuse a farm that has more than `MAX_TURBINES` turbines."""
    if count > MAX_TURBINES:
        raise LongwindError(f"{where} has {count} turbines, over the limit of {MAX_TURBINES}. Split the farm.")


def _parse_cell(sheet: Sheet, column: int, row: int, cell: str) -> float:
    """Return a cell's number, in m if the cell or its column has a unit of length. A word for missing is NaN."""
    number, unit = match.groups() if (match := _WITH_UNIT.fullmatch(cell)) else (cell, sheet.header[column])
    value = parse_number(number)
    if value is None or abs(value) > MAX_NUMBER:
        raise LongwindError(
            f"{sheet.place(row)}: '{cell[:40]}' in column '{sheet.header[column]}' is not a number. Correct it, or "
            "leave the cell empty."
        )
    if cell.endswith("%"):
        return value / 100
    return value * (metres_per_unit(unit) or 1)
