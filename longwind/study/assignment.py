"""The best assignment of methods to references (Zhang et al. 2014, scenario II)."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from longwind.numerics.arrays import Array, weighted_mean

MAX_ENUMERATED = 5000
RESTARTS = 20


def best_assignment(
    held_out: Mapping[str, Array], references: Sequence[str], weights: Array, measured: Array, seed: int = 0
) -> dict[str, Any]:
    """Find the method for each reference that gives the weighted mean prediction the lowest RMSE.

    Every combination is tried if there are at most `MAX_ENUMERATED`. Otherwise a local search changes one reference's
    method at a time, from several starts. The products of the errors are summed once, so a combination is cheap.

    Args:
        held_out: Each method's held-out speeds in m/s, with a row for each reference and a column for each hour.
        references: The references' names, in the order of those rows.
        weights: The references' weights.
        measured: The measured speed in each hour, in m/s.
        seed: The seed of the local search's random starts.

    Returns:
        A row of the study's `assignments` table.
    """
    methods, count = list(held_out), len(references)
    filled = [np.where(np.isnan(rows), weighted_mean(rows, weights), rows) for rows in held_out.values()]
    errors = ((np.array(filled) - measured) * weights[:, None]).reshape(len(methods) * count, -1)
    products = errors @ errors.T / errors.shape[1]

    def rmse(choice: Sequence[int]) -> float:
        rows = np.array(choice) * count + np.arange(count)
        return float(np.sqrt(max(products[np.ix_(rows, rows)].sum(), 0)))

    def local_search(choice: tuple[int, ...]) -> tuple[int, ...]:
        while True:
            moves = [(*choice[:n], method, *choice[n + 1 :]) for n in range(count) for method in range(len(methods))]
            best_move = min(moves, key=rmse)
            if rmse(best_move) >= rmse(choice):
                return choice
            choice = best_move

    combinations = len(methods) ** count
    uniform = [(method,) * count for method in range(len(methods))]
    if combinations <= MAX_ENUMERATED:
        best = min(product(range(len(methods)), repeat=count), key=rmse)
    else:
        starts = np.random.default_rng(seed).integers(0, len(methods), (RESTARTS, count))
        best = min(map(local_search, [*uniform, *map(tuple, starts)]), key=rmse)
    return {
        "combinations": combinations,
        "search": "enumeration" if combinations <= MAX_ENUMERATED else "local search",
        "methods": {name: methods[method] for name, method in zip(references, best, strict=True)},
        "rmse_ms": rmse(best),
        "best_single_method_rmse_ms": min(map(rmse, uniform)),
    }
