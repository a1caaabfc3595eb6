"""Downscaling from hours to ten minutes, in which each hour takes the fluctuations of a similar measured hour."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from longwind.geo.angles import turn, unit_vector, wrap
from longwind.numerics.arrays import Array
from longwind.realisation.hourly import TooLittleData
from longwind.time.series import time_step
from longwind.wording import count_of

STEP, PER_HOUR = pd.Timedelta(minutes=10), 6
MIN_HOURS = 500
NEIGHBOURS = 5
DIRECTION_WEIGHT = 0.4  # turbulence depends on where the wind comes from


def to_ten_minutes(hourly: pd.DataFrame, rows: pd.DataFrame | None, seed: int) -> pd.DataFrame:
    """Downscale an hourly realisation to ten minutes, keeping the mean speed of each hour.

    `rows` is the campaign at its own time step, with `speed` and, if they were measured, `direction` and `speed_std`.

    Raises:
        TooLittleData: The campaign is not at a 10-minute step, or has too few complete hours.
    """
    if rows is None or time_step(rows.index) != STEP:
        raise TooLittleData("A realisation at 10 minutes needs a campaign that was measured every 10 minutes.")
    index = pd.date_range(hourly.index[0], periods=PER_HOUR * len(hourly), freq=STEP, unit=hourly.index.unit)
    rows = rows.set_axis(rows.index.tz_convert("UTC").floor(STEP))
    known = rows[~rows.index.duplicated()].reindex(index, columns=["speed", "direction", "speed_std"])
    speed, direction, speed_std = (known[name].to_numpy(float).reshape(-1, PER_HOUR) for name in known)
    means, hourly_direction = hourly["speed"].to_numpy(), hourly["direction"].to_numpy()
    is_measured = np.abs(speed.mean(axis=1) - means) < 0.01 * means
    if is_measured.sum() < MIN_HOURS:
        raise TooLittleData(
            f"The campaign has {count_of(int(is_measured.sum()), 'complete hour')}, "
            f"and a realisation at 10 minutes needs {MIN_HOURS}."
        )

    features, to_fill = _similarity_features(means, hourly_direction), np.flatnonzero(~is_measured & ~np.isnan(means))
    near = KDTree(features[is_measured]).query(features[to_fill], NEIGHBOURS)[1]
    donor = np.arange(len(means))
    choice = np.random.default_rng(seed).integers(NEIGHBOURS, size=len(to_fill))
    donor[to_fill] = np.flatnonzero(is_measured)[near[np.arange(len(to_fill)), choice]]
    scale = (means / np.maximum(speed[donor].mean(axis=1), 1e-9))[:, None]
    downscaled = np.where(is_measured[:, None], speed, _join_donor_hours(speed, donor, scale, means))
    veer = np.nan_to_num(turn(hourly_direction[:, None], direction))[donor]
    columns = {
        "speed": downscaled,
        "direction": np.where(downscaled > 0, wrap(hourly_direction[:, None] + veer), np.nan),
    }
    if not np.isnan(speed_std).all():
        columns["speed_std"] = speed_std[donor] * np.where(is_measured[:, None], 1, scale)
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)


def _similarity_features(means: Array, hourly_direction: Array) -> Array:
    """Describe each hour by its wind, and by the change in speed from the hour before and to the hour after."""
    steps = np.nan_to_num(np.diff(np.sqrt(means), prepend=np.nan, append=np.nan))
    scaled = [feature / np.nanstd(feature) for feature in (np.sqrt(means), steps[:-1], steps[1:])]
    vectors = DIRECTION_WEIGHT * np.array(unit_vector(hourly_direction)).T
    return np.nan_to_num(np.c_[2 * scaled[0], scaled[1], scaled[2], vectors])


def _join_donor_hours(speed: Array, donor: Array, scale: Array, means: Array) -> Array:
    """Join the scaled donor hours so that each ends with the step that followed it when it was measured."""
    downscaled = speed[donor] * scale
    next_step = np.r_[speed[1:, 0], np.nan] - speed[:, -1]
    excess = np.nan_to_num(downscaled[1:, 0] - downscaled[:-1, -1] - next_step[donor[:-1]])
    taper = np.linspace(1, 0, PER_HOUR) ** 2
    taper = (taper - taper.mean()) / (2 * (taper[0] - taper.mean()))  # zero mean, so that no hour's mean moves
    downscaled[1:] -= np.outer(excess, taper)
    downscaled[:-1] += np.outer(excess, taper[::-1])
    downscaled = np.maximum(downscaled, 0)
    return downscaled * (means / np.maximum(downscaled.mean(axis=1), 1e-9))[:, None]
