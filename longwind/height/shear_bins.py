"""Shear is told apart by direction and by time of day."""

import numpy as np

from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array

SECTORS = Sectors.of(12)
PERIODS = 8  # of three hours
CELLS = (len(SECTORS) + 1) * PERIODS  # the last sector is for a missing direction
PRIOR_ROWS = 30  # a cell with this many rows counts as much as the overall profile


def cell_of(direction: Array, hour: Array) -> Array:
    return SECTORS.index(direction).astype(int) % (len(SECTORS) + 1) * PERIODS + hour * PERIODS // 24


def ratio_by_cell(above: Array, below: Array, cell: Array) -> Array:
    """The ratio of the sums in each cell, drawn towards that of all. Rows with a gap are left out."""
    rows = ~np.isnan(above + below)
    sums = [np.bincount(cell[rows], each[rows], CELLS) + PRIOR_ROWS * each[rows].mean() for each in (above, below)]
    return sums[0] / np.maximum(sums[1], 1e-9)
