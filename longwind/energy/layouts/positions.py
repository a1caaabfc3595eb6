"""The turbines' coordinates: reading them from a table's cells, and placing them around the mast or on the globe."""

import re
from dataclasses import dataclass

import numpy as np

from longwind.energy.layouts.columns import Columns, Role, counts_west_or_south, metres_per_unit
from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.geo.grid_north import is_local
from longwind.geo.projection import (
    DEGREES,
    Georeference,
    MapFrame,
    crs_of_file,
    crs_unit_m,
    describe_crs,
    to_degrees,
)
from longwind.geo.sexagesimal import parse_angle
from longwind.numerics.arrays import Array
from longwind.sources.tables.numbers import parse_grouped, thousands_mark
from longwind.sources.tables.sheet import Sheet

MAX_DISTANCE_M = 100_000.0
MAX_NUMBER = 1e12  # in a layout; a larger one is damage, and could overflow
SAME_UNIT = 1e-5  # the international foot and the US survey foot differ by less, and a header rarely says which
_UTM_ZONE = re.compile(r"utm(?:\W{0,3}|.{0,20}zone\W{0,2})(\d\d?) ?(?:([np-rt-x]|north|south)|(?!s))(?![a-z\d])")
_MODERN_DATUM = re.compile(r"wgs\W?84|etrs\W?89|euref\W?89")  # these agree to a metre; others lie up to 200 m off


@dataclass(frozen=True)
class Coordinates:
    """The turbines' positions as a file gives them.

    Attributes:
        east: The eastings or the longitudes.
        north: The northings or the latitudes.
        crs: Their coordinate reference system. If it is None, they are in m on a map that only the site file places.
        axes: The names of the two, for messages.
    """

    east: Array
    north: Array
    crs: str | None
    axes: tuple[str, str] = ("x", "y")

    @property
    def look_like_degrees(self) -> bool:
        """Return whether the values are too small and too close together to be metres."""
        spread = max(np.ptp(self.east), np.ptp(self.north))
        return bool(0 < spread < 1 and np.abs([self.east, self.north]).max() <= 360)


def agreed_crs(where: str, stated: str | None, placement: Georeference) -> str | None:
    """Return the file's own coordinate system or else the user's, and refuse settings that contradict the file."""
    if stated and placement.contradicts(stated):
        raise SettingNeeded(f"{where} says that it is in {describe_crs(stated)}. Remove crs, mast_x_m and mast_y_m.")
    return stated or placement.crs


def read_coordinates(
    sheet: Sheet, columns: Columns, placement: Georeference, mast: Position | None, notes: list[str]
) -> Coordinates:
    """Return the degrees of a table, or its x and y if it has no degrees or the user has placed its map."""
    has_degrees = {"latitude", "longitude"} <= set(columns)
    if {"x", "y"} <= set(columns) and (placement.is_placed or not has_degrees):
        return _read_map_coordinates(sheet, columns, placement, mast, notes)
    if placement.is_placed and not (placement.crs and crs_unit_m(placement.crs) is None):
        raise SettingNeeded(
            f"{sheet.name} gives latitude and longitude, so crs and mast_x_m have no effect. Remove them."
        )
    east, north = _read_degrees(sheet, columns["longitude"], "ew"), _read_degrees(sheet, columns["latitude"], "ns")
    east = _with_minutes(east, sheet, columns.get("longitude_minutes"), columns.get("longitude_seconds"))
    north = _with_minutes(north, sheet, columns.get("latitude_minutes"), columns.get("latitude_seconds"))
    east = _with_letters(east, sheet, columns, "longitude", "ew")
    north = _with_letters(north, sheet, columns, "latitude", "ns")
    axes = sheet.header[columns["longitude"]], sheet.header[columns["latitude"]]
    return Coordinates(east, north, placement.crs or DEGREES, axes)


def _read_degrees(sheet: Sheet, column: int, hemispheres: str) -> Array:
    name, degrees = sheet.header[column], []
    for row, cell in enumerate(sheet.text(column)):
        angle = parse_angle(
            f"{float(cell):.12f}" if re.fullmatch(r"[+-]?\d{0,3}\.?\d{1,30}(e[+-]?\d\d?)?", cell, re.I) else cell
        )
        if angle is None:
            raise LongwindError(
                f"{sheet.place(row)}: '{cell[:40]}' in column '{name}' is not an angle. Write it as -0.9471, "
                "0.9471 W or 0°56'49.7\"W."
            )
        if angle.hemisphere and angle.hemisphere not in hemispheres:
            raise LongwindError(
                f"{sheet.place(row)}: '{cell[:40]}' does not belong in column '{name}'. The latitude and the longitude "
                "seem to be swapped. Swap them back."
            )
        is_reversed = angle.hemisphere is None and counts_west_or_south(name)
        degrees.append(-abs(angle.degrees) if is_reversed else angle.degrees)
    return np.array(degrees)


