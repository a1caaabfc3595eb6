"""Quality flags. Raw values are never changed, and each carries the reasons why it should not be trusted."""

from dataclasses import replace
from enum import IntFlag, auto
from typing import Any

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.sources.record import Channel, Record


class Flag(IntFlag):
    """The reasons for flagging a value, each one bit of `flags.parquet`. docs/quality.md describes them."""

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
        """Return the flag's name in lower case, as reports and summaries show it."""
        return str(self.name).lower()


# The flags that exclude a value. A sensor in tower shadow still works, and is used if there is no better one.
FAULTS = ~(Flag.TOWER_SHADOW | Flag.FILLED | Flag.CORRECTED)


class Flags:
    """The flags and the corrected values of one record.

    Attributes:
        record: The record, whose own values are never changed.
        bits: The `Flag` bits of every row, by channel name.
    """

    def __init__(self, record: Record) -> None:
        self.record = record
        self._values = {channel.name: record.frame[channel.name].to_numpy() for channel in record.channels}
        self.bits = {channel.name: np.zeros(len(record.frame), dtype=np.uint16) for channel in record.channels}

    def add(self, channel: Channel, rows: Array, flag: Flag) -> None:
        """Set a flag on some rows of a channel.

        Args:
            channel: The channel to flag.
            rows: A Boolean mask over the record's rows.
            flag: The flag to set.
        """
        self.bits[channel.name][rows] |= np.uint16(flag)

    def has(self, channel: Channel, flag: Flag) -> Array:
        """Return a Boolean mask of the rows of a channel that carry a flag.

        Args:
            channel: The channel to look at.
            flag: One flag, or several combined with `|`, of which a row needs any.
        """
        return self.bits[channel.name] & np.uint16(flag) != 0

    def correct(self, channel: Channel, values: Array) -> None:
        """Replace a channel's values for all later steps, and flag those that changed. The record keeps its own.

        Args:
            channel: The channel to correct.
            values: One value for every row, in the standard unit of the channel's quantity.
        """
        self.add(channel, np.abs(values - self.values(channel)) > 1e-9, Flag.CORRECTED)
        self._values[channel.name] = values

    def values(self, channel: Channel) -> Array:
        """Return a channel's values with any corrections, including the values that are flagged.

        Args:
            channel: The channel to read.
        """
        return self._values[channel.name]

    def clean(self, channel: Channel, without: Flag = FAULTS) -> Array:
        """Return a channel's values with any corrections, and with NaN in place of the flagged ones.

        Args:
            channel: The channel to read.
            without: The flags that exclude a value. By default these are all that mark a fault.
        """
        values = self.values(channel).astype(float)
        values[self.has(channel, without)] = np.nan
        return values

    def copy(self, rows: slice = slice(None)) -> "Flags":
        """Return a copy that can be changed without changing these flags.

        Args:
            rows: The rows of the record to keep. By default it keeps all.
        """
        copied = Flags(replace(self.record, frame=self.record.frame.iloc[rows]))
        copied._values = {name: values[rows] for name, values in self._values.items()}
        copied.bits = {name: bits[rows].copy() for name, bits in self.bits.items()}
        return copied

    def seal(self) -> None:
        """Make the flags read-only, so that no later step can add to them."""
        for bits in self.bits.values():
            bits.flags.writeable = False

    def frame(self) -> pd.DataFrame:
        """Return the flag bits as a table on the record's index, with one column for each channel."""
        return pd.DataFrame(self.bits, index=self.record.frame.index)

    def counts(self) -> list[dict[str, Any]]:
        """Count the values of each speed and direction channel, and how many of them carry each flag."""
        table = []
        for channel in self.record.of("speed") + self.record.of("direction"):
            present = ~np.isnan(self.values(channel))
            flagged = np.flatnonzero(self.bits[channel.name])
            bits, is_present = self.bits[channel.name][flagged], present[flagged]
            counts = {
                flag.label: int(np.count_nonzero(bits[is_present | (flag is Flag.FILLED)] & np.uint16(flag)))
                for flag in Flag
            }
            table.append({"channel": channel.name, "values": int(present.sum()), **counts})
        return table
