"""Clipping an elevation model to a site, and resampling it to metres east and north of the mast."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import map_coordinates

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.geo.projection import MapFrame, describe_crs
from longwind.numerics.arrays import Array
from longwind.terrain.cut_out import CutOut
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid
from longwind.terrain.mosaic import Mosaic, read_mosaic
from longwind.terrain.points import Points
from longwind.terrain.settings import TerrainSettings
from longwind.terrain.tiles import Tile
from longwind.units import FOOT_M

MARGIN_M = 5000.0  # beyond this, a hill no longer matters at the hub
FINEST_M, COARSEST_M = 10.0, 250.0
HIGHEST_M = 8900.0
_UNITS_M = {
    r"^ft|f(oo|ee)t": FOOT_M,
    r"^(dm$|decimet)": 0.1,
    r"^(cm$|centimet)": 0.01,
    r"^(mm$|millimet)": 0.001,
    r"^(km$|kilomet)": 1000.0,
    r"^m\W*2\W*s": 1 / 9.80665,  # geopotential
}
_NOT_LENGTHS = r"^m\W+s(\W*1)?$|%|percent|degree"


def clip_elevation(
    name: str, tiles: Sequence[Tile], settings: TerrainSettings, mast: Position, places: Points
) -> CutOut:
    """Return the elevation in m around the places, on a grid whose origin is the mast. `name` is for messages."""
    wanted = Bounds.around(places.x_m, places.y_m).padded(MARGIN_M)
    mosaic = read_mosaic(
        tiles, settings, lambda crs: Bounds.around(*map_frame(name, crs, settings, mast).to_map(*wanted.outline()))
    )
    frame = map_frame(name, mosaic.crs, settings, mast)
    x, y = frame.to_map(places.x_m, places.y_m)
    outside = ~mosaic.extent.contains(x, y)
    if outside.any() or not mosaic.pieces:
        raise SettingNeeded(
            f"{name} does not cover '{places.names[outside.argmax()]}'. It spans {mosaic.extent} in "
            f"{describe_crs(frame.crs)}, but the site lies at {Bounds.around(x, y)}. Check terrain.crs and the "
            "target's position, or use a larger model."
        )
    source, border = mosaic.joined()
    unit_m = elevation_unit_m(name, mosaic, settings)
    ground = _resample(name, source, frame, wanted)
    ground = replace(ground, values=ground.values * unit_m)
    if np.nanmax(ground.values, initial=0) > HIGHEST_M:
        raise SettingNeeded(
            f"{name} rises to {np.nanmax(ground.values):,.0f}, which is too high to be in metres. Set terrain.unit."
        )
    is_border = np.zeros(ground.values.shape, bool)
    if border.any():
        is_border = _resample(name, replace(source, values=border.astype(float)), frame, wanted).values > 0
    # A wall between two tiles is gone where the one fills the other's border.
    walls = [piece.border for piece in mosaic.pieces if piece.border and (piece.border.may_be_sea or is_border.any())]
    joined_tiles = [f"{len(mosaic.pieces)} of its {len(tiles)} tiles lie around the site, and were read."]
    notes = (*mosaic.notes, *(joined_tiles if len(tiles) > 1 else ()))
    return CutOut(ground, is_border, unit_m * max((wall.step_m for wall in walls), default=0.0), notes)


def map_frame(name: str, stated_crs: str | None, settings: TerrainSettings, mast: Position) -> MapFrame:
    """Return the model's map, and refuse settings that contradict the coordinate system that it states."""
    if stated_crs is None:
        return settings.frame(mast)
    if settings.contradicts(stated_crs):
        raise SettingNeeded(
            f"{name} says that it is in {describe_crs(stated_crs)}. Remove crs, mast_x_m and mast_y_m under terrain."
        )
    return MapFrame(mast, stated_crs)


def elevation_unit_m(name: str, mosaic: Mosaic, settings: TerrainSettings) -> float:
    """Return the size in m of the unit of the model's elevations."""
    stated = {unit for piece in mosaic.pieces if (unit := settings.unit or piece.unit)}
    sizes_m = {_size_m(name, unit) for unit in stated}
    if len(sizes_m) > 1:
        raise LongwindError(f"{name} has tiles in different units. Convert them to one.")
    if not sizes_m and re.search(r'UNIT\["[^"]*foot', mosaic.crs or "", re.I):
        raise SettingNeeded(
            f"{name} has its coordinates in feet, and does not state the unit of its elevations. Set terrain.unit."
        )
    return sizes_m.pop() if sizes_m else 1.0


def _size_m(name: str, unit: str) -> float:
    """Return the size in m of a unit that a file states. One that is not known is taken for a spelling of metres."""
    if re.search(_NOT_LENGTHS, unit, re.I):
        raise SettingNeeded(f"{name} holds values in {unit[:40]}, and not elevations. If it does, set terrain.unit.")
    return next((size_m for pattern, size_m in _UNITS_M.items() if re.search(pattern, unit.strip(), re.I)), 1.0)


def _resample(name: str, source: RegularGrid, frame: MapFrame, wanted: Bounds) -> RegularGrid:
    source_bounds = Bounds.around(source.x_m, source.y_m)
    covered = Bounds.around(*frame.to_local(*source_bounds.outline()))
    native_m = max((covered.right - covered.left) / len(source.x_m), (covered.top - covered.bottom) / len(source.y_m))
    if not native_m <= COARSEST_M or min(source.values.shape) < 4:
        raise LongwindError(
            f"{name} has cells of {native_m:,.0f} m, which is too coarse to resolve hills. Use a model with cells of "
            "100 m or less."
        )
    area = wanted.intersection(covered)
    step_m = max(FINEST_M, native_m / 1.5, area.size / MAX_CELLS)
    x_m, y_m = (np.arange(low, high + step_m / 2, step_m) for low, high in (area[0::2], area[1::2]))
    if min(len(x_m), len(y_m)) < 2:
        raise LongwindError(f"{name} is under {step_m:.0f} m wide. Use a larger model, or check its crs.")
    # A projection is smooth, so it is computed at 33 by 33 points and interpolated between them.
    coarse = np.meshgrid(np.linspace(x_m[0], x_m[-1], 33), np.linspace(y_m[0], y_m[-1], 33))
    fine = np.meshgrid(np.linspace(0, 32, len(y_m)), np.linspace(0, 32, len(x_m)), indexing="ij")
    cells: list[Array] = [map_coordinates(index, fine, order=1) for index in source.cells(*frame.to_map(*coarse))]
    return RegularGrid(x_m, y_m, map_coordinates(source.values, cells, order=1, mode="nearest"))
