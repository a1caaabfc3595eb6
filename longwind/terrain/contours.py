"""WAsP's `.map` files: contour lines, and roughness lines, which are not used."""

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
FINEST_STEP = 20.0  # metres; contours hold no more detail
MAX_POINTS = 400_000
MAX_VALUE = 1e9  # more than the way round the globe, in any unit that maps use


def is_map(head: bytes) -> bool:
    """After a title come two fixed points, each in the file's and in metric units, and a scale for heights."""
    rows = [line.split() for line in head.splitlines()[1:HEADER_LINES]]
    are_numbers = not any(cell.strip(b"0123456789.+-eE") for row in rows for cell in row)
    return are_numbers and list(map(len, rows)) == [4, 4, 2]


def read_map(file: SourceFile) -> Raster:
    lines = io.BytesIO(file.utf8.replace("\N{NO-BREAK SPACE}".encode(), b" "))
    try:
        first, second, (scale, offset) = (np.array(line.split(), float) for line in islice(lines, 1, HEADER_LINES))
        x, y, z = _contour_points(file.name, lines)
    except LongwindError:
        raise
    except ValueError:
        raise LongwindError(f"{file.name} is not a WAsP map with contour lines. Export it again as text.") from None
    if not len(x) or (len(first), len(second)) != (4, 4) or not np.isfinite([*first, *second, scale, offset]).all():
        raise LongwindError(f"{file.name} lacks its two fixed points, or its contours. Export it again.")
    if max(np.abs(each).max() for each in (first, second, x, y, z, np.array([scale, offset]))) > MAX_VALUE:
        raise LongwindError(f"{file.name} holds a number that is no coordinate or height. Export it again.")
    # Two fixed points give a scale and a turn, which complex numbers do in one step.
    (user_a, metric_a), (user_b, metric_b) = ([complex(*row[:2]), complex(*row[2:])] for row in (first, second))
    stretch = (metric_b - metric_a) / (user_b - user_a) if abs(user_b - user_a) > 1 / MAX_VALUE else 1
    places, heights_m = metric_a + (x + 1j * y - user_a) * stretch, scale * (z + offset)

    def window(wanted: Bounds) -> RegularGrid:
        return _gridded(file.name, places.real, places.imag, heights_m, wanted)

    return Raster(Bounds.around(places.real, places.imag), None, None, window)


def _contour_points(name: str, lines: Iterable[bytes]) -> tuple[Array, Array, Array]:
    """A line starts with: height and count; two roughnesses and count; or two roughnesses, height and count."""
    coordinates, heights, counts = array("d"), array("d"), array("q")
    numbered = enumerate(map(bytes.split, lines), HEADER_LINES + 1)
    for start, head in numbered:
        if not head:
            continue
        count = int(head[-1]) if 2 <= len(head) <= 4 and head[-1].isdigit() else -1
        is_contour, missing = len(head) != 3, 2 * count
        while missing > 0 and (line := next(numbered, None)):
            missing -= len(line[1])
            if is_contour:
                coordinates.extend(map(float, line[1]))
        if missing:
            raise LongwindError(
                f"{name}, line {start}: the contour does not have the points it counts. Export it again."
            )
        if is_contour:
            heights.append(float(head[-2]))
            counts.append(count)
    x, y, z = np.asarray(coordinates)[0::2], np.asarray(coordinates)[1::2], np.repeat(heights, counts)
    known = np.isfinite(x) & np.isfinite(y) & np.isfinite(z)
    return x[known], y[known], z[known]


def _gridded(name: str, x: Array, y: Array, z: Array, wanted: Bounds) -> RegularGrid:
    from scipy.interpolate import griddata
    from scipy.ndimage import gaussian_filter
    from scipy.spatial import QhullError

    step = max(FINEST_STEP, wanted.size / MAX_CELLS)
    across, up = (np.arange(low, high + step, step) for low, high in (wanted[0::2], wanted[1::2]))
    near = np.flatnonzero(wanted.widened(wanted.size / 4).holds(x, y))
    near = near[:: len(near) // MAX_POINTS + 1]
    known, nodes = np.c_[x[near], y[near]], tuple(np.meshgrid(across, up))
    try:
        values = griddata(known, z[near], nodes)
    except (QhullError, ValueError):
        raise LongwindError(f"{name} has no contours around the site. Check that it is this site's map.") from None
    # Beyond the outermost contour lies flat ground or the sea. The triangles' edges are no real kinks.
    beyond = np.isnan(values)
    values[beyond] = griddata(known, z[near], (nodes[0][beyond], nodes[1][beyond]), "nearest")
    return RegularGrid(across, up, gaussian_filter(values, 1.0, mode="nearest"))
