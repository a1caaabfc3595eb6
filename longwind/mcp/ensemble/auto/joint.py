"""The hourly shape of `auto`: a regression on all references at once, stacked with the sector fits."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.auto.ridge import fit_ridge
from longwind.mcp.ensemble.combination import Predictions
from longwind.mcp.ensemble.spread import Scatter
from longwind.mcp.ensemble.weights import stacking_weights
from longwind.numerics.arrays import Array, patterns

JOINT = "joint regression"
PENALTIES = (3e-4, 2e-3, 1e-2, 5e-2, 0.3)
MAX_JOINT_REFERENCES = 6
MAX_TEAMS = 12
MIN_DIRECTION_HOURS = 100


@dataclass(frozen=True)
class TeamFit:
    """The model for the hours in which one set of references (a team) has data."""

    hours: Array  # on the grid
    speed: Array
    direction: Array
    rows: Array  # of the campaign, on which it was trained
    held_speed: Array
    held_direction: Array
    scatter: Scatter
    parts: dict[str, tuple[float, Array]]  # each component's weight and held-out speeds


def form_teams(problem: Problem) -> dict[tuple[int, ...], Array]:
    """Share the hours out among sets of references that have data then and were measured together."""
    valid = np.array([~np.isnan(reference.wind.speed) for reference in problem.references])
    concurrent = valid[:, problem.hours]
    merit = [reference.trust * reference.r for reference in problem.references]
    teams: dict[tuple[int, ...], list[Array]] = {}
    for present, hours in patterns(valid):
        ranked = sorted(map(int, present), key=lambda number: (-merit[number], number))
        # A reference with a trend would carry it into the joint fit, so it serves only where it is alone.
        sound = [number for number in ranked if problem.references[number].trust == 1] or ranked
        members = sound[:MAX_JOINT_REFERENCES]
        while len(members) > 1 and concurrent[members].all(0).sum() < 0.6 * concurrent[members].sum(1).max():
            members.pop(int(concurrent[members].sum(1).argmin()))
        team = tuple(sorted(members))
        if team not in teams and len(teams) >= MAX_TEAMS:
            team = max((known for known in teams if set(known) <= set(ranked)), key=len, default=(ranked[0],))
        teams.setdefault(team, []).append(hours)
    return {team: np.sort(np.concatenate(hours)) for team, hours in teams.items()}


def fit_team(
    problem: Problem, team: tuple[int, ...], hours: Array, features: list[Array], clock: Array, sector_fits: Predictions
) -> TeamFit:
    references = [problem.references[number] for number in team]
    rows = np.flatnonzero(np.all([~np.isnan(each.wind.speed[problem.hours]) for each in references], axis=0))
    target, fold = problem.target[rows], problem.fold[rows]

    def inputs(at: Array) -> Array:
        return np.vstack([*(features[number][:, at] for number in team), clock[:, at]])

    train, whole = inputs(problem.hours[rows]), inputs(hours)
    ridge = fit_ridge(train, target.speed[None], fold, PENALTIES)
    candidates = {JOINT: (ridge.predict(whole)[0], ridge.held[0])}
    names = {reference.name for reference in references}
    for (method, name), part in sector_fits.items():
        if name in names:
            candidates[f"{method} on {name}"] = part.speed[hours], part.held_speed[rows]
    speeds, held = (np.maximum(np.array(each), 0.0) for each in zip(*candidates.values(), strict=True))
    weights = stacking_weights(held, target.speed)
    parts = {name: (float(weight), row) for name, weight, row in zip(candidates, weights, held, strict=True)}

    direction, held_direction = np.full(len(hours), np.nan), np.full(len(rows), np.nan)
    known = ~np.isnan(target.direction)
    if known.sum() >= MIN_DIRECTION_HOURS:
        # The root of the speed keeps light winds, whose direction is noise, from steering the fit.
        vectors = np.array(unit_vector(target.direction[known])) * np.sqrt(target.speed[known])
        compass = fit_ridge(train[:, known], vectors, fold[known], PENALTIES)
        direction, held_direction[known] = bearing(*compass.predict(whole)), bearing(*compass.held)
    scatter = Scatter(weights @ held, target.speed)
    return TeamFit(hours, weights @ speeds, direction, rows, weights @ held, held_direction, scatter, parts)
