"""Held-out predictions of a campaign under different settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.problem import FOLDS, MIN_PAIRS, Problem
from longwind.mcp.ensemble.auto import combine_auto
from longwind.mcp.ensemble.combination import combine_named, hybrid_direction
from longwind.mcp.ensemble.hybrid import combine_speeds, with_spread
from longwind.mcp.ensemble.weights import reference_weights
from longwind.mcp.fitting.sectorwise import Prediction, SectorFit, assemble, fit_sector, plan
from longwind.mcp.settings import AUTO
from longwind.numerics.arrays import Array


def campaign_only(problem: Problem) -> Problem:
    """The problem cut to the campaign's span, since a study predicts nothing outside it."""
    first, end = int(problem.hours[0]), int(problem.hours[-1]) + 1
    grid = HourGrid(problem.grid.first + first, end - first)
    references = [replace(each, wind=each.wind[first:end]) for each in problem.references]
    months = slice(0, len(grid.month_edges[0]))
    return replace(problem, grid=grid, hours=problem.hours - first, references=references, window=months, memo={})


def variant(problem: Problem, method: str, **changes: Any) -> Problem:
    """The same records with another method, and the site's own options for it."""
    settings = problem.settings
    options = {name: each for name, each in settings.options.items() if name == method}
    fixed = {"weights": "learned"} if method == AUTO else {}
    changes = {"restore_spread": False, **fixed, **changes}
    return replace(problem, settings=replace(settings, method=method, options=options, **changes), memo={})


def predict_rest(problem: Problem, train: Array) -> Wind:
    """Run the whole correction on the rows marked `train`, and predict all the campaign's hours."""
    hours = problem.hours[train]
    usable = [each for each in problem.references if np.count_nonzero(~np.isnan(each.wind.speed[hours])) >= MIN_PAIRS]
    if not usable:
        return Wind.empty(len(train))
    paired = np.any([~np.isnan(each.wind.speed[hours]) for each in usable], axis=0)
    part = replace(problem, hours=hours[paired], target=problem.target[train][paired], references=usable, memo={})
    combine = combine_auto if part.settings.is_auto else combine_named
    return combine(part, assemble(part, [fit_sector(part, job) for job in plan(part)])).series[problem.hours]


def nested(problem: Problem) -> Wind:
    """Each fold predicted by a whole correction that never saw it."""
    held = Wind.empty(len(problem.hours))
    for number in range(FOLDS):
        inside = problem.fold == number
        predicted = predict_rest(problem, ~inside)[inside]
        held.speed[inside], held.direction[inside] = predicted.speed, predicted.direction
    return held


class Trial:
    """One named method's held-out predictions from each reference, and their hybrids."""

    def __init__(self, problem: Problem, fits: Sequence[SectorFit] | None = None) -> None:
        self.problem = problem
        fits = [fit_sector(problem, job) for job in plan(problem)] if fits is None else fits
        self.parts: list[Prediction] = list(assemble(problem, fits).values())
        self.held = np.array([part.held_speed for part in self.parts])
        self.weights = reference_weights(problem, self.held)

    def speed(self, restore_spread: bool = False) -> Array:
        """The hybrid, with each fold's weights and spread learned on the other folds."""
        problem, speed = self.problem, np.empty(len(self.problem.hours))
        for number in range(FOLDS):
            inside = problem.fold == number
            weights = reference_weights(problem, self.held, ~inside)
            if restore_spread:
                evidence, measured = self.held[:, ~inside], problem.target.speed[~inside]
                speed[inside] = with_spread(self.held[:, inside], evidence, weights, measured, problem.settings.seed)
            else:
                speed[inside] = combine_speeds(self.held, weights)[inside]
        return speed

    def direction(self, model: str | None = None) -> Array:
        problem = self.problem
        if model:
            problem = replace(problem, settings=replace(problem.settings, direction=model))  # type: ignore[arg-type]
        return hybrid_direction(problem, self.parts, self.weights)[1]

    def wind(self) -> Wind:
        return Wind(self.speed(), self.direction())
