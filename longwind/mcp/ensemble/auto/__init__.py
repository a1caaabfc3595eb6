"""`auto`: the hourly shape from a stacked regression, the level from a consensus, the spread from the scatter."""

from typing import Any

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.auto.features import NEARBY_HOURS, clock_features, reference_features
from longwind.mcp.ensemble.auto.joint import JOINT, TeamFit, fit_team, form_teams
from longwind.mcp.ensemble.auto.level import consensus
from longwind.mcp.ensemble.auto.shrinkage import seasonal_part, shrinkage
from longwind.mcp.ensemble.combination import Combination, Predictions, component, hybrid_direction
from longwind.mcp.ensemble.spread import restore_spread
from longwind.mcp.uncertainty import season_coverage, weekly_error
from longwind.numerics.arrays import Array, correlation, divide, moving_mean, weighted_mean

WHOLE_YEAR = 0.85  # of the weeks of the year
CONSENSUS_SHARE = 0.75  # of the level, once every season is measured
YEAR_HOURS = 8767


def combine_auto(problem: Problem, predictions: Predictions) -> Combination:
    features = [reference_features(reference.wind) for reference in problem.references]
    seasons = season_coverage(problem)
    regional = weighted_mean(np.array([each[0] for each in features]), np.ones(len(features)))
    clock = clock_features(problem.grid, regional, whole_year=seasons >= WHOLE_YEAR)
    teams = [fit_team(problem, *item, features, clock, predictions) for item in form_teams(problem).items()]

    rng = np.random.default_rng(problem.settings.seed)
    series, held = Wind.empty(problem.grid.size), Wind.empty(len(problem.hours))
    for team in teams:
        series.speed[team.hours] = restore_spread(team.speed, team.scatter, rng)
        series.direction[team.hours] = team.direction
        own = np.isin(problem.hours[team.rows], team.hours)
        if own.any():
            held.speed[team.rows[own]] = restore_spread(team.held_speed[own], team.scatter, rng)
            held.direction[team.rows[own]] = team.held_direction[own]

    agreed = consensus(problem, features, predictions)
    # With every season measured, drift is the main error, and the consensus resists it. With few, it is
    # the unseen seasons, which the joint fit carries over better.
    share = CONSENSUS_SHARE * seasons
    joint_mean = problem.long_term_mean(series.speed)
    consensus_mean = problem.long_term_mean(agreed.speed)
    level = share * consensus_mean + (1 - share) * joint_mean
    error = weekly_error(problem, held.speed)
    kept, seasonal = shrinkage(problem, agreed.speed, error, seasons), None
    if seasons < WHOLE_YEAR:
        seasonal = seasonal_part(problem, agreed.speed, error, 1 - correlation(held.speed, problem.target.speed) ** 2)
        level -= (1 - seasonal.kept) * seasonal.correction_ms
    level -= (1 - kept) * (level - _campaign_mean(problem, seasons))
    speed = _levelled(problem, _year_by_year(problem, series.speed, agreed.speed, share), max(level, 0.0))

    direction, held_direction = _directions(problem, predictions, agreed.weights, series, held)
    explanation = [
        "The hourly series blends one regression on all references (direction, neighbouring hours, time of "
        "day) with the per-sector fits, weighted by their error on held-out blocks of the campaign.",
        f"That blend gives a long-term mean of {joint_mean:.2f} m/s, and the references one by one give "
        f"{consensus_mean:.2f} m/s. The second counts for {share:.0%}, because it resists drift in a single "
        "reference; in it, a reference weighs less the more it wanders or disagrees with the others.",
        f"Of the correction from the campaign to the long term, {kept:.0%} was kept; the rest cannot be "
        "told from the references' own error.",
        "The spread of the measured wind was restored from the held-out scatter, so that energy is not lost.",
    ]
    if seasonal and seasonal.kept < 0.95:
        explanation.append(
            f"The references have hardly any daily cycle, so their seasons need not be the site's. Of the "
            f"{seasonal.correction_ms:+.2f} m/s that they give for the unseen seasons, {seasonal.kept:.0%} was "
            "believed."
        )
    components = _components(problem, teams)
    return Combination(
        Wind(speed, direction),
        Wind(held.speed, held_direction),
        agreed.weights,
        agreed.estimates,
        components,
        explanation,
    )


def _campaign_mean(problem: Problem, seasons: float) -> float:
    if seasons < WHOLE_YEAR:
        return float(problem.target.speed.mean())
    measured = np.full(problem.grid.size, np.nan)
    measured[problem.hours] = problem.target.speed
    return problem.grid.balanced_mean(measured, slice(None))


def _year_by_year(problem: Problem, speed: Array, agreed: Array, share: float) -> Array:
    """Let each year's level follow the consensus by its share, so that no single year carries a reference's drift."""
    ratio = np.nan_to_num(divide(moving_mean(agreed, YEAR_HOURS), moving_mean(speed, YEAR_HOURS)), nan=1.0)
    ratio[problem.hours] = 1.0
    return speed * np.maximum(1 + share * (ratio - 1), 0.0)


def _levelled(problem: Problem, speed: Array, level: float) -> Array:
    """Scale the long-term mean to `level`, sparing the campaign's hours, whose level was measured."""
    outside = np.ones(len(speed))
    outside[problem.hours] = 0.0
    mean = max(problem.long_term_mean(speed), 1e-12)
    share = problem.long_term_mean(speed * outside) / mean
    if share < 0.5:
        return speed * level / mean
    return speed * np.maximum(1 + outside * (level / mean - 1) / share, 0.0)


def _directions(
    problem: Problem, predictions: Predictions, weights: Array, series: Wind, held: Wind
) -> tuple[Array, Array]:
    if problem.settings.direction != "native" or np.isnan(series.direction).all():
        parts = [predictions["linear", reference.name] for reference in problem.references]
        return hybrid_direction(problem, parts, weights)
    # With no direction in any reference for hours around, the regression would only guess the prevailing one.
    seen = np.any([~np.isnan(reference.wind.direction) for reference in problem.references], axis=0)
    blind = moving_mean(1.0 * seen, NEARBY_HOURS) == 0
    return np.where(blind, np.nan, series.direction), np.where(blind[problem.hours], np.nan, held.direction)


def _components(problem: Problem, teams: list[TeamFit]) -> list[dict[str, Any]]:
    """Each model's weight averaged over the hours, with its held-out error in the largest team that has it."""
    hours = sum(len(team.hours) for team in teams)
    found: dict[str, dict[str, Any]] = {}
    for team in sorted(teams, key=lambda team: -len(team.hours)):
        for name, (weight, held) in team.parts.items():
            if name not in found:
                found[name] = component(name, 0.0, held, problem.target.speed[team.rows])
            found[name]["weight"] += weight * len(team.hours) / hours
    return sorted(found.values(), key=lambda each: (each["name"] != JOINT, -each["weight"]))
