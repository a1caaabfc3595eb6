"""The inputs of `auto`'s regressions, derived from each reference's wind and from the time."""

import numpy as np

from longwind.geo.angles import unit_vector
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.numerics.arrays import Array, group_means, moving_mean, shift_values

CORE_FEATURES = 5  # the first rows: speed, and speed times the first two harmonics of direction
NEARBY_HOURS = 7


def reference_features(wind: Wind) -> Array:
    """Return a reference's features, with a row for each feature and a column for each hour.

    Speeds are in units of the reference's mean. An hour without a speed has NaN.
    """
    speed = (wind.speed / np.nanmean(wind.speed)).astype(np.float32)
    direction = wind.direction.astype(np.float32)
    harmonics = [part for order in (1, 2, 3, 4) for part in reversed(unit_vector(order * direction))]
    unknown = np.isnan(wind.direction) & ~np.isnan(speed)
    if unknown.any():
        harmonics = [_fill_harmonic(part, speed, unknown) for part in harmonics]
    vector = [speed * part for part in harmonics]
    rows = [speed, *vector, np.sqrt(speed), *harmonics[:2]]
    for series in (speed, vector[0], vector[1]):
        for steps in (-1, 1):
            neighbour = shift_values(series, steps)
            np.copyto(neighbour, series, where=np.isnan(neighbour))
            rows.append(neighbour)
        rows += [moving_mean(series, width).astype(np.float32) for width in (NEARBY_HOURS, 25)]
    return np.array(rows, dtype=np.float32)


def _fill_harmonic(harmonic: Array, speed: Array, unknown: Array) -> Array:
    """Fill in a harmonic of the direction from the nearby hours, or else with its mean at that speed.

    Filling with zero would bias the months in which the vane had failed.
    """
    bins = np.minimum(np.nan_to_num(speed) * 4, 12).astype(int)
    usual = np.nan_to_num(group_means(harmonic, bins, 13))[bins]
    nearby = moving_mean(harmonic, NEARBY_HOURS)
    return np.where(unknown, np.where(np.isnan(nearby), usual, nearby), harmonic)


def time_features(grid: HourGrid, speed: Array, whole_year: bool) -> Array:
    """Return features for the daily cycle, alone and scaled by the regional speed, with a row for each feature.

    Seasonal features are added only if the campaign covers a whole year.
    """
    hour = grid.first + np.arange(grid.size)
    angle = 2 * np.pi * np.arange(24) / 24
    hour_of_day = hour % 24
    daily = [wave(order * angle)[hour_of_day] for order in (1, 2) for wave in (np.cos, np.sin)]
    rows = [*daily, *(wave * (speed - 1) for wave in daily[:2])]
    if whole_year:
        yearly = unit_vector(hour * (360 / 8766))
        rows += [season * wave for season in yearly for wave in (speed, *daily[:2])]
    features = np.array(rows, dtype=np.float32)
    features /= 2
    return features
