"""Shrinkage of the correction from the campaign's mean to the long-term mean.

The share that is kept is the signal's variance over the sum of the signal's and the noise's.
"""

from dataclasses import dataclass

import numpy as np

from longwind.mcp.alignment.problem import Problem
from longwind.mcp.uncertainty import daily_cycle
from longwind.numerics.arrays import Array, group_means, moving_mean

NOISE_SHARE = 0.15  # the share of the weekly error that persists through a year's campaign
FLAT_CYCLE = 0.025  # a daily cycle under this share of the mean shows no surface heating, as at sea
SEASONAL_NOISE = 3.2  # the seasonal error of such a reference, in multiples of the weekly error


@dataclass(frozen=True)
class SeasonalCorrection:
    """The part of the correction that is due to the seasons the campaign missed, and the share of it to keep."""

    correction_ms: float
    kept: float


def share_to_keep(problem: Problem, speed: Array, weekly_error: float, seasons: float) -> float:
    """Return the share of the long-term correction to keep, from 0 to 1.

    The signal is how much the wind varies between spans as long as the campaign. Where that is small
    compared with the references' error, most of the apparent correction is their drift.
    """
    monthly = problem.grid.monthly_means(speed)
    months = len(np.unique(problem.grid.month[problem.hours]))
    if np.count_nonzero(~np.isnan(monthly)) < 3 * months:
        return 1.0  # there are too few such spans to estimate their variance
    odd_width = (min(months, 12) - 1) | 1
    spans = moving_mean(monthly, odd_width)[~np.isnan(monthly)]
    signal = float(np.var(spans) / max(float(np.mean(spans)), 1e-9) ** 2)
    return signal / max(signal + (NOISE_SHARE * weekly_error) ** 2 / seasons, 1e-18)


def seasonal_correction(problem: Problem, speed: Array, weekly_error: float, unexplained: float) -> SeasonalCorrection:
    """Return the correction for the seasons that the campaign missed, and the share of it to keep.

    Surface heating mixes faster wind down both by day and in summer. A reference that lacks the daily cycle therefore
    has different seasons from the site too, and less of its seasonal correction is kept.
    """
    monthly = problem.grid.monthly_means(speed)
    calendar = problem.grid.month_edges[0] % 12
    calendar_means = group_means(monthly, calendar, 12)
    if np.isnan(calendar_means).any():
        return SeasonalCorrection(correction_ms=0.0, kept=1.0)
    correction_ms = float(calendar_means.mean() - calendar_means[calendar[problem.grid.month[problem.hours]]].mean())
    flatness = 1 / (1 + (daily_cycle(problem, speed[problem.hours]) / FLAT_CYCLE) ** 4)
    signal = float(calendar_means.var() / max(calendar_means.mean(), 1e-9) ** 2)
    noise = unexplained * (SEASONAL_NOISE * flatness * weekly_error) ** 2
    return SeasonalCorrection(correction_ms, kept=signal / max(signal + noise, 1e-18))
