"""How much each reference counts in a hybrid."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.mcp.alignment.problem import Problem
from longwind.numerics.arrays import Array, weighted_mean

EQUAL_SHARE = 0.2  # learned weights lean this far towards equal ones, since drift is invisible in a campaign


def zhang_weights(distances: Sequence[float], elevation_differences: Sequence[float]) -> Array:
    """Zhang et al. (2014), Eq. 1: nearer references, and those at a similar elevation, weigh more.

    A lone reference has weight 1, and a term whose differences are all zero weighs equally.
    """
    count = len(distances)

    def term(differences: Sequence[float]) -> Array:
        sizes = np.abs(differences)
        if count == 1 or sizes.sum() == 0:
            return np.full(count, 1 / count)
        return (1 - sizes / sizes.sum()) / (count - 1)

    return (term(distances) + term(elevation_differences)) / 2


def stacking_weights(held: Array, measured: Array) -> Array:
    """Non-negative weights, summing to 1, of the held-out predictions (rows) that best match the target."""
    count = len(held)
    mean = weighted_mean(held, np.ones(count))
    known = ~np.isnan(mean)
    filled = np.where(np.isnan(held), mean, held)[:, known]
    weights = nnls((filled - filled.mean(axis=1, keepdims=True)).T, measured[known] - measured[known].mean())[0]
    return weights / weights.sum() if weights.sum() > 0 else np.full(count, 1 / count)


def reference_weights(problem: Problem, held: Array, rows: Array | slice = slice(None)) -> Array:
    """The weights that the settings ask for, learned (if so) on the given campaign rows."""
    count = len(problem.references)
    weights = np.full(count, 1 / count)
    if problem.settings.weights == "distance":
        weights = _by_position(problem)
    elif problem.settings.weights == "learned" and count > 1:
        weights = EQUAL_SHARE * weights + (1 - EQUAL_SHARE) * stacking_weights(
            held[:, rows], problem.target.speed[rows]
        )
    # No weight is quite zero, so that a reference still answers the hours that only it has.
    weights = np.maximum(weights, 1e-12) * [reference.trust for reference in problem.references]
    return weights / weights.sum()


def weight_findings(problem: Problem) -> list[Finding]:
    settings = problem.settings
    places = [settings.target_position, *(settings.positions.get(each.name) for each in problem.references)]
    if settings.weights != "distance" or all(place and place.elevation_m is not None for place in places):
        return []
    return [Finding("elevations-missing", "Not every elevation is given, so distance weights use the distances alone.")]


def _by_position(problem: Problem) -> Array:
    site, positions = problem.settings.target_position, problem.settings.positions
    unplaced = [f"'{each.name}'" for each in problem.references if each.name not in positions]
    if site is None or unplaced:
        raise LongwindError(
            f"Distance weights need the position of {', '.join(unplaced) or 'the target'}. "
            "Give its latitude and longitude, or choose other weights."
        )
    places = [positions[reference.name] for reference in problem.references]
    elevations = [place.elevation_m for place in [site, *places]]
    if None in elevations:
        elevations = [0.0] * len(elevations)
    heights = np.array(elevations, dtype=float)
    return zhang_weights([site.distance_m(place) for place in places], list(heights[1:] - heights[0]))
