"""Time steps, hourly averages and means that are free of seasonal imbalance."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from longwind.geo.angles import bearing, unit_vector
from longwind.numerics.arrays import Array, divide, group_means

HOUR = pd.Timedelta(hours=1)
HOURS_PER_YEAR = 8766.0
WEEK_HOURS = 168
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MAX_SPAN_YEARS = 150
DEFAULT_COVERAGE = 0.8


def epoch_seconds(index: pd.DatetimeIndex) -> Array:
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[index.unit]
    return index.asi8 // per_second


def hourly_index(first_hour: int, size: int) -> pd.DatetimeIndex:
    """`size` UTC hours, the first counted from 1970."""
    start = pd.Timestamp(first_hour * 3600, unit="s", tz="UTC")
    return pd.date_range(start, periods=size, freq="h", unit="us", name="time")


def time_step(index: pd.DatetimeIndex) -> pd.Timedelta | None:
    """The logging interval: the shortest gap that is common, which survives sparse data and stray rows."""
    gaps = np.diff(np.sort(epoch_seconds(index)))
    gaps, counts = np.unique(gaps[gaps > 0], return_counts=True)
    if not len(gaps):
        return None
    commonest = gaps[counts.argmax()]
    common = gaps[(counts >= 0.25 * counts.max()) & (commonest % gaps == 0)]
    return pd.Timedelta(seconds=int(common[0]))


def row_seconds(index: pd.DatetimeIndex) -> Array:
    """The interval that each row of a sorted index stands for, following a logger whose step changes."""
    step = time_step(index) or HOUR
    gaps = np.diff(epoch_seconds(index), append=0)
    starts = np.flatnonzero(np.diff(gaps, prepend=gaps[:1] - 1))
    lengths = np.diff(starts, append=len(gaps))
    # A different step counts once it has held for a day; anything shorter is a run of gaps.
    steady = (lengths >= 8) & (lengths * gaps[starts] >= 86400)
    held = pd.Series(np.repeat(np.where(steady, gaps[starts], np.nan), lengths)).ffill().bfill()
    return held.fillna(step.total_seconds()).to_numpy()


def to_hourly(
    frame: pd.DataFrame, *, min_coverage: float = DEFAULT_COVERAGE, angles: Collection[str] = ("direction",)
) -> pd.DataFrame:
    """Average a sorted UTC frame to whole hours; an hour with too few valid rows becomes NaN.

    Columns named in `angles` are averaged as unit vectors. A lone value passes through unchanged.
    """
    hours = epoch_seconds(frame.index) // 3600
    slot = hours - hours[0]
    size = int(slot[-1]) + 1
    share = row_seconds(frame.index) / 3600
    columns = {}
    for name in frame:
        values = frame[name].to_numpy(dtype=float)
        valid = ~np.isnan(values)
        mean = group_means(values, slot, size)
        if name in angles:
            east, north = (group_means(part, slot, size) for part in unit_vector(values))
            mean = np.where(np.bincount(slot, valid, size) > 1, bearing(east, north), mean)
            # Calms have no direction, so coverage is judged on the speed where there is one.
            valid = frame["speed"].notna().to_numpy() if "speed" in frame else valid
        columns[name] = np.where(np.bincount(slot, valid * share, size) >= min_coverage - 1e-9, mean, np.nan)
    return pd.DataFrame(columns, index=hourly_index(int(hours[0]), size))


def seasonal_weights(values: pd.Series) -> Array:
    """Weights that sum to 1 and give each calendar month its share of the year; 0 in gaps."""
    month = values.index.month.to_numpy() - 1
    valid = values.notna().to_numpy()
    weights = divide(MONTH_DAYS, np.bincount(month, valid, 12), 0.0)[month] * valid
    return weights / weights.sum()


def annual_means(values: pd.Series, min_coverage: float = 0.8) -> pd.Series:
    """Means of successive twelve-month spans counted back from the end, indexed by their start."""
    month = (values.index.year * 12 + values.index.month).to_numpy()
    means = {}
    for _, year in values.groupby((month[-1] - month) // 12):
        if year.count() >= min_coverage * HOURS_PER_YEAR * _sampled_share(values):
            means[year.index[0]] = float(np.nansum(year.to_numpy() * seasonal_weights(year)))
    return pd.Series(means, dtype=float).sort_index()


def _sampled_share(values: pd.Series) -> float:
    """1 for an hourly record, 1/3 for a three-hourly one."""
    return float(HOUR / (time_step(values.dropna().index[:2000]) or HOUR))
