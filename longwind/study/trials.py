"""Held-out predictions of a campaign under different settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.problem import FOLDS, MIN_PAIRS, Problem
from longwind.mcp.ensemble.auto import combine_auto
from longwind.mcp.ensemble.combination import combine_named, hybrid_direction
from longwind.mcp.ensemble.hybrid import combine_speeds, combine_with_spread
from longwind.mcp.ensemble.weights import reference_weights
from longwind.mcp.fitting.sectorwise import Prediction, SectorFit, assemble, fit_sector, plan
from longwind.mcp.settings import AUTO
from longwind.numerics.arrays import Array


def cut_to_campaign(problem: Problem) -> Problem:
    """Cut the problem to the campaign's period, since a study predicts nothing outside it."""
    first, end = int(problem.hours[0]), int(problem.hours[-1]) + 1
    grid = HourGrid(problem.grid.first + first, end - first)
    references = [replace(reference, wind=reference.wind[first:end]) for reference in problem.references]
    months = slice(0, len(grid.month_edges[0]))
    return replace(problem, grid=grid, hours=problem.hours - first, references=references, window=months, memo={})


def with_method(problem: Problem, method: str, **changes: Any) -> Problem:
    """Return the problem with another method, keeping only that method's options. `changes` are other settings."""
    settings = problem.settings
    options = {name: values for name, values in settings.options.items() if name == method}
    fixed = {"weights": "learned"} if method == AUTO else {}
    changes = {"restore_spread": False, **fixed, **changes}
    return replace(problem, settings=replace(settings, method=method, options=options, **changes), memo={})


def predict_campaign(problem: Problem, train: Array) -> Wind:
    """Run the whole correction on the hours where `train` is true, and predict all the campaign's hours."""
    hours = problem.hours[train]
    usable = [
        reference
        for reference in problem.references
        if np.count_nonzero(~np.isnan(reference.wind.speed[hours])) >= MIN_PAIRS
    ]
    if not usable:
        return Wind.empty(len(train))
    paired = np.any([~np.isnan(reference.wind.speed[hours]) for reference in usable], axis=0)
    part = replace(problem, hours=hours[paired], target=problem.target[train][paired], references=usable, memo={})
    combine = combine_auto if part.settings.is_auto else combine_named
    fits = [fit_sector(part, job) for job in plan(part)]
    return combine(part, assemble(part, fits)).series[problem.hours]


def nested_cross_validation(problem: Problem) -> Wind:
    """Predict each fold of the campaign with a whole correction that was run without it."""
    held = Wind.empty(len(problem.hours))
    for fold in range(FOLDS):
        in_fold = problem.fold == fold
        predicted = predict_campaign(problem, ~in_fold)[in_fold]
        held.speed[in_fold], held.direction[in_fold] = predicted.speed, predicted.direction
    return held


class Trial:
    """The held-out predictions of one method other than "auto", from each reference and as a hybrid of all."""

    def __init__(self, problem: Problem, fits: Sequence[SectorFit] | None = None) -> None:
        self.problem = problem
        if fits is None:
            fits = [fit_sector(problem, job) for job in plan(problem)]
        self.parts: list[Prediction] = list(assemble(problem, fits).values())
        self.held = np.array([part.held_speed for part in self.parts])  # by reference and campaign hour
        self.weights = reference_weights(problem, self.held)

    def speed(self, restore_spread: bool = False) -> Array:
        """Return the hybrid's held-out speed in m/s, with each fold's weights and spread learned on the other folds."""
        problem, speed = self.problem, np.empty(len(self.problem.hours))
        for fold in range(FOLDS):
            in_fold = problem.fold == fold
            weights = reference_weights(problem, self.held, ~in_fold)
            if restore_spread:
                training, measured = self.held[:, ~in_fold], problem.target.speed[~in_fold]
                speed[in_fold] = combine_with_spread(
                    self.held[:, in_fold], training, weights, measured, problem.settings.seed
                )
            else:
                speed[in_fold] = combine_speeds(self.held, weights)[in_fold]
        return speed

    def direction(self, model: str | None = None) -> Array:
        """Return the hybrid's held-out direction in degrees, by this direction model or else the problem's own."""
        problem = self.problem
        if model:
            problem = replace(problem, settings=replace(problem.settings, direction=model))  # type: ignore[arg-type]
        return hybrid_direction(problem, self.parts, self.weights)[1]

    def wind(self) -> Wind:
        """Return the hybrid's held-out speed and direction."""
        return Wind(self.speed(), self.direction())
