"""Elevation models on disk. Each gives the part of itself that lies within some bounds."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from longwind.errors import LongwindError
from longwind.geo.projection import DEGREES
from longwind.numerics.arrays import Array
from longwind.numerics.threads import NETCDF_LOCK
from longwind.sources.limits import TEXT_ELEVATIONS
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid

MAX_WINDOW_CELLS = 2e9  # that are read around a site, which allows cells of 0.5 m over 20 km
LOWEST_M = -500.0  # below this is a code for a missing value
_ESRI = re.compile(rb"\s*(ncols|nrows|xll|yll|cellsize)", re.I)
_NAMES = re.compile(r"elev|height|alt|orog|topo|dem|dtm|^z$|^band", re.I)


@dataclass(frozen=True)
class Raster:
    bounds: Bounds
    crs: str | None
    unit: str | None
    window: Callable[[Bounds], RegularGrid]  # in its own coordinates


def is_raster(head: bytes) -> bool:
    return head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")) or is_netcdf(head) or bool(_ESRI.match(head))


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF", b"\x89HDF"))


def _require_the_stated_cells(path: Path, head: bytes) -> None:
    """GDAL believes an ESRI grid's header, and would look for a billion rows in a file of five."""
    size = path.stat().st_size
    TEXT_ELEVATIONS.check(path, size)
    stated = [re.search(rb"%s\s+\+?(\d+)" % name, head, re.I) for name in (b"ncols", b"nrows")]
    columns, rows = (float(match[1]) if match else 0.0 for match in stated)
    if not 0 < columns * rows <= size / 2:  # a digit and a space for each
        raise LongwindError(
            f"{path}: its ncols and nrows ({columns:g} and {rows:g}) do not fit the cells that it holds. It may have "
            "been cut short. Export it again."
        )


@contextmanager
def open_image(path: Path, head: bytes) -> Iterator[Raster]:
    """GeoTIFF or ESRI ASCII. The driver is named, since other formats of GDAL's can reach the network."""
    import rasterio
    from rasterio.enums import Resampling
    from rasterio.errors import NotGeoreferencedWarning, RasterioError
    from rasterio.windows import Window

    if is_text := bool(_ESRI.match(head)):
        _require_the_stated_cells(path, head)

    def window(wanted: Bounds) -> RegularGrid:
        origin, cell = (
            np.array([image.transform.c, image.transform.f]),
            np.array([image.transform.a, image.transform.e]),
        )
        corners = (np.reshape(wanted, (2, 2)) - origin) / cell
        first = np.maximum(np.floor(corners.min(axis=0)) - 1, 0).astype(int)
        size = np.minimum(np.ceil(corners.max(axis=0)) + 1, (image.width, image.height)).astype(int) - first
        if np.prod(size, dtype=float) > MAX_WINDOW_CELLS:
            raise LongwindError(
                f"{path} has {size[0]:,} by {size[1]:,} cells around the site, over the limit of "
                f"{MAX_WINDOW_CELLS:,.0f}. Resample it to 5 m or so."
            )
        columns, rows = np.minimum(size, 2 * MAX_CELLS)
        read = image.read(
            1, window=Window(*first, *size), out_shape=(rows, columns), resampling=Resampling.average, masked=True
        )
        across, down = (
            start + (np.arange(n) + 0.5) * span / n for start, span, n in zip(first, size, (columns, rows), strict=True)
        )
        values = read.astype(float).filled(np.nan) * image.scales[0] + image.offsets[0]
        return _ascending(origin[0] + cell[0] * across, origin[1] + cell[1] * down, values)

    try:
        with warnings.catch_warnings(action="error", category=NotGeoreferencedWarning):
            image = rasterio.open(path.absolute(), driver="AAIGrid" if is_text else "GTiff")
        with image:
            if image.count != 1 or not image.transform.is_rectilinear:
                raise LongwindError(f"{path} has several bands or is rotated. Export one band of elevations, north up.")
            left, bottom, right, top = image.bounds
            bounds = Bounds(min(left, right), min(bottom, top), max(left, right), max(bottom, top))
            yield Raster(bounds, image.crs.to_wkt() if image.crs else None, image.units[0], window)
    except (RasterioError, NotGeoreferencedWarning) as error:
        raise LongwindError(f"{path} cannot be read as an elevation model ({error}). Export it again.") from None


@contextmanager
def open_netcdf(path: Path) -> Iterator[Raster]:
    import xarray as xr

    def window(wanted: Bounds) -> RegularGrid:
        parts = {}
        for axis, low, high in ((east, wanted.left, wanted.right), (north, wanted.bottom, wanted.top)):
            values = surface[axis].to_numpy()
            step = abs(values[1] - values[0])
            inside = np.flatnonzero((values >= low - step) & (values <= high + step))
            parts[axis] = slice(inside[0], inside[-1] + 1, len(inside) // (2 * MAX_CELLS) + 1)
        part = surface.isel(parts).transpose(north, east)
        return _ascending(part[east].to_numpy(), part[north].to_numpy(), part.to_numpy().astype(float))

    try:
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_times=False) as data:
            surface = _surface(data, path)
            east, north = axes_of(surface, str(path))
            x, y = surface[east].to_numpy(), surface[north].to_numpy()
            mapping = data.variables.get(surface.attrs.get("grid_mapping") or "spatial_ref")
            described = {} if mapping is None else mapping.attrs
            crs = (
                described.get("crs_wkt")
                or described.get("spatial_ref")
                or surface.attrs.get("crs")
                or data.attrs.get("crs")
            )
            in_degrees = east.lower().startswith("lon")
            bounds = Bounds(x.min(), y.min(), x.max(), y.max())
            yield Raster(bounds, DEGREES if in_degrees else crs and str(crs), surface.attrs.get("units"), window)
    except LongwindError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise LongwindError(f"{path} cannot be read as NetCDF ({error}). Export it again.") from None


def _surface(data: Any, path: Path) -> Any:
    flat = {str(name): each.squeeze() for name, each in data.data_vars.items() if each.squeeze().ndim == 2}
    names = list(flat) if len(flat) == 1 else [name for name in flat if _NAMES.search(name)]
    if len(names) != 1:
        raise LongwindError(f"{path} has {len(flat)} surfaces. Keep only the elevation, or name it 'elevation'.")
    return flat[names[0]]


def axes_of(surface: Any, where: str) -> tuple[str, str]:
    """The names of the eastward and the northward axis, which must have equal steps."""
    east, north = (
        next((str(name) for name in surface.dims if re.match(start, str(name), re.I) and name in surface.coords), "")
        for start in ("x|lon|east|west", "y|lat|north|south")
    )
    if surface.ndim != 2 or not east or not north:
        raise LongwindError(f"{where} needs the coordinates x and y, or longitude and latitude.")
    for steps in (np.diff(surface[axis].to_numpy().astype(float)) for axis in (east, north)):
        if len(steps) < 3 or not np.allclose(steps, steps.mean(), rtol=0.05, atol=0) or not steps.mean():
            raise LongwindError(f"{where} needs four or more equally spaced rows and columns. Resample it.")
    return east, north


def _ascending(x: Array, y: Array, values: Array) -> RegularGrid:
    columns, rows = np.argsort(x), np.argsort(y)
    return RegularGrid(
        x[columns].astype(float), y[rows].astype(float), np.where(values < LOWEST_M, np.nan, values)[rows][:, columns]
    )
