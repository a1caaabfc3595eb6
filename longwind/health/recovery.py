"""Data recovery: how much of the time each sensor has given valid data, and when a whole year will be in."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from longwind.health.readings import Readings
from longwind.numerics.arrays import Array
from longwind.quality.sensors import paired_sensors
from longwind.sources.record import Channel
from longwind.time.series import row_seconds

YEAR_DAYS, YEAR_RECOVERY = 365, 0.9  # what MEASNET asks of a campaign
DAY_SECONDS = 86400


@dataclass(frozen=True)
class FullYear:
    """When the campaign has twelve consecutive months with 90% of their data.

    Attributes:
        day: The last day of the first such months. If they are still to come, nothing more is taken to be lost.
        is_reached: Whether that day has passed.
        recovery_pct: The recovery so far, over the last twelve months at most.
        height_m: The height of the cups that count, or None if it is unknown.
    """

    day: date
    is_reached: bool
    recovery_pct: float
    height_m: float | None


class Recovery:
    """The valid seconds of each UTC day, against those between the campaign's first row and its last."""

    def __init__(self, readings: Readings) -> None:
        self._readings, inspection = readings, readings.inspection
        self._row_seconds = row_seconds(readings.record.frame.index)
        self._first_day = readings.record.frame.index[0].date()
        midnights = (inspection.seconds[0] // DAY_SECONDS + np.arange(inspection.day[-1] + 2)) * DAY_SECONDS
        self._possible = np.diff(midnights.clip(inspection.seconds[0], inspection.seconds[-1] + self._row_seconds[-1]))
        days = pd.date_range(self._first_day, periods=len(self._possible))
        self._month, months = pd.factorize(days.strftime("%Y-%m"))
        self.months: list[str] = list(months)

    def monthly_pct(self, channel: Channel) -> list[float]:
        """Return a channel's recovery in each of `months`."""
        valid = np.bincount(self._month, self._valid_seconds([channel]))
        return (100 * valid / np.bincount(self._month, self._possible)).round(1).tolist()

    def full_year(self, hub_height_m: float | None) -> FullYear:
        """Count the time in which a cup of the level nearest to the hub, and any vane if there are some, were valid."""
        record = self._readings.record
        cups = [cup for cup in record.of("speed") if self._is_valid([cup]).any()] or record.of("speed")
        main = min(cups, key=lambda cup: abs((cup.height_m or 0) - (hub_height_m or 1e4)))
        valid = self._valid_seconds([main, *paired_sensors(record, main)], record.of("direction"))
        lost = np.concatenate([self._possible - valid, np.zeros(YEAR_DAYS)])
        lost_in_year = np.convolve(lost, np.ones(YEAR_DAYS), "valid")  # by the year's first day
        first = int(np.argmax(lost_in_year <= (1 - YEAR_RECOVERY) * YEAR_DAYS * DAY_SECONDS))
        # A campaign that starts after midnight ends its first twelve months a day later.
        last = first + YEAR_DAYS - 1 + (first == 0 and self._readings.inspection.seconds[0] % DAY_SECONDS > 0)
        recovery_pct = 100 * valid[-YEAR_DAYS:].sum() / self._possible[-YEAR_DAYS:].sum()
        day = self._first_day + timedelta(days=int(last))
        return FullYear(day, bool(last < len(valid)), math.floor(10 * recovery_pct) / 10, main.height_m)

    def _is_valid(self, channels: list[Channel]) -> Array:
        return np.any([~np.isnan(self._readings.flags.clean(channel)) for channel in channels], axis=0)

    def _valid_seconds(self, *groups: list[Channel]) -> Array:
        """Return the seconds of each day in which every group that has channels had a valid one."""
        rows = np.all([self._is_valid(group) for group in groups if group], axis=0)
        return np.minimum(np.bincount(self._readings.inspection.day, rows * self._row_seconds), self._possible)
