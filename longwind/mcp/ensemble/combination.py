"""The result of the ensemble stage, and that stage for every method other than `auto`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.ensemble.hybrid import combine_directions, combine_speeds, combine_with_spread
from longwind.mcp.ensemble.weights import reference_weights
from longwind.mcp.fitting.direction import predict_direction
from longwind.mcp.fitting.sectorwise import Prediction
from longwind.numerics.arrays import Array
from longwind.wording import count_of

Predictions = Mapping[tuple[str, str], Prediction]  # by method and reference


@dataclass(frozen=True)
class Combination:
    """The series that results from combining the references, and how it was made.

    Attributes:
        series: The predicted wind over the whole grid.
        held_out: The wind in the concurrent hours, each predicted by fits that did not see its block.
        weights: The weight of each reference in use. They sum to 1.
        estimates: The target's speed in m/s from each reference alone, with a row for each reference.
        components: The name, weight and held-out error of each model in the blend.
        explanation: Sentences for the user that say how the series was made.
    """

    series: Wind
    held_out: Wind
    weights: Array
    estimates: Array
    components: list[dict[str, Any]]
    explanation: list[str]


def describe_component(name: str, weight: float, held_out: Array, measured: Array) -> dict[str, Any]:
    """Return one model's name, weight and held-out RMSE, as an entry of `LongTermResult.components`."""
    error = held_out - measured
    error = error[~np.isnan(error)]
    rmse = float(np.sqrt(error @ error / len(error)))
    return {"name": name, "weight": float(weight), "held_out_rmse_ms": rmse}


def _stack(rows: list[Array]) -> Array:
    return rows[0][None] if len(rows) == 1 else np.array(rows)


def hybrid_direction(problem: Problem, parts: list[Prediction], weights: Array) -> tuple[Array, Array]:
    """Return the weighted vector mean of the references' predicted directions, over the long term and held out."""
    model = problem.settings.direction
    long_term, held_out = [], []
    for reference, part in zip(problem.references, parts, strict=True):
        if model == "native" and part.direction is not None and part.held_direction is not None:
            direction, held_direction = part.direction, part.held_direction
        else:
            direction, held_direction = predict_direction(problem, reference, "veer" if model == "native" else model)
        long_term.append(direction)
        held_out.append(held_direction)
    return combine_directions(_stack(long_term), weights), combine_directions(_stack(held_out), weights)


def combine_named(problem: Problem, predictions: Predictions) -> Combination:
    """Combine the references' predictions when the user has named the method instead of using `auto`."""
    settings, measured = problem.settings, problem.target.speed
    keys = [(settings.methods_for(reference.name)[0], reference.name) for reference in problem.references]
    parts = [predictions[key] for key in keys]
    speeds, held_out = _stack([part.speed for part in parts]), _stack([part.held_speed for part in parts])
    weights = reference_weights(problem, held_out)
    if settings.restore_spread:
        speed = combine_with_spread(speeds, held_out, weights, measured, settings.seed)
        held_speed = combine_with_spread(held_out, held_out, weights, measured, settings.seed)
    else:
        speed, held_speed = combine_speeds(speeds, weights), combine_speeds(held_out, weights)
    direction, held_direction = hybrid_direction(problem, parts, weights)
    components = [
        describe_component(f"{method} on {name}", weight, row, measured)
        for (method, name), weight, row in zip(keys, weights, held_out, strict=True)
    ]
    sectors = count_of(len(problem.sectors), "direction sector")
    explanation = [f"The chosen method was fitted in {sectors} of each reference."]
    if len(keys) > 1:
        explanation.append(f"The references were combined with {settings.weights} weights.")
    if settings.restore_spread:
        explanation.append("The spread of the measured wind was restored from the held-out scatter.")
    return Combination(
        series=Wind(speed, direction),
        held_out=Wind(held_speed, held_direction),
        weights=weights,
        estimates=speeds,
        components=components,
        explanation=explanation,
    )
