"""The readers of shapefiles, GeoPackages and GeoJSON, through GDAL.

GDAL sees only a private copy under a fixed name, from which anything that points elsewhere has been removed.
"""

import json
import re
import sqlite3
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from longwind.energy.layouts.layers import MAX_ATTRIBUTES, MAX_FEATURES, MAX_LAYERS, Layer, Point, require_few
from longwind.errors import LongwindError, SettingNeeded
from longwind.geo.projection import DEGREES, crs_of_file
from longwind.sources.code_pages import code_page_notes, code_page_of
from longwind.sources.files import SourceFile

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_WKB_POINT, _WKB_MULTIPOINT = 1, 4
_DBF_UNSTATED_LANGUAGES = (b"\x00", b"\x57")  # none, and "that of this computer"


def read_shapefile(shapes: SourceFile, members: list[SourceFile], notes: list[str]) -> Layer:
    """Return the points of a `.shp` file, with the attributes and the crs of its parts among `members`."""
    path = PurePosixPath(shapes.name.lower())
    by_name = {member.name.lower(): member.data for member in members}
    parts = {suffix: by_name[name] for suffix in SHAPEFILE_PARTS if (name := str(path.with_suffix(suffix))) in by_name}
    if ".shx" not in parts:
        raise LongwindError(f"{shapes.name} lacks its .shx file. Keep all the files of a shapefile together.")
    if ".dbf" not in parts:
        notes.append("it lacks its .dbf file, so it has no names or hub heights.")
    crs = crs_of_file(shapes.name, SourceFile("", parts.pop(".prj")).text) if parts.get(".prj", b"").strip() else None
    table, code_page = parts.get(".dbf", b""), None
    if shapes.encoding or (".cpg" not in parts and table[29:30] in _DBF_UNSTATED_LANGUAGES):
        records = table[int.from_bytes(table[8:10], "little") :].replace(b"\0", b" ")
        code_page = code_page_of(records, shapes.encoding) or "utf-8"
        notes += code_page_notes(None if code_page == "utf-8" else code_page, shapes.encoding)
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in (parts | {".shp": shapes.data}).items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        (layer,) = _read_layers(shapes.name, str(Path(folder, "layer.shp")), "shapefile", code_page)
    return replace(layer, name=PurePosixPath(shapes.name).stem, crs=crs)


def read_geopackage(file: SourceFile) -> list[Layer]:
    """Return the layers of a GeoPackage."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layers.gpkg")
        path.write_bytes(file.data)
        try:
            _keep_only_tables(file.name, path)
        except (sqlite3.Error, UnicodeError) as error:
            raise LongwindError(f"{file.name} is not a readable GeoPackage ({error}). Export it again.") from None
        return _read_layers(file.name, str(path), "GeoPackage")


def _keep_only_tables(where: str, path: Path) -> None:
    """Drop the views, which run the file's own SQL, and refuse a virtual table, which can stand for another file."""
    with closing(sqlite3.connect(path)) as database:
        entries = database.execute(
            "SELECT type, name, sql FROM sqlite_master WHERE NOT coalesce(rootpage, 0)"
        ).fetchall()
        for kind, name, statement in entries:
            if kind == "view":
                database.execute('DROP VIEW "{}"'.format(str(name).replace('"', '""')))
            elif kind == "table" and not re.fullmatch(
                r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w ,"]*\)', str(statement), re.I
            ):
                raise LongwindError(f"{where} has the virtual table '{name}', which Longwind does not open. Remove it.")
        database.execute("SELECT table_name FROM gpkg_contents")
        database.commit()


def read_geojson(file: SourceFile) -> list[Layer]:
    """Return the points of a GeoJSON file. They are in degrees, unless it names a crs as the 2008 edition allowed."""
    stated: list[Any] = []

    def without_crs(members: dict[str, Any]) -> dict[str, Any]:
        stated.extend(value for key, value in members.items() if key.lower() == "crs" and isinstance(value, dict))
        return {key: value for key, value in members.items() if key.lower() != "crs"}  # GDAL would fetch a linked one

    try:
        document = json.dumps(json.loads(file.text, object_hook=without_crs))
    except (ValueError, RecursionError) as error:
        raise LongwindError(f"{file.name} is not valid JSON ({str(error)[:80]}). Export it again.") from None
    codes = {
        "".join(re.findall(r"epsg\D+(?:\d+\.[\d.]*:)?(\d{4,6})", str(crs), re.I)[:1])
        for crs in stated
        if "CRS84" not in str(crs)
    }
    if len(codes) > 1 or "" in codes:
        raise SettingNeeded(f"{file.name} does not name its crs by one EPSG code. Export it in WGS 84.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "layer.geojson")
        path.write_text(document)
        layers = _read_layers(file.name, f"GeoJSON:{path}", "GeoJSON file")  # the prefix rules out any other driver
    if codes:
        return [replace(layer, crs=crs_of_file(file.name, f"EPSG:{min(codes)}")) for layer in layers]
    # Some programs write map coordinates without saying so.
    in_degrees = all(abs(point.x) <= 360 and abs(point.y) <= 360 for layer in layers for point in layer.points)
    return [replace(layer, crs=DEGREES if in_degrees else None) for layer in layers]


def _read_layers(where: str, source: str, kind: str, code_page: str | None = None) -> list[Layer]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings(action="ignore"):
            listed = pyogrio.list_layers(source)
            require_few(where, len(listed), MAX_LAYERS, "layers")
            return [_read_layer(where, source, name, code_page) for name, geometry in listed if geometry]
    except LongwindError:
        raise
    except (DataSourceError, DataLayerError, ValueError, LookupError, ArithmeticError, struct.error) as error:
        cause = re.sub(r"'?\S*[/\\]layers?\.\w+'?", "it", str(error))[:120]
        raise LongwindError(f"{where} is not a readable {kind} ({cause}). Export it again.") from None


def _read_layer(where: str, source: str, name: str, code_page: str | None) -> Layer:
    from pyogrio import raw

    about, _, shapes, columns = raw.read(
        source, layer=name, encoding=code_page, force_2d=True, max_features=MAX_FEATURES + 1, datetime_as_string=True
    )
    require_few(where, len(shapes), MAX_FEATURES, "features or more")
    require_few(where, len(columns), MAX_ATTRIBUTES, "attributes")
    places = [list(_places(shape or b"")) for shape in shapes]
    points = [
        Point(x, y, {field: _text(column[row]) for field, column in zip(about["fields"], columns, strict=True)})
        for row, of_feature in enumerate(places)
        for x, y in of_feature
    ]
    is_stated = about["crs"] and not re.search("undefined (geographic|cartesian|srs)", about["crs"], re.I)
    return Layer(name, points, crs_of_file(where, about["crs"]) if is_stated else None, places.count([]))


def _places(shape: bytes) -> Iterator[tuple[float, float]]:
    """Yield the x and y of a point or of several, from two-dimensional, little-endian well-known binary."""
    kind = int.from_bytes(shape[1:5], "little")
    if kind in (_WKB_POINT, _WKB_MULTIPOINT):
        for _, _, x, y in struct.iter_unpack("<BIdd", shape if kind == _WKB_POINT else shape[9:]):
            if x == x:  # an empty point is NaN
                yield x, y


def _text(value: Any) -> str:
    text = "" if value is None else str(value)
    return "" if text == "nan" else text if isinstance(value, str) else text.removesuffix(".0")
