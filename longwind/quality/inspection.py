"""What every check of one record works with."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from longwind.findings import Evidence, Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.numerics.arrays import Array, group_means
from longwind.quality.concurrent_reference import ConcurrentReference
from longwind.quality.flags import Flag, Flags
from longwind.sources.record import Channel, Quantity
from longwind.time.series import HOUR, epoch_seconds, time_step


@dataclass(frozen=True)
class Inspection:
    flags: Flags
    witness: ConcurrentReference | None = None
    mends: CorrectionSwitches = field(default_factory=CorrectionSwitches)
    elevation_m: float | None = None

    @cached_property
    def per_hour(self) -> float:
        return float(HOUR / (time_step(self.flags.record.frame.index) or HOUR))

    @cached_property
    def seconds(self) -> Array:
        return epoch_seconds(self.flags.record.frame.index)

    @cached_property
    def day(self) -> Array:
        """Of each row, counted from the first."""
        return self.seconds // 86400 - self.seconds[0] // 86400

    @cached_property
    def expected_speed(self) -> Array:
        return self.witness.expected_speed if self.witness else np.full(len(self.day), np.nan)

    def of(self, *quantities: Quantity) -> list[Channel]:
        return [channel for quantity in quantities for channel in self.flags.record.of(quantity)]

    def daily(self, values: Array, min_hours: float = 0) -> Array:
        return group_means(values, self.day, min_count=max(min_hours * self.per_hour, 1))

    def dates(self, rows: Array) -> tuple[str, str]:
        first, last = self.flags.record.frame.index[np.flatnonzero(rows)[[0, -1]]].strftime("%Y-%m-%d")
        return first, last

    def by_day(self, lines: Mapping[str, Array], label: str) -> Evidence:
        """From one value for each day."""
        days = np.datetime64(int(self.seconds[0] // 86400), "D") + np.arange(self.day[-1] + 1)
        return evidence(days, lines, label)

    def flagged(self, finding: Finding, channels: Iterable[Channel], rows: Array, flag: Flag) -> Finding:
        """Carry out the mend, unless the site file has switched it off. Returns the finding to report."""
        for channel in channels if self.mends.allow(finding) else []:
            self.flags.add(channel, rows, flag)
        return self.mends.reported(finding)

    def corrected(self, finding: Finding, channel: Channel, values: Array) -> Finding:
        if self.mends.allow(finding):
            self.flags.correct(channel, values)
        return self.mends.reported(finding)
