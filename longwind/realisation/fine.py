"""From hours to ten minutes: each hour borrows the ups and downs of a measured hour like it."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from longwind.geo.angles import turn, unit_vector, wrap
from longwind.numerics.arrays import Array
from longwind.realisation.hourly import TooLittleData
from longwind.time.series import time_step

STEP, PER_HOUR = pd.Timedelta(minutes=10), 6
MIN_HOURS = 500
NEIGHBOURS = 5
DIRECTION_WEIGHT = 0.4  # turbulence depends on where the wind comes from


def to_ten_minutes(hourly: pd.DataFrame, rows: pd.DataFrame | None, seed: int) -> pd.DataFrame:
    """`rows` is the campaign: speed, and direction and speed_std if it has them. Each hour keeps its mean."""
    if rows is None or time_step(rows.index) != STEP:
        raise TooLittleData("A realisation at 10 minutes needs a campaign that was measured every 10 minutes.")
    index = pd.date_range(hourly.index[0], periods=PER_HOUR * len(hourly), freq=STEP, unit=hourly.index.unit)
    rows = rows.set_axis(rows.index.tz_convert("UTC").floor(STEP))
    known = rows[~rows.index.duplicated()].reindex(index, columns=["speed", "direction", "speed_std"])
    speed, direction, spread = (known[name].to_numpy(float).reshape(-1, PER_HOUR) for name in known)
    means, bearings = hourly["speed"].to_numpy(), hourly["direction"].to_numpy()
    own = np.abs(speed.mean(axis=1) - means) < 0.01 * means
    if own.sum() < MIN_HOURS:
        raise TooLittleData(f"The campaign has {own.sum()} whole hours, and 10 minutes need {MIN_HOURS}.")

    features, wanted = _likeness(means, bearings), np.flatnonzero(~own & ~np.isnan(means))
    near = KDTree(features[own]).query(features[wanted], NEIGHBOURS)[1]
    donor = np.arange(len(means))
    donor[wanted] = np.flatnonzero(own)[
        near[np.arange(len(wanted)), np.random.default_rng(seed).integers(NEIGHBOURS, size=len(wanted))]
    ]
    scale = (means / np.maximum(speed[donor].mean(axis=1), 1e-9))[:, None]
    made = np.where(own[:, None], speed, _without_seams(speed, donor, scale, means))
    veer = np.nan_to_num(turn(bearings[:, None], direction))[donor]
    columns = {"speed": made, "direction": np.where(made > 0, wrap(bearings[:, None] + veer), np.nan)}
    if not np.isnan(spread).all():
        columns["speed_std"] = spread[donor] * np.where(own[:, None], 1, scale)
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


def _likeness(means: Array, bearings: Array) -> Array:
    """The hour's wind, and its change from the hour before and to the hour after."""
    steps = np.nan_to_num(np.diff(np.sqrt(means), prepend=np.nan, append=np.nan))
    sized = [each / np.nanstd(each) for each in (np.sqrt(means), steps[:-1], steps[1:])]
    return np.nan_to_num(np.c_[2 * sized[0], sized[1], sized[2], DIRECTION_WEIGHT * np.array(unit_vector(bearings)).T])


def _without_seams(speed: Array, donor: Array, scale: Array, means: Array) -> Array:
    """Two borrowed hours meet with the step that followed the first one when it was measured."""
    made = speed[donor] * scale
    followed = np.r_[speed[1:, 0], np.nan] - speed[:, -1]
    excess = np.nan_to_num(made[1:, 0] - made[:-1, -1] - followed[donor[:-1]])
    fading = np.linspace(1, 0, PER_HOUR) ** 2
    fading = (fading - fading.mean()) / (2 * (fading[0] - fading.mean()))  # it moves no hour's mean
    made[1:] -= np.outer(excess, fading)
    made[:-1] += np.outer(excess, fading[::-1])
    made = np.maximum(made, 0)
    return made * (means / np.maximum(made.mean(axis=1), 1e-9))[:, None]
