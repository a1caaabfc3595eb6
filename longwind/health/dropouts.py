"""Data that is lost again and again, in spells that are each too short to count as a failure."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array

RECENT_DAYS = 3
SUSPECT_SHARE, SUSPECT_DROPOUTS = 0.2, 2
SEVERE_SHARE, SEVERE_DROPOUTS = 0.3, 3
MAX_PAUSE_SECONDS = 2 * 86400  # between two dropouts of one trouble


@dataclass(frozen=True)
class Dropouts:
    """The lost share of the last days, in how many spells, and the row at which such losses began."""

    share: float
    count: int
    first: int

    @property
    def is_severe(self) -> bool:
        return self.share >= SEVERE_SHARE and self.count >= SEVERE_DROPOUTS

    @property
    def words(self) -> str:
        return f"for {self.share:.0%} of the last {RECENT_DAYS} days, in {self.count} spells"


def dropouts(seconds: Array, lost: Array, against_usual: bool = False) -> Dropouts | None:
    """Return the recent dropouts among rows at these times, if they are many.

    With `against_usual`, only the loss beyond that of the earlier rows counts.
    """
    recent = seconds > seconds[-1] - RECENT_DAYS * 86400
    if recent.all():
        return None
    share, count = float(lost[recent].mean()), np.count_nonzero(np.diff(1 * lost[recent], prepend=0) > 0)
    usual = float(lost[~recent].mean()) if against_usual else 0.0
    if share < usual + SUSPECT_SHARE or count < SUSPECT_DROPOUTS:
        return None
    rows = np.flatnonzero(lost)
    first = rows[np.flatnonzero(np.diff(seconds[rows]) > MAX_PAUSE_SECONDS).max(initial=-1) + 1]
    return Dropouts(share, int(count), int(first))
