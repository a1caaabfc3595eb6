"""A record with the flags of those cleaning checks that need no reference, as the health checks read it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from longwind.numerics.arrays import Array, group_means, shift_values
from longwind.quality.checks import basic
from longwind.quality.checks.icing import air_temperature, check_icing, icing_weather
from longwind.quality.checks.mislabelled_channels import check_directions
from longwind.quality.checks.outages import check_outages
from longwind.quality.checks.units import check_weather_units
from longwind.quality.flags import Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.quality.settings import QualitySettings
from longwind.sources.record import Record

REMOTE_SENSING_FORMATS = ("zephir", "windcube")
FROZEN_HOURS = 72.0  # a barometer in whole hPa can stay on one value for two days
SATURATED_PCT = 97.0
IMPOSSIBLE_STEPS = {"temperature": 25.0, "pressure": 40.0}  # within an hour, in degrees and hPa
THAW_HOURS = 8.0  # the top of a mast is colder than its thermometer, and ice takes time to fall
ONSET_HOURS = 6.0  # how long before or after the first sign of it the ice may have formed


class Readings:
    """A record up to its last row with any value, flagged, and with the weather that may excuse a sensor.

    Attributes:
        inspection: The record and its flags, as a cleaning check sees them.
        is_lidar: Whether the instrument loses rows in fog or clear air without being at fault.
        logged: The times of all rows up to that one, including the empty ones.
        icy: The rows in which ice can form.
        mild: The rows in which it melts.
    """

    def __init__(self, record: Record, quality: QualitySettings) -> None:
        frame = record.frame[record.frame.notna().any(axis=1)]
        self.record = replace(record, frame=frame if frame.index.tz else frame.tz_localize("UTC"))
        self._index, self.logged = frame.index, record.frame.index[record.frame.index <= frame.index[-1]]
        self.flags = Flags(self.record)
        self.inspection = inspection = Inspection(self.flags)
        self.is_lidar = bool(record.of("availability")) or any(name in record.format for name in REMOTE_SENSING_FORMATS)
        _for_its_flags(check_weather_units(inspection))
        _for_its_flags(check_directions(inspection))
        basic.flag_range(self.flags)
        basic.flag_availability(self.flags, quality.min_availability_pct)
        basic.flag_spikes(self.flags, inspection.per_hour)
        self._flag_broken_weather_sensors()
        _for_its_flags(check_outages(inspection))
        basic.flag_stuck(self.flags, inspection.per_hour, inspection.rows_claimed(Flag.OUTAGE))
        _for_its_flags(check_icing(inspection))
        self.icy = icing_weather(inspection)
        self.mild = air_temperature(inspection)[0] >= basic.FREEZING_C

    def _flag_broken_weather_sensors(self) -> None:
        """Flag one that repeats a value for days, or has jumped to another level, so that it excuses no cup."""
        for channel in self.inspection.of("temperature", "pressure", "humidity"):
            values = self.flags.clean(channel)
            is_saturated = (channel.quantity == "humidity") & (values > SATURATED_PCT)
            repeats = (values == shift_values(values, 1)) & ~is_saturated
            self.flags.add(channel, basic.sustained(repeats, FROZEN_HOURS * self.inspection.per_hour), Flag.STUCK)
            rows = np.flatnonzero(~np.isnan(values))
            if channel.quantity in IMPOSSIBLE_STEPS and len(rows):
                steps = np.diff(values[rows], prepend=values[rows[0]])
                is_sudden = np.diff(self.inspection.seconds[rows], prepend=0) <= 3600
                limit = IMPOSSIBLE_STEPS[channel.quantity]
                is_jump = is_sudden & (np.abs(steps) > limit)
                # Of the levels between the jumps, the true one is that which is nearest to the usual weather.
                level = np.cumsum(is_jump)
                offset = np.abs(group_means(values[rows], level) - np.median(values[rows][: len(rows) // 2 + 1]))
                is_off = (offset > offset.min() + limit)[level]
                self.flags.add(channel, np.isin(np.arange(len(values)), rows[is_off]), Flag.DEPARTS)

    def hours(self, rows: Array) -> float:
        """Return the hours that the marked rows stand for."""
        return np.count_nonzero(rows) / self.inspection.per_hour

    def froze_at(self, row: int, hours: float = ONSET_HOURS) -> bool:
        """Return whether ice could form within some hours of a row."""
        seconds = self.inspection.seconds
        return bool(self.icy[np.abs(seconds - seconds[row]) <= 3600 * hours].any())

    def has_thawed_since(self, row: int) -> bool:
        """Return whether the air has been mild for long enough since a row to melt any ice."""
        return self.hours(self.mild[row:]) >= THAW_HOURS

    def may_be_iced(self, row: int) -> bool:
        """Return whether ice may have stopped a sensor at this row, and still be on it."""
        return self.froze_at(row) and not self.has_thawed_since(row)

    def first_row_of(self, day: int) -> int:
        """Return the first row on or after one of the inspection's days."""
        return int(np.searchsorted(self.inspection.day, day))

    def time_of(self, row: int) -> datetime:
        """Return a row's time, on the record's own index."""
        return self._index[row].to_pydatetime()

    def start_of_day(self, day: int) -> datetime:
        """Return the time of the first row on or after one of the inspection's days."""
        return self.time_of(self.first_row_of(day))


def _for_its_flags(check: Iterator[object]) -> None:
    """Run a cleaning check to its end. Its findings are about the whole record, and are the assessment's to report."""
    for _ in check:
        pass
