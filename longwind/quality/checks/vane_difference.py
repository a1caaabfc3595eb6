"""Find the period in which the daily difference between two vanes departs from its normal level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, moving_mean
from longwind.quality.checks.basic import label_runs
from longwind.quality.inspection import Inspection

MIN_NORMAL_DAYS = 20
KEPT_DAYS = 35  # a drifting sensor's first days are kept, so that its ratio to the others can be fitted


@dataclass(frozen=True)
class Departure:
    """A period in which the daily difference between two vanes is away from its normal level."""

    difference: Array  # by day
    off: Array  # the days on which it departs
    size: float  # the mean difference on those days, less the normal level

    @property
    def has_normal_days(self) -> bool:
        """Return whether there are enough days outside the departure to compare it with."""
        return bool(np.count_nonzero(~np.isnan(self.difference[~self.off])) >= MIN_NORMAL_DAYS // 2)

    def share_in(self, other: Array) -> float:
        """Return the share of this departure that another daily difference also shows, or NaN with too few days."""
        sides = [other[days & ~np.isnan(other + self.difference)] for days in (self.off, ~self.off)]
        if min(map(len, sides)) < 4:
            return np.nan
        return float((sides[0].mean() - sides[1].mean()) / self.size)

    def rows(self, inspection: Inspection) -> Array:
        """Mark the rows of the departure, with a day's margin because a fault starts and ends within a day."""
        return (moving_mean(1.0 * self.off, 3) > 0)[inspection.day]


def find_departure(difference: Array, threshold: float, days: int, max_offset: float) -> Departure | None:
    """Find where a daily difference leaves its normal level by `threshold`, for most of `days` consecutive days.

    The normal level lies within `max_offset` of zero. If the record has two levels, the one nearer to zero is taken as
    normal. The result is None if there is no such period.
    """
    known = np.flatnonzero(~np.isnan(difference))
    if len(known) < days:
        return None
    smooth = pd.Series(difference[known]).rolling(days, center=True, min_periods=days // 2 + 1).median().to_numpy()
    level = float(np.clip(_normal_level(smooth, threshold), -max_offset, max_offset))
    excess = smooth - level
    # The period starts where the difference begins to leave its level, so that a slow drift is caught early.
    leaving = np.sign(excess) * (np.abs(excess) > threshold / 3)
    run = label_runs(np.diff(leaving, prepend=0) != 0)[0]
    off = (np.bincount(run, np.abs(excess) > threshold)[run] >= days // 2) & (leaving != 0)
    if not off.any():
        return None
    main_sign = np.sign(excess[off].sum())
    off &= leaving == main_sign  # one fault at a time
    size = float(np.mean(difference[known][off]) - level)
    from_onset = _extend_to_onset(off, main_sign * excess, threshold)
    every_day = np.interp(np.arange(len(difference)), known, 1.0 * from_onset) > 0.01
    return Departure(difference, every_day, size)


def _extend_to_onset(off: Array, excess: Array, threshold: float) -> Array:
    """Extend a drift back to its onset, where its own slope leads to the normal level, before it was detectable."""
    rows = np.flatnonzero(off)
    if len(rows) < 3 * MIN_NORMAL_DAYS or np.median(excess[rows[: MIN_NORMAL_DAYS // 2]]) > threshold:
        return off
    slope = np.polyfit(rows, excess[rows], 1)[0]
    if slope * np.ptp(rows) < threshold:
        return off
    onset = max(int(rows[0] - threshold * 2 / 3 / slope), min(KEPT_DAYS, int(rows[0])))
    return off | ((np.arange(len(off)) >= onset) & (np.arange(len(off)) < rows[0]))


def _normal_level(smooth: Array, threshold: float) -> float:
    upper = smooth > (smooth.min() + smooth.max()) / 2
    if np.ptp(smooth) < threshold:
        return float(np.median(smooth))
    groups = sorted((smooth[upper], smooth[~upper]), key=len, reverse=True)
    larger_level, smaller_level = (float(np.clip(0, *np.quantile(group, [0.25, 0.75]))) for group in groups)
    advantage = abs(larger_level) - abs(smaller_level)
    is_long_enough = len(groups[1]) >= max(MIN_NORMAL_DAYS, len(smooth) / 10)
    return smaller_level if is_long_enough and advantage > threshold / 4 else larger_level
