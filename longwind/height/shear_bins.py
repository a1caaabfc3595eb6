"""The bins of direction sector and time of day in which shear is measured."""

import numpy as np

from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array

SECTORS = Sectors.of(12)
PERIODS = 8  # of three hours
BIN_COUNT = (len(SECTORS) + 1) * PERIODS  # the last sector is for a missing direction
PRIOR_ROWS = 30  # a bin with this many rows counts as much as the overall profile


def shear_bin_index(direction: Array, hour: Array) -> Array:
    """Return each row's bin, from its direction in degrees and its hour of the day."""
    return SECTORS.index(direction).astype(int) % (len(SECTORS) + 1) * PERIODS + hour * PERIODS // 24


def ratio_by_bin(above: Array, below: Array, shear_bin: Array) -> Array:
    """Return each bin's ratio of the two sums, shrunk towards the overall ratio. Rows with a gap are ignored."""
    rows = ~np.isnan(above + below)
    sums = [
        np.bincount(shear_bin[rows], values[rows], BIN_COUNT) + PRIOR_ROWS * values[rows].mean()
        for values in (above, below)
    ]
    return sums[0] / np.maximum(sums[1], 1e-9)
