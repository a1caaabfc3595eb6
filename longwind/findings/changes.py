"""Changes of level, in the words of a finding's message."""

import math
from collections.abc import Iterable

from longwind.numerics.arrays import Array
from longwind.numerics.change_points import Change
from longwind.wording import joined


def describe_changes(changes: Iterable[Change], dates: Array) -> str:
    """Return what a speed does, as in "steps by -8% around 2021-07-01". `dates` has the date of each step as text."""
    return joined(_describe(change, dates) for change in sorted(changes, key=lambda change: change.start))


def _describe(change: Change, dates: Array) -> str:
    size, first, last = f"{100 * math.expm1(change.size):+.0f}%", dates[change.start], dates[change.stop - 1]
    if change.is_drift:
        return f"drifts by {size} between {first} and {last}"
    if change.stop == len(dates):
        return f"steps by {size} around {first}"
    return f"differs by {size} between {first} and {last}"
