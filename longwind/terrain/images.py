"""The reader of the rasters that GDAL opens: GeoTIFF, ESRI ASCII, SRTM and Surfer grids."""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo.projection import crs_of_file
from longwind.sources import kinds
from longwind.sources.files import read_head
from longwind.sources.limits import TEXT_ELEVATIONS
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid
from longwind.terrain.rasters import ELEVATION_NAMES, Raster, ascending_grid

MAX_WINDOW_CELLS = 2e9  # the most that are read around a site: enough for cells of 0.5 m over 20 km
MAX_BANDS, SAMPLE_CELLS = 100, 200
_DRIVERS = {kinds.GEOTIFF: "GTiff", kinds.ESRI_GRID: "AAIGrid", kinds.SRTM: "SRTMHGT"}
_SURFER_DRIVERS = {b"DSAA": "GSAG", b"DSBB": "GSBG", b"DSRB": "GS7BG"}


@contextmanager
def open_image(name: str, path: Path, kind: kinds.FileKind, band: int | None) -> Iterator[Raster]:
    """Open a raster that `tiles` has placed in a private folder.

    GDAL's driver is named, and overviews are off, because other drivers and overviews can name any path or address.
    """
    import rasterio
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    head = read_head(path)
    _require_stated_cells(name, head, path.stat().st_size, kind)
    driver = _DRIVERS.get(kind) or _SURFER_DRIVERS[head[:4]]
    try:
        with warnings.catch_warnings(action="error", category=NotGeoreferencedWarning):
            image = rasterio.open(path, driver=driver, OVERVIEW_LEVEL="NONE")
        with image:
            yield _raster(name, image, band)
    except (RasterioError, CRSError, NotGeoreferencedWarning, UnicodeError) as error:
        cause = str(error).replace(str(path), "it")[:160]
        raise LongwindError(f"{name} cannot be read as an elevation model ({cause}). Export it again.") from None


def _require_stated_cells(name: str, head: bytes, size: int, kind: kinds.FileKind) -> None:
    """Refuse a grid whose header states more cells than the file can hold.

    GDAL trusts the header, and would look for a billion rows in a file of five.
    """
    if kind is kinds.ESRI_GRID:
        patterns = [rb"ncols\s+\+?(\d+)", rb"nrows\s+\+?(\d+)"]
    elif head.startswith(b"DSAA"):
        patterns = [rb"DSAA\s+(\d+)", rb"DSAA\s+\d+\s+(\d+)"]
    else:
        patterns = []
    if patterns:
        TEXT_ELEVATIONS.check(name, size)
        columns, rows = (float(match[1]) if (match := re.search(each, head, re.I)) else 0.0 for each in patterns)
    elif kind is kinds.SURFER and len(head) >= 28:
        columns, rows = (
            struct.unpack_from("<hh", head, 4) if head[:4] == b"DSBB" else struct.unpack_from("<ii", head, 20)
        )
    else:
        return
    if not 0 < columns * rows <= size / 2:  # a digit and a space for each
        counts = "ncols and nrows" if kind is kinds.ESRI_GRID else "counts of columns and rows"
        raise LongwindError(
            f"{name}: its {counts} ({columns:g} and {rows:g}) do not fit the cells that it holds. It "
            "may have been cut short. Export it again."
        )


def _raster(name: str, image: Any, band: int | None) -> Raster:
    if not image.transform.is_rectilinear or not image.transform.a:
        raise LongwindError(f"{name} is rotated. Export it with north up.")
    left, top = image.transform.c, image.transform.f
    right, bottom = left + image.transform.a * image.width, top + image.transform.e * image.height
    if (
        not (np.abs([left, bottom, right, top]) < 1e9).all()
        or min(abs(image.transform.a), abs(image.transform.e)) < 1e-9
    ):
        raise LongwindError(f"{name} has an impossible extent or size of cells. Export it again.")
    band, mask_band, notes = _choose_bands(name, image, band)
    return Raster(
        bounds=Bounds(min(left, right), min(bottom, top), max(left, right), max(bottom, top)),
        crs=crs_of_file(name, image.crs.to_wkt()) if image.crs else None,
        unit=image.units[band - 1],
        window=partial(_read_window, name, image, band, mask_band),
        notes=notes,
        has_palette=image.colorinterp[band - 1].name == "palette",
    )


