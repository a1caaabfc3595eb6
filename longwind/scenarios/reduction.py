"""Fast forward selection (Heitsch and Roemisch 2003), and the correction of its probabilities."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array

BLOCK = 256
MAX_DAYS = 22_000  # sixty years; the distances then take 1.9 GB


def _distances(days: Array) -> Array:
    centred = days - days.mean(axis=0)
    norms = (centred**2).sum(axis=1)
    distances = np.empty((len(days), len(days)), dtype=np.float32)
    for start in range(0, len(days), BLOCK):
        rows = slice(start, start + BLOCK)
        squares = -2 * centred[rows] @ centred.T
        squares += norms
        squares += norms[rows, None]
        np.sqrt(np.maximum(squares, 0, out=squares), out=distances[rows], casting="same_kind")
    return distances


def fast_forward(days: Array, count: int, probabilities: Array | None = None) -> tuple[Array, Array]:
    """The rows chosen, in order, and their probabilities.

    Each step adds the day that most lowers the Kantorovich distance to all days. A day's probability
    goes to the chosen day nearest to it.
    """
    if not 1 <= count <= len(days):
        raise LongwindError(
            f"{count} scenarios were asked for, from {len(days)} complete days. Ask for 1 to {len(days)}."
        )
    if len(days) > MAX_DAYS:
        raise LongwindError(f"{len(days)} days are over the limit of {MAX_DAYS}. Set a later start on the references.")
    weights = np.full(len(days), 1 / len(days)) if probabilities is None else probabilities
    distances = _distances(days)
    nearest = np.full(len(days), np.inf, dtype=np.float32)
    owner = np.zeros(len(days), dtype=int)
    cost = np.zeros(len(days))  # of adding each day
    changed, before = np.arange(len(days)), None
    chosen: list[int] = []
    for step in range(count):
        # Only the days that the last choice came closer to alter the costs.
        for rows in np.array_split(changed, len(changed) // BLOCK + 1):
            block = distances[rows]
            if before is not None:
                block = np.minimum(block, nearest[rows, None]) - np.minimum(block, before[rows, None])
            cost += weights[rows] @ block
        cost[chosen] = np.inf
        chosen.append(int(cost.argmin()))
        changed, before = np.flatnonzero(distances[chosen[-1]] < nearest), nearest.copy()
        nearest[changed], owner[changed] = distances[chosen[-1], changed], step
    owner[chosen] = np.arange(count)
    return np.array(chosen), np.bincount(owner, weights, count)


def keep_mean(probabilities: Array, energies: Array, mean: float) -> Array:
    """The probabilities nearest to the given ones, in Kullback-Leibler's sense, with this mean energy."""
    if np.allclose(energies, mean):
        return probabilities
    if not energies.min() < mean < energies.max():
        raise LongwindError(
            "All the scenarios lie on one side of the mean energy, so no probabilities keep it. Ask for more."
        )
    excess = (energies - mean) / np.ptp(energies)

    def tilted(strength: float) -> Array:
        return softmax(np.log(probabilities) + strength * excess)

    return tilted(brentq(lambda strength: tilted(strength) @ excess, -1e6, 1e6, xtol=1e-13)) * probabilities.sum()
