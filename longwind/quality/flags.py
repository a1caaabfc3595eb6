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

    @property
    def label(self) -> str:
        return str(self.name).lower()


FAULTS = ~(Flag.TOWER_SHADOW | Flag.FILLED)  # a shadowed sensor works; it is just not the one to use


class Flags:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.bits = {channel.name: np.zeros(len(record.frame), dtype=np.uint16) for channel in record.channels}

    def add(self, channel: Channel, rows: Array, flag: Flag) -> None:
        self.bits[channel.name][rows] |= np.uint16(flag)

    def has(self, channel: Channel, flag: Flag) -> Array:
        return self.bits[channel.name] & np.uint16(flag) != 0

    def raw(self, channel: Channel) -> Array:
        return self.record.frame[channel.name].to_numpy()

    def clean(self, channel: Channel, without: Flag = FAULTS) -> Array:
        return np.where(self.has(channel, without), np.nan, self.raw(channel))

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
            present = ~np.isnan(self.raw(channel))
            counts = {
                flag.label: int(np.sum(self.has(channel, flag) & (present | (flag is Flag.FILLED)))) for flag in Flag
            }
            table.append({"channel": channel.name, "values": int(present.sum()), **counts})
        return table
