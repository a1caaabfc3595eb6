"""The table that a file format returns, and the record that Longwind assembles from such tables."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from longwind.geo import Position
from longwind.numerics.arrays import Array

Quantity = Literal[
    "speed", "direction", "speed_std", "direction_std", "u", "v", "temperature", "pressure", "humidity", "availability"
]
SEA_LEVEL = "reduced to sea level"  # the `sensor` of a pressure channel that is not at the station's elevation
Stamp = Literal["start", "middle", "end"]

# What the atmosphere and a working sensor can produce, in m/s, degrees, Celsius, hPa and percent.
PHYSICAL_RANGE = {
    "speed": (0.0, 75.0),
    "direction": (0.0, 360.0),
    "speed_std": (0.0, 25.0),
    "direction_std": (0.0, 180.0),
    "temperature": (-80.0, 60.0),
    "pressure": (450.0, 1090.0),
    "humidity": (0.0, 105.0),
    "availability": (0.0, 100.0),
}


@dataclass(frozen=True)
class Channel:
    """The description of one measured or modelled time series.

    Attributes:
        name: The name of its column in the record's frame, which is usually the name in the file.
        quantity: What it measures: `speed`, `direction`, `speed_std`, `direction_std`, `temperature`, `pressure`,
            `humidity` or `availability`. A table may also hold the eastward and northward wind components, `u` and
            `v`, which become speed and direction in the record.
        height_m: The height above ground in metres, or None if it is unknown.
        boom_deg: The direction in which the boom points from the mast, in degrees clockwise from north, if known.
        sensor: A label that one sensor's mean and standard deviation share, as do the `u` and `v` of a pair.
        node: The grid node as `"latitude,longitude"`, if the record holds several nodes.
    """

    name: str
    quantity: Quantity
    height_m: float | None = None
    boom_deg: float | None = None
    sensor: str | None = None
    node: str | None = None


@dataclass
class Column:
    """One channel's values, as a file gives them.

    Attributes:
        channel: What the values measure.
        values: A float for each row of the table, in `unit`. A missing value is NaN or a code such as -999.
        unit: The unit as the file spells it, such as `knots`. None means m/s, degrees, degrees Celsius, hPa or
            percent, except that kelvin and other units of pressure are then inferred from the size of the values.
        grid_north_deg: For a wind component that follows a model's grid, the bearing of that grid's y axis.
    """

    channel: Channel
    values: Array
    unit: str | None = None
    grid_north_deg: float = 0.0


@dataclass
class Table:
    """The contents of one file, as `Source.read` returns them.

    Longwind converts the time zone, units, missing-value codes and wind components afterwards.

    Attributes:
        stamps: The timestamp of each row, as a `DatetimeIndex` or as a sequence of strings.
        columns: The columns that Longwind can use, each with a value for every row.
        timezone: The time zone of the timestamps, if the file or its format states it.
        stamp: Whether a timestamp marks the `start`, `middle` or `end` of its interval, if the file or its format
            states it.
        day_first: Whether the format usually writes the day before the month. It is used only if the dates are
            ambiguous.
        reports: Whether the rows are spot observations, such as airport reports. Two of those with the same timestamp
            are both kept, a second apart.
        position: The latitude, longitude and elevation, if the file states them.
        lines: The line number of each row in the file, counted from 1, for messages.
        other_columns: The names of the columns that are not used.
        notes: Sentences that tell the user what was skipped or assumed.
        batteries: The voltage in each row, by name, of those `other_columns` that hold the power supply's.
    """

    stamps: Any
    columns: list[Column]
    timezone: str | None = None
    stamp: Stamp | None = None
    day_first: bool | None = None
    reports: bool = False
    position: Position | None = None
    lines: Array | None = None
    other_columns: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    batteries: dict[str, Array] = field(default_factory=dict)


@dataclass
class Record:
    """The time series of one source, such as a mast or a reanalysis node, merged from all its files.

    No quality control has been applied to the values.

    Attributes:
        frame: A column for each channel, in m/s, degrees, degrees Celsius, hPa and percent, with NaN where a value is
            missing. The index is sorted and unique, and marks the start of each interval. It is in UTC, or naive if
            the time zone is unknown.
        channels: The description of each column of the frame.
        format: The name of the file format. The names of several formats are joined by ` + `.
        position: The latitude, longitude and elevation, if a file states them.
        files: The SHA-256 checksum of each file, by name.
        notes: Sentences that tell the user what was skipped or assumed in reading.
        unused: The names of the files' other columns.
        clock: The time zones of the files' own timestamps, as pairs of `(since, zone)`. The first `since` is None, and
            the others are in ISO 8601. A cleaning log refers to rows by this clock.
        stamp_shift_s: The seconds from the start of an interval to its timestamp in the files.
        units: The original unit by channel name, where a file or the user stated one.
        battery: The voltages of the power supply, by column, if the files have any. Only `sensor_health` uses them.
    """

    frame: pd.DataFrame
    channels: list[Channel]
    format: str
    position: Position | None = None
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    clock: list[tuple[str | None, str]] = field(default_factory=lambda: [(None, "UTC")])
    stamp_shift_s: float = 0.0
    units: dict[str, str] = field(default_factory=dict)
    battery: pd.DataFrame | None = None

    def of(self, quantity: Quantity) -> list[Channel]:
        """Return the channels that measure one quantity.

        Args:
            quantity: A quantity, such as `"speed"` or `"direction"`.

        Returns:
            The matching channels in the record's order. The list is empty if there are none.
        """
        return [channel for channel in self.channels if channel.quantity == quantity]

    @property
    def span(self) -> tuple[str, str]:
        """Return the times of the first row and of the last row with a wind speed, in ISO 8601.

        If no row has a wind speed, the span ends at the last row.
        """
        has_speed = np.any([~np.isnan(self.frame[channel.name].to_numpy()) for channel in self.of("speed")], axis=0)
        newest = self.frame.index[np.flatnonzero(has_speed)[-1] if has_speed.any() else -1]
        return self.frame.index[0].isoformat(), newest.isoformat()

    def __repr__(self) -> str:
        span = f", {self.frame.index[0]} to {self.frame.index[-1]}" if len(self.frame) else ""
        return f"<Record ({self.format}): {len(self.frame):,} rows of {len(self.channels)} channels{span}>"
