"""An open elevation model, of which only a window is read, and the reader of one in NetCDF."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from longwind.errors import LongwindError
from longwind.geo.projection import DEGREES, crs_of_file
from longwind.numerics.arrays import Array
from longwind.numerics.threads import NETCDF_LOCK
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid

LOWEST_M, HIGHEST_CODE = -500.0, 1e30  # a value beyond these is a code for a missing one
ELEVATION_NAMES = re.compile(r"elev|height|alt|orog|topo|dem|dtm|^z$|^band ?1?$|^band_data", re.I)


@dataclass(frozen=True)
class Raster:
    """An open elevation model.

    Attributes:
        bounds: Its extent, in its own coordinates.
        crs: Its coordinate reference system, or None if the file does not state one.
        unit: The unit of its elevations, or None if the file does not state one.
        window: A function that reads the part within some bounds, in the model's own coordinates.
        notes: What the reader had to choose, worded to follow the file's name.
        has_palette: Whether its values are indices into a table of colours, as those of land cover are.
    """

    bounds: Bounds
    crs: str | None
    unit: str | None
    window: Callable[[Bounds], RegularGrid]
    notes: tuple[str, ...] = ()
    has_palette: bool = False


@contextmanager
def open_netcdf(name: str, path: Path) -> Iterator[Raster]:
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
        return ascending_grid(part[east].to_numpy(), part[north].to_numpy(), part.to_numpy().astype(float))

    try:
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4", decode_times=False) as data:
            surface = _elevation_variable(data, name)
            east, north = horizontal_axes(surface, name)
            if east.lower().startswith("lon") and surface[east].min() >= 180:
                surface = surface.assign_coords({east: surface[east] - 360})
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
                crs = crs_of_file(name, str(crs))
            bounds = Bounds(x.min(), y.min(), x.max(), y.max())
            yield Raster(bounds, crs, surface.attrs.get("units"), window)
    except LongwindError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise LongwindError(
            f"{name} cannot be read as NetCDF ({str(error).replace(str(path), name)}). Export it again."
        ) from None


def _elevation_variable(data: Any, where: str) -> Any:
    flat = {str(name): variable.squeeze() for name, variable in data.data_vars.items() if variable.squeeze().ndim == 2}
    names = list(flat) if len(flat) == 1 else [name for name in flat if ELEVATION_NAMES.search(name)]
    if not names and any("time" in str(axis).lower() and size > 1 for axis, size in data.sizes.items()):
        raise LongwindError(f"{where} is a time series, not terrain. In the site file, give it under references.")
    if len(names) != 1:
        raise LongwindError(
            f"{where} has {len(flat)} two-dimensional variables. Keep only the elevation, or name it 'elevation'."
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


def ascending_grid(x: Array, y: Array, values: Array) -> RegularGrid:
    """Return a grid with both axes rising, and NaN in place of the codes for missing values."""
    columns, rows = np.argsort(x), np.argsort(y)
    known = np.where((values < LOWEST_M) | (values > HIGHEST_CODE), np.nan, values)
    return RegularGrid(x[columns].astype(float), y[rows].astype(float), known[rows][:, columns])
