"""Fast forward selection (Heitsch and Roemisch 2003), and the correction of its probabilities."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.wording import count_of

BLOCK_ROWS = 256  # the distance matrix is worked on in blocks, to limit memory
MAX_DAYS = 22_000  # sixty years; the distances then take 1.9 GB


def _distances(days: Array) -> Array:
    centred = days - days.mean(axis=0)
    norms = (centred**2).sum(axis=1)
    distances = np.empty((len(days), len(days)), dtype=np.float32)
    for start in range(0, len(days), BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        squares = -2 * centred[rows] @ centred.T
        squares += norms
        squares += norms[rows, None]
        np.sqrt(np.maximum(squares, 0, out=squares), out=distances[rows], casting="same_kind")
    return distances


def fast_forward(days: Array, count: int, probabilities: Array | None = None) -> tuple[Array, Array]:
    """Choose the days that best represent all of them.

    Each step adds the day that most lowers the Kantorovich distance to all days. Every day's probability then goes to
    the chosen day nearest to it.

    Args:
        days: A row for each day and a column for each hour.
        count: The number of days to choose.
        probabilities: Each day's probability. By default they are equal.

    Returns:
        The row numbers of the chosen days, in the order of choice, and their probabilities.

    Raises:
        LongwindError: `count` is below 1 or above the number of days, or there are more than `MAX_DAYS` days.
    """
    if not 1 <= count <= len(days):
        raise LongwindError(
            f"It is not possible to choose {count_of(count, 'scenario')} from {count_of(len(days), 'complete day')}. "
            f"Ask for 1 to {len(days)}."
        )
    if len(days) > MAX_DAYS:
        raise LongwindError(
            f"The long-term series has {len(days):,} complete days, and scenarios can be chosen from at most "
            f"{MAX_DAYS:,}. Set a later start on the references."
        )
    weights = np.full(len(days), 1 / len(days)) if probabilities is None else probabilities
    distances = _distances(days)
    nearest = np.full(len(days), np.inf, dtype=np.float32)  # each day's distance to its nearest scenario
    assigned_to = np.zeros(len(days), dtype=int)
    cost = np.zeros(len(days))  # of adding each day
    changed, previous = np.arange(len(days)), None
    chosen: list[int] = []
    for step in range(count):
        # Only the days whose nearest scenario has just changed can alter the costs.
        for rows in np.array_split(changed, len(changed) // BLOCK_ROWS + 1):
            block = distances[rows]
            if previous is not None:
                block = np.minimum(block, nearest[rows, None]) - np.minimum(block, previous[rows, None])
            cost += weights[rows] @ block
        cost[chosen] = np.inf
        chosen.append(int(cost.argmin()))
        changed, previous = np.flatnonzero(distances[chosen[-1]] < nearest), nearest.copy()
        nearest[changed], assigned_to[changed] = distances[chosen[-1], changed], step
    assigned_to[chosen] = np.arange(count)
    return np.array(chosen), np.bincount(assigned_to, weights, count)


def keep_mean(probabilities: Array, energies: Array, mean: float) -> Array:
    """Adjust the probabilities as little as possible, by Kullback-Leibler divergence, to give this mean energy."""
    if np.allclose(energies, mean):
        return probabilities
    if not energies.min() < mean < energies.max():
        raise LongwindError(
            "All the scenarios lie on one side of the long-term mean energy, so no choice of probabilities can match "
            "it. Ask for more scenarios."
        )
    excess = (energies - mean) / np.ptp(energies)

    def tilt(strength: float) -> Array:
        return softmax(np.log(probabilities) + strength * excess)

    return tilt(brentq(lambda strength: tilt(strength) @ excess, -1e6, 1e6, xtol=1e-13)) * probabilities.sum()
