"""What the best reference saw during the campaign, on the target's own rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, correlation, group_means, shifted
from longwind.sources.record import PHYSICAL_RANGE
from longwind.time.series import epoch_seconds

MIN_R = 0.6  # below this, a reference cannot tell a calm at the site from a fault
MIN_HOURS = 200
MAX_LAG_HOURS = 14


@dataclass(frozen=True)
class Candidate:
    name: str
    height_m: float | None
    frame: pd.DataFrame  # speed, direction, temperature and pressure; NaN where it has none


@dataclass(frozen=True)
class ConcurrentReference:
    """NaN where it has no data."""

    name: str
    height_m: float | None
    speed: Array
    direction: Array
    temperature: Array
    pressure: Array
    ratio: float  # the target's usual speed over this one's

    @property
    def expected_speed(self) -> Array:
        return self.ratio * self.speed


def best_concurrent_reference(
    index: pd.DatetimeIndex, speed: Array, candidates: Sequence[Candidate]
) -> ConcurrentReference | None:
    """`speed` is the target's. The weather may come from another reference, if the best one has none."""
    hour = epoch_seconds(index) // 3600
    first, size = int(hour[0]), int(hour[-1] - hour[0]) + 1
    slot = hour - first
    ours = group_means(np.where(speed > 0, speed, np.nan), slot, size)
    matches = []
    for candidate in candidates:
        theirs = _hourly(candidate, "speed", first, size)
        if np.count_nonzero(~np.isnan(theirs + ours)) >= MIN_HOURS:
            lags = range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1)
            r, lag = max((correlation(shifted(theirs, lag)[::3], ours[::3]), lag) for lag in lags)
            overlap = np.mean(~np.isnan(theirs[~np.isnan(ours)]))
            matches += [(r * overlap**0.25, lag, candidate)] if r >= MIN_R else []
    if not matches:
        return None
    matches.sort(key=lambda match: (-match[0], match[2].name))
    _, lag, best = matches[0]
    theirs, direction = (shifted(_hourly(best, name, first, size), lag) for name in ("speed", "direction"))

    def weather(name: str) -> Array:
        """Not shifted: the sun sets the temperature's daily cycle, so that it can show a wrong clock."""
        series = (_hourly(candidate, name, first, size) for _, _, candidate in matches)
        return next((each for each in series if not np.isnan(each).all()), np.full(size, np.nan))[slot]

    both = ~np.isnan(theirs + ours)
    ratio = float(ours[both].mean() / max(theirs[both].mean(), 1e-9))
    return ConcurrentReference(
        best.name, best.height_m, theirs[slot], direction[slot], weather("temperature"), weather("pressure"), ratio
    )


def _hourly(candidate: Candidate, name: str, first: int, size: int) -> Array:
    """One report stands for its hour, and for the next two if they have none."""
    hour = epoch_seconds(candidate.frame.index) // 3600 - first
    rows = slice(*np.searchsorted(hour, [0, size]))
    values, (low, high) = candidate.frame[name].to_numpy()[rows], PHYSICAL_RANGE[name]
    valid = (values >= low) & (values <= high)
    hourly = np.full(size, np.nan)
    hourly[hour[rows][valid]] = values[valid]
    return pd.Series(hourly).ffill(limit=2).to_numpy()
