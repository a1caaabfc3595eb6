"""Descriptions of an elevation model, of a resource file and of a table of speed-ups."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from longwind.errors import SettingNeeded
from longwind.geo import Position
from longwind.geo.position import METRES_PER_DEGREE
from longwind.geo.projection import MapFrame, crs_unit_m, describe_crs, to_degrees
from longwind.inspection.description import Description, Request
from longwind.inspection.plots import elevation_plot, resource_plot, speed_up_plot
from longwind.report.page import ReportTable
from longwind.schema.validation import validate_settings
from longwind.sources.files import read_single_file
from longwind.sources.limits import RESOURCE_FILE, SPEED_UP_TABLE
from longwind.sources.tables.single import SheetChoice, only_member, unpacked
from longwind.terrain.elevation import MARGIN_M, elevation_unit_m, map_frame
from longwind.terrain.grid import Bounds
from longwind.terrain.imported import ResourceFile, is_wind
from longwind.terrain.mosaic import read_mosaic
from longwind.terrain.settings import TerrainSettings
from longwind.terrain.speed_up_table import SpeedUpTable
from longwind.terrain.terrain_files import TerrainFiles
from longwind.wording import count_of, joined

_EVERYWHERE = Bounds(-np.inf, -np.inf, np.inf, np.inf)


def describe_elevation(request: Request) -> Description:
    """Describe an elevation model: all of it, or the part that a site at the given position would use."""
    request.allow_only("an elevation model", "at", "crs", "band")
    given = {"path": request.path, "crs": request.crs, "band": request.band}
    settings, site = validate_settings(TerrainSettings, given, "longwind inspect"), request.position

    def frame_of(crs: str | None) -> MapFrame:
        return map_frame(request.path, crs, settings, site or Position(0.0, 0.0))

    def area_in(crs: str | None) -> Bounds:
        around = Bounds(0, 0, 0, 0).padded(MARGIN_M)
        return Bounds.around(*frame_of(crs).to_map(*around.outline())) if site else _EVERYWHERE

    tiles = TerrainFiles(settings, Path()).tiles
    if not tiles:
        raise SettingNeeded(f"{request.path} holds no elevation model that Longwind can read. Check the path.")
    mosaic = read_mosaic(tiles, settings, area_in)
    crs = frame_of(mosaic.crs).crs
    if not mosaic.pieces:
        raise SettingNeeded(
            f"{request.path} has nothing around that position. It spans {mosaic.extent} in {describe_crs(crs)}. Check "
            "--at and --crs."
        )
    notes = [f"{request.path}: {note}" for note in mosaic.notes]
    try:
        unit_m = elevation_unit_m(request.path, mosaic, settings)
    except SettingNeeded as open_unit:
        unit_m = 1.0
        notes.append(f"{open_unit} They are shown as they are.")
    grid, border = mosaic.joined()
    grid = replace(grid, values=np.where(border, np.nan, unit_m * grid.values))
    known = grid.values[~np.isnan(grid.values)]
    if not len(known):
        raise SettingNeeded(f"{request.path} has no values there. Check the file, and any --at.")
    if border.any():
        notes.append(f"{border.mean():.0%} of it is a border of zeros, which counts as missing.")
    if crs is None:
        notes.append("The file states no coordinate system. Give its EPSG code with --crs, and as terrain.crs.")
    map_unit_m = crs_unit_m(crs) if crs else 1.0
    middle = np.array([[np.median(grid.x_m)], [np.median(grid.y_m)]])
    longitude, latitude = (float(each[0]) for each in to_degrees(crs, *middle)) if crs else (None, None)
    cell_m = grid.step_y_m * (map_unit_m or METRES_PER_DEGREE)
    facts: dict[str, Any] = {
        "kind": "elevation",
        "format": " + ".join(dict.fromkeys(tile.kind.format for tile in tiles)),
        "tiles": len(tiles),
        "crs": describe_crs(crs) if crs else None,
        "bounds": dict(zip(Bounds._fields, map(float, mosaic.extent), strict=True)),
        "latitude": latitude,
        "longitude": longitude,
        "cell_m": cell_m,
        "lowest_m": float(known.min()),
        "highest_m": float(known.max()),
        "missing_pct": 100 * (1 - len(known) / grid.values.size),
        "elevation_m": None,
        "notes": notes,
    }
    part = f"Within {MARGIN_M / 1000:g} km of the position" if site else "Over all of it"
    headline = (
        f"Format {facts['format']}: an elevation model of {count_of(len(tiles), 'tile')} in {describe_crs(crs)}, which "
        f"spans {mosaic.extent}.\n{part}, read in cells of {cell_m:,.3g} m, the ground lies between "
        f"{known.min():,.0f} and {known.max():,.0f} m, and {facts['missing_pct']:.1f}% is missing."
    )
    place = frame_of(mosaic.crs).to_map(np.zeros(1), np.zeros(1)) if site else None
    if place and not np.isnan(elevation_m := float(grid.at(*place)[0])):
        facts["elevation_m"] = elevation_m
        headline += f" At the position it is {elevation_m:,.0f} m."
    return Description(facts, headline, None, elevation_plot(grid, map_unit_m is None, place))


def describe_resource_file(request: Request) -> Description:
    """Describe a `.wrg` or `.rsf` file."""
    request.allow_only("a resource file")
    file = read_single_file(request.path, RESOURCE_FILE)
    resource = ResourceFile.read(only_member(file, unpacked(file), RESOURCE_FILE))
    x, y, height_m, _, *by_sector = resource.rows.T
    has_wind = is_wind(np.array(by_sector))
    is_filled = has_wind.any(axis=0) & (height_m > 0)
    speed_ms = np.where(is_filled, (has_wind * by_sector).sum(axis=0) / np.maximum(has_wind.sum(axis=0), 1), np.nan)
    bounds, heights_m = Bounds.around(x, y), np.unique(height_m[is_filled]).tolist()
    empty = int((~is_filled).sum())
    facts = {
        "kind": "resource",
        "format": "wasp_wrg" if resource.cell_m else "wasp_rsf",
        "points": len(x),
        "empty_points": empty,
        "sectors": len(by_sector),
        "heights_m": heights_m,
        "cell_m": resource.cell_m or None,
        "bounds": bounds._asdict(),
        "notes": [f"It has {count_of(empty, 'empty point')}, where no turbine can stand."] if empty else [],
    }
    heights = joined(f"{height:g}" for height in heights_m[:10]) or "no"
    headline = (
        f"Format {facts['format']}: {count_of(len(x), 'point')} with {count_of(len(by_sector), 'sector')} at {heights} "
        f"m height, which span {bounds}."
    )
    shown = ~is_filled | (height_m == max(heights_m, default=0))
    return Description(facts, headline, None, resource_plot(x[shown], y[shown], speed_ms[shown]))


def describe_speed_ups(request: Request) -> Description:
    """Describe a table of speed-ups."""
    file = replace(read_single_file(request.path, SPEED_UP_TABLE), encoding=request.options.encoding)
    table = SpeedUpTable(only_member(file, unpacked(file), SPEED_UP_TABLE), SheetChoice(request.options.sheet, "sheet"))
    request.allow_only("a table of speed-ups", "sheet", "encoding")
    by_name = {table.labels[key]: speed_up for key, (speed_up, _) in table.by_name.items()}
    rows = [
        {"name": name, "mean": float(values.mean()), "lowest": float(values.min()), "highest": float(values.max())}
        for name, values in by_name.items()
    ]
    notes = [f"{request.path}: {note}" for note in table.notes]
    facts = {"kind": "speed_ups", "format": table.format, "turbines": rows, "notes": notes}
    shown = ReportTable.of(rows, name="Name", mean="Mean|.3f", lowest="Lowest|.3f", highest="Highest|.3f")
    headline = f"Format {table.format}: the speed-ups of {count_of(len(rows), 'place')}."
    return Description(facts, headline, shown, speed_up_plot(by_name))
