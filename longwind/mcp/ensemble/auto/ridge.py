"""Ridge regression with its held-out predictions."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class Ridge:
    slopes: Array  # outputs by features
    offsets: Array
    held: Array  # outputs by training hours

    def predict(self, features: Array) -> Array:
        return self.slopes.astype(features.dtype) @ features + self.offsets[:, None]


def fit_ridge(features: Array, outputs: Array, fold: Array, penalties: tuple[float, ...]) -> Ridge:
    """Fit rows of outputs on rows of features, with the penalty (per hour) that does best on held-out folds."""
    x = np.vstack([features, np.ones(features.shape[1])])
    folds = [fold == number for number in np.unique(fold)]
    parts = [(x[:, rows], outputs[:, rows]) for rows in folds]
    sums = [(part @ part.T, part @ measured.T) for part, measured in parts]
    gram, moment = (np.sum(each, axis=0) for each in zip(*sums, strict=True))
    shrunk = np.diag(np.append(np.ones(len(features)), 0.0))

    def solve(gram: Array, moment: Array, penalty: float) -> Array:
        return np.linalg.solve(gram + penalty * gram[-1, -1] * shrunk, moment).T

    def held_out(penalty: float) -> Array:
        held = np.empty(outputs.shape)
        for rows, (part, _), (own_gram, own_moment) in zip(folds, parts, sums, strict=True):
            rest = (gram - own_gram, moment - own_moment) if len(folds) > 1 else (gram, moment)
            held[:, rows] = solve(*rest, penalty) @ part
        return held

    trials = {penalty: held_out(penalty) for penalty in penalties}
    penalty = min(penalties, key=lambda each: np.sum((trials[each] - outputs) ** 2))
    coefficients = solve(gram, moment, penalty)
    return Ridge(coefficients[:, :-1], coefficients[:, -1], trials[penalty])
