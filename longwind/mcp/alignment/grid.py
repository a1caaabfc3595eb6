"""Wind records on one regular grid of hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.numerics.arrays import Array, divide
from longwind.time.series import MAX_SPAN_YEARS, MONTH_DAYS, epoch_seconds, hourly_index, to_hourly

MAX_SPEED_MS = 75.0
SPIKE_MS = 20.0


@dataclass(frozen=True)
class Wind:
    """Speed in m/s and direction in degrees, NaN in gaps."""

    speed: Array
    direction: Array

    def __getitem__(self, rows: Array | slice) -> "Wind":
        return Wind(self.speed[rows], self.direction[rows])

    @classmethod
    def empty(cls, size: int) -> "Wind":
        return cls(np.full(size, np.nan), np.full(size, np.nan))


@dataclass(frozen=True)
class HourGrid:
    first: int  # hours since 1970
    size: int

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        return hourly_index(self.first, self.size)

    @cached_property
    def month_edges(self) -> tuple[Array, Array]:
        """The grid's months as counts from 1970, and the position of each one's edges (the ends may overhang)."""
        ends = np.array([self.first, self.first + self.size - 1], dtype="datetime64[h]").astype("datetime64[M]")
        months = np.arange(ends[0], ends[1] + 2)
        return months[:-1].astype(np.int64), months.astype("datetime64[h]").astype(np.int64) - self.first

    @cached_property
    def month(self) -> Array:
        """For each hour, the number of its month on this grid."""
        lengths = np.diff(np.clip(self.month_edges[1], 0, self.size))
        return np.repeat(np.arange(len(lengths)), lengths)

    def monthly_totals(self, values: Array) -> tuple[Array, Array]:
        """Sum and count of the valid values in each month."""
        edges = np.clip(self.month_edges[1], 0, self.size)
        sums = np.add.reduceat(values, edges[:-1])
        counts = np.diff(edges)
        for month in np.flatnonzero(np.isnan(sums)):
            part = values[edges[month] : edges[month + 1]]
            valid = part[~np.isnan(part)]
            sums[month], counts[month] = valid.sum(), len(valid)
        return sums, counts

    def monthly_means(self, values: Array, min_hours: int = 120) -> Array:
        sums, counts = self.monthly_totals(values)
        return divide(sums, counts * (counts >= min_hours))

    def balanced_mean(self, values: Array, months: slice) -> float:
        """Mean over a span of the grid's months, with each calendar month weighted by its length."""
        calendar = self.month_edges[0][months] % 12
        sums, counts = (np.bincount(calendar, part[months], 12) for part in self.monthly_totals(values))
        seen = counts > 0
        return float(np.average(sums[seen] / counts[seen], weights=MONTH_DAYS[seen]))

    def place(self, first: int, wind: Wind) -> Wind:
        """A record that starts at hour `first`, padded or cut to this grid."""
        if (first, len(wind.speed)) == (self.first, self.size):
            return wind
        placed = Wind.empty(self.size)
        low, high = max(first, self.first), min(first + len(wind.speed), self.first + self.size)
        if low < high:
            part = wind[low - first : high - first]
            placed.speed[low - self.first : high - self.first] = part.speed
            placed.direction[low - self.first : high - self.first] = part.direction
        return placed

    def holding(self, record: "HourlyWind") -> Wind:
        return self.place(record.grid.first, record.wind)


@dataclass(frozen=True)
class HourlyWind:
    grid: HourGrid
    wind: Wind
    findings: list[Finding]


def hourly_wind(frame: pd.DataFrame, label: str, min_coverage: float) -> HourlyWind:
    """A user's frame as a gapless hourly record, with impossible values removed."""
    frame = _checked(frame, label)
    try:
        speed = frame["speed"].to_numpy(dtype=float, na_value=np.nan)
        direction = frame["direction"].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise LongwindError(f"{label}: speed and direction must be numbers ({error}).") from None
    wind, findings = _possible(speed, direction, label)
    seconds = epoch_seconds(frame.index)
    if not (seconds[-1] - seconds[0] == 3600 * (len(seconds) - 1) and (np.diff(seconds) == 3600).all()):
        rows = pd.DataFrame({"speed": wind.speed, "direction": wind.direction}, index=frame.index)
        hourly = to_hourly(rows, min_coverage=min_coverage)
        wind = Wind(hourly["speed"].to_numpy(), hourly["direction"].to_numpy())
    return HourlyWind(HourGrid(int(seconds[0] // 3600), len(wind.speed)), wind, findings)


def _checked(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise LongwindError(f"{label} must be a DataFrame with a DatetimeIndex.")
    if frame.index.tz is None:
        raise LongwindError(f"{label} has no time zone. Give its index one, with tz_localize('UTC') if so.")
    if "speed" not in frame:
        raise LongwindError(f"{label} has no 'speed' column, only {list(frame.columns)}. Rename one.")
    if "direction" not in frame:
        frame = frame.assign(direction=np.nan)
    if frame.index.hasnans:
        frame = frame[frame.index.notna()]
    if frame.empty:
        raise LongwindError(f"{label} has no rows.")
    if not (frame.index.is_monotonic_increasing and frame.index.is_unique):
        frame = frame[["speed", "direction"]].sort_index(kind="stable")
        frame = frame[~frame.reset_index(names="time").duplicated().to_numpy()]
        if not frame.index.is_unique:
            clash = frame.index[frame.index.duplicated()][0]
            raise LongwindError(f"{label} has different values for {clash}. Keep one row for each time.")
    if frame.index[-1].year - frame.index[0].year > MAX_SPAN_YEARS:
        raise LongwindError(
            f"{label} runs from {frame.index[0]} to {frame.index[-1]}, over {MAX_SPAN_YEARS} years. "
            "Remove the row with the wrong date."
        )
    return frame


def _possible(speed: Array, direction: Array, label: str) -> tuple[Wind, list[Finding]]:
    left_out = []
    bad = (speed < 0) | (speed > MAX_SPEED_MS)
    strong = np.flatnonzero(speed[1:-1] > SPIKE_MS) + 1
    bad[strong[speed[strong] - np.fmax(speed[strong - 1], speed[strong + 1]) > SPIKE_MS]] = True
    if bad.any():
        left_out.append(f"{label}: {bad.sum()} impossible speeds or lone spikes were left out.")
        speed = np.where(bad, np.nan, speed)
    impossible = (direction < 0) | (direction > 360)
    if impossible.any():
        left_out.append(f"{label}: {impossible.sum()} directions outside 0-360 degrees were left out.")
    unusable = impossible | ~(speed > 0)
    north = direction == 360
    if unusable.any() or north.any():
        direction = direction.copy()
        direction[north] = 0.0
        direction[unusable] = np.nan
    return Wind(speed, direction), [Finding("impossible-values", words) for words in left_out]
