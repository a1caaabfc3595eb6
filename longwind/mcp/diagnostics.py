"""Measures of how well a reference represents the target, beyond a single correlation.

They follow Salehi Borujeni et al. (2021), section 2.3.
"""

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from longwind.numerics.arrays import Array, correlation, zero_gaps
from longwind.numerics.embedding import choose_embedding, embed


def correlation_by_scale(target: pd.Series, reference: pd.Series) -> dict[str, float]:
    """Return Pearson's r between the hourly, daily and monthly means of two series.

    Only concurrent values are used. A day needs 18 of them to count, and a month needs 360.

    Args:
        target: The target's hourly speed in m/s, on a DatetimeIndex.
        reference: The reference's hourly speed in m/s, on a DatetimeIndex.

    Returns:
        The correlations under the keys `hourly_r`, `daily_r` and `monthly_r`. A time scale with fewer than four
        means gives NaN.
    """
    pair = pd.concat([target, reference], axis=1, sort=True).dropna()
    correlations = {}
    for name, rule, min_hours in (("hourly_r", "h", 1), ("daily_r", "D", 18), ("monthly_r", "MS", 360)):
        groups = pair.resample(rule)
        means = groups.mean()[groups.size() >= min_hours].to_numpy()
        correlations[name] = correlation(*means.T) if len(means) >= 4 else np.nan
    return correlations


def power_spectrum(hourly: Array) -> tuple[Array, Array]:
    """Return the power spectrum of an hourly speed series, by Welch's method.

    The segments are up to 60 days long. Gaps are filled with the mean, and the density is scaled up to allow for them.

    Args:
        hourly: Speeds in m/s for consecutive hours, with NaN in gaps.

    Returns:
        The periods in hours, longest first, and the power spectral density at each in (m/s)^2 h.
    """
    from scipy.signal import welch  # it is slow to load, and only a study needs it

    frequency, density = welch(zero_gaps(hourly - np.nanmean(hourly)), nperseg=min(len(hourly), 24 * 60))
    return 1 / frequency[1:], density[1:] / np.mean(~np.isnan(hourly))


def shared_embedding(first: Array, second: Array) -> tuple[int, int]:
    """Choose one delay embedding that suits two series.

    Each series' delay is chosen by mutual information and its dimension by false nearest neighbours. The larger
    delay and the larger dimension are then taken, as in Salehi Borujeni et al. (2021), section 2.3.

    Args:
        first: Speeds in m/s at a regular time step.
        second: Another such series.

    Returns:
        The delay in time steps, and the number of dimensions.
    """
    delay, dimension = np.max([choose_embedding(first), choose_embedding(second)], axis=0)
    return int(delay), int(dimension)


def recurrence_distance(first: Array, second: Array, delay: int, dimension: int) -> float:
    """Return the cross-recurrence distance L_m between two series (Salehi Borujeni et al. 2021, section 2.3).

    L_m is the mean of the cross-recurrence matrix's diagonal divided by the matrix's largest entry. Each series is
    standardised first, so that a difference in measurement height does not count.

    Args:
        first: Speeds in m/s at a regular time step, with NaN in gaps.
        second: Speeds in m/s at the same times.
        delay: The embedding's delay in time steps, for example from `shared_embedding`.
        dimension: The embedding's number of dimensions.

    Returns:
        A dimensionless distance, which is 0 for identical dynamics. It is NaN if the two series never have a
        complete embedded state at the same time.
    """
    x, y = (embed(_standardise(series), delay, dimension) for series in (first, second))
    both = ~np.isnan(x + y).any(axis=1)
    if not both.any():
        return np.nan
    # The largest distance is between two outlying states, so only the outermost states of each series are searched.
    outer = [states[both][np.argsort(-np.linalg.norm(states[both], axis=1))[:1000]] for states in (x, y)]
    return float(np.linalg.norm(x[both] - y[both], axis=1).mean() / max(cdist(*outer).max(), 1e-12))


def _standardise(series: Array) -> Array:
    return (series - np.nanmean(series)) / (np.nanstd(series) or 1.0)
