"""The best assignment of methods to references (Zhang et al. 2014, scenario II)."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from longwind.numerics.arrays import Array, weighted_mean

MAX_ENUMERATED = 5000
RESTARTS = 20


def best_assignment(
    held: Mapping[str, Array], references: Sequence[str], weights: Array, measured: Array, seed: int = 0
) -> dict[str, Any]:
    """The methods whose weighted mean has the least RMSE. `held` has one row for each reference, by method.

    Every combination is tried, or, if they are too many, one reference is improved at a time from
    several starts. The errors' products are summed once, so a combination costs next to nothing.
    """
    methods, count = list(held), len(references)
    filled = [np.where(np.isnan(rows), weighted_mean(rows, weights), rows) for rows in held.values()]
    errors = ((np.array(filled) - measured) * weights[:, None]).reshape(len(methods) * count, -1)
    products = errors @ errors.T / errors.shape[1]

    def rmse(choice: Sequence[int]) -> float:
        rows = np.array(choice) * count + np.arange(count)
        return float(np.sqrt(max(products[np.ix_(rows, rows)].sum(), 0)))

    def descend(choice: tuple[int, ...]) -> tuple[int, ...]:
        while True:
            moves = [(*choice[:n], method, *choice[n + 1 :]) for n in range(count) for method in range(len(methods))]
            if rmse(better := min(moves, key=rmse)) >= rmse(choice):
                return choice
            choice = better

    combinations = len(methods) ** count
    uniform = [(method,) * count for method in range(len(methods))]
    if combinations <= MAX_ENUMERATED:
        best = min(product(range(len(methods)), repeat=count), key=rmse)
    else:
        starts = np.random.default_rng(seed).integers(0, len(methods), (RESTARTS, count))
        best = min(map(descend, [*uniform, *map(tuple, starts)]), key=rmse)
    return {
        "combinations": combinations,
        "search": "enumeration" if combinations <= MAX_ENUMERATED else "local search",
        "methods": {name: methods[method] for name, method in zip(references, best, strict=True)},
        "rmse_ms": rmse(best),
        "best_single_method_rmse_ms": min(map(rmse, uniform)),
    }
