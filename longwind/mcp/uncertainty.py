"""The uncertainty that a long-term correction leaves in the mean speed.

The held-out residuals show only the error that changes within the campaign. Most of the error of a
long-term mean changes more slowly than that, so it is inferred from the size of the faster error and
from how the references wander against each other. docs/accuracy.md gives the calibration.
"""

import math
from dataclasses import dataclass

import numpy as np

from longwind.mcp.alignment.problem import Problem
from longwind.mcp.alignment.reference import source_numbers
from longwind.mcp.ensemble.combination import Combination
from longwind.mcp.methods.base import moments
from longwind.numerics.arrays import Array, correlation, group_means, weighted_mean
from longwind.time.series import WEEK_HOURS

WEEKS_PER_YEAR = 52.18
# What the references do not share with the site may also drift. These factors give that drift from the
# unexplained share of the daily variance, and from the daily cycle that the references miss.
SITE_DRIFT, CYCLE_DRIFT = 0.08, 0.2
REFERENCE_DRIFT = 0.5  # as a share of the references' wander
SINGLE_REFERENCE_WANDER = 0.008  # assumed when there is no other reference to compare with
UNSEEN_SEASONS = 0.5  # as a share of the weekly error, and of the daily cycle that the references miss
MIN_DRIFT = 0.002
# A step of 5% in a reference's own past cannot be told from the climate. This allows for one in every tenth record.
UNCHECKED_REFERENCE = 0.0075
UNCHECKED_PART = "unchecked references"


def in_quadrature(parts: dict[str, float]) -> float:
    """Return the root sum of squares of independent uncertainties."""
    return float(np.sqrt(sum(part**2 for part in parts.values())))


def is_checked(parts: dict[str, float]) -> bool:
    """Return whether, by these parts of an uncertainty, the references can check each other for most of the time."""
    return parts.get(UNCHECKED_PART, 0.0) < UNCHECKED_REFERENCE / 2


def unchecked_share(problem: Problem) -> float:
    """Return the share of the long-term months in which neither the target nor a second source checks a reference."""
    grid, references = problem.grid, problem.references
    month_count = len(grid.month_edges[0])
    has_data = np.zeros((len(references), month_count), dtype=bool)  # by source and month
    for reference, source in zip(references, source_numbers(references), strict=True):
        has_data[source] |= (reference.trust == 1) & ~np.isnan(grid.monthly_means(reference.wind.speed))
    is_measured = np.bincount(grid.month[problem.hours], minlength=month_count) >= WEEK_HOURS
    checked = is_measured | (has_data.sum(axis=0) > 1)
    return float(np.mean(~checked[problem.window]))


def season_coverage(problem: Problem) -> float:
    """Return the share of the weeks of the year in which the campaign has data, from 0 to 1."""
    week = ((problem.grid.first + problem.hours) % 8766 * 52) // 8766
    counts = np.bincount(week, minlength=52)
    return float(np.minimum(counts / min(0.5 * np.median(counts[counts > 0]), WEEK_HOURS / 2), 1).mean())


def daily_cycle(problem: Problem, values: Array) -> float:
    """Return the standard deviation of the values' mean daily profile, as a fraction of the target's mean speed."""
    by_hour = group_means(values, (problem.grid.first + problem.hours) % 24, 24)
    return float(np.nanstd(by_hour) / problem.target.speed.mean())


def weekly_error(problem: Problem, held_out: Array) -> float:
    """Return the standard deviation of the held-out error of weekly means, as a fraction of the mean speed."""
    error = held_out - problem.target.speed
    week = (problem.hours - problem.hours[0]) // WEEK_HOURS
    weekly = group_means(error, week, min_count=0.3 * np.bincount(week).max())
    weekly = weekly[~np.isnan(weekly)]
    # A few weeks say little about their own scatter, so the hourly error is counted as four more weeks.
    squares = np.sum((weekly - weekly.mean()) ** 2) + 4 * np.nanvar(error) / 16
    return float(np.sqrt(squares / (len(weekly) + 3)) / problem.target.speed.mean())


