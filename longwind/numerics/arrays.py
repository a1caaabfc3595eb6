"""Small NumPy helpers for series in which gaps are normal."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def divide(top: Array, bottom: Array, otherwise: float = np.nan) -> Array:
    """Return `top / bottom`, with `otherwise` where `bottom` is not positive."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratio = np.asarray(np.divide(top, bottom), dtype=float)
    np.copyto(ratio, otherwise, where=np.logical_not(bottom > 0))
    return ratio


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
    gaps, half = np.isnan(values), width // 2
    if gaps.any():
        return divide(_window_sums(np.where(gaps, 0.0, values), half), _window_sums(~gaps, half))
    counts = np.full(len(values), float(width))
    missing_at_start = np.arange(half, 0, -1)[: len(values)]
    counts[: len(missing_at_start)] -= missing_at_start
    counts[::-1][: len(missing_at_start)] -= missing_at_start
    return _window_sums(values, half) / counts


def _window_sums(values: Array, half: int) -> Array:
    """Return the sum of each value and the `half` values on each side of it, as far as there are any."""
    size, width = len(values), 2 * half + 1
    total = np.zeros(size + width, dtype=np.int32 if values.dtype == bool else float)
    np.cumsum(values, dtype=total.dtype, out=total[half + 1 : half + 1 + size])
    total[half + 1 + size :] = total[half + size]
    return total[width:] - total[:-width]


def group_means(values: Array, groups: Array, size: int = 0, min_count: float = 1) -> Array:
    """Return the mean of the valid values in each integer group, or NaN for one with fewer than `min_count`."""
    gaps = np.isnan(values)
    if gaps.any():
        sums, counts = np.bincount(groups, np.where(gaps, 0.0, values), size), np.bincount(groups, ~gaps, size)
    else:
        sums, counts = np.bincount(groups, values, size), np.bincount(groups, minlength=size)
    return divide(sums, counts * (counts >= min_count))


class SortedGroups:
    """Rows whose group numbers never fall, such as a record's hours, for quicker means than `group_means` gives."""

    def __init__(self, groups: Array, size: int) -> None:
        self._groups, self._size = groups, size
        self._starts = np.flatnonzero(np.diff(groups, prepend=-1))
        self._counts = np.bincount(groups, minlength=size)

    def means(self, values: Array, min_count: float = 1) -> Array:
        """Return the mean of the valid values in each group, or NaN for one with fewer than `min_count`."""
        filled, sums = np.array(values, dtype=float), np.zeros(self._size)
        gaps = np.flatnonzero(np.isnan(filled))
        filled[gaps] = 0.0
        sums[self._groups[self._starts]] = np.add.reduceat(filled, self._starts)
        counts = self._counts - np.bincount(self._groups[gaps], minlength=self._size)
        return divide(sums, counts * (counts >= min_count))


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


def lagged_correlations(first: Array, second: Array, lags: Sequence[int]) -> Array:
    """Return `correlation(shift_values(first, lag), second)` for each lag, from sums that the lags share."""
    a, has_a, b, has_b = *_centred(first), *_centred(second)
    a_squared, b_squared, found = a * a, b * b, np.zeros(len(lags))
    for number, lag in enumerate(lags):
        kept = max(len(a) - abs(lag), 0)
        early, late = slice(0, kept), slice(abs(lag), abs(lag) + kept)
        i, j = (early, late) if lag >= 0 else (late, early)
        count, sum_a, sum_b = has_a[i] @ has_b[j], a[i] @ has_b[j], has_a[i] @ b[j]
        if count >= 3:
            squares = a_squared[i] @ has_b[j], has_a[i] @ b_squared[j]
            spread_a, spread_b = squares[0] - sum_a**2 / count, squares[1] - sum_b**2 / count
            if spread_a > 1e-9 * squares[0] and spread_b > 1e-9 * squares[1] and spread_a * spread_b > 1e-24:
                found[number] = (a[i] @ b[j] - sum_a * sum_b / count) / np.sqrt(spread_a * spread_b)
    return found


def _centred(values: Array) -> tuple[Array, Array]:
    """Return the values less their mean, with 0 in the gaps, and a 1 for each valid one."""
    valid = ~np.isnan(values)
    return np.where(valid, values - (values[valid].mean() if valid.any() else 0.0), 0.0), 1.0 * valid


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
