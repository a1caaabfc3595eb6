"""Combine the references' predictions into one series (Zhang et al. 2014, section 2.1)."""

import numpy as np

from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.ensemble.spread import Scatter, restore_spread
from longwind.numerics.arrays import Array, patterns, weighted_mean


def combine_speeds(speeds: Array, weights: Array) -> Array:
    """The weighted mean of the rows that are valid each hour, with the variance that averaging removes put back.

    The mean of imperfectly correlated series is smoother than any of them. It is stretched about
    its mean to their weighted standard deviation, separately for each set of valid rows.
    """
    if len(speeds) == 1:
        return speeds[0]
    combined = weighted_mean(speeds, weights)
    valid = ~np.isnan(speeds)
    for used, hours in patterns(valid):
        shared = speeds[used][:, valid[used].all(axis=0)]
        if len(used) == 1 or shared.shape[1] < 24:
            continue
        share = weights[used] / weights[used].sum()
        average = share @ shared
        stretch = (share @ shared.std(axis=1)) / max(average.std(), 1e-9)
        stretched = np.maximum(average.mean() + stretch * (combined[hours] - average.mean()), 0.0)
        clipping = np.maximum(average.mean() + stretch * (average - average.mean()), 0.0).mean()
        combined[hours] = stretched * (average.mean() / max(clipping, 1e-12))
    return combined


def combine_directions(directions: Array, weights: Array) -> Array:
    if len(directions) == 1:
        return directions[0]
    east, north = unit_vector(directions)
    return bearing(weighted_mean(east, weights), weighted_mean(north, weights))


def with_spread(speeds: Array, held: Array, weights: Array, measured: Array, seed: int) -> Array:
    """The weighted mean with the target's own spread, which is learned for each set of valid rows."""
    combined = weighted_mean(speeds, weights)
    rng = np.random.default_rng(seed)
    for used, hours in patterns(~np.isnan(speeds)):
        evidence = weighted_mean(held[used], weights[used])
        known = ~np.isnan(evidence)
        if known.any():
            scatter = Scatter(evidence[known], measured[known])
            combined[hours] = restore_spread(combined[hours], scatter, rng)
    return combined
