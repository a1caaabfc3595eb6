"""Detection of steps and trends in a monthly series."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array, group_means

MIN_SIDE_MONTHS = 9


@dataclass(frozen=True)
class LevelChange:
    """A step or a linear trend that was fitted to a monthly series.

    Attributes:
        month: The first month after a step, or 0 for a trend.
        size: The level after a step minus the level before, or a trend's change from start to end.
        score: The absolute size over its standard error, allowing for autocorrelation.
        explained: The sum of squares that it explains.
    """

    month: int
    size: float
    score: float
    explained: float


def anomalies(monthly: Array) -> Array:
    """Return the series minus the mean of each calendar month."""
    calendar = np.arange(len(monthly)) % 12
    return monthly - group_means(monthly, calendar, 12)[calendar]


def _standard_error(residual: Array) -> float:
    total = max(float(residual @ residual), 1e-18)
    autocorrelation = np.clip(residual[1:] @ residual[:-1] / total, 0.0, 0.9)
    return float(np.sqrt(total / (len(residual) - 2) * (1 + autocorrelation) / (1 - autocorrelation)))


def best_step(series: Array) -> LevelChange | None:
    """Return the single step that explains the most variance, as in the standard normal homogeneity test.

    A series with fewer than three years of valid months gives None.
    """
    months = np.flatnonzero(~np.isnan(series))
    count = len(months)
    if count < 4 * MIN_SIDE_MONTHS:
        return None
    values = series[months] - series[months].mean()
    before = np.arange(MIN_SIDE_MONTHS, count - MIN_SIDE_MONTHS + 1)
    leverage = before * (count - before) / count
    sizes = -np.cumsum(values)[before - 1] / leverage
    best = int(np.argmax(sizes**2 * leverage))
    after = np.arange(count) >= before[best]
    error = _standard_error(values - sizes[best] * (after - after.mean())) / np.sqrt(leverage[best])
    explained = float(sizes[best] ** 2 * leverage[best])
    return LevelChange(int(months[before[best]]), float(sizes[best]), float(abs(sizes[best]) / error), explained)


def fit_trend(series: Array) -> LevelChange:
    """Fit a straight line to the valid months by least squares."""
    months = np.flatnonzero(~np.isnan(series))
    time = (months - months.mean()) / np.ptp(months)
    values = series[months] - series[months].mean()
    size = float(time @ values / (time @ time))
    error = _standard_error(values - size * time) / np.sqrt(time @ time)
    return LevelChange(0, size, float(abs(size) / error), size**2 * float(time @ time))


def median_of_rows(rows: Array) -> Array:
    """Return the median of the valid values in each column, or NaN where there are none."""
    return np.ma.median(np.ma.masked_invalid(rows), axis=0).filled(np.nan)