def _with_minutes(degrees: Array, sheet: Sheet, minutes: int | None, seconds: int | None) -> Array:
    """Add the minutes and the seconds that have columns of their own."""
    parts = [
        np.abs(sheet.numbers(n, strict=True)) / size for n, size in ((minutes, 60), (seconds, 3600)) if n is not None
    ]
    return np.copysign(np.abs(degrees) + sum(parts), degrees)


def _with_letters(degrees: Array, sheet: Sheet, columns: Columns, axis: Role, hemispheres: str) -> Array:
    """Apply the hemispheres in a column of their own, just before the degrees or after them and any seconds."""
    beside = (columns[axis] + step for step in (1, 2, 3, -1))
    for number in (number for number in beside if 0 <= number < len(sheet.header) and number != columns.get("name")):
        letters = [cell.lower() for cell in sheet.text(number)]
        if set(letters) <= set(hemispheres):
            return np.where(np.array(letters) == hemispheres[1], -np.abs(degrees), degrees)
    return degrees


def _read_map_coordinates(
    sheet: Sheet, columns: Columns, placement: Georeference, mast: Position | None, notes: list[str]
) -> Coordinates:
    numbers = columns["x"], columns["y"]
    axes = sheet.header[numbers[0]], sheet.header[numbers[1]]
    crs = placement.crs
    if not placement.is_placed and (crs := _stated_crs(sheet, columns)):
        notes.append(f"its coordinates were read in {describe_crs(crs)}, as it says.")
    map_unit_m = crs_unit_m(crs) if crs else 1.0
    if map_unit_m is None:
        return Coordinates(_read_degrees(sheet, numbers[0], "ew"), _read_degrees(sheet, numbers[1], "ns"), crs, axes)
    written = np.array([sheet.numbers(number, strict=True) for number in numbers])
    scales = np.array([(metres_per_unit(name) or map_unit_m) / map_unit_m for name in axes])
    is_on_a_map = bool(crs) or not is_local(placement.mast_x_m or 0, placement.mast_y_m or 0)
    if doubtful := _cell_with_thousands(sheet, numbers, is_on_a_map, scale=scales.max()):
        written = np.array([list(map(parse_grouped, sheet.text(number))) for number in numbers], dtype=float)
        notes.append(f"the mark in '{doubtful}' and the like was read as a thousands mark.")
    if np.abs(written).max() > MAX_NUMBER:
        row = int(np.abs(written).max(axis=0).argmax())
        raise LongwindError(f"{sheet.place(row)}: the position is not on Earth. Correct it.")
    # Where the map is in feet, columns named x_m and y_m may still hold the map's own numbers.
    is_misnamed = bool(crs and mast and map_unit_m != 1 and lies_near(MapFrame(mast, crs), *written).all())
    east, north = written if is_misnamed else written * np.where(np.abs(scales - 1) < SAME_UNIT, 1, scales)[:, None]
    return Coordinates(east, north, crs, axes)


def _cell_with_thousands(sheet: Sheet, numbers: tuple[int, int], is_on_a_map: bool, scale: float) -> str | None:
    """Return a cell such as 1,250 if the coordinates' marks must separate thousands, and None if they are decimal."""
    cells = [cell for number in numbers for cell in sheet.text(number)]
    marked = [cell for cell in cells if re.search("[.,]", cell)]
    marks = set(map(thousands_mark, marked))
    if sheet.decimal or len(marks) != 1 or None in marks or scale > 10:
        return None
    if is_on_a_map:  # no site lies within a kilometre of the origin of a map
        return marked[0]
    is_plain_csv = marks == {"."} and sheet.delimiter == ","
    largest_m = scale * max(abs(parse_grouped(cell) or 0) for cell in marked)
    return None if is_plain_csv or largest_m > MAX_DISTANCE_M else marked[0]


