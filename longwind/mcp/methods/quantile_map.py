"""Quantile mapping."""

import numpy as np

from longwind.mcp.methods.base import Curve
from longwind.numerics.arrays import Array, group_means


class QuantileMap(Curve):
    """Each reference speed becomes the target speed of the same rank. Ties share their ranks' mean."""

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        values, rank = np.unique(np.sort(x), return_inverse=True)
        return np.interp(grid, values, group_means(np.sort(y), rank))
