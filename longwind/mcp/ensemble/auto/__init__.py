"""The method `auto`.

It takes the hourly shape from a stacked regression, the long-term level from a consensus of the references, and the
spread from the held-out scatter.
"""

from typing import Any

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.auto.features import NEARBY_HOURS, reference_features, time_features
from longwind.mcp.ensemble.auto.joint import JOINT, GroupFit, fit_group, group_references
from longwind.mcp.ensemble.auto.level import fit_consensus
from longwind.mcp.ensemble.auto.shrinkage import SeasonalCorrection, seasonal_correction, share_to_keep
from longwind.mcp.ensemble.combination import Combination, Predictions, describe_component, hybrid_direction
from longwind.mcp.ensemble.spread import restore_spread
from longwind.mcp.uncertainty import season_coverage, weekly_error
from longwind.numerics.arrays import Array, correlation, divide, moving_mean, weighted_mean

WHOLE_YEAR = 0.85  # the share of the year's weeks that counts as every season
CONSENSUS_SHARE = 0.75  # the consensus's weight in the long-term level, once every season is measured
YEAR_HOURS = 8767


def combine_auto(problem: Problem, predictions: Predictions) -> Combination:
    """Combine the references by the method `auto`, given the sector fits of its base methods."""
    features = [reference_features(reference.wind) for reference in problem.references]
    seasons = season_coverage(problem)
    regional = weighted_mean(np.array([rows[0] for rows in features]), np.ones(len(features)))
    time = time_features(problem.grid, regional, whole_year=seasons >= WHOLE_YEAR)
    groups = [
        fit_group(problem, group, hours, features, time, predictions)
        for group, hours in group_references(problem).items()
    ]
    series, held_out = _join_groups(problem, groups)

    consensus = fit_consensus(problem, features, predictions)
    # With every season measured, drift is the main error, and the consensus resists it. With few, the main error is
    # the unseen seasons, to which the joint fit extrapolates better.
    share = CONSENSUS_SHARE * seasons
    joint_mean = problem.long_term_mean(series.speed)
    consensus_mean = problem.long_term_mean(consensus.speed)
    level = share * consensus_mean + (1 - share) * joint_mean
    error = weekly_error(problem, held_out.speed)
    kept = share_to_keep(problem, consensus.speed, error, seasons)
    seasonal = None
    if seasons < WHOLE_YEAR:
        unexplained = 1 - correlation(held_out.speed, problem.target.speed) ** 2
        seasonal = seasonal_correction(problem, consensus.speed, error, unexplained)
        level -= (1 - seasonal.kept) * seasonal.correction_ms
    level -= (1 - kept) * (level - _campaign_mean(problem, seasons))
    speed = _follow_consensus_by_year(problem, series.speed, consensus.speed, share)
    speed = _scale_to_level(problem, speed, max(level, 0.0))

    direction, held_direction = _directions(problem, predictions, consensus.weights, series, held_out)
    return Combination(
        series=Wind(speed, direction),
        held_out=Wind(held_out.speed, held_direction),
        weights=consensus.weights,
        estimates=consensus.estimates,
        components=_components(problem, groups),
        explanation=_explain(joint_mean, consensus_mean, share, kept, seasonal),
    )


def _join_groups(problem: Problem, groups: list[GroupFit]) -> tuple[Wind, Wind]:
    """Restore the spread of each group's prediction, and join them into the long-term and the held-out series."""
    rng = np.random.default_rng(problem.settings.seed)
    series, held_out = Wind.empty(problem.grid.size), Wind.empty(len(problem.hours))
    for group in groups:
        series.speed[group.hours] = restore_spread(group.speed, group.scatter, rng)
        series.direction[group.hours] = group.direction
        own = np.isin(problem.hours[group.rows], group.hours)
        if own.any():
            held_out.speed[group.rows[own]] = restore_spread(group.held_speed[own], group.scatter, rng)
            held_out.direction[group.rows[own]] = group.held_direction[own]
    return series, held_out


