from itertools import product

import numpy as np
import pytest

from longwind.study import assignment


@pytest.mark.parametrize(("limit", "search"), [(5000, "enumeration"), (10, "local search")])
def test_the_best_assignment_is_the_brute_force_one(monkeypatch, limit, search):
    monkeypatch.setattr(assignment, "MAX_ENUMERATED", limit)
    rng = np.random.default_rng(0)
    measured, weights = rng.uniform(3, 12, 300), rng.dirichlet(np.ones(4))
    held_out = {name: measured + rng.normal(rng.normal(0, 0.5, (4, 1)), 1, (4, 300)) for name in "wxyz"}

    def rmse(choice):
        return np.sqrt(np.mean((weights @ [held_out[name][n] for n, name in enumerate(choice)] - measured) ** 2))

    best = min(product(held_out, repeat=4), key=rmse)
    result = assignment.best_assignment(held_out, list("abcd"), weights, measured)
    assert (result["combinations"], result["search"], tuple(result["methods"].values())) == (256, search, best)
    assert result["rmse_ms"] == pytest.approx(rmse(best))
