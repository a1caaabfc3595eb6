"""When one sensor's difference from another changed, and which of them moved."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array, group_means, moving_mean
from longwind.quality.checks.basic import runs
from longwind.quality.inspection import Inspection

SECTORS = Sectors.of(36)
MIN_DAY_HOURS = 3
MIN_SOUND_DAYS = 20
KEPT_DAYS = 35  # at the start of a drifting sensor, from which its ratio to the others is learned


@dataclass(frozen=True)
class Departure:
    difference: Array  # by day
    off: Array  # the days on which it departs
    size: float  # the mean over those, from the sound level

    @property
    def has_sound_days(self) -> bool:
        return bool(np.count_nonzero(~np.isnan(self.difference[~self.off])) >= MIN_SOUND_DAYS // 2)

    def share_in(self, other: Array) -> float:
        """How much of this change another daily difference shows too; NaN if it cannot tell."""
        sides = [other[days & ~np.isnan(other + self.difference)] for days in (self.off, ~self.off)]
        if min(map(len, sides)) < 4:
            return np.nan
        return float((sides[0].mean() - sides[1].mean()) / self.size)

    def rows(self, inspection: Inspection) -> Array:
        """With a day's margin, since a fault starts and ends within one."""
        return (moving_mean(1.0 * self.off, 3) > 0)[inspection.day]


def daily_difference(inspection: Inspection, difference: Array, direction: Array, steady: float = np.inf) -> Array:
    """Each day's mean, as it would be in a typical direction. The mast and the terrain bend it in the others.

    Directions that bend it by more than `steady` are left out, with their neighbours.
    """
    rows = np.flatnonzero(~np.isnan(difference))
    values, day, sector = difference[rows], inspection.day[rows], SECTORS.index(direction[rows]) + 1
    days, least = inspection.day[-1] + 1, max(MIN_DAY_HOURS * inspection.per_hour, 1)
    pattern = np.zeros(len(SECTORS) + 1)
    for _ in range(3):  # a fault and a season's directions go together, so each is fitted without the other in turn
        by_day = group_means(values - pattern[sector], day, days)
        found = group_means(values - by_day[day], sector, len(pattern), min_count=4 * least)
        pattern = np.nan_to_num(found - np.nanmedian(found)) if not np.isnan(found).all() else pattern
    bent = np.abs(pattern[1:]) > steady
    bent = np.r_[False, bent | np.roll(bent, 1) | np.roll(bent, -1)]
    return group_means(np.where(bent[sector], np.nan, values - pattern[sector]), day, days, least)


def find_departure(difference: Array, least: float, days: int, natural: float, lean: float = 0.0) -> Departure | None:
    """Where a daily difference leaves its sound level by `least`, for most of `days` on end.

    A sound difference is near zero, and within `natural` of it. If the record has two levels, the one nearer to zero
    is sound; `lean` favours the upper.
    """
    known = np.flatnonzero(~np.isnan(difference))
    if len(known) < days:
        return None
    smooth = pd.Series(difference[known]).rolling(days, center=True, min_periods=days // 2 + 1).median().to_numpy()
    level = float(np.clip(_sound_level(smooth, least, lean), -natural, natural))
    excess = smooth - level
    # From where it starts to leave, so that a slow drift is caught early.
    leaving = np.sign(excess) * (np.abs(excess) > least / 3)
    run = runs(np.diff(leaving, prepend=0) != 0)[0]
    off = (np.bincount(run, np.abs(excess) > least)[run] >= days // 2) & (leaving != 0)
    if not off.any():
        return None
    worst = np.sign(excess[off].sum())
    off &= leaving == worst  # one fault at a time
    size = float(np.mean(difference[known][off]) - level)
    every_day = np.interp(np.arange(len(difference)), known, 1.0 * _from_its_onset(off, worst * excess, least)) > 0.01
    return Departure(difference, every_day, size)


def _from_its_onset(off: Array, excess: Array, least: float) -> Array:
    """A drift began before it could be seen: about when its own slope, followed back, leads to a sound sensor."""
    rows = np.flatnonzero(off)
    if len(rows) < 3 * MIN_SOUND_DAYS or np.median(excess[rows[: MIN_SOUND_DAYS // 2]]) > least:
        return off
    slope = np.polyfit(rows, excess[rows], 1)[0]
    if slope * np.ptp(rows) < least:
        return off
    onset = max(int(rows[0] - least * 2 / 3 / slope), min(KEPT_DAYS, int(rows[0])))
    return off | ((np.arange(len(off)) >= onset) & (np.arange(len(off)) < rows[0]))


def _sound_level(smooth: Array, least: float, lean: float) -> float:
    upper = smooth > (smooth.min() + smooth.max()) / 2
    if np.ptp(smooth) < least:
        return float(np.median(smooth))
    groups = sorted((smooth[upper], smooth[~upper]), key=len, reverse=True)
    most, fewer = (float(np.clip(0, *np.quantile(group, [0.25, 0.75]))) for group in groups)
    advantage = abs(most - lean) - abs(fewer - lean)
    return fewer if len(groups[1]) >= max(MIN_SOUND_DAYS, len(smooth) / 10) and advantage > least / 4 else most
