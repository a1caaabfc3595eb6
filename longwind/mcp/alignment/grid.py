"""Wind records on one regular grid of hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.numerics.arrays import Array, divide
from longwind.time.series import MAX_SPAN_YEARS, MONTH_DAYS, epoch_seconds, hourly_index, to_hourly
from longwind.wording import count_of

MAX_SPEED_MS = 75.0
SPIKE_MS = 20.0  # a speed this far above both of its neighbours is a spike


@dataclass(frozen=True)
class Wind:
    """A wind record as two arrays of equal length, with NaN in gaps.

    Attributes:
        speed: The wind speeds in m/s.
        direction: The wind directions in degrees.
    """

    speed: Array
    direction: Array

    def __getitem__(self, rows: Array | slice) -> "Wind":
        return Wind(self.speed[rows], self.direction[rows])

    @classmethod
    def empty(cls, size: int) -> "Wind":
        """Return a record in which every value is missing.

        Args:
            size: The length of its arrays.
        """
        return cls(np.full(size, np.nan), np.full(size, np.nan))


@dataclass(frozen=True)
class HourGrid:
    """A run of `size` consecutive UTC hours. Positions on the grid count from 0."""

    first: int  # hours since 1970
    size: int

    @cached_property
    def index(self) -> pd.DatetimeIndex:
        """Return the start of each hour, in UTC."""
        return hourly_index(self.first, self.size)

    @cached_property
    def month_edges(self) -> tuple[Array, Array]:
        """Return the grid's months, counted from January 1970, and the grid positions of their edges.

        There is one more edge than there are months. The first and the last edge may lie outside the grid.
        """
        ends = np.array([self.first, self.first + self.size - 1], dtype="datetime64[h]").astype("datetime64[M]")
        months = np.arange(ends[0], ends[1] + 2)
        return months[:-1].astype(np.int64), months.astype("datetime64[h]").astype(np.int64) - self.first

    @cached_property
    def month(self) -> Array:
        """Return the month of each hour, counted from the grid's first month."""
        lengths = np.diff(np.clip(self.month_edges[1], 0, self.size))
        return np.repeat(np.arange(len(lengths)), lengths)

    def monthly_totals(self, values: Array) -> tuple[Array, Array]:
        """Return the sum and the count of the valid values in each month."""
        edges = np.clip(self.month_edges[1], 0, self.size)
        sums = np.add.reduceat(values, edges[:-1])
        counts = np.diff(edges)
        for month in np.flatnonzero(np.isnan(sums)):
            part = values[edges[month] : edges[month + 1]]
            valid = part[~np.isnan(part)]
            sums[month], counts[month] = valid.sum(), len(valid)
        return sums, counts

    def monthly_means(self, values: Array, min_hours: int = 120) -> Array:
        """Return the mean of each month, or NaN for a month with fewer than `min_hours` valid values."""
        sums, counts = self.monthly_totals(values)
        return divide(sums, counts * (counts >= min_hours))

    def balanced_mean(self, values: Array, months: slice) -> float:
        """Return the mean of monthly means over a span of months, weighting each calendar month by its length."""
        calendar = self.month_edges[0][months] % 12
        sums, counts = (np.bincount(calendar, part[months], 12) for part in self.monthly_totals(values))
        seen = counts > 0
        return float(np.average(sums[seen] / counts[seen], weights=MONTH_DAYS[seen]))

    def place(self, first: int, wind: Wind) -> Wind:
        """Pad or cut a record that starts at hour `first` (counted from 1970) to fit this grid."""
        if (first, len(wind.speed)) == (self.first, self.size):
            return wind
        placed = Wind.empty(self.size)
        low, high = max(first, self.first), min(first + len(wind.speed), self.first + self.size)
        if low < high:
            part = wind[low - first : high - first]
            placed.speed[low - self.first : high - self.first] = part.speed
            placed.direction[low - self.first : high - self.first] = part.direction
        return placed

    def align(self, record: "HourlyWind") -> Wind:
        """Pad or cut a record that has a grid of its own to fit this grid."""
        return self.place(record.grid.first, record.wind)


@dataclass(frozen=True)
class HourlyWind:
    """A wind record on its own hourly grid, with findings about the values that were removed from it."""

    grid: HourGrid
    wind: Wind
    findings: list[Finding]


def hourly_wind(frame: pd.DataFrame, label: str, min_coverage: float) -> HourlyWind:
    """Check a user's DataFrame, remove its impossible values and average it to consecutive hours.

    `label` names the record in messages. An hour needs the share `min_coverage` of its values to count.
    """
    frame = _check_frame(frame, label)
    try:
        speed = frame["speed"].to_numpy(dtype=float, na_value=np.nan)
        direction = frame["direction"].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise LongwindError(f"{label} has a speed or a direction that is not a number ({error}).") from None
    wind, findings = _remove_impossible_values(speed, direction, label)
    seconds = epoch_seconds(frame.index)
    is_hourly = seconds[-1] - seconds[0] == 3600 * (len(seconds) - 1) and (np.diff(seconds) == 3600).all()
    if not is_hourly:
        rows = pd.DataFrame({"speed": wind.speed, "direction": wind.direction}, index=frame.index)
        hourly = to_hourly(rows, min_coverage=min_coverage)
        wind = Wind(hourly["speed"].to_numpy(), hourly["direction"].to_numpy())
    return HourlyWind(HourGrid(int(seconds[0] // 3600), len(wind.speed)), wind, findings)


def _check_frame(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise LongwindError(f"{label} must be a DataFrame with a DatetimeIndex.")
    if frame.index.tz is None:
        raise LongwindError(f"{label} has no time zone. Set one on its index, for example with tz_localize('UTC').")
    if "speed" not in frame:
        raise LongwindError(
            f"{label} has no 'speed' column. Its columns are {list(frame.columns)}; "
            "rename the one that holds the wind speed."
        )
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
            f"{label} runs from {frame.index[0]} to {frame.index[-1]}, which is more than {MAX_SPAN_YEARS} years. "
            "Remove the row with the wrong date."
        )
    return frame


def _remove_impossible_values(speed: Array, direction: Array, label: str) -> tuple[Wind, list[Finding]]:
    messages = []
    bad = (speed < 0) | (speed > MAX_SPEED_MS)
    strong = np.flatnonzero(speed[1:-1] > SPIKE_MS) + 1
    is_spike = speed[strong] - np.fmax(speed[strong - 1], speed[strong + 1]) > SPIKE_MS
    bad[strong[is_spike]] = True
    if bad.any():
        speeds = count_of(int(bad.sum()), "impossible speed or isolated spike", "impossible speeds or isolated spikes")
        messages.append(f"{label} has {speeds}, which Longwind left out.")
        speed = np.where(bad, np.nan, speed)
    impossible = (direction < 0) | (direction > 360)
    if impossible.any():
        directions = count_of(int(impossible.sum()), "direction")
        messages.append(f"{label} has {directions} outside 0 to 360 degrees, which Longwind left out.")
    unusable = impossible | ~(speed > 0)
    north = direction == 360
    if unusable.any() or north.any():
        direction = direction.copy()
        direction[north] = 0.0
        direction[unusable] = np.nan
    return Wind(speed, direction), [Finding("impossible-values", message) for message in messages]
