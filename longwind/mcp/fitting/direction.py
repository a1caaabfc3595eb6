"""The target's direction from one reference's, independently of the speed method."""

from collections.abc import Callable

import numpy as np

from longwind.geo.angles import bearing, turn, unit_vector, wrap
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.alignment.problem import FOLDS, Problem
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array
from longwind.numerics.network import Network

MIN_VEER_HOURS = 20
Predictor = Callable[[Wind], Array]


def predict_direction(problem: Problem, reference: Reference, model: str) -> tuple[Array, Array]:
    """Direction over the long term, and held out in the campaign."""
    concurrent = reference.wind[problem.hours]
    paired = ~np.isnan(concurrent.direction + problem.target.direction)
    if paired.sum() < 4 * MIN_VEER_HOURS:
        return reference.wind.direction.copy(), concurrent.direction
    if model == "veer":
        return _sector_veer(problem, reference, concurrent, paired)

    def fitted(rows: Array) -> Predictor:
        rows = rows if rows.sum() >= MIN_VEER_HOURS else paired
        if model == "veer_fit":
            return _veer_fit(problem, concurrent[rows], problem.target[rows])
        return _components(model, concurrent[rows], problem.target[rows], problem.settings.seed)

    held = np.full(len(paired), np.nan)
    for number in range(FOLDS):
        inside = problem.fold == number
        held[inside] = fitted(paired & ~inside)(concurrent[inside])
    return fitted(paired)(reference.wind), held


def _sector_veer(problem: Problem, reference: Reference, concurrent: Wind, paired: Array) -> tuple[Array, Array]:
    """Each sector's mean veer, weighted by speed because light winds wander."""
    count = len(problem.sectors)
    sector = problem.sectors.index(concurrent.direction)
    cell = (problem.fold * count + sector)[paired]
    east, north = unit_vector((problem.target.direction - concurrent.direction)[paired])
    speed = problem.target.speed[paired]
    sums = np.array([np.bincount(cell, part, FOLDS * count) for part in (east * speed, north * speed, None)])
    sums = sums.reshape(3, FOLDS, count)
    total = sums.sum(axis=1, keepdims=True)
    sums = np.concatenate([total - sums, total], axis=1)  # without each fold, then with all
    sums = np.where(sums[2] >= MIN_VEER_HOURS, sums, sums.sum(axis=2, keepdims=True))
    veer = np.degrees(np.arctan2(sums[0], sums[1]))
    direction = np.zeros(problem.grid.size)
    for number in range(count):
        direction[problem.sector_rows(reference)[number][0]] = veer[-1, number]
    direction += reference.wind.direction
    outside = np.flatnonzero((direction < 0) | (direction >= 360))
    direction[outside] = wrap(direction[outside])
    return direction, wrap(concurrent.direction + veer[problem.fold, sector])


def _veer_fit(problem: Problem, reference: Wind, target: Wind) -> Predictor:
    """Veer as a straight line in the reference's speed, for each sector (Velumani 2019, section 3.1)."""
    sector = problem.sectors.index(reference.direction)
    veer = turn(reference.direction, target.direction)
    lines = []
    for number in range(len(problem.sectors)):
        rows = sector == number if np.count_nonzero(sector == number) >= MIN_VEER_HOURS else sector >= 0
        centre = np.angle(np.exp(1j * np.radians(veer[rows])).sum(), deg=True)
        weight = target.speed[rows, None]
        design = np.vander(reference.speed[rows], 2) * weight
        slope, offset = np.linalg.lstsq(design, turn(centre, veer[rows]) * weight[:, 0])[0]
        lines.append((slope, centre + offset, reference.speed[rows].max()))

    def predict(wind: Wind) -> Array:
        slope, offset, top = np.array(lines)[problem.sectors.index(wind.direction)].T
        return wrap(wind.direction + slope * np.minimum(wind.speed, top) + offset)

    return predict


def _components(model: str, reference: Wind, target: Wind, seed: int) -> Predictor:
    """Regress the target's east and north components on the reference's (Mifsud et al. 2019, section 3)."""

    def components(wind: Wind, scale: float) -> Array:
        return np.column_stack(unit_vector(wind.direction)) * wind.speed[:, None] / scale

    scale, top = reference.speed.mean(), np.quantile(reference.speed, 0.995)
    regress = _regressor(model, components(reference, scale), components(target, target.speed.mean()), seed)
    # Two inputs fit on a grid, which spares a kernel model a pass over twenty years of hours.
    speeds, directions = np.meshgrid(np.linspace(0, top, 41), np.arange(0.0, 361, 2), indexing="ij")
    table = regress(components(Wind(speeds.ravel(), directions.ravel()), scale)).T.reshape(2, *speeds.shape)

    def predict(wind: Wind) -> Array:
        from scipy.ndimage import map_coordinates

        where = np.nan_to_num([np.minimum(wind.speed / top, 1) * 40, wind.direction / 2])
        east, north = (map_coordinates(part, where, order=1, mode="nearest") for part in table)
        return np.where(np.isnan(wind.direction), np.nan, bearing(east, north))

    return predict


def _regressor(model: str, x: Array, y: Array, seed: int) -> Callable[[Array], Array]:
    if model == "components":
        coefficients = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y)[0]
        return lambda new: new @ coefficients[:-1] + coefficients[-1]
    if model == "components_ann":
        from longwind.mcp.methods.ann import validation_rows

        return Network(8, seed=seed).fit(x, y, validation_rows(len(x))).predict
    from longwind.mcp.methods.tuned import fit_svr, fit_tree

    if model == "components_tree":
        return fit_tree(x, y, None).predict
    models = [fit_svr(x, column, None, None, 0.2) for column in y.T]
    return lambda new: np.column_stack([each.predict(new) for each in models])
