"""The hybrid series, a weighted mean of the references' predictions (Zhang et al. 2014, section 2.1)."""

import numpy as np

from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.ensemble.spread import Scatter, restore_spread
from longwind.numerics.arrays import Array, group_by_pattern, weighted_mean


def combine_speeds(speeds: Array, weights: Array) -> Array:
    """Return the weighted mean of the rows that are valid each hour, restoring the variance that averaging removes.

    The mean of imperfectly correlated series is smoother than any of them. It is stretched about
    its mean to their weighted standard deviation, separately for each set of valid rows.
    """
    if len(speeds) == 1:
        return speeds[0]
    combined = weighted_mean(speeds, weights)
    valid = ~np.isnan(speeds)
    for used, hours in group_by_pattern(valid):
        shared = speeds[used][:, valid[used].all(axis=0)]
        if len(used) == 1 or shared.shape[1] < 24:
            continue
        share = weights[used] / weights[used].sum()
        average = share @ shared
        stretch = (share @ shared.std(axis=1)) / max(average.std(), 1e-9)
        stretched = np.maximum(average.mean() + stretch * (combined[hours] - average.mean()), 0.0)
        clipped_mean = np.maximum(average.mean() + stretch * (average - average.mean()), 0.0).mean()
        combined[hours] = stretched * (average.mean() / max(clipped_mean, 1e-12))
    return combined


def combine_directions(directions: Array, weights: Array) -> Array:
    """Return the weighted vector mean, in degrees, of the rows of directions that are valid each hour."""
    if len(directions) == 1:
        return directions[0]
    east, north = unit_vector(directions)
    return bearing(weighted_mean(east, weights), weighted_mean(north, weights))


def combine_with_spread(speeds: Array, held_out: Array, weights: Array, measured: Array, seed: int) -> Array:
    """Return the weighted mean of the rows of `speeds`, with the spread of the measured wind restored.

    The spread is learned from the scatter of `measured` about `held_out`, separately for each set of valid rows.
    """
    combined = weighted_mean(speeds, weights)
    rng = np.random.default_rng(seed)
    for used, hours in group_by_pattern(~np.isnan(speeds)):
        predicted = weighted_mean(held_out[used], weights[used])
        known = ~np.isnan(predicted)
        if known.any():
            scatter = Scatter(predicted[known], measured[known])
            combined[hours] = restore_spread(combined[hours], scatter, rng)
    return combined
