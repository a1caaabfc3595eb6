"""`Inspection`, which gives a quality check its data and applies the check's corrections."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import EllipsisType

import numpy as np

from longwind.findings import Evidence, Finding
from longwind.findings.evidence import evidence
from longwind.findings.reviews import CorrectionSwitches
from longwind.numerics.arrays import Array, SortedGroups
from longwind.quality.concurrent_reference import ConcurrentReference
from longwind.quality.edits import Edit, LoggedEdit
from longwind.quality.flags import Flag, Flags
from longwind.sources.record import Channel, Quantity
from longwind.time.series import HOUR, epoch_seconds, time_step


@dataclass(frozen=True, init=False)
class Inspection:
    """Everything that a quality check of one record works with.

    A check is a generator that takes an inspection and yields findings. It changes data only through `apply_flag`,
    `apply_correction` and `apply_edit`, so that the site file can switch its correction off and its effect is computed.

    Args:
        flags: The record, with the flags and corrections of the checks that have run so far.
        reference: The best reference on the record's own rows, or None if none correlates well enough.
        corrections: The corrections that the site file switches off. By default all are on.
        elevation_m: The elevation of the ground above sea level in metres, or None if it is not stated.
        witness: An alias of `reference`.
        mends: An alias of `corrections`.
    """

    flags: Flags
    reference: ConcurrentReference | None
    corrections: CorrectionSwitches
    elevation_m: float | None

    def __init__(
        self,
        flags: Flags,
        reference: ConcurrentReference | None = None,
        corrections: CorrectionSwitches | None = None,
        elevation_m: float | None = None,
        *,
        witness: ConcurrentReference | EllipsisType | None = ...,
        mends: CorrectionSwitches | None = None,
    ) -> None:
        vars(self).update(  # a frozen dataclass allows no plain assignment
            flags=flags,
            reference=reference if witness is ... else witness,
            corrections=mends or corrections or CorrectionSwitches(),
            elevation_m=elevation_m,
        )

    @cached_property
    def edits(self) -> list[LoggedEdit]:
        """Return the changes that the checks have made or considered so far, from which their effects are computed."""
        return []

    @property
    def witness(self) -> ConcurrentReference | None:
        """Return `reference`, of which this is an alias."""
        return self.reference

    @property
    def mends(self) -> CorrectionSwitches:
        """Return `corrections`, of which this is an alias."""
        return self.corrections

    @cached_property
    def per_hour(self) -> float:
        """Return the number of rows in an hour, which is 6 for 10-minute data."""
        return float(HOUR / (time_step(self.flags.record.frame.index) or HOUR))

    @cached_property
    def seconds(self) -> Array:
        """Return each row's time in seconds since 1970-01-01 UTC."""
        return epoch_seconds(self.flags.record.frame.index)

    @cached_property
    def day(self) -> Array:
        """Return the number of each row's UTC day, counting the first row's day as 0."""
        return self.seconds // 86400 - self.seconds[0] // 86400

    @cached_property
    def hour(self) -> Array:
        """Return the number of each row's hour, counted from the start of the first row's UTC day."""
        return self.seconds // 3600 - self.seconds[0] // 86400 * 24

    @cached_property
    def _days(self) -> SortedGroups:
        return SortedGroups(self.day, self.day[-1] + 1)

    @cached_property
    def _hours(self) -> SortedGroups:
        return SortedGroups(self.hour, 24 * (self.day[-1] + 1))

    @cached_property
    def expected_speed(self) -> Array:
        """Return each row's reference speed scaled to the target's mean, in m/s. It is NaN without a reference."""
        return self.reference.expected_speed if self.reference else np.full(len(self.day), np.nan)

    def of(self, *quantities: Quantity) -> list[Channel]:
        """List the record's channels of some quantities.

        Args:
            *quantities: Quantities such as "speed", "direction" or "temperature".

        Returns:
            The channels, grouped in the order of the quantities.
        """
        return [channel for quantity in quantities for channel in self.flags.record.of(quantity)]

    def daily(self, values: Array, min_hours: float = 0) -> Array:
        """Average values by UTC day, ignoring NaN.

        Args:
            values: One value for each row of the record.
            min_hours: The hours of valid data that a day needs.

        Returns:
            One mean for each day of the record, which is NaN where the day has too little data.
        """
        return self._days.means(values, min_count=max(min_hours * self.per_hour, 1))

    def hourly(self, values: Array) -> Array:
        """Average values by hour, ignoring NaN.

        Args:
            values: One value for each row of the record.

        Returns:
            One mean for each `hour` of the record's days, which is NaN where the hour has no data.
        """
        return self._hours.means(values)

    def hourly_direction(self, direction: Array) -> Array:
        """Pick one direction for each hour, on the same hours as `hourly`.

        Args:
            direction: One direction for each row of the record, in degrees.

        Returns:
            The last valid direction of each hour, which is NaN where the hour has none.
        """
        picked, known = np.full(24 * (self.day[-1] + 1), np.nan), ~np.isnan(direction)
        picked[self.hour[known]] = direction[known]
        return picked

    def dates(self, rows: Array) -> tuple[str, str]:
        """Find the period that some rows span, for a finding's `start` and `end`.

        Args:
            rows: A Boolean mask over the record's rows, of which at least one is true.

        Returns:
            The UTC dates of the first and the last of those rows, as YYYY-MM-DD.
        """
        first, last = self.flags.record.frame.index[np.flatnonzero(rows)[[0, -1]]].strftime("%Y-%m-%d")
        return first, last

    def by_day(self, lines: Mapping[str, Array], label: str) -> Evidence:
        """Build a finding's evidence from daily values.

        Args:
            lines: One value for each day, as `daily` returns them, by the label of the line.
            label: The label of the vertical axis, with its unit.

        Returns:
            The data of a plot over the record's dates.
        """
        days = np.datetime64(int(self.seconds[0] // 86400), "D") + np.arange(self.day[-1] + 1)
        return evidence(days, lines, label)

    def apply_flag(
        self, finding: Finding, channels: Iterable[Channel], rows: Array, flag: Flag, observation: str | None = None
    ) -> Finding:
        """Flag the rows that a finding concerns, unless the site file switches its correction off.

        Args:
            finding: The finding that explains the flag.
            channels: The channels to flag.
            rows: A Boolean mask over the record's rows.
            flag: The flag to set.
            observation: What was found, without saying that it was corrected. It replaces the finding's message if the
                correction is switched off.

        Returns:
            The finding to report, which says so if the correction is switched off.
        """
        return self.apply_edit(finding, Edit(dict.fromkeys(channels, rows), flag), observation)

    def apply_correction(
        self, finding: Finding, channel: Channel, values: Array, observation: str | None = None
    ) -> Finding:
        """Replace a channel's values, unless the site file switches the finding's correction off.

        Args:
            finding: The finding that explains the correction.
            channel: The channel to correct.
            values: One value for every row, in the standard unit of the channel's quantity.
            observation: What was found, without saying that it was corrected. It replaces the finding's message if the
                correction is switched off.

        Returns:
            The finding to report, which says so if the correction is switched off.
        """
        return self.apply_edit(finding, Edit(values={channel: values}), observation)

    def apply_edit(self, finding: Finding, edit: Edit, observation: str | None = None) -> Finding:
        """Exclude and replace values of several channels, unless the site file switches the correction off.

        Args:
            finding: The finding that explains the edit.
            edit: The rows to exclude and the values to replace.
            observation: What was found, as for `apply_flag`.

        Returns:
            The finding to report, which says so if the correction is switched off.
        """
        reported, is_allowed = self.corrections.reported(finding, observation), self.corrections.allow(finding)
        self.edits.append(LoggedEdit.before(edit, self.flags, reported, is_allowed))
        if is_allowed:
            edit.apply_to(self.flags)
        return reported

    def rows_claimed(self, flag: Flag) -> Array:
        """Find the rows for which a finding gave a flag, even if its correction is switched off.

        Args:
            flag: The flag of the edits to look at.

        Returns:
            A Boolean mask over the record's rows.
        """
        claimed = (rows for logged in self.edits if logged.edit.flag == flag for rows in logged.edit.excluded.values())
        return np.any([np.zeros(len(self.day), dtype=bool), *claimed], axis=0)

    def withhold_edit(self, finding: Finding, edit: Edit) -> Finding:
        """Leave the data as it is, because the evidence is not enough, but have the finding state what that is worth.

        Args:
            finding: The finding that reports the suspicion.
            edit: The change that would be right if the suspicion were true.

        Returns:
            The finding to report.
        """
        self.edits.append(LoggedEdit.before(edit, self.flags, finding, is_applied=False))
        return finding

    # These are the names in earlier releases.
    flagged = apply_flag
    corrected = apply_correction