def _choose_bands(name: str, image: Any, wanted: int | None) -> tuple[int, int | None, tuple[str, ...]]:
    """Return the band of the elevations and any band that masks them, both counted from 1, and a note on the choice."""
    import rasterio

    if image.count > MAX_BANDS or (wanted or 1) > image.count:
        raise SettingNeeded(f"{name} has {image.count} bands. Export the elevations alone, or correct terrain.band.")
    if image.count == 1:
        return 1, None, ()
    if not wanted and set(image.dtypes) == {"uint8"} and image.count >= 3:
        raise LongwindError(f"{name} is a coloured picture, and its values are not elevations. Export the raw data.")
    sample = image.read(out_shape=(image.count, min(image.height, SAMPLE_CELLS), min(image.width, SAMPLE_CELLS)))
    masks = [number for number, values in enumerate(sample, 1) if number != wanted and _is_mask(values)]
    others = [number for number in image.indexes if number not in masks] or [1]
    with rasterio.open(image.name, driver=image.driver) as plain:  # without overviews, GDAL hides the descriptions
        descriptions = plain.descriptions
    named = [number for number in others if ELEVATION_NAMES.search(descriptions[number - 1] or "")]
    band = wanted or (named or others)[0]
    mask_band = next((number for number in masks if number != band and _masks(image, number, sample, band)), None)
    if wanted:
        return band, mask_band, ()
    role = f", and band {mask_band} as their mask" if mask_band else ""
    return band, mask_band, (f"of its {image.count} bands, band {band} was read as the elevations{role}.",)


def _is_mask(values: np.ndarray) -> bool:
    return len(set(np.unique(values).tolist()) - {0}) <= 1 and values.max() in (0, 1, 255, 65535)


def _masks(image: Any, number: int, sample: np.ndarray, band: int) -> bool:
    """Return whether a band's zeros mark missing elevations, unlike those of a mask of water or forest."""
    is_shown = sample[number - 1] != 0
    hidden = sample[band - 1][~is_shown]
    return is_shown.any() and (image.colorinterp[number - 1].name == "alpha" or len(np.unique(hidden)) <= 2)


def _read_window(name: str, image: Any, band: int, mask_band: int | None, area: Bounds) -> RegularGrid:
    from rasterio.enums import Resampling
    from rasterio.windows import Window

    origin = np.array([image.transform.c, image.transform.f])
    cell = np.array([image.transform.a, image.transform.e])
    corners = (np.reshape(area, (2, 2)) - origin) / cell
    first = np.maximum(np.floor(corners.min(axis=0)) - 1, 0).astype(int)
    size = np.minimum(np.ceil(corners.max(axis=0)) + 1, (image.width, image.height)).astype(int) - first
    if np.prod(size, dtype=float) > MAX_WINDOW_CELLS:
        raise LongwindError(
            f"{name} has {size[0]:,} by {size[1]:,} cells around the site, over the limit of "
            f"{MAX_WINDOW_CELLS:,.0f}. Resample it to about 5 m."
        )
    columns, rows = np.minimum(size, 2 * MAX_CELLS)
    read = partial(image.read, window=Window(*first, *size), out_shape=(rows, columns), resampling=Resampling.average)
    with np.errstate(invalid="ignore"):
        values = read(band, masked=True).astype(float).filled(np.nan) * image.scales[band - 1] + image.offsets[band - 1]
    if mask_band:
        shown = read(mask_band, out_dtype="float32")
        values[shown < max(0.999 * shown.max(), 0.5)] = np.nan
    across, down = (
        start + (np.arange(n) + 0.5) * span / n for start, span, n in zip(first, size, (columns, rows), strict=True)
    )
    return ascending_grid(origin[0] + cell[0] * across, origin[1] + cell[1] * down, values)
