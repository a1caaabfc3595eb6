"""Spreading directions that a reference gives only as compass points, so that they do not line up with a layout."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.geo.angles import wrap
from longwind.mcp.alignment.problem import Problem
from longwind.numerics.arrays import Array, divide, group_means

POINT_COUNTS = (4, 8, 12, 16, 18)  # tens of degrees are finer than a wake is wide
SAMPLE_STRIDE = 23  # some hundred hours of each year, at every time of day
MIN_SAMPLES = 50
MIN_CONCENTRATION = 0.6  # of the directions on the points; averaging several reports to an hour lowers it


def step_by_year_deg(direction: Array, year: Array) -> Array:
    """Return the angle between a record's compass points in each year, or 0 where its directions are continuous.

    Directions on `n` points coincide when they are multiplied by `n`. So do those of a very steady wind, but those
    coincide still better when they are multiplied by less.
    """
    size = int(year[-1]) + 1
    radians, year = np.radians(direction[::SAMPLE_STRIDE], dtype=np.float32), year[::SAMPLE_STRIDE]

    def concentration(multiple: int) -> Array:
        east, north = (group_means(wave(multiple * radians), year, size, MIN_SAMPLES) for wave in (np.sin, np.cos))
        return np.hypot(east, north)

    step_deg = np.zeros(size)
    for count in reversed(POINT_COUNTS):  # the coarsest set of points that fits wins
        on_points = concentration(count)
        step_deg[(on_points > MIN_CONCENTRATION) & (on_points > concentration(count - 2) + 0.1)] = 360 / count
    return step_deg


def spread_over_points(problem: Problem, weights: Array, direction: Array) -> tuple[Array, list[Finding]]:
    """Scatter the predicted directions evenly over the references' weighted step between compass points."""
    year = (problem.grid.month + problem.grid.month_edges[0][0] % 12) // 12
    steps_deg = [step_by_year_deg(reference.wind.direction, year) for reference in problem.references]
    if not np.any(steps_deg):
        return direction, []
    has_direction = np.array([~np.isnan(reference.wind.direction) for reference in problem.references])
    shares = (weights[:, None] + 1e-9) * has_direction
    width_deg = divide(np.sum(shares * np.array(steps_deg)[:, year], axis=0), shares.sum(axis=0), 0.0)
    scatter = np.random.default_rng(problem.settings.seed).uniform(-0.5, 0.5, len(direction))
    return wrap(direction + width_deg * scatter), list(_findings(problem, steps_deg))


def _findings(problem: Problem, steps_deg: list[Array]) -> Iterator[Finding]:
    for reference, step_deg in zip(problem.references, steps_deg, strict=True):
        if step_deg.any():
            message = (
                f"Reference '{reference.name}' gives its directions as {360 / step_deg.max():.0f} compass points, so "
                "the long-term directions were spread evenly between them."
            )
            yield Finding("compass-points", message, reference.name)
