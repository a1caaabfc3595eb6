"""A reader for the height contours of WAsP's `.map` files. Their roughness lines are skipped."""

import io
from array import array
from collections.abc import Iterable
from itertools import islice

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.terrain.grid import MAX_CELLS, Bounds, RegularGrid
from longwind.terrain.rasters import Raster

HEADER_LINES = 4
FINEST_STEP = 20.0  # in metres; a finer grid would get no more detail from contours
MAX_POINTS = 400_000
MAX_VALUE = 1e9  # more than the Earth's circumference, in any unit that maps use


def read_map(file: SourceFile) -> Raster:
    """Read a WAsP map as a raster, whose windows are interpolated from the contours."""
    lines = io.BytesIO(file.utf8.replace("\N{NO-BREAK SPACE}".encode(), b" "))
    try:
        first, second, (scale, offset) = (np.array(line.split(), float) for line in islice(lines, 1, HEADER_LINES))
        x, y, z = _contour_points(file.name, lines)
    except LongwindError:
        raise
    except ValueError:
        raise LongwindError(f"{file.name} is not a WAsP map with contour lines. Export it again as text.") from None
    if not len(x) and file.utf8.strip().count(b"\n") > HEADER_LINES:
        raise LongwindError(
            f"{file.name} is a WAsP map with roughness lines only, and no height contours. Give a map of contours or "
            "an elevation model, and the roughness as terrain.roughness_m."
        )
    if not len(x) or (len(first), len(second)) != (4, 4) or not np.isfinite([*first, *second, scale, offset]).all():
        raise LongwindError(f"{file.name} lacks its two fixed points or its contours. Export it again.")
    if max(np.abs(values).max() for values in (first, second, x, y, z, np.array([scale, offset]))) > MAX_VALUE:
        raise LongwindError(f"{file.name} has a number too large for a coordinate or a height. Export it again.")
    # Two fixed points define a scale and a rotation, which one complex factor applies together.
    (user_a, metric_a), (user_b, metric_b) = ([complex(*row[:2]), complex(*row[2:])] for row in (first, second))
    rotation_and_scale = (metric_b - metric_a) / (user_b - user_a) if abs(user_b - user_a) > 1 / MAX_VALUE else 1
    places, heights_m = metric_a + (x + 1j * y - user_a) * rotation_and_scale, scale * (z + offset)

    def window(area: Bounds) -> RegularGrid:
        return grid_points(file.name, places.real, places.imag, heights_m, area, FINEST_STEP)

    return Raster(Bounds.around(places.real, places.imag), crs=None, unit=None, window=window)


def _contour_points(name: str, lines: Iterable[bytes]) -> tuple[Array, Array, Array]:
    """Return the x, y and height of every point on the contours.

    Each line on the map has a header that ends with its number of points. Before that, a contour has its height, a
    roughness line has two roughness lengths, and a line that is both has the two lengths and then the height.
    """
    coordinates, heights, counts = array("d"), array("d"), array("q")
    numbered = enumerate(map(bytes.split, lines), HEADER_LINES + 1)
    for start, header in numbered:
        if not header:
            continue
        count = int(header[-1]) if 2 <= len(header) <= 4 and header[-1].isdigit() else -1
        is_contour, missing = len(header) != 3, 2 * count
        while missing > 0 and (line := next(numbered, None)):
            missing -= len(line[1])
            if is_contour:
                coordinates.extend(map(float, line[1]))
        if missing:
            raise LongwindError(
                f"{name}, line {start}: the contour does not have the stated number of points. Export the map again."
            )
        if is_contour:
            heights.append(float(header[-2]))
            counts.append(count)
    x, y, z = np.asarray(coordinates)[0::2], np.asarray(coordinates)[1::2], np.repeat(heights, counts)
    known = np.isfinite(x) & np.isfinite(y) & np.isfinite(z)
    return x[known], y[known], z[known]


def grid_points(name: str, x: Array, y: Array, z: Array, area: Bounds, finest_step: float) -> RegularGrid:
    """Interpolate scattered elevations to a grid that covers the area."""
    from scipy.interpolate import griddata
    from scipy.ndimage import gaussian_filter
    from scipy.spatial import QhullError

    step = max(finest_step, area.size / MAX_CELLS)
    grid_x, grid_y = (np.arange(low, high + step, step) for low, high in (area[0::2], area[1::2]))
    near = np.flatnonzero(area.padded(area.size / 4).contains(x, y))
    near = near[:: len(near) // MAX_POINTS + 1]
    known, nodes = np.c_[x[near], y[near]], tuple(np.meshgrid(grid_x, grid_y))
    try:
        values = griddata(known, z[near], nodes)
    except (QhullError, ValueError):
        raise LongwindError(f"{name} has no elevations around the site. Check that it is this site's map.") from None
    # Beyond the outermost contour lies flat ground or the sea.
    beyond = np.isnan(values)
    values[beyond] = griddata(known, z[near], (nodes[0][beyond], nodes[1][beyond]), "nearest")
    # Smoothing removes the kinks that the triangulation leaves.
    return RegularGrid(grid_x, grid_y, gaussian_filter(values, 1.0, mode="nearest"))
