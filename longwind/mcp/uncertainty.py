"""The uncertainty that a long-term correction leaves in the mean speed.

The held-out residuals show only the error that changes within the campaign. Most of the error of a
long-term mean changes more slowly than that, so it is inferred from the size of the faster error and
from how the references wander against each other. docs/accuracy.md gives the calibration.
"""

import math
from dataclasses import dataclass

import numpy as np

from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.combination import Combination
from longwind.mcp.methods.base import moments
from longwind.numerics.arrays import Array, correlation, group_means, weighted_mean
from longwind.time.series import WEEK_HOURS

WEEKS_PER_YEAR = 52.18
# What the references do not share with the site may also drift. These are of the daily variance and cycle.
SITE_DRIFT, CYCLE_DRIFT = 0.08, 0.2
REFERENCE_DRIFT = 0.5
LONE_WANDER = 0.008  # of a reference that has no other to be compared with
UNSEEN_SEASONS = 0.5  # of the weekly error, and of the daily cycle that the references miss
FLOOR = 0.002


def total(parts: dict[str, float]) -> float:
    return float(np.sqrt(sum(part**2 for part in parts.values())))


def season_coverage(problem: Problem) -> float:
    """The share of the year's weeks in which the campaign has data."""
    week = ((problem.grid.first + problem.hours) % 8766 * 52) // 8766
    counts = np.bincount(week, minlength=52)
    return float(np.minimum(counts / min(0.5 * np.median(counts[counts > 0]), WEEK_HOURS / 2), 1).mean())


def daily_cycle(problem: Problem, values: Array) -> float:
    """The standard deviation of the campaign's mean day, relative to the mean speed."""
    by_hour = group_means(values, (problem.grid.first + problem.hours) % 24, 24)
    return float(np.nanstd(by_hour) / problem.target.speed.mean())


def weekly_error(problem: Problem, held: Array) -> float:
    """Standard deviation of the held-out error of weekly means, relative to the mean speed."""
    error = held - problem.target.speed
    week = (problem.hours - problem.hours[0]) // WEEK_HOURS
    weekly = group_means(error, week, min_count=0.3 * np.bincount(week).max())
    weekly = weekly[~np.isnan(weekly)]
    # A few weeks say little about their own scatter, so the hourly error stands in for four more.
    squares = np.sum((weekly - weekly.mean()) ** 2) + 4 * np.nanvar(error) / 16
    return float(np.sqrt(squares / (len(weekly) + 3)) / problem.target.speed.mean())


@dataclass(frozen=True)
class UncertaintyInputs:
    """All but `weeks` and `seasons` are relative to the mean speed."""

    weekly_error: float  # standard deviation of the held-out error of weekly means
    missed_cycle: float  # the site's daily cycle that the references do not show
    weeks: float
    seasons: float  # share of the year that the campaign covers
    wander: float  # of a typical reference's yearly level against the others
    disagreement: float  # between the references' own estimates
    method_bias: float  # against a regression of the measurements on the method's predictions
    correction: float  # from the campaign's mean to the long term's
    unexplained: float  # share of the hourly variance
    unexplained_daily: float

    def parts(self, more_months: float = 0) -> dict[str, float]:
        """Relative 1-sigma by cause, as it is or as it would be after more months on site."""
        weeks = self.weeks + more_months * WEEKS_PER_YEAR / 12
        unseen = max(0.0, 1 - self.seasons - more_months / 12)
        shorter = float(np.sqrt(self.weeks / weeks))
        # Drift lasts years, so a second year on site averages out far less of it than of the noise.
        years = max(weeks / WEEKS_PER_YEAR, 1.0) ** -0.25
        return {
            "scatter": self.weekly_error / float(np.sqrt(weeks)),
            "drift": years
            * math.hypot(
                SITE_DRIFT * self.unexplained_daily,
                CYCLE_DRIFT * self.missed_cycle,
                REFERENCE_DRIFT * self.wander,
                FLOOR,
            ),
            "unseen seasons": UNSEEN_SEASONS * unseen * float(np.hypot(self.weekly_error, self.missed_cycle)),
            "disagreeing references": self.disagreement * float(np.sqrt(shorter)),
            "weak correlation": abs(self.correction) * self.unexplained * 0.5 * shorter,
            "method": abs(self.method_bias) * shorter,
        }


def gather_evidence(problem: Problem, combination: Combination, mean_speed: float) -> UncertaintyInputs:
    known = ~np.isnan(combination.held.speed)
    held, measured = combination.held.speed[known], problem.target.speed[known]
    _, mean_measured, var_held, var_measured, covariance = moments(held, measured)
    r_squared = covariance**2 / max(var_held * var_measured, 1e-18)

    fitted = combination.series.speed[problem.hours].mean()
    slope = np.clip(covariance / max(var_held, 1e-12), 0.0, 1.5)
    regressed = problem.target.speed.mean() + np.sqrt(slope) * (mean_speed - fitted)
    agreed = weighted_mean(combination.estimates[:, problem.hours], combination.weights)
    day = (problem.grid.first + problem.hours) // 24
    by_day = (group_means(each, day - day[0]) for each in (agreed, problem.target.speed))
    scale = max(mean_speed, 1e-9)
    return UncertaintyInputs(
        weekly_error=weekly_error(problem, combination.held.speed),
        missed_cycle=daily_cycle(problem, problem.target.speed - agreed),
        weeks=min(float(np.count_nonzero(np.bincount(problem.hours // WEEK_HOURS))), len(problem.hours) / 48),
        seasons=season_coverage(problem),
        wander=float(np.sqrt(combination.weights @ [each.wander**2 for each in problem.references])) or LONE_WANDER,
        disagreement=_disagreement(combination.estimates[:, problem.window_hours], combination.weights) / scale,
        method_bias=0.0 if problem.settings.is_auto else float(mean_speed - regressed) / scale,
        correction=float(mean_speed - mean_measured) / scale,
        unexplained=float(1 - r_squared),
        unexplained_daily=1 - float(np.nan_to_num(correlation(*by_day))) ** 2,
    )


def _disagreement(estimates: Array, weights: Array) -> float:
    """Standard error of the weighted estimate, with no more than two references counted as independent."""
    if len(estimates) == 1:
        return 0.0
    sample = estimates[:, ::5]
    valid = ~np.isnan(sample)
    agreed = weights @ np.where(valid, sample, 0.0) / np.maximum(weights @ valid, 1e-300)
    departures = np.where(valid, sample - agreed, 0.0).sum(axis=1) / np.maximum(valid.sum(axis=1), 1)
    return float(np.sqrt(weights @ departures**2 / 2))
