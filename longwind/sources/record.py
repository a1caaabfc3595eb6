"""What a reader returns, and the finished record that is made of it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from longwind.geo import Position
from longwind.numerics.arrays import Array

Quantity = Literal[
    "speed", "direction", "speed_std", "direction_std", "u", "v", "temperature", "pressure", "humidity", "availability"
]
SEA_LEVEL = "reduced to sea level"  # the `sensor` of a pressure that its source has reduced so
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
    name: str
    quantity: Quantity
    height_m: float | None = None
    boom_deg: float | None = None
    sensor: str | None = None  # shared by one instrument's mean and deviation, and by a pair of u and v
    node: str | None = None  # "latitude,longitude", where a record holds several grid nodes


@dataclass
class Column:
    channel: Channel
    values: Array
    unit: str | None = None  # as the file spells it; None means Longwind's own


@dataclass
class Table:
    """One file as it is written. Zones, units, missing codes and components are dealt with afterwards."""

    stamps: Any  # a DatetimeIndex, or the text of each row's date and time
    columns: list[Column]
    timezone: str | None = None  # if the file states it
    stamp: Stamp | None = None  # if the file or its format states it
    day_first: bool | None = None  # the format's habit, used only where the dates leave it open
    reports: bool = False  # spot reports, of which two may share a stamp
    position: Position | None = None
    lines: Array | None = None  # the line of each row, for messages
    other_columns: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Record:
    """Sorted, unique stamps at the start of each interval, in UTC unless the zone is unknown."""

    frame: pd.DataFrame
    channels: list[Channel]
    format: str
    position: Position | None = None
    files: dict[str, str] = field(default_factory=dict)  # SHA-256 by file name
    notes: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # the other columns of the files
    # How the files tell the time, which is how a cleaning log refers to their rows:
    clock: list[tuple[str | None, str]] = field(default_factory=lambda: [(None, "UTC")])  # (since, zone)
    stamp_shift_s: float = 0.0  # from an interval's start to its stamp
    units: dict[str, str] = field(default_factory=dict)  # by channel, where a file or the user stated one

    def of(self, quantity: Quantity) -> list[Channel]:
        return [channel for channel in self.channels if channel.quantity == quantity]

    @property
    def span(self) -> tuple[str, str]:
        """From the first row to the newest speed."""
        newest = self.frame[[channel.name for channel in self.of("speed")]].last_valid_index() or self.frame.index[-1]
        return self.frame.index[0].isoformat(), newest.isoformat()

    def __repr__(self) -> str:
        span = f", {self.frame.index[0]} to {self.frame.index[-1]}" if len(self.frame) else ""
        return f"<Record ({self.format}): {len(self.frame):,} rows of {len(self.channels)} channels{span}>"
