"""Delay embedding of a speed series (Salehi Borujeni et al. 2021, section 2.3)."""

import numpy as np
from scipy.spatial import KDTree

from longwind.numerics.arrays import Array

MAX_DELAY_HOURS = 48
MAX_DIMENSION = 10
MAX_POINTS = 2000


def embed(series: Array, delay: int, dimension: int) -> Array:
    """Return the delay vectors `[x(t), x(t + delay), ...]` of length `dimension`, one in each row."""
    starts = np.arange(max(len(series) - (dimension - 1) * delay, 0))
    return series[starts[:, None] + delay * np.arange(dimension)]


def mutual_information(series: Array, delay: int, bins: int = 16) -> float:
    """Return the mutual information in nats between the series and itself `delay` samples later."""
    pairs = embed(series, delay, 2)
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    if not len(pairs):
        return np.nan
    joint = np.histogram2d(pairs[:, 0], pairs[:, 1], bins)[0] / len(pairs)
    independent = np.outer(joint.sum(1), joint.sum(0))
    return float(np.sum(joint[joint > 0] * np.log(joint[joint > 0] / independent[joint > 0])))


def choose_delay(series: Array) -> int:
    """Return the delay in samples at the first minimum of the mutual information."""
    best, lowest = 1, np.inf
    for delay in range(1, min(MAX_DELAY_HOURS, len(series) // 20) + 1):
        information = mutual_information(series, delay)
        if information > lowest:
            break
        if information <= lowest:  # false for a delay at which a sparse record has no pairs
            best, lowest = delay, information
    return best


def false_neighbours(series: Array, delay: int, dimension: int) -> float:
    """Return the share of nearest neighbours that separate when a dimension is added, by Kennel's two criteria."""
    points = embed(series, delay, dimension + 1)
    points = points[~np.isnan(points).any(axis=1)]
    points = points[:: len(points) // MAX_POINTS + 1]
    if len(points) < 20:
        return 1.0
    distance, nearest = (part[:, 1] for part in KDTree(points[:, :-1]).query(points[:, :-1], k=2))
    added = np.abs(points[:, -1] - points[nearest, -1])
    spread = np.nanstd(series)
    is_false = (added > 10 * distance + 1e-9 * spread) | (np.hypot(distance, added) > 2 * spread)
    return float(is_false.mean())


def choose_embedding(series: Array, delay: int | None = None) -> tuple[int, int]:
    """Return the delay, and the first dimension with under 1% false neighbours.

    A noisy series may never get below 1%, and then the dimension with the fewest is returned.
    """
    delay = delay or choose_delay(series)
    shares = []
    for dimension in range(1, MAX_DIMENSION + 1):
        shares.append(false_neighbours(series, delay, dimension))
        if shares[-1] < 0.01:
            break
    return delay, int(np.argmin(shares)) + 1
