"""Logging intervals, hourly averages, and means that are free of seasonal imbalance."""

from collections.abc import Collection
from itertools import pairwise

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
    """Return the timestamps as whole seconds since 1970, whatever the resolution of the index."""
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[index.unit]
    return index.asi8 // per_second


def epoch_months(index: pd.DatetimeIndex) -> Array:
    """Return each timestamp's month on the index's own clock, counted from January 1970."""
    days = epoch_seconds(index.tz_localize(None)) // 86400
    if not len(days):
        return days
    first = days.min()  # the calendar is slow, so it is consulted once for each day
    return np.arange(first, days.max() + 1).astype("datetime64[D]").astype("datetime64[M]").astype(int)[days - first]


def month_of_year(index: pd.DatetimeIndex) -> Array:
    """Return each timestamp's month, from 0 for January to 11."""
    months = epoch_months(index)
    return months - months // 12 * 12  # NumPy's remainder takes several times as long


def values_at(series: pd.Series, index: pd.DatetimeIndex) -> Array:
    """Return a sorted series' values at these times, with NaN where it has none. `reindex` would hash every row."""
    own, wanted = epoch_seconds(series.index), epoch_seconds(index)
    if np.array_equal(own, wanted):
        return series.to_numpy(dtype=float, copy=True)
    rows = np.searchsorted(own, wanted).clip(max=len(own) - 1)
    return np.where(own[rows] == wanted, series.to_numpy()[rows], np.nan)


def hourly_index(first_hour: int, size: int) -> pd.DatetimeIndex:
    """Return an index of `size` UTC hours that starts `first_hour` hours after the start of 1970."""
    start = pd.Timestamp(first_hour * 3600, unit="s", tz="UTC")
    return pd.date_range(start, periods=size, freq="h", unit="us", name="time")


def time_step(index: pd.DatetimeIndex) -> pd.Timedelta | None:
    """Return the logging interval, or None if there are fewer than two distinct timestamps.

    The interval is the shortest gap that is common, which is robust to sparse data and to stray rows.
    """
    if steady_s := _steady_step_s(index):
        return pd.Timedelta(seconds=steady_s)
    gaps = np.diff(np.sort(epoch_seconds(index)))
    gaps, counts = np.unique(gaps[gaps > 0], return_counts=True)
    if not len(gaps):
        return None
    most_common = gaps[counts.argmax()]
    common = gaps[(counts >= 0.25 * counts.max()) & (most_common % gaps == 0)]
    return pd.Timedelta(seconds=int(common[0]))


def _steady_step_s(index: pd.DatetimeIndex) -> int | None:
    """Return the seconds from each row to the next if they never vary, as in a reanalysis, or else None."""
    gaps = np.diff(epoch_seconds(index))
    return int(gaps[0]) if len(gaps) and gaps.min() == gaps.max() > 0 else None


def row_seconds(index: pd.DatetimeIndex) -> Array:
    """Return the seconds that each row of a sorted index covers, allowing for a logger whose interval changes."""
    if steady_s := _steady_step_s(index):
        return np.full(len(index), float(steady_s))
    step = time_step(index) or HOUR
    gaps = np.diff(epoch_seconds(index), append=0)
    starts = np.flatnonzero(np.diff(gaps, prepend=gaps[:1] - 1))
    lengths = np.diff(starts, append=len(gaps))
    # A different step counts once it has lasted for a day; anything shorter is a run of gaps.
    steady = (lengths >= 8) & (lengths * gaps[starts] >= 86400)
    run_step = pd.Series(np.where(steady, gaps[starts], np.nan)).ffill().bfill().fillna(step.total_seconds())
    return np.repeat(run_step.to_numpy(), lengths)


def to_hourly(
    frame: pd.DataFrame, *, min_coverage: float = DEFAULT_COVERAGE, angles: Collection[str] = ("direction",)
) -> pd.DataFrame:
    """Average a sorted UTC frame to whole hours. An hour with less than `min_coverage` of valid data is NaN.

    Columns named in `angles` are averaged as unit vectors. An hour's only value is passed through unchanged.
    """
    hours = epoch_seconds(frame.index) // 3600
    if _steady_step_s(frame.index) == 3600 and not any(name in angles for name in frame):
        return frame.astype(float).set_axis(hourly_index(int(hours[0]), len(frame)))
    hour_number = hours - hours[0]
    size = int(hour_number[-1]) + 1
    share = row_seconds(frame.index) / 3600
    columns = {}
    for name in frame:
        values = frame[name].to_numpy(dtype=float)
        valid = ~np.isnan(values)
        mean = group_means(values, hour_number, size)
        if name in angles:
            east, north = (group_means(part, hour_number, size) for part in unit_vector(values))
            mean = np.where(np.bincount(hour_number, valid, size) > 1, bearing(east, north), mean)
            # Calms have no direction, so the coverage is that of the speed, if the frame has one.
            if "speed" in frame:
                valid = frame["speed"].notna().to_numpy()
        coverage = np.bincount(hour_number, valid * share, size)
        columns[name] = np.where(coverage >= min_coverage - 1e-9, mean, np.nan)
    return pd.DataFrame(columns, index=hourly_index(int(hours[0]), size))


def seasonal_weights(values: pd.Series) -> Array:
    """Return weights that sum to 1 and give each calendar month its share of the year. Gaps have a weight of 0."""
    return _seasonal_weights(month_of_year(values.index), values.notna().to_numpy())


def _seasonal_weights(month: Array, valid: Array) -> Array:
    weights = divide(MONTH_DAYS, np.bincount(month, valid, 12), 0.0)[month] * valid
    return weights / weights.sum()


def seasonal_mean(values: pd.Series) -> float:
    """Return the mean in which each calendar month has its share of the year, whatever its gaps."""
    return float(np.nansum(values.to_numpy() * seasonal_weights(values)))


def annual_means(values: pd.Series, min_coverage: float = 0.8) -> pd.Series:
    """Return the seasonally weighted mean of each twelve months, counted back from the end, by its first timestamp.

    The index must be sorted. A year with less than `min_coverage` of its samples is left out.
    """
    month, numbers = epoch_months(values.index), values.to_numpy(dtype=float)
    least_count, means = min_coverage * HOURS_PER_YEAR * _sampled_share(values), {}
    edges = [0, *np.flatnonzero(np.diff((month[-1] - month) // 12)) + 1, len(month)]
    for start, stop in pairwise(edges):
        year, valid = numbers[start:stop], ~np.isnan(numbers[start:stop])
        if valid.sum() >= least_count:
            means[values.index[start]] = np.nansum(year * _seasonal_weights(month[start:stop] % 12, valid))
    return pd.Series(means, dtype=float).sort_index()


def _sampled_share(values: pd.Series) -> float:
    """Return the number of samples an hour: 1 for an hourly record, and 1/3 for a three-hourly one."""
    return float(HOUR / (time_step(values.dropna().index[:2000]) or HOUR))
