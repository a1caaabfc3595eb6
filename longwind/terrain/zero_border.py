"""Finding the zeros that fill an elevation model beyond its data, when it does not declare them as missing.

Reprojecting or clipping a model leaves them. The sea is zero too, but the land slopes down to it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation, binary_fill_holes
from scipy.spatial import ConvexHull, QhullError

from longwind.numerics.arrays import Array

MIN_STEP_M = 10.0  # a lower edge hardly disturbs the wind at a hub
SHEER = 5.0  # times the rise from cell to cell just inland
HIGHEST_COAST_M = 150.0  # no coast rises this far within two cells along four fifths of its length
MIN_CONVEXITY = 0.99  # of the data's area over that of its hull: a border has straight edges, and a coast has bays
MIN_EDGE_CELLS = 10


@dataclass(frozen=True, eq=False)
class ZeroBorder:
    """An area of zeros that reaches the edge of a grid, and that the ground drops into like a wall.

    Attributes:
        cells: Which cells belong to it, with the next ones, which resampling may have mixed with zeros.
        step_m: The typical height of the wall.
        may_be_sea: Whether it could also be the sea under cliffs.
    """

    cells: Array
    step_m: float
    may_be_sea: bool


def find_zero_border(values: Array) -> ZeroBorder | None:
    """Return the border of zeros in a grid of elevations in m, or None if it has none."""
    is_zero = values == 0
    if not is_zero.any():
        return None
    zeros = is_zero & ~binary_fill_holes(~is_zero & ~np.isnan(values))
    # The first cells beside the zeros may be a mixture, so the second ones give the height.
    within = [zeros]
    for _ in range(4):
        within.append(binary_dilation(within[-1]))
    edge = values[within[2] & ~within[1] & ~np.isnan(values)]
    rises = np.hypot(*np.gradient(values))[within[4] & ~within[2]] if min(values.shape) > 1 else np.empty(0)
    if len(edge) < MIN_EDGE_CELLS or np.isnan(rises).all():
        return None
    lowest_wall_m = max(MIN_STEP_M, SHEER * float(np.nanmedian(rises)))
    low_m, typical_m = np.percentile(edge, [20, 50])
    if typical_m < min(lowest_wall_m, HIGHEST_COAST_M):
        return None
    is_border = low_m > HIGHEST_COAST_M or (low_m > MIN_STEP_M and _is_convex(~zeros))
    return ZeroBorder(within[1], float(typical_m), may_be_sea=not is_border)


def _is_convex(cells: Array) -> bool:
    rim = np.argwhere(cells & binary_dilation(~cells, border_value=1))
    try:
        return bool(cells.sum() >= MIN_CONVEXITY * ConvexHull(rim).volume)
    except QhullError:
        return False