def _stated_crs(sheet: Sheet, columns: Columns) -> str | None:
    """Return the coordinate system that a column, the names of x and y, or the lines around the table state."""
    if "crs" in columns:
        stated = set(sheet.text(columns["crs"])) - {""}
        if len(stated) > 1:
            raise LongwindError(f"{sheet.name} has rows in {len(stated)} coordinate systems. Convert them to one.")
        if stated and (code := re.fullmatch(r"(?:epsg\W?)?(\d{4,6})", stated.pop(), re.I)):
            return crs_of_file(sheet.name, f"EPSG:{code[1]}")
    east, north = (np.abs(sheet.numbers(columns[axis], strict=True)).max() for axis in ("x", "y"))
    if 360 < max(east, north) < MAX_DISTANCE_M:  # metres from the mast, whatever map the title mentions
        return None
    text = f"{sheet.header[columns['x']]}\n{sheet.metadata_text}".lower().replace("_", " ")
    text = re.sub(r"\bfrom\b.*?(\bto\b|$)", "", text, flags=re.M)  # what it was converted from
    if len(codes := set(re.findall(r"epsg\W{0,3}(\d{4,6})", text))) > 1:
        codes = set(re.findall(r"epsg\W{0,3}(\d{4,6})", sheet.row_above()[columns["x"]], re.I))
    if len(codes) == 1:
        return crs_of_file(sheet.name, f"EPSG:{codes.pop()}")
    zone, datum = _UTM_ZONE.search(text), _MODERN_DATUM.search(text)
    # "32S" may be the southern zone or a northern band of latitude, so it is left to the user.
    side = zone and (zone[2] or "".join(re.findall("north|south", zone[0])[:1]))
    if zone and datum and 1 <= int(zone[1]) <= 60 and (side or datum[0].startswith("e")):
        return f"EPSG:{(32700 if side == 'south' else 32600) + int(zone[1])}"
    return None


def lies_near(frame: MapFrame, east: Array, north: Array) -> Array:
    """Return which of the points are close enough to the mast to be its farm's."""
    return np.hypot(*frame.to_local(east, north)) <= MAX_DISTANCE_M  # NaN is not


def around_mast(found: Coordinates, sheet: Sheet, placement: Georeference, mast: Position) -> tuple[Array, Array]:
    """Return the turbines' positions in m east and north of the mast, and refuse any that are far from it."""
    frame = MapFrame(mast, found.crs) if found.crs else placement.frame(mast)
    if found.look_like_degrees and not frame.is_geographic:
        raise LongwindError(
            f"{sheet.place(0)}: {found.east[0]:g}, {found.north[0]:g} look like degrees, not metres. Name the columns "
            "latitude and longitude, or set crs to 4326."
        )
    far = ~lies_near(frame, found.east, found.north)
    if far.any():
        remedy = "Check the row and the target's position."
        if not frame.is_geographic:
            remedy += " For map coordinates, set crs, or mast_x_m and mast_y_m."
        if lies_near(frame, found.north, found.east)[far].all():
            remedy = f"The columns '{found.axes[0]}' and '{found.axes[1]}' seem to be swapped. Swap them back."
        raise LongwindError(f"{sheet.place(int(far.argmax()))}: the turbine is over 100 km from the mast. {remedy}")
    return frame.to_local(found.east, found.north)


def on_globe(found: Coordinates, sheet: Sheet) -> tuple[Array, Array]:
    """Return the turbines' latitudes and longitudes in WGS 84, and refuse coordinates that are not on the globe."""
    if found.crs is None:
        raise SettingNeeded(
            f"{sheet.name} gives x and y, but does not say in which coordinate system. Set crs to its EPSG code, such "
            "as 32632 for UTM zone 32 north."
        )
    longitude, latitude = to_degrees(found.crs, found.east, found.north)
    outside = ~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))
    if found.look_like_degrees and crs_unit_m(found.crs):
        raise SettingNeeded(f"{sheet.place(0)}: the coordinates look like degrees, not metres. Set crs to 4326.")
    if outside.any():
        row = int(outside.argmax())
        raise LongwindError(
            f"{sheet.place(row)}: {found.east[row]:g}, {found.north[row]:g} is not a place in "
            f"{describe_crs(found.crs)}. Check the crs, and that '{found.axes[0]}' and '{found.axes[1]}' are not "
            "swapped."
        )
    return latitude, np.where(longitude > 180, longitude - 360, longitude)
