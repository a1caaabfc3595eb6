"""Opening a layout file, and recognising its format."""

import io
import zipfile
from pathlib import Path

from longwind.energy.layouts.kml import read_kml
from longwind.energy.layouts.layers import Layer
from longwind.energy.layouts.vector import SHAPEFILE_PARTS, read_geojson, read_geopackage, read_shapefile
from longwind.energy.layouts.windio import read_windio_farm
from longwind.sources import kinds
from longwind.sources.files import ARCHIVE_SIGNATURES, SourceFile, find_files, find_single_file, read_bytes, read_head
from longwind.sources.limits import GIS_LAYOUT, LAYOUT

_READERS = {
    kinds.KML: read_kml,
    kinds.GEOJSON: read_geojson,
    kinds.GEOPACKAGE: read_geopackage,
    kinds.WINDIO_FARM: read_windio_farm,
}


def open_layout(name: str, folder: Path | None = None) -> SourceFile:
    """Read a layout file. The files of a shapefile become one zip archive, so that a version keeps them together."""
    paths = find_files(name, folder)
    shapes = [path for path in paths if path.suffix.lower() == ".shp"]
    path = shapes[0] if len(shapes) == 1 else find_single_file(name, folder)
    parts = {}
    if path.suffix.lower() in SHAPEFILE_PARTS:
        beside = (other for other in sorted(path.parent.iterdir()) if other.stem.lower() == path.stem.lower())
        parts = {other.suffix.lower(): other for other in beside if other.suffix.lower() in SHAPEFILE_PARTS}
    if ".shp" not in parts:
        head = SourceFile(name, read_head(path))
        is_table = kinds.identify(head) is None and not head.data.startswith(ARCHIVE_SIGNATURES)
        return SourceFile(name, read_bytes(path, LAYOUT if is_table else GIS_LAYOUT))
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for suffix, part in parts.items():
            entry = zipfile.ZipInfo(path.stem + suffix)
            entry.create_system = 0  # with this and the default date, the same files give the same bytes anywhere
            archive.writestr(entry, read_bytes(part, GIS_LAYOUT))
    return SourceFile(name, packed.getvalue())


def read_layers(members: list[SourceFile], notes: list[str]) -> tuple[list[Layer], str] | None:
    """Return the layers of the GIS files among an archive's members, and their format, or None if there are none."""
    layers, found_format = [], None
    for member in members:
        GIS_LAYOUT.check(member.name, len(member.data))
        kind = kinds.identify(member)
        if kind is kinds.SHAPEFILE and not member.name.lower().endswith((".shx", ".sbn", ".sbx")):
            layers.append(read_shapefile(member, members, notes))
        elif kind is not None and kind in _READERS:
            layers += _READERS[kind](member)
        else:
            continue
        found_format = kind.format
    return (layers, found_format) if found_format else None
