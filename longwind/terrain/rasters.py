"""Readers for gridded elevation models. Each reads only the window that is asked for."""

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

MAX_WINDOW_CELLS = 2e9  # the most that are read around a site: enough for cells of 0.5 m over 20 km
LOWEST_M = -500.0  # a lower elevation is a code for a missing value
_ESRI = re.compile(rb"\s*(ncols|nrows|xll|yll|cellsize)", re.I)
_NAMES = re.compile(r"elev|height|alt|orog|topo|dem|dtm|^z$|^band", re.I)


@dataclass(frozen=True)
class Raster:
    """An open elevation model.

    Attributes:
        bounds: Its extent, in its own coordinates.
        crs: Its coordinate reference system, or None if the file does not state one.
        unit: The unit of its elevations, or None if the file does not state one.
        window: A function that reads the part within some bounds, in the model's own coordinates.
    """

    bounds: Bounds
    crs: str | None
    unit: str | None
    window: Callable[[Bounds], RegularGrid]


def is_raster(head: bytes) -> bool:
    """Return whether a file's first bytes are those of a TIFF, NetCDF or ESRI ASCII file."""
    return head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")) or is_netcdf(head) or bool(_ESRI.match(head))


def is_netcdf(head: bytes) -> bool:
    """Return whether a file's first bytes are those of NetCDF, in its classic or its HDF5 form."""
    return head.startswith((b"CDF", b"\x89HDF"))


def _check_esri_size(path: Path, head: bytes) -> None:
    """Refuse an ESRI grid whose header states more cells than the file can hold.

    GDAL trusts the header, and would look for a billion rows in a file of five.
    """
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
    """Open a GeoTIFF or ESRI ASCII grid. GDAL's driver is named, because some of its others can use the network."""
    import rasterio
    from rasterio.enums import Resampling
    from rasterio.errors import NotGeoreferencedWarning, RasterioError
    from rasterio.windows import Window

    is_text = bool(_ESRI.match(head))
    if is_text:
        _check_esri_size(path, head)

    def window(area: Bounds) -> RegularGrid:
        origin = np.array([image.transform.c, image.transform.f])
        cell = np.array([image.transform.a, image.transform.e])
        corners = (np.reshape(area, (2, 2)) - origin) / cell
        first = np.maximum(np.floor(corners.min(axis=0)) - 1, 0).astype(int)
        size = np.minimum(np.ceil(corners.max(axis=0)) + 1, (image.width, image.height)).astype(int) - first
        if np.prod(size, dtype=float) > MAX_WINDOW_CELLS:
            raise LongwindError(
                f"{path} has {size[0]:,} by {size[1]:,} cells around the site, over the limit of "
                f"{MAX_WINDOW_CELLS:,.0f}. Resample it to about 5 m."
            )
        columns, rows = np.minimum(size, 2 * MAX_CELLS)
        read = image.read(
            1, window=Window(*first, *size), out_shape=(rows, columns), resampling=Resampling.average, masked=True
        )
        across, down = (
            start + (np.arange(n) + 0.5) * span / n for start, span, n in zip(first, size, (columns, rows), strict=True)
        )
        values = read.astype(float).filled(np.nan) * image.scales[0] + image.offsets[0]
        return _ascending_grid(origin[0] + cell[0] * across, origin[1] + cell[1] * down, values)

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
    """Open the elevation variable of a NetCDF file, and hold the NetCDF lock until the block ends."""
    import xarray as xr

    def window(area: Bounds) -> RegularGrid:
        parts = {}
        for axis, low, high in ((east, area.left, area.right), (north, area.bottom, area.top)):
            values = surface[axis].to_numpy()
            step = abs(values[1] - values[0])
            inside = np.flatnonzero((values >= low - step) & (values <= high + step))
            parts[axis] = slice(inside[0], inside[-1] + 1, len(inside) // (2 * MAX_CELLS) + 1)
        part = surface.isel(parts).transpose(north, east)
        return _ascending_grid(part[east].to_numpy(), part[north].to_numpy(), part.to_numpy().astype(float))

    try:
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_times=False) as data:
            surface = _elevation_variable(data, path)
            east, north = horizontal_axes(surface, str(path))
            x, y = surface[east].to_numpy(), surface[north].to_numpy()
            mapping = data.variables.get(surface.attrs.get("grid_mapping") or "spatial_ref")
            mapping_attrs = {} if mapping is None else mapping.attrs
            crs = (
                mapping_attrs.get("crs_wkt")
                or mapping_attrs.get("spatial_ref")
                or surface.attrs.get("crs")
                or data.attrs.get("crs")
            )
            if east.lower().startswith("lon"):
                crs = DEGREES
            elif crs:
                crs = str(crs)
            bounds = Bounds(x.min(), y.min(), x.max(), y.max())
            yield Raster(bounds, crs, surface.attrs.get("units"), window)
    except LongwindError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise LongwindError(f"{path} cannot be read as NetCDF ({error}). Export it again.") from None


def _elevation_variable(data: Any, path: Path) -> Any:
    flat = {str(name): variable.squeeze() for name, variable in data.data_vars.items() if variable.squeeze().ndim == 2}
    names = list(flat) if len(flat) == 1 else [name for name in flat if _NAMES.search(name)]
    if len(names) != 1:
        raise LongwindError(
            f"{path} has {len(flat)} two-dimensional variables. Keep only the elevation, or name it 'elevation'."
        )
    return flat[names[0]]


def horizontal_axes(surface: Any, where: str) -> tuple[str, str]:
    """Return the names of a DataArray's eastward and northward axes, and refuse axes that are not equally spaced."""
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


def _ascending_grid(x: Array, y: Array, values: Array) -> RegularGrid:
    """Return a grid with both axes rising, and NaN in place of the codes for missing values."""
    columns, rows = np.argsort(x), np.argsort(y)
    return RegularGrid(
        x[columns].astype(float), y[rows].astype(float), np.where(values < LOWEST_M, np.nan, values)[rows][:, columns]
    )
