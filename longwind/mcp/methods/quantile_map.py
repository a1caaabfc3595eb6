"""Quantile mapping."""

import numpy as np

from longwind.mcp.methods.base import Curve
from longwind.numerics.arrays import Array, group_means


class QuantileMap(Curve):
    """The method `quantile_map`: each reference speed becomes the target speed of the same rank.

    The equation is `y = F_y^-1(F_x(x))`, where F is the empirical distribution of the concurrent speeds. Equal
    reference speeds take the mean of the target speeds at their ranks. There are no options.
    """

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Pair the sorted speeds, and interpolate between the pairs at each point of the grid."""
        values, rank = np.unique(np.sort(x), return_inverse=True)
        return np.interp(grid, values, group_means(np.sort(y), rank))
