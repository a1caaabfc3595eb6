"""Values that are tabulated for each whole degree of wind direction."""

import numpy as np

from longwind.geo.angles import wrap
from longwind.numerics.arrays import Array

DIRECTIONS = np.arange(360.0)


def by_degree(by_sector: Array) -> Array:
    """Interpolate linearly from the centres of equal sectors to every whole degree.

    The sectors are the last axis, and the first is centred on north.
    """
    count = by_sector.shape[-1]
    before, share = np.divmod(DIRECTIONS * count / 360, 1)
    return by_sector[..., before.astype(int)] * (1 - share) + by_sector[..., (before.astype(int) + 1) % count] * share


def degree_index(direction: Array) -> Array:
    """Return the nearest whole degree, from 0 to 359, or 360 where the direction is missing."""
    nearest = wrap(np.rint(direction))
    return np.where(np.isnan(nearest), 360, nearest).astype(int)


def rose_by_degree(direction: Array, weights: Array | None = None) -> Array:
    """Return each whole degree's share of the rows, or of their weights. With no direction at all, it is even."""
    return _rose(degree_index(direction), weights)


def _rose(degree: Array, weights: Array | None = None) -> Array:
    sums = np.bincount(degree, weights, 361)[:360] + 1e-9
    return sums / sums.sum()


def at_directions(values: Array, direction: Array) -> Array:
    """Look up a value by degree for each direction. A missing direction gets the mean over the others."""
    degree = degree_index(direction)
    return np.r_[values, _rose(degree) @ values][degree]
