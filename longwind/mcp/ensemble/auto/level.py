"""The long-term level of `auto`: a robust consensus of what each reference says alone.

A joint regression leans on whichever reference fits best hour by hour, and inherits its drift.
The mean is better served by spreading the weight, since the references drift independently.
"""

from dataclasses import dataclass

import numpy as np

from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.auto.features import CORE
from longwind.mcp.ensemble.auto.ridge import fit_ridge
from longwind.mcp.ensemble.combination import Predictions
from longwind.numerics.arrays import Array, correlation, moving_mean, weighted_mean

DAY_HOURS = 25
PENALTY = 2e-3
OUTLIER_SHARE = 0.03  # an estimate this far from the consensus starts to lose weight


@dataclass(frozen=True)
class Consensus:
    estimates: Array  # one row for each reference: the target's speed from it alone
    weights: Array
    speed: Array


def consensus(problem: Problem, features: list[Array], sector_fits: Predictions) -> Consensus:
    # The daily fit follows a reference's slow changes, true or not; the hourly fit damps them. Each is half right.
    hourly = [sector_fits["linear", reference.name].speed for reference in problem.references]
    estimates = (np.array([_daily_fit(problem, each) for each in features]) + np.array(hourly)) / 2
    fit = np.array([correlation(row[problem.hours], problem.target.speed) for row in estimates])
    wander = np.array([reference.wander for reference in problem.references])
    trust = np.array([reference.trust for reference in problem.references])
    overlap = np.mean(~np.isnan(estimates[:, problem.hours]), axis=1)
    prior = trust * overlap / np.sqrt(np.maximum(1 - fit**2, 0.01)) / (wander**2 + 0.005**2)
    weights = prior
    daily = estimates[:, ::5]
    for _ in range(5):
        agreed = weighted_mean(daily, weights)
        departures = np.array([_mean(row - agreed) for row in daily]) / np.nanmean(agreed)
        weights = prior / np.sqrt(1 + (departures / OUTLIER_SHARE) ** 2)
    weights = weights / weights.sum()
    return Consensus(estimates, weights, weighted_mean(estimates, weights))


def _mean(values: Array) -> float:
    valid = values[~np.isnan(values)]
    return float(valid.mean()) if len(valid) else 0.0


def _daily_fit(problem: Problem, features: Array) -> Array:
    """Regression on daily means. Hourly noise flattens a slope, and the long term turns on slow changes."""
    rows = np.flatnonzero(~np.isnan(features[0, problem.hours]))
    hours = problem.hours[rows]
    concurrent = np.vstack([features[:CORE, hours], problem.target.speed[rows]])
    spread_out = np.full((CORE + 1, hours[-1] - hours[0] + 1), np.nan)
    spread_out[:, hours - hours[0]] = concurrent
    daily = np.array([moving_mean(row, DAY_HOURS)[hours - hours[0]] for row in spread_out])
    slopes = fit_ridge(daily[:-1], daily[-1:], problem.fold[rows], (PENALTY,)).slopes[0]
    estimate = slopes @ features[:CORE]
    return estimate + (concurrent[-1].mean() - estimate[hours].mean())
