"""Reversible flags: raw values stay as they are, and each carries the reasons for distrusting it."""

from enum import IntFlag, auto
from typing import Any

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.sources.record import Channel, Record


class Flag(IntFlag):
    RANGE = auto()
    SPIKE = auto()
    STUCK = auto()
    ICING = auto()
    TOWER_SHADOW = auto()
    PROFILE = auto()
    AVAILABILITY = auto()
    LOG = auto()
    FILLED = auto()
    DEPARTS = auto()
    OUTAGE = auto()
    MISNAMED = auto()
    CORRECTED = auto()

    @property
    def label(self) -> str:
        return str(self.name).lower()


FAULTS = ~(Flag.TOWER_SHADOW | Flag.FILLED | Flag.CORRECTED)  # a shadowed sensor works; it is just not the best


class Flags:
    def __init__(self, record: Record) -> None:
        self.record = record
        self._values = {channel.name: record.frame[channel.name].to_numpy() for channel in record.channels}
        self.bits = {channel.name: np.zeros(len(record.frame), dtype=np.uint16) for channel in record.channels}

    def add(self, channel: Channel, rows: Array, flag: Flag) -> None:
        self.bits[channel.name][rows] |= np.uint16(flag)

    def has(self, channel: Channel, flag: Flag) -> Array:
        return self.bits[channel.name] & np.uint16(flag) != 0

    def correct(self, channel: Channel, values: Array) -> None:
        """Let these stand for the channel's values from now on. The record keeps its own."""
        self.add(channel, np.abs(values - self.values(channel)) > 1e-9, Flag.CORRECTED)
        self._values[channel.name] = values

    def values(self, channel: Channel) -> Array:
        """As read or as corrected, whatever their flags."""
        return self._values[channel.name]

    def clean(self, channel: Channel, without: Flag = FAULTS) -> Array:
        return np.where(self.has(channel, without), np.nan, self.values(channel))

    def seal(self) -> None:
        """No later step may add to the flags."""
        for bits in self.bits.values():
            bits.flags.writeable = False

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.bits, index=self.record.frame.index)

    def counts(self) -> list[dict[str, Any]]:
        """For each sensor of speed or direction, how many rows it has and how many carry each flag."""
        table = []
        for channel in self.record.of("speed") + self.record.of("direction"):
            present = ~np.isnan(self.values(channel))
            counts = {
                flag.label: int(np.sum(self.has(channel, flag) & (present | (flag is Flag.FILLED)))) for flag in Flag
            }
            table.append({"channel": channel.name, "values": int(present.sum()), **counts})
        return table
