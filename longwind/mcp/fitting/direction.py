"""Models that predict the target's direction from one reference, independently of the speed method."""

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
    """Return the predicted direction in degrees, over the whole grid and held out in the concurrent hours.

    With too few concurrent directions for a fit, the reference's own directions are returned.
    """
    concurrent = reference.wind[problem.hours]
    paired = ~np.isnan(concurrent.direction + problem.target.direction)
    if paired.sum() < 4 * MIN_VEER_HOURS:
        return reference.wind.direction.copy(), concurrent.direction
    if model == "veer":
        return _sector_veer(problem, reference, concurrent, paired)

    def fit(rows: Array) -> Predictor:
        rows = rows if rows.sum() >= MIN_VEER_HOURS else paired
        if model == "veer_fit":
            return _fit_veer_lines(problem, concurrent[rows], problem.target[rows])
        return _fit_components(model, concurrent[rows], problem.target[rows], problem.settings.seed)

    held_out = np.full(len(paired), np.nan)
    for number in range(FOLDS):
        in_fold = problem.fold == number
        held_out[in_fold] = fit(paired & ~in_fold)(concurrent[in_fold])
    return fit(paired)(reference.wind), held_out


def _sector_veer(problem: Problem, reference: Reference, concurrent: Wind, paired: Array) -> tuple[Array, Array]:
    """Add each sector's mean veer, which is weighted by speed because the direction of light wind is erratic."""
    count = len(problem.sectors)
    sector = problem.sectors.index(concurrent.direction)
    cell = (problem.fold * count + sector)[paired]
    east, north = unit_vector((problem.target.direction - concurrent.direction)[paired])
    speed = problem.target.speed[paired]
    sums = np.array([np.bincount(cell, part, FOLDS * count) for part in (east * speed, north * speed, None)])
    sums = sums.reshape(3, FOLDS, count)
    total = sums.sum(axis=1, keepdims=True)
    sums = np.concatenate([total - sums, total], axis=1)  # each fold left out in turn, then all folds
    # A sector with too few hours takes the veer over all directions.
    sums = np.where(sums[2] >= MIN_VEER_HOURS, sums, sums.sum(axis=2, keepdims=True))
    veer = np.degrees(np.arctan2(sums[0], sums[1]))
    direction = np.zeros(problem.grid.size)
    for number in range(count):
        direction[problem.sector_rows(reference)[number][0]] = veer[-1, number]
    direction += reference.wind.direction
    outside = np.flatnonzero((direction < 0) | (direction >= 360))
    direction[outside] = wrap(direction[outside])
    return direction, wrap(concurrent.direction + veer[problem.fold, sector])


def _fit_veer_lines(problem: Problem, reference: Wind, target: Wind) -> Predictor:
    """Fit each sector's veer as a straight line in the reference's speed (Velumani 2019, section 3.1)."""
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
        slope, offset, max_speed = np.array(lines)[problem.sectors.index(wind.direction)].T
        return wrap(wind.direction + slope * np.minimum(wind.speed, max_speed) + offset)

    return predict


def _fit_components(model: str, reference: Wind, target: Wind, seed: int) -> Predictor:
    """Regress the target's east and north components on the reference's (Mifsud et al. 2019, section 3)."""

    def components(wind: Wind, scale: float) -> Array:
        return np.column_stack(unit_vector(wind.direction)) * wind.speed[:, None] / scale

    scale, max_speed = reference.speed.mean(), np.quantile(reference.speed, 0.995)
    regress = _fit_regressor(model, components(reference, scale), components(target, target.speed.mean()), seed)
    # With only two inputs the model can be tabulated, which spares a kernel model a pass over twenty years of hours.
    speeds, directions = np.meshgrid(np.linspace(0, max_speed, 41), np.arange(0.0, 361, 2), indexing="ij")
    table = regress(components(Wind(speeds.ravel(), directions.ravel()), scale)).T.reshape(2, *speeds.shape)

    def predict(wind: Wind) -> Array:
        from scipy.ndimage import map_coordinates

        where = np.nan_to_num([np.minimum(wind.speed / max_speed, 1) * 40, wind.direction / 2])
        east, north = (map_coordinates(part, where, order=1, mode="nearest") for part in table)
        return np.where(np.isnan(wind.direction), np.nan, bearing(east, north))

    return predict


def _fit_regressor(model: str, x: Array, y: Array, seed: int) -> Callable[[Array], Array]:
    if model == "components":
        coefficients = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y)[0]
        return lambda new: new @ coefficients[:-1] + coefficients[-1]
    if model == "components_ann":
        from longwind.mcp.methods.ann import validation_rows

        return Network(8, seed=seed).fit(x, y, validation_rows(len(x))).predict
    from longwind.mcp.methods.tuned import fit_svr, fit_tree

    if model == "components_tree":
        return fit_tree(x, y, min_leaf=None).predict
    models = [fit_svr(x, column, c=None, gamma=None, epsilon=0.2) for column in y.T]
    return lambda new: np.column_stack([svr.predict(new) for svr in models])
