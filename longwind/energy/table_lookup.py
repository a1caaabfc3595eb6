"""Interpolation in a table by whole degree and speed, for every hour of a series."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import wrap
from longwind.geo.degrees import rose_by_degree
from longwind.numerics.arrays import Array, divide, zero_gaps

UNKNOWN_ROW = 361


@dataclass(frozen=True)
class TableLookup:
    """The four table cells around each hour's wind, with their bilinear weights.

    The table is extended: row 360 repeats north, and the two after it hold the mean over the wind rose, which an hour
    without a direction takes.
    """

    corner: Array  # the cell before the hour's direction and below its speed, in the flattened table
    shares: tuple[Array, ...]  # of that cell, of the next speed, of the next degree, and of the next of both
    rose: Array
    speed_count: int

    @classmethod
    def of(cls, nodes: Array, speed: Array, direction: Array) -> "TableLookup":
        position = np.interp(zero_gaps(speed), nodes, np.arange(len(nodes)))
        lower_node = np.minimum(position.astype(int), len(nodes) - 2)
        is_unknown = np.isnan(direction)
        degrees = np.where(is_unknown, UNKNOWN_ROW, wrap(direction))
        rose = rose_by_degree(direction) if is_unknown.any() else np.zeros(360)  # nothing else needs it
        row = degrees.astype(int)
        turn, faster = degrees - row, position - lower_node
        both = turn * faster
        shares = (1 - turn - faster + both, faster - both, turn - both, both)
        return cls(row * len(nodes) + lower_node, shares, rose, len(nodes))

    @property
    def _offsets(self) -> tuple[int, ...]:
        return 0, 1, self.speed_count, self.speed_count + 1

    def interpolate(self, table: Array) -> Array:
        """Return each hour's value from a table by direction and speed."""
        mean = self.rose @ table
        cells = np.vstack([table, table[0], mean, mean]).ravel()
        values = np.zeros(len(self.corner))
        for offset, share in zip(self._offsets, self.shares, strict=True):
            values += cells[offset:].take(self.corner) * share
        return values

    def kept_share(self, lost_kw: Array, gross_kw: Array) -> Array:
        """Return the share of each hour's gross power that is left, from tables by direction and speed."""
        return 1 - np.minimum(divide(self.interpolate(lost_kw), self.interpolate(gross_kw), 0.0), 1)

    def frequency(self, weights: Array) -> Array:
        """Return the sum of the hours' weights that falls on each direction and speed of the table."""
        size, parts = (UNKNOWN_ROW + 2) * self.speed_count, zip(self._offsets, self.shares, strict=True)
        sums = np.sum([np.bincount(self.corner + offset, share * weights, size) for offset, share in parts], axis=0)
        rows = sums.reshape(-1, self.speed_count)
        rows[0] += rows[360]
        return rows[:360] + np.outer(self.rose, rows[UNKNOWN_ROW])
