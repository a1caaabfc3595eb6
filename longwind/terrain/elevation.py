"""Clipping an elevation model to a site, and resampling it to metres east and north of the mast."""

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.geo.projection import MapFrame, describe_crs, is_same_crs
from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile, read_bytes
from longwind.sources.limits import TEXT_ELEVATIONS
from longwind.terrain import rasters
from longwind.terrain.contours import is_map, read_map
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid
from longwind.terrain.points import Points
from longwind.terrain.settings import TerrainSettings
from longwind.units import FOOT_M

MARGIN_M = 5000.0  # beyond this, a hill no longer matters at the hub
FINEST_M, COARSEST_M = 10.0, 250.0
HIGHEST_M = 8900.0


def is_elevation_model(head: bytes) -> bool:
    """Return whether a file's first bytes are those of a raster or a contour map."""
    return rasters.is_raster(head) or is_map(head)


def clip_elevation(path: Path, head: bytes, settings: TerrainSettings, mast: Position, places: Points) -> RegularGrid:
    """Return the elevation in m around the places, on a grid whose origin is the mast. Holes in the model are NaN."""
    with _open_raster(path, head) as raster:
        frame = _map_frame(path, raster, settings, mast)
        x, y = frame.to_map(places.x_m, places.y_m)
        outside = ~raster.bounds.contains(x, y)
        if outside.any():
            raise SettingNeeded(
                f"{path} does not cover '{places.names[outside.argmax()]}'. It spans {raster.bounds} in "
                f"{describe_crs(frame.crs)}, but the site lies at {Bounds.around(x, y)}. Check terrain.crs and the "
                "target's position, or use a larger model."
            )
        wanted = Bounds.around(places.x_m, places.y_m).padded(MARGIN_M)
        source = raster.window(Bounds.around(*frame.to_map(*wanted.outline())).intersection(raster.bounds))
        in_feet = _is_in_feet(path, raster, settings)
    ground = _resample(path, source, frame, wanted)
    ground = replace(ground, values=ground.values * (FOOT_M if in_feet else 1))
    if np.nanmax(ground.values, initial=0) > HIGHEST_M:
        raise SettingNeeded(
            f"{path} rises to {np.nanmax(ground.values):,.0f}, which is too high to be in metres. Set terrain.unit."
        )
    return ground


def _open_raster(path: Path, head: bytes) -> AbstractContextManager[rasters.Raster]:
    if rasters.is_raster(head):
        return rasters.open_netcdf(path) if rasters.is_netcdf(head) else rasters.open_image(path, head)
    return nullcontext(read_map(SourceFile(str(path), read_bytes(path, TEXT_ELEVATIONS))))


def _map_frame(path: Path, raster: rasters.Raster, settings: TerrainSettings, mast: Position) -> MapFrame:
    if raster.crs is None:
        return settings.frame(mast)
    if settings.is_placed and not (settings.crs and is_same_crs(settings.crs, raster.crs)):
        raise SettingNeeded(
            f"{path} says that it is in {describe_crs(raster.crs)}. Remove crs, mast_x_m and mast_y_m under terrain."
        )
    return MapFrame(mast, raster.crs)


def _is_in_feet(path: Path, raster: rasters.Raster, settings: TerrainSettings) -> bool:
    if settings.unit or raster.unit:
        return bool(re.search(r"^ft|f(oo|ee)t", settings.unit or raster.unit or "", re.I))
    if re.search(r'UNIT\["[^"]*foot', raster.crs or "", re.I):
        raise SettingNeeded(
            f"{path} has its coordinates in feet, and does not state the unit of its elevations. Set terrain.unit."
        )
    return False


def _resample(path: Path, source: RegularGrid, frame: MapFrame, wanted: Bounds) -> RegularGrid:
    source_bounds = Bounds.around(source.x_m, source.y_m)
    covered = Bounds.around(*frame.to_local(*source_bounds.outline()))
    native_m = max((covered.right - covered.left) / len(source.x_m), (covered.top - covered.bottom) / len(source.y_m))
    if not native_m <= COARSEST_M or min(source.values.shape) < 4:
        raise LongwindError(
            f"{path} has cells of {native_m:,.0f} m, which is too coarse to resolve hills. Use a model with cells of "
            "100 m or less."
        )
    area = wanted.intersection(covered)
    step_m = max(FINEST_M, native_m / 1.5, area.size / MAX_CELLS)
    x_m, y_m = (np.arange(low, high + step_m / 2, step_m) for low, high in (area[0::2], area[1::2]))
    if min(len(x_m), len(y_m)) < 2:
        raise LongwindError(f"{path} is under {step_m:.0f} m wide. Use a larger model, or check its crs.")
    # A projection is smooth, so it is computed at 33 by 33 points and interpolated between them.
    coarse = np.meshgrid(np.linspace(x_m[0], x_m[-1], 33), np.linspace(y_m[0], y_m[-1], 33))
    fine = np.meshgrid(np.linspace(0, 32, len(y_m)), np.linspace(0, 32, len(x_m)), indexing="ij")
    cells: list[Array] = [map_coordinates(index, fine, order=1) for index in source.cells(*frame.to_map(*coarse))]
    return RegularGrid(x_m, y_m, map_coordinates(source.values, cells, order=1, mode="nearest"))
