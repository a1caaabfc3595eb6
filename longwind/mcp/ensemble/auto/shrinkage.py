"""How much of the correction from the campaign to the long term can be believed: signal over signal plus noise."""

from dataclasses import dataclass

import numpy as np

from longwind.mcp.alignment.problem import Problem
from longwind.mcp.uncertainty import daily_cycle
from longwind.numerics.arrays import Array, group_means, moving_mean

NOISE_SHARE = 0.15  # of the weekly error: the part that lasts as long as a year's campaign
FLAT_CYCLE = 0.025  # a reference whose daily cycle is under this share of the mean is blind to heating, as the sea is
SEASONAL_NOISE = 3.2  # weekly errors, for such a reference


@dataclass(frozen=True)
class Seasonal:
    """The part of the correction that is owed to the seasons which the campaign missed."""

    correction_ms: float
    kept: float


def shrinkage(problem: Problem, speed: Array, weekly_error: float, seasons: float) -> float:
    """The share of the correction to keep.

    The signal is how much the wind varies between spans as long as the campaign. Where that is small
    beside the references' error, most of the apparent correction is their drift.
    """
    monthly = problem.grid.monthly_means(speed)
    months = len(np.unique(problem.grid.month[problem.hours]))
    if np.count_nonzero(~np.isnan(monthly)) < 3 * months:
        return 1.0  # too few such spans to tell
    spans = moving_mean(monthly, min(months, 12) - 1 | 1)[~np.isnan(monthly)]
    signal = float(np.var(spans) / max(float(np.mean(spans)), 1e-9) ** 2)
    return signal / max(signal + (NOISE_SHARE * weekly_error) ** 2 / seasons, 1e-18)


def seasonal_part(problem: Problem, speed: Array, weekly_error: float, unexplained: float) -> Seasonal:
    """Heating mixes wind down by day and in summer. A reference that misses the one has other seasons too."""
    monthly = problem.grid.monthly_means(speed)
    calendar = problem.grid.month_edges[0] % 12
    usual = group_means(monthly, calendar, 12)
    if np.isnan(usual).any():
        return Seasonal(0.0, 1.0)
    correction_ms = float(usual.mean() - usual[calendar[problem.grid.month[problem.hours]]].mean())
    blind = 1 / (1 + (daily_cycle(problem, speed[problem.hours]) / FLAT_CYCLE) ** 4)
    signal = float(usual.var() / max(usual.mean(), 1e-9) ** 2)
    return Seasonal(
        correction_ms, signal / max(signal + unexplained * (SEASONAL_NOISE * blind * weekly_error) ** 2, 1e-18)
    )
