"""The weights of the references in a hybrid series."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.mcp.alignment.problem import Problem
from longwind.numerics.arrays import Array, weighted_mean
from longwind.wording import joined

EQUAL_SHARE = 0.2  # learned weights lean this far towards equal ones, since drift is invisible in a campaign


def zhang_weights(distances: Sequence[float], elevation_differences: Sequence[float]) -> Array:
    """Return the weights of Zhang et al. (2014), Eq. 1, which favour nearby references at a similar elevation.

    A single reference has a weight of 1, and a term whose differences are all zero weights the references equally.
    """
    count = len(distances)

    def term(differences: Sequence[float]) -> Array:
        sizes = np.abs(differences)
        if count == 1 or sizes.sum() == 0:
            return np.full(count, 1 / count)
        return (1 - sizes / sizes.sum()) / (count - 1)

    return (term(distances) + term(elevation_differences)) / 2


def stacking_weights(held_out: Array, measured: Array) -> Array:
    """Return the non-negative weights, summing to 1, with which the rows of `held_out` best match the target."""
    count = len(held_out)
    mean = weighted_mean(held_out, np.ones(count))
    known = ~np.isnan(mean)
    filled = np.where(np.isnan(held_out), mean, held_out)[:, known]
    weights = nnls((filled - filled.mean(axis=1, keepdims=True)).T, measured[known] - measured[known].mean())[0]
    return weights / weights.sum() if weights.sum() > 0 else np.full(count, 1 / count)


def reference_weights(problem: Problem, held_out: Array, rows: Array | slice = slice(None)) -> Array:
    """Return the weights that the settings ask for. Learned weights use only the given rows of the campaign."""
    count = len(problem.references)
    weights = np.full(count, 1 / count)
    if problem.settings.weights == "distance":
        weights = _distance_weights(problem)
    elif problem.settings.weights == "learned" and count > 1:
        learned = stacking_weights(held_out[:, rows], problem.target.speed[rows])
        weights = EQUAL_SHARE * weights + (1 - EQUAL_SHARE) * learned
    # No weight is exactly zero, so that a reference still fills the hours in which it alone has data.
    weights = np.maximum(weights, 1e-12) * [reference.trust for reference in problem.references]
    return weights / weights.sum()


def weight_findings(problem: Problem) -> list[Finding]:
    """Return a finding if distance weights have to do without elevations."""
    settings = problem.settings
    places = [settings.target_position, *(settings.positions.get(reference.name) for reference in problem.references)]
    if settings.weights != "distance" or all(place and place.elevation_m is not None for place in places):
        return []
    message = "At least one elevation is missing, so the distance weights are based on distance alone."
    return [Finding("elevations-missing", message)]


def _distance_weights(problem: Problem) -> Array:
    site, positions = problem.settings.target_position, problem.settings.positions
    without_position = [f"'{reference.name}'" for reference in problem.references if reference.name not in positions]
    if site is None or without_position:
        raise LongwindError(
            f"Distance weights need the position of {joined(without_position) or 'the target'}. "
            "Give the latitude and longitude, or choose other weights."
        )
    places = [positions[reference.name] for reference in problem.references]
    elevations = [place.elevation_m for place in [site, *places]]
    if None in elevations:
        elevations = [0.0] * len(elevations)
    heights = np.array(elevations, dtype=float)
    return zhang_weights([site.distance_m(place) for place in places], list(heights[1:] - heights[0]))
