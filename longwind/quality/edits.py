"""An edit: what a check changes in a record, or would change, kept so that its effect can be computed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from longwind.findings import Finding
from longwind.numerics.arrays import Array
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.sources.record import Channel


@dataclass(frozen=True)
class Edit:
    """A change to some channels of a record.

    Attributes:
        excluded: A mask of the rows to exclude, by channel.
        flag: The flag that those rows get.
        values: The new value of every row, by channel.
        uncertain_share: The share of the edit's effect that its finding adds to the uncertainty.
        is_routine: Whether its finding is only a note when the effect is small.
        states_effect: False if the fault is so doubtful that its effect counts only towards the uncertainty.
    """

    excluded: Mapping[Channel, Array] = field(default_factory=dict)
    flag: Flag = Flag.DEPARTS
    values: Mapping[Channel, Array] = field(default_factory=dict)
    uncertain_share: float = 0.0
    is_routine: bool = False
    states_effect: bool = True

    @property
    def quantities(self) -> set[str]:
        """Return the quantities of the channels that it changes."""
        return {channel.quantity for channel in (*self.excluded, *self.values)}

    def apply_to(self, flags: Flags) -> None:
        """Make the change."""
        for channel, values in self.values.items():
            flags.correct(channel, values)
        for channel, rows in self.excluded.items():
            flags.add(channel, rows, self.flag)


@dataclass(frozen=True)
class LoggedEdit:
    """An edit with its finding, the rows that it was the first to exclude, and the values that it replaced."""

    finding: Finding
    edit: Edit
    own_rows: Mapping[Channel, Array]
    replaced: Mapping[Channel, Array]
    is_applied: bool

    @classmethod
    def before(cls, edit: Edit, flags: Flags, finding: Finding, is_applied: bool) -> "LoggedEdit":
        """Note an edit that has not been made yet."""
        own_rows = {channel: rows & ~flags.has(channel, FAULTS) for channel, rows in edit.excluded.items()}
        replaced = {channel: flags.values(channel) for channel in edit.values}
        return cls(finding, edit, own_rows, replaced, is_applied)

    def rows_of(self, channel: Channel) -> Array | bool:
        """Mark the rows of a channel that the edit excludes or changes."""
        excluded = self.edit.excluded.get(channel, False)
        if channel not in self.replaced:
            return excluded
        return excluded | (np.abs(self.edit.values[channel] - self.replaced[channel]) > 0)

    def reverse_in(self, flags: Flags, rows: slice) -> None:
        """Take the edit back if it was made, or else make it. `flags` holds only these rows of the record."""
        for channel, new in self.edit.values.items():
            new, old = new[rows], self.replaced[channel][rows]
            unchanged = (new == old) | (np.isnan(new) & np.isnan(old))
            flags.correct(channel, np.where(unchanged, flags.values(channel), old if self.is_applied else new))
        for channel, excluded in self.own_rows.items():
            if self.is_applied:
                flags.bits[channel.name][excluded[rows]] &= np.uint16(~FAULTS)
            else:
                flags.add(channel, excluded[rows], self.edit.flag)

    def exclude_again_in(self, flags: Flags, rows: slice) -> None:
        """Restore this edit's exclusions after an earlier one was taken back. `flags` holds only these rows."""
        for channel, excluded in self.edit.excluded.items() if self.is_applied else ():
            flags.add(channel, excluded[rows], self.edit.flag)
