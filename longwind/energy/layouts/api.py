"""The public function that reads a layout."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from longwind.energy.layouts.files import open_layout
from longwind.energy.layouts.layout import Layout, read_layout_file
from longwind.energy.layouts.positions import on_globe
from longwind.energy.settings import LayoutFile
from longwind.geo.projection import DEGREES
from longwind.schema.validation import validate_settings


def read_layout(
    path: str | Path,
    crs: int | str | None = None,
    *,
    sheet: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read the positions of a farm's turbines from a table or a GIS file.

    Args:
        path: A table as text or Excel, a KML or KMZ file, a shapefile (which may be zipped), GeoJSON, a GeoPackage or a
            windIO farm. The format is recognised by the content.
        crs: The EPSG code of the coordinates, such as 32632, where the file has x and y and does not state one.
        sheet: The worksheet of an Excel file, if several of them hold a layout.
        layer: The layer of a GIS file or the folder of a KML file, if several of them could be the turbines.
        encoding: The code page of the names, such as `cp1251`, if the file is not Unicode.

    Returns:
        A row for each turbine, with its `name`, its `latitude` and `longitude` in degrees on WGS 84, its `hub_height_m`
        (NaN where the file states none) and its type as `turbine` (empty where the file states none). The list
        `attrs["notes"]` says what had to be inferred or was left out.

    Raises:
        LongwindError: If the file cannot be read, is not a layout, or does not say where on Earth its coordinates are.

    Examples:
        >>> longwind.read_layout("turbines.xlsx", crs=32632)
    """
    given = {"path": str(path), "crs": crs, "sheet": sheet, "layer": layer, "encoding": encoding}
    spec = validate_settings(LayoutFile, given, "longwind.read_layout")
    layout = with_degrees_recognised(read_layout_file(open_layout(spec.path), spec, mast=None))
    latitude, longitude = on_globe(layout.coordinates, layout.sheet)
    table = pd.DataFrame(
        {
            "name": layout.labels,
            "latitude": latitude,
            "longitude": longitude,
            "hub_height_m": layout.hub_height_m,
            "turbine": layout.turbines,
        }
    )
    table.attrs["notes"] = [f"{spec.path}: {note}" for note in layout.notes]
    return table


def with_degrees_recognised(layout: Layout) -> Layout:
    """Take an x and y without a crs as longitude and latitude, with a note, if they cannot be metres."""
    if layout.coordinates.crs or not layout.coordinates.look_like_degrees:
        return layout
    note = "its x and y were read as longitude and latitude. In a site file, set crs to 4326."
    return replace(layout, coordinates=replace(layout.coordinates, crs=DEGREES), notes=[*layout.notes, note])