def _explain(
    joint_mean: float, consensus_mean: float, share: float, kept: float, seasonal: SeasonalCorrection | None
) -> list[str]:
    explanation = [
        "The hourly series blends the sector fits with one regression on all the references, which also uses the "
        "direction, the neighbouring hours and the time of day. Each model is weighted by its error on held-out "
        "blocks of the campaign.",
        f"That blend gives a long-term mean of {joint_mean:.2f} m/s, and the references taken one at a time give "
        f"{consensus_mean:.2f} m/s. The second estimate has a weight of {share:.0%}, because it resists drift in a "
        "single reference: the more a reference drifts or disagrees with the others, the less it counts.",
        f"Of the correction from the campaign to the long term, {kept:.0%} was kept. Any remainder cannot be "
        "distinguished from the references' own error.",
        "The spread of the measured wind was restored from the held-out scatter, so that the energy is not "
        "underestimated.",
    ]
    if seasonal and seasonal.kept < 0.95:
        explanation.append(
            "The references have hardly any daily cycle, so their seasons may differ from the site's. They imply a "
            f"correction of {seasonal.correction_ms:+.2f} m/s for the seasons that were not measured, of which "
            f"{seasonal.kept:.0%} was kept."
        )
    return explanation


def _campaign_mean(problem: Problem, seasons: float) -> float:
    if seasons < WHOLE_YEAR:
        return float(problem.target.speed.mean())
    measured = np.full(problem.grid.size, np.nan)
    measured[problem.hours] = problem.target.speed
    return problem.grid.balanced_mean(measured, slice(None))


def _follow_consensus_by_year(problem: Problem, speed: Array, consensus: Array, share: float) -> Array:
    """Move each year's level towards the consensus by `share`, so that no year inherits one reference's drift."""
    ratio = np.nan_to_num(divide(moving_mean(consensus, YEAR_HOURS), moving_mean(speed, YEAR_HOURS)), nan=1.0)
    ratio[problem.hours] = 1.0
    return speed * np.maximum(1 + share * (ratio - 1), 0.0)


def _scale_to_level(problem: Problem, speed: Array, level: float) -> Array:
    """Scale the series so that its long-term mean is `level`.

    The concurrent hours, whose level was measured, are left alone unless they make up most of the long term.
    """
    outside = np.ones(len(speed))
    outside[problem.hours] = 0.0
    mean = max(problem.long_term_mean(speed), 1e-12)
    share = problem.long_term_mean(speed * outside) / mean
    if share < 0.5:
        return speed * level / mean
    return speed * np.maximum(1 + outside * (level / mean - 1) / share, 0.0)


def _directions(
    problem: Problem, predictions: Predictions, weights: Array, series: Wind, held_out: Wind
) -> tuple[Array, Array]:
    if problem.settings.direction != "native" or np.isnan(series.direction).all():
        parts = [predictions["linear", reference.name] for reference in problem.references]
        return hybrid_direction(problem, parts, weights)
    # With no direction in any reference for hours around, the regression would only guess the prevailing one.
    has_direction = np.any([~np.isnan(reference.wind.direction) for reference in problem.references], axis=0)
    no_direction = moving_mean(1.0 * has_direction, NEARBY_HOURS) == 0
    direction = np.where(no_direction, np.nan, series.direction)
    held_direction = np.where(no_direction[problem.hours], np.nan, held_out.direction)
    return direction, held_direction


def _components(problem: Problem, groups: list[GroupFit]) -> list[dict[str, Any]]:
    """Return each model's weight averaged over the hours, and its held-out error in the largest group that has it."""
    hours = sum(len(group.hours) for group in groups)
    components: dict[str, dict[str, Any]] = {}
    for group in sorted(groups, key=lambda group: -len(group.hours)):
        for name, (weight, held_out) in group.components.items():
            if name not in components:
                components[name] = describe_component(name, 0.0, held_out, problem.target.speed[group.rows])
            components[name]["weight"] += weight * len(group.hours) / hours
    return sorted(components.values(), key=lambda model: (model["name"] != JOINT, -model["weight"]))
