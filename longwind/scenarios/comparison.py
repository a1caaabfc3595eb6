"""Score scenario generators on days that none of them has seen."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from longwind.energy.turbines.turbine import Turbine
from longwind.errors import LongwindError
from longwind.mcp.pipeline import correct
from longwind.mcp.settings import Settings
from longwind.numerics.arrays import Array
from longwind.scenarios.days import complete_days
from longwind.scenarios.reduction import fast_forward
from longwind.scenarios.rivals import GENERATORS, fuzzy_c_means

MCP_METHODS = ("variance_ratio", "weibull_scale", "ann", "rbf_ga", "auto")
GENERATED_DAYS = 5 * 365  # as in the paper
MIN_DAYS = 30


def paper_distance(scenarios: Array, probabilities: Array, days: Array) -> float:
    """Eq. 17: the mean distance from each scenario to every day. It is least for one day in the middle."""
    return float(probabilities @ cdist(scenarios, days).mean(axis=1))


def kantorovich_distance(scenarios: Array, probabilities: Array, days: Array) -> float:
    """The least cost of moving the scenarios' probability onto the equally likely days."""
    count, size = len(scenarios), len(days)
    sums = sparse.vstack(
        [sparse.kron(sparse.eye(count), np.ones((1, size))), sparse.kron(np.ones((1, count)), sparse.eye(size))]
    )
    masses = np.r_[probabilities / probabilities.sum() * size, np.ones(size)]
    # The last sum follows from the others, and rounding could make it contradict them.
    return float(linprog(cdist(scenarios, days).ravel(), A_eq=sums.tocsr()[:-1], b_eq=masses[:-1]).fun / size)


def hold_out_weeks(campaign: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every third fortnight for testing, so that both parts see all the campaign's seasons."""
    test = (campaign.index - campaign.index[0]).days // 14 % 3 == 1
    return campaign[~test], campaign[test]


def compare_generators(
    train: pd.DataFrame,
    test: pd.DataFrame,
    references: Mapping[str, pd.DataFrame],
    settings: Settings,
    turbine: Turbine,
    zone: str,
    count: int = 10,
) -> list[dict[str, Any]]:
    """One row for each generator, and a last one for the test days. Power is in shares of one turbine's rating."""

    def power(speeds: Array) -> Array:
        return turbine.power(speeds) / turbine.rated_kw

    known, hidden = complete_days(train["speed"], zone), complete_days(test["speed"], zone)
    if len(known) < max(MIN_DAYS, count) or len(hidden) < MIN_DAYS // 3:
        raise LongwindError(
            f"The campaign gives {len(known)} complete days to learn from and {len(hidden)} to test on, too few "
            "for a comparison. Measure for longer, or leave the comparison out."
        )
    rng, truth = np.random.default_rng(settings.seed), power(hidden.to_numpy())
    pools = {(name, "statistical"): draw(known.to_numpy(), GENERATED_DAYS, rng) for name, draw in GENERATORS.items()}
    for method in MCP_METHODS:
        own = replace(settings, method=method, options={}, weights="learned", restore_spread=False)
        days = complete_days(correct(train, references, own).long_term_series["speed"], zone)
        pools[method, "MCP"] = days[~days.index.isin(hidden.index)].to_numpy()
    sets = {("fuzzy c-means", "clustering"): fuzzy_c_means(power(known.to_numpy()), count, rng)}
    for key, speeds in pools.items():
        chosen, probabilities = fast_forward(power(speeds), count)
        sets[key] = power(speeds[chosen]), probabilities
    rows: list[dict[str, Any]] = []
    for (name, kind), (days_kw, probabilities) in sets.items():
        mean = float(probabilities @ days_kw.mean(axis=1))
        rows.append(
            {
                "generator": name,
                "kind": kind,
                "mean": mean,
                "variance": float(probabilities @ ((days_kw - mean) ** 2).mean(axis=1)),
                "paper_distance": paper_distance(days_kw, probabilities, truth),
                "kantorovich_distance": kantorovich_distance(days_kw, probabilities, truth),
            }
        )
    return [
        *rows,
        {"generator": "held-out days", "kind": "measured", "mean": float(truth.mean()), "variance": float(truth.var())},
    ]
