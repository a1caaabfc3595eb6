"""The hourly shape of `auto`: a regression on all references at once, stacked with the sector fits."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.auto.ridge import fit_ridge
from longwind.mcp.ensemble.combination import Predictions
from longwind.mcp.ensemble.spread import Scatter
from longwind.mcp.ensemble.weights import stacking_weights
from longwind.numerics.arrays import Array, group_by_pattern

JOINT = "joint regression"
PENALTIES = (3e-4, 2e-3, 1e-2, 5e-2, 0.3)
MAX_JOINT_REFERENCES = 6
MAX_GROUPS = 12
MIN_DIRECTION_HOURS = 100


@dataclass(frozen=True)
class GroupFit:
    """The model for the hours in which one group of references has data.

    Attributes:
        hours: The grid positions that this group predicts.
        speed: The predicted speed in those hours, in m/s.
        direction: The predicted direction in those hours, in degrees.
        rows: The rows of the campaign on which the model was trained.
        held_speed: The held-out speed in those rows, in m/s.
        held_direction: The held-out direction in those rows, in degrees.
        scatter: The scatter of the measured speeds about `held_speed`.
        components: The weight and the held-out speeds of each model in the blend, by name.
    """

    hours: Array
    speed: Array
    direction: Array
    rows: Array
    held_speed: Array
    held_direction: Array
    scatter: Scatter
    components: dict[str, tuple[float, Array]]


def group_references(problem: Problem) -> dict[tuple[int, ...], Array]:
    """Assign each hour to a group of references that have data then and that overlap well in the campaign.

    The keys are positions in `problem.references`, and the values are positions on the grid.
    """
    valid = np.array([~np.isnan(reference.wind.speed) for reference in problem.references])
    concurrent = valid[:, problem.hours]
    quality = [reference.trust * reference.r for reference in problem.references]
    groups: dict[tuple[int, ...], list[Array]] = {}
    for present, hours in group_by_pattern(valid):
        ranked = sorted(map(int, present), key=lambda number: (-quality[number], number))
        # A reference with a trend would pass it on to the joint fit, so it is used only where nothing better is.
        trusted = [number for number in ranked if problem.references[number].trust == 1] or ranked
        members = trusted[:MAX_JOINT_REFERENCES]
        while len(members) > 1 and concurrent[members].all(0).sum() < 0.6 * concurrent[members].sum(1).max():
            members.pop(int(concurrent[members].sum(1).argmin()))
        group = tuple(sorted(members))
        if group not in groups and len(groups) >= MAX_GROUPS:
            group = max((known for known in groups if set(known) <= set(ranked)), key=len, default=(ranked[0],))
        groups.setdefault(group, []).append(hours)
    return {group: np.sort(np.concatenate(hours)) for group, hours in groups.items()}


def fit_group(
    problem: Problem, group: tuple[int, ...], hours: Array, features: list[Array], time: Array, predictions: Predictions
) -> GroupFit:
    """Fit the joint regression on one group of references, and stack it with their sector fits."""
    references = [problem.references[number] for number in group]
    valid = [~np.isnan(reference.wind.speed[problem.hours]) for reference in references]
    rows = np.flatnonzero(np.all(valid, axis=0))
    target, fold = problem.target[rows], problem.fold[rows]

    blocks = [*(features[number] for number in group), time]
    train = np.vstack([block.take(problem.hours[rows], axis=1) for block in blocks])
    # A group that covers every hour needs no copy of its features, which are the run's largest arrays.
    covers_all = len(hours) == problem.grid.size
    long_term = blocks if covers_all else [block.take(hours, axis=1) for block in blocks]
    ridge = fit_ridge(train, target.speed[None], fold, PENALTIES)
    candidates = {JOINT: (ridge.predict(*long_term)[0], ridge.held_out[0])}
    names = {reference.name for reference in references}
    for (method, name), part in predictions.items():
        if name in names:
            candidates[f"{method} on {name}"] = part.speed if covers_all else part.speed[hours], part.held_speed[rows]
    held_out = np.maximum([held for _, held in candidates.values()], 0.0)
    weights = stacking_weights(held_out, target.speed)
    components = {name: (float(weight), row) for name, weight, row in zip(candidates, weights, held_out, strict=True)}

    direction, held_direction = np.full(len(hours), np.nan), np.full(len(rows), np.nan)
    known = ~np.isnan(target.direction)
    if known.sum() >= MIN_DIRECTION_HOURS:
        # Scaling by the root of the speed keeps light winds, whose direction is mostly noise, from steering the fit.
        vectors = np.array(unit_vector(target.direction[known])) * np.sqrt(target.speed[known])
        direction_fit = fit_ridge(train.compress(known, axis=1), vectors, fold[known], PENALTIES)
        direction = bearing(*direction_fit.predict(*long_term))
        held_direction[known] = bearing(*direction_fit.held_out)
    speeds = (np.maximum(speed, 0.0) for speed, _ in candidates.values())
    held_speed = weights @ held_out
    return GroupFit(
        hours=hours,
        speed=sum(map(np.multiply, weights, speeds), np.zeros(len(hours))),
        direction=direction,
        rows=rows,
        held_speed=held_speed,
        held_direction=held_direction,
        scatter=Scatter(held_speed, target.speed),
        components=components,
    )
