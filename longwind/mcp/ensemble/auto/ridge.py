"""Ridge regression with its held-out predictions."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class Ridge:
    """A fitted ridge regression, with its cross-validated predictions of the training hours."""

    slopes: Array  # outputs by features
    offsets: Array
    held_out: Array  # outputs by training hours

    def predict(self, *blocks: Array) -> Array:
        """Return a row for each output, given a row for each feature, in one block of rows or in several."""
        slopes = np.split(self.slopes, np.cumsum([len(block) for block in blocks[:-1]], dtype=int), axis=1)
        parts = (own.astype(block.dtype) @ block for own, block in zip(slopes, blocks, strict=True))
        return sum(parts, self.offsets[:, None])


def fit_ridge(features: Array, outputs: Array, fold: Array, penalties: tuple[float, ...]) -> Ridge:
    """Fit rows of outputs on rows of features, with the penalty (per hour) that does best on held-out folds."""
    x = np.vstack([features, np.ones(features.shape[1])])
    folds = [np.flatnonzero(fold == number) for number in np.unique(fold)]
    parts = [(x.take(rows, axis=1), outputs[:, rows]) for rows in folds]
    sums = [(part @ part.T, part @ measured.T) for part, measured in parts]
    gram, moment = (np.sum(by_fold, axis=0) for by_fold in zip(*sums, strict=True))
    penalised = np.diag(np.append(np.ones(len(features)), 0.0))

    def solve(gram: Array, moment: Array, penalty: float) -> Array:
        return np.linalg.solve(gram + penalty * gram[-1, -1] * penalised, moment).T

    def cross_validate(penalty: float) -> Array:
        held_out = np.empty(outputs.shape)
        for rows, (part, _), (own_gram, own_moment) in zip(folds, parts, sums, strict=True):
            rest = (gram - own_gram, moment - own_moment) if len(folds) > 1 else (gram, moment)
            held_out[:, rows] = solve(*rest, penalty) @ part
        return held_out

    trials = {penalty: cross_validate(penalty) for penalty in penalties}
    penalty = min(penalties, key=lambda candidate: np.sum((trials[candidate] - outputs) ** 2))
    coefficients = solve(gram, moment, penalty)
    return Ridge(slopes=coefficients[:, :-1], offsets=coefficients[:, -1], held_out=trials[penalty])
