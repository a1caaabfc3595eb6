"""How well a reference stands for the target, beyond one correlation (Salehi Borujeni et al. 2021, 2.3)."""

import numpy as np
import pandas as pd
from scipy.signal import welch
from scipy.spatial.distance import cdist

from longwind.numerics.arrays import Array, correlation, zero_gaps
from longwind.numerics.embedding import choose_embedding, embed


def correlation_by_scale(target: pd.Series, reference: pd.Series) -> dict[str, float]:
    """Pearson's r of hourly, daily and monthly means over the shared hours; NaN with under four means."""
    pair = pd.concat([target, reference], axis=1, sort=True).dropna()
    found = {}
    for name, rule, hours in (("hourly_r", "h", 1), ("daily_r", "D", 18), ("monthly_r", "MS", 360)):
        groups = pair.resample(rule)
        means = groups.mean()[groups.size() >= hours].to_numpy()
        found[name] = correlation(*means.T) if len(means) >= 4 else np.nan
    return found


def power_spectrum(hourly: Array) -> tuple[Array, Array]:
    """Periods in hours, and Welch's power spectral density in (m/s)^2 h. Gaps count as the mean."""
    frequency, density = welch(zero_gaps(hourly - np.nanmean(hourly)), nperseg=min(len(hourly), 24 * 60))
    return 1 / frequency[1:], density[1:] / np.mean(~np.isnan(hourly))


def shared_embedding(first: Array, second: Array) -> tuple[int, int]:
    """The larger delay and the larger dimension of the two series, as the paper takes."""
    delay, dimension = np.max([choose_embedding(first), choose_embedding(second)], axis=0)
    return int(delay), int(dimension)


def recurrence_distance(first: Array, second: Array, delay: int, dimension: int) -> float:
    """L_m: the mean of the cross-recurrence matrix's diagonal over its largest entry; 0 is the same dynamics.

    Each series is standardised first, so that a difference in height does not count.
    """
    x, y = (embed((each - np.nanmean(each)) / (np.nanstd(each) or 1.0), delay, dimension) for each in (first, second))
    both = ~np.isnan(x + y).any(axis=1)
    if not both.any():
        return np.nan
    # The largest entry joins two outlying states, so the outermost few of each are enough to find it.
    outer = [each[both][np.argsort(-np.linalg.norm(each[both], axis=1))[:1000]] for each in (x, y)]
    return float(np.linalg.norm(x[both] - y[both], axis=1).mean() / max(cdist(*outer).max(), 1e-12))
