"""The outcome of the hybrid stage, and that stage for methods chosen by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.hybrid import combine_directions, combine_speeds, with_spread
from longwind.mcp.ensemble.weights import reference_weights
from longwind.mcp.fitting.direction import predict_direction
from longwind.mcp.fitting.sectorwise import Prediction
from longwind.numerics.arrays import Array

Predictions = Mapping[tuple[str, str], Prediction]  # by method and reference


@dataclass(frozen=True)
class Combination:
    series: Wind
    held: Wind  # the campaign's hours, each predicted by fits that did not see its block
    weights: Array  # of the references
    estimates: Array  # one row for each reference: the target's speed from it alone
    components: list[dict[str, Any]]
    explanation: list[str]


def component(name: str, weight: float, held: Array, measured: Array) -> dict[str, Any]:
    error = held - measured
    error = error[~np.isnan(error)]
    rmse = float(np.sqrt(error @ error / len(error)))
    return {"name": name, "weight": float(weight), "held_out_rmse_ms": rmse}


def stacked(rows: list[Array]) -> Array:
    return rows[0][None] if len(rows) == 1 else np.array(rows)


def hybrid_direction(problem: Problem, parts: list[Prediction], weights: Array) -> tuple[Array, Array]:
    """Direction over the long term and held out: each reference's prediction, averaged as vectors."""
    model = problem.settings.direction
    pairs = [
        (part.direction, part.held_direction)
        if model == "native" and part.direction is not None
        else predict_direction(problem, reference, "veer" if model == "native" else model)
        for reference, part in zip(problem.references, parts, strict=True)
    ]
    whole, held = (combine_directions(stacked(list(rows)), weights) for rows in zip(*pairs, strict=True))
    return whole, held


def combine_named(problem: Problem, predictions: Predictions) -> Combination:
    settings, measured = problem.settings, problem.target.speed
    keys = [(settings.methods_for(reference.name)[0], reference.name) for reference in problem.references]
    parts = [predictions[key] for key in keys]
    speeds, held = stacked([part.speed for part in parts]), stacked([part.held_speed for part in parts])
    weights = reference_weights(problem, held)
    if settings.restore_spread:
        speed, held_speed = (with_spread(rows, held, weights, measured, settings.seed) for rows in (speeds, held))
    else:
        speed, held_speed = combine_speeds(speeds, weights), combine_speeds(held, weights)
    direction, held_direction = hybrid_direction(problem, parts, weights)
    components = [
        component(f"{method} on {name}", weight, row, measured)
        for (method, name), weight, row in zip(keys, weights, held, strict=True)
    ]
    explanation = [f"The method was chosen by name, and fitted in {len(problem.sectors)} sectors of each reference."]
    if len(keys) > 1:
        explanation.append(f"The references were combined with {settings.weights} weights.")
    if settings.restore_spread:
        explanation.append("The spread of the measured wind was restored from the held-out scatter.")
    series = Wind(speed, direction)
    return Combination(series, Wind(held_speed, held_direction), weights, speeds, components, explanation)
