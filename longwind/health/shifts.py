"""A lasting shift at the end of a series of daily values."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.numerics.change_points import robust_sigma

MIN_NORMAL_DAYS = 5
CONFIRMING_DAYS = 3
MIN_SHIFTED_SHARE = 0.8


@dataclass(frozen=True)
class Shift:
    """The days at the end of a series that lie on one side of what was normal before them.

    Attributes:
        first_day: The first of them, as a position in the series.
        days: How many of them have a value.
        size: The median of the last few, less the normal value.
        spread: The range of the last few.
        normal: The median of the days before.
        scatter: The standard deviation of the days before, without their outliers.
    """

    first_day: int
    days: int
    size: float
    spread: float
    normal: float
    scatter: float


def trailing_shift(daily: Array, least: float, normal: float | None = None) -> Shift | None:
    """Return the shift of at least `least` that lasts until the series ends, or None. NaN marks a day without data.

    The normal value is that of the days before the shift, unless it is known beforehand.
    """
    days = np.flatnonzero(~np.isnan(daily))
    values, first = daily[days], 0 if normal is not None else MIN_NORMAL_DAYS
    if len(values) <= first:
        return None
    normals = pd.Series(values).expanding().median().shift().to_numpy() if normal is None else values * 0 + normal
    lengths = np.arange(len(values), 0, -1)
    means = np.cumsum(values[::-1])[::-1] / lengths
    # Each day counts for the shift by what it has beyond half of the last days' own departure.
    latest = (
        np.median(values[-CONFIRMING_DAYS:] if np.ptp(values[-CONFIRMING_DAYS:]) < least else values[-1:]) - normals
    )
    gains = lengths * (np.sign(latest) * (means - normals) - np.abs(latest) / 2)
    start = first + int(np.argmax(gains[first:]))
    departures = values[start:] - normals[start]
    size = float(np.median(departures[-CONFIRMING_DAYS:]))
    is_shifted = np.sign(size) * departures > least / 2
    if abs(size) < least or not is_shifted[-1] or is_shifted.mean() < MIN_SHIFTED_SHARE:
        return None
    before = values[:start] - normals[start]
    scatter = robust_sigma(before) if len(before) >= MIN_NORMAL_DAYS else 0.0
    spread = float(np.ptp(departures[-CONFIRMING_DAYS:]))
    return Shift(int(days[start]), len(departures), size, spread, float(normals[start]), scatter)
