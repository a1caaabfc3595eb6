"""The long-term level of `auto`: a robust consensus of the estimates from each reference alone.

A joint regression leans on whichever reference fits best hour by hour, and inherits its drift.
The mean is better served by spreading the weight, since the references drift independently.
"""

from dataclasses import dataclass

import numpy as np

from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.auto.features import CORE_FEATURES
from longwind.mcp.ensemble.auto.ridge import fit_ridge
from longwind.mcp.ensemble.combination import Predictions
from longwind.numerics.arrays import Array, correlation, moving_mean, weighted_mean

DAY_HOURS = 25
PENALTY = 2e-3
OUTLIER_SHARE = 0.03  # an estimate this far from the consensus starts to lose weight


@dataclass(frozen=True)
class Consensus:
    """The target's hourly speed in m/s from each reference alone, the references' weights and their weighted mean."""

    estimates: Array  # a row for each reference
    weights: Array
    speed: Array


def fit_consensus(problem: Problem, features: list[Array], predictions: Predictions) -> Consensus:
    """Estimate the target's speed from each reference alone, and down-weight those that wander or disagree."""
    # The daily fit follows a reference's slow changes, real or not, and the hourly fit damps them, so both count half.
    hourly = [predictions["linear", reference.name].speed for reference in problem.references]
    estimates = (np.array([_daily_fit(problem, rows) for rows in features]) + np.array(hourly)) / 2
    r = np.array([correlation(row[problem.hours], problem.target.speed) for row in estimates])
    wander = np.array([reference.wander for reference in problem.references])
    trust = np.array([reference.trust for reference in problem.references])
    overlap = np.mean(~np.isnan(estimates[:, problem.hours]), axis=1)
    prior = trust * overlap / np.sqrt(np.maximum(1 - r**2, 0.01)) / (wander**2 + 0.005**2)
    weights = prior
    sample = estimates[:, ::5]
    for _ in range(5):
        combined = weighted_mean(sample, weights)
        departures = np.array([_mean_or_zero(row - combined) for row in sample]) / np.nanmean(combined)
        weights = prior / np.sqrt(1 + (departures / OUTLIER_SHARE) ** 2)
    weights = weights / weights.sum()
    return Consensus(estimates, weights, weighted_mean(estimates, weights))


def _mean_or_zero(values: Array) -> float:
    valid = values[~np.isnan(values)]
    return float(valid.mean()) if len(valid) else 0.0


def _daily_fit(problem: Problem, features: Array) -> Array:
    """Return the target's hourly speed from a regression on daily means.

    Hourly noise flattens a slope, whereas the long-term mean depends on the slow changes.
    """
    rows = np.flatnonzero(~np.isnan(features[0, problem.hours]))
    hours = problem.hours[rows]
    concurrent = np.vstack([features[:CORE_FEATURES, hours], problem.target.speed[rows]])
    gridded = np.full((CORE_FEATURES + 1, hours[-1] - hours[0] + 1), np.nan)
    gridded[:, hours - hours[0]] = concurrent
    daily = np.array([moving_mean(row, DAY_HOURS)[hours - hours[0]] for row in gridded])
    slopes = fit_ridge(daily[:-1], daily[-1:], problem.fold[rows], (PENALTY,)).slopes[0]
    estimate = slopes @ features[:CORE_FEATURES]
    return estimate + (concurrent[-1].mean() - estimate[hours].mean())
