"""The reference that the checks compare the target with, aligned with the target's own rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, correlation, divide, group_means, moving_mean, shift_values
from longwind.sources.record import PHYSICAL_RANGE
from longwind.time.series import WEEK_HOURS, epoch_seconds

MIN_R = 0.6  # below this, a reference cannot tell a calm at the site from a fault
MIN_HOURS = 200
MAX_LAG_HOURS = 14
SAMPLE_ROWS = 7  # one row in seven visits every time of day


@dataclass(frozen=True)
class CandidateReference:
    """A reference that the target could be compared with."""

    name: str
    height_m: float | None
    frame: pd.DataFrame  # speed, direction, temperature and pressure; NaN where it has none


@dataclass(frozen=True)
class ConcurrentReference:
    """The best reference's data during the campaign, with one value for each of the target's rows and NaN in gaps.

    Attributes:
        name: The reference's name.
        height_m: The height of its speed, or None if that is unknown.
        speed: Its speed in m/s, shifted by the time lag that correlates best with the target.
        direction: Its direction in degrees, shifted likewise.
        temperature: The temperature in °C, not shifted, from the best reference that has one.
        pressure: The pressure in hPa, not shifted, from the best reference that has one.
        ratio: The target's mean speed divided by the reference's, over their concurrent hours.
        long_term_speed: A sample of its speeds over its whole record, in m/s.
    """

    name: str
    height_m: float | None
    speed: Array
    direction: Array
    temperature: Array
    pressure: Array
    ratio: float
    long_term_speed: Array | None = None

    @property
    def expected_speed(self) -> Array:
        """Return the reference's speed scaled to the target's mean, in m/s."""
        return self.ratio * self.speed


def best_concurrent_reference(
    index: pd.DatetimeIndex, speed: Array, candidates: Sequence[CandidateReference]
) -> ConcurrentReference | None:
    """Choose the reference that best correlates with the target's `speed`, or return None if none correlates well.

    A reference that covers more of the campaign is preferred. If it has no temperature or pressure, the next best
    reference supplies them.
    """
    hour = epoch_seconds(index) // 3600
    first, size = int(hour[0]), int(hour[-1] - hour[0]) + 1
    slot = hour - first
    target_speed = group_means(np.where(speed > 0, speed, np.nan), slot, size)
    matches = []
    for candidate in candidates:
        reference_speed = _hourly(candidate, "speed", first, size)
        if np.count_nonzero(~np.isnan(reference_speed + target_speed)) >= MIN_HOURS:
            lags = range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1)
            r, lag = max((correlation(shift_values(reference_speed, lag)[::3], target_speed[::3]), lag) for lag in lags)
            overlap = np.mean(~np.isnan(reference_speed[~np.isnan(target_speed)]))
            if r < MIN_R:  # a period in another unit would hide a reference that follows the weather well
                r = correlation(*map(_over_weekly_mean, (shift_values(reference_speed, lag), target_speed)))
            if r >= MIN_R:
                matches.append((r * overlap**0.25, lag, candidate))
    if not matches:
        return None
    matches.sort(key=lambda match: (-match[0], match[2].name))
    _, lag, best = matches[0]
    reference_speed, direction = (
        shift_values(_hourly(best, name, first, size), lag) for name in ("speed", "direction")
    )

    def weather(name: str) -> Array:
        """Return a quantity without shifting it, so that the temperature's daily cycle can reveal a wrong clock."""
        series = (_hourly(candidate, name, first, size) for _, _, candidate in matches)
        return next((values for values in series if not np.isnan(values).all()), np.full(size, np.nan))[slot]

    both = ~np.isnan(reference_speed + target_speed)
    ratio = float(target_speed[both].mean() / max(reference_speed[both].mean(), 1e-9))
    sample = best.frame["speed"].to_numpy()[::SAMPLE_ROWS].clip(0)
    return ConcurrentReference(
        name=best.name,
        height_m=best.height_m,
        speed=reference_speed[slot],
        direction=direction[slot],
        temperature=weather("temperature"),
        pressure=weather("pressure"),
        ratio=ratio,
        long_term_speed=sample[sample <= PHYSICAL_RANGE["speed"][1]],
    )


def _over_weekly_mean(speed: Array) -> Array:
    return divide(speed, moving_mean(speed, WEEK_HOURS + 1))


def _hourly(candidate: CandidateReference, name: str, first: int, size: int) -> Array:
    """Put a quantity on `size` hours from the hour `first`. A reading also fills up to two empty hours after it."""
    hour = epoch_seconds(candidate.frame.index) // 3600 - first
    rows = slice(*np.searchsorted(hour, [0, size]))
    values, (low, high) = candidate.frame[name].to_numpy()[rows], PHYSICAL_RANGE[name]
    valid = (values >= low) & (values <= high)
    hourly = np.full(size, np.nan)
    hourly[hour[rows][valid]] = values[valid]
    return pd.Series(hourly).ffill(limit=2).to_numpy()