@dataclass(frozen=True)
class UncertaintyInputs:
    """The statistics from which the uncertainty is computed. Errors are fractions of the mean speed.

    Attributes:
        weekly_error: The standard deviation of the held-out error of weekly means.
        missed_cycle: The part of the site's daily cycle that the references do not show.
        weeks: The number of weeks with concurrent data.
        seasons: The share of the year that the campaign covers.
        wander: The standard deviation of a typical reference's yearly mean against the others.
        disagreement: The standard error implied by the spread of the references' separate estimates.
        method_bias: The method's bias against a regression of the measurements on its predictions.
        correction: The change from the campaign's mean to the long-term mean.
        unexplained: The share of the hourly variance that the predictions do not explain.
        unexplained_daily: The same share for daily means.
        unchecked: The share of the long term in which a fault of a reference could not be seen.
    """

    weekly_error: float
    missed_cycle: float
    weeks: float
    seasons: float
    wander: float
    disagreement: float
    method_bias: float
    correction: float
    unexplained: float
    unexplained_daily: float
    unchecked: float

    def parts(self, more_months: float = 0) -> dict[str, float]:
        """Return the relative standard uncertainty by cause, after `more_months` of further measurement."""
        weeks = self.weeks + more_months * WEEKS_PER_YEAR / 12
        unseen = max(0.0, 1 - self.seasons - more_months / 12)
        noise_factor = float(np.sqrt(self.weeks / weeks))
        # Drift lasts for years, so a second year on site averages out far less of it than of the noise.
        drift_factor = max(weeks / WEEKS_PER_YEAR, 1.0) ** -0.25
        drift = math.hypot(
            SITE_DRIFT * self.unexplained_daily,
            CYCLE_DRIFT * self.missed_cycle,
            REFERENCE_DRIFT * self.wander,
            MIN_DRIFT,
        )
        return {
            "scatter": self.weekly_error / float(np.sqrt(weeks)),
            "drift": drift_factor * drift,
            "unseen seasons": UNSEEN_SEASONS * unseen * float(np.hypot(self.weekly_error, self.missed_cycle)),
            "disagreeing references": self.disagreement * float(np.sqrt(noise_factor)),
            UNCHECKED_PART: UNCHECKED_REFERENCE * self.unchecked,
            "weak correlation": abs(self.correction) * self.unexplained * 0.5 * noise_factor,
            "method": abs(self.method_bias) * noise_factor,
        }


def uncertainty_inputs(problem: Problem, combination: Combination, mean_speed: float) -> UncertaintyInputs:
    """Measure the statistics that the uncertainty of `mean_speed` (m/s) depends on."""
    known = ~np.isnan(combination.held_out.speed)
    held_out, measured = combination.held_out.speed[known], problem.target.speed[known]
    _, mean_measured, var_predicted, var_measured, covariance = moments(held_out, measured)
    r_squared = covariance**2 / max(var_predicted * var_measured, 1e-18)

    fitted = combination.series.speed[problem.hours].mean()
    slope = np.clip(covariance / max(var_predicted, 1e-12), 0.0, 1.5)
    regressed = problem.target.speed.mean() + np.sqrt(slope) * (mean_speed - fitted)
    combined = weighted_mean(combination.estimates[:, problem.hours], combination.weights)
    day = (problem.grid.first + problem.hours) // 24
    by_day = (group_means(speed, day - day[0]) for speed in (combined, problem.target.speed))
    wander = float(np.sqrt(combination.weights @ [reference.wander**2 for reference in problem.references]))
    scale = max(mean_speed, 1e-9)
    return UncertaintyInputs(
        weekly_error=weekly_error(problem, combination.held_out.speed),
        missed_cycle=daily_cycle(problem, problem.target.speed - combined),
        weeks=min(float(np.count_nonzero(np.bincount(problem.hours // WEEK_HOURS))), len(problem.hours) / 48),
        seasons=season_coverage(problem),
        wander=wander or SINGLE_REFERENCE_WANDER,
        disagreement=_disagreement(combination.estimates[:, problem.window_hours], combination.weights) / scale,
        method_bias=0.0 if problem.settings.is_auto else float(mean_speed - regressed) / scale,
        correction=float(mean_speed - mean_measured) / scale,
        unexplained=float(1 - r_squared),
        unexplained_daily=1 - float(np.nan_to_num(correlation(*by_day))) ** 2,
        unchecked=unchecked_share(problem),
    )


def _disagreement(estimates: Array, weights: Array) -> float:
    """Return the standard error of the weighted estimate, counting at most two references as independent."""
    if len(estimates) == 1:
        return 0.0
    sample = estimates[:, ::5]
    valid = ~np.isnan(sample)
    combined = weights @ np.where(valid, sample, 0.0) / np.maximum(weights @ valid, 1e-300)
    departures = np.where(valid, sample - combined, 0.0).sum(axis=1) / np.maximum(valid.sum(axis=1), 1)
    return float(np.sqrt(weights @ departures**2 / 2))
