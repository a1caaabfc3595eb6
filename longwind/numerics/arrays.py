"""Small NumPy helpers for series in which gaps are normal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def divide(top: Array, bottom: Array, otherwise: float = np.nan) -> Array:
    """Return `top / bottom`, with `otherwise` where `bottom` is not positive."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def zero_gaps(values: Array) -> Array:
    """Return the values with NaN replaced by 0."""
    return np.where(np.isnan(values), 0.0, values)


def shift_values(values: Array, steps: int) -> Array:
    """Return the values moved `steps` samples later (earlier if negative), padded with NaN."""
    out = np.full_like(values, np.nan)
    kept = len(values) - abs(steps)
    if kept > 0:
        out[max(steps, 0) :][:kept] = values[max(-steps, 0) :][:kept]
    return out


def moving_mean(values: Array, width: int) -> Array:
    """Return the centred mean of the valid values in each window of `width` samples. The width must be odd."""
    valid = ~np.isnan(values)

    def window_sums(series: Array) -> Array:
        total = np.cumsum(np.pad(series, (width // 2 + 1, width // 2)))
        return total[width:] - total[:-width]

    return divide(window_sums(np.where(valid, values, 0.0)), window_sums(valid))


def group_means(values: Array, groups: Array, size: int = 0, min_count: float = 1) -> Array:
    """Return the mean of the valid values in each integer group, or NaN for one with fewer than `min_count`."""
    valid = ~np.isnan(values)
    counts = np.bincount(groups, valid, size)
    return divide(np.bincount(groups, np.where(valid, values, 0.0), size), counts * (counts >= min_count))


def correlation(first: Array, second: Array) -> float:
    """Return Pearson's r over the pairs in which both values are valid, or 0 if it is undefined."""
    both = ~np.isnan(first + second)
    if not both.all():
        first, second = first[both], second[both]
    if len(first) < 3:
        return 0.0
    first, second = first - first.mean(), second - second.mean()
    scale = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / scale) if scale > 1e-12 else 0.0


def weighted_mean(rows: Array, weights: Array) -> Array:
    """Return the weighted mean of each column, over the rows that are valid in it."""
    valid = ~np.isnan(rows)
    return divide(weights @ np.where(valid, rows, 0.0), weights @ valid)


def group_by_pattern(valid: Array) -> list[tuple[Array, Array]]:
    """Group the columns of a boolean matrix by which of their rows are true.

    Returns:
        The indices of the true rows and of the columns for each pattern, the most common first. Columns without any
        true row are left out.
    """
    codes = np.zeros(valid.shape[1], dtype=np.int64)
    for number, row in enumerate(valid, 1):
        codes = 2 * codes + row
        if number % 32 == 0:  # renumber the codes before they overflow
            codes = np.unique(codes, return_inverse=True)[1]
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(order) else []
    found = [(np.flatnonzero(valid[:, columns[0]]), columns) for columns in groups]
    return sorted(((rows, columns) for rows, columns in found if len(rows)), key=lambda group: -len(group[1]))
