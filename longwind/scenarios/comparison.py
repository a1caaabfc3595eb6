"""Score scenario generators on held-out days, as Salehi Borujeni et al. (2021) do."""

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
from longwind.mcp.pipeline import run_correction
from longwind.mcp.settings import Settings
from longwind.numerics.arrays import Array
from longwind.scenarios.days import complete_days
from longwind.scenarios.generators import GENERATORS, fuzzy_c_means
from longwind.scenarios.reduction import fast_forward
from longwind.wording import count_of

MCP_METHODS = ("variance_ratio", "weibull_scale", "ann", "rbf_ga", "auto")
GENERATED_DAYS = 5 * 365  # as in the paper
MIN_DAYS = 30


def paper_distance(scenarios: Array, probabilities: Array, days: Array) -> float:
    """Return the paper's Eq. 17: the probability-weighted mean distance from each scenario to every day.

    It does not reward spread, and is lowest for a single scenario in the middle of the days.
    """
    return float(probabilities @ cdist(scenarios, days).mean(axis=1))


def kantorovich_distance(scenarios: Array, probabilities: Array, days: Array) -> float:
    """Return the lowest cost of transporting the scenarios' probability onto the equally likely days."""
    count, size = len(scenarios), len(days)
    sums = sparse.vstack(
        [sparse.kron(sparse.eye(count), np.ones((1, size))), sparse.kron(np.ones((1, count)), sparse.eye(size))]
    )
    masses = np.r_[probabilities / probabilities.sum() * size, np.ones(size)]
    # The last sum follows from the others, and rounding could make it contradict them.
    return float(linprog(cdist(scenarios, days).ravel(), A_eq=sums.tocsr()[:-1], b_eq=masses[:-1]).fun / size)


def split_campaign(campaign: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split a campaign into training and test hours. Every third fortnight is held out, so both span its seasons."""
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
    """Make scenarios with each statistical generator and MCP method, and score them on the test days.

    Args:
        train: The hourly speed and direction that the generators learn from.
        test: The hourly speed and direction that they are scored on.
        references: Each reference's speed and direction by name, for the MCP methods.
        settings: The MCP settings, whose seed the statistical generators use too.
        turbine: The turbine whose power is compared, as a fraction of its rated power.
        zone: The time zone whose midnight starts a day.
        count: The number of scenarios that each generator makes.

    Returns:
        A row for each generator, and a last row with the mean and variance of the test days.

    Raises:
        LongwindError: There are too few complete days to train or to test on.
    """

    def power(speeds: Array) -> Array:
        return turbine.power(speeds) / turbine.rated_kw

    train_days, test_days = complete_days(train["speed"], zone), complete_days(test["speed"], zone)
    if len(train_days) < max(MIN_DAYS, count) or len(test_days) < MIN_DAYS // 3:
        raise LongwindError(
            f"The campaign has {count_of(len(train_days), 'complete day')} to train on and {len(test_days)} to test "
            "on, which is too few to compare the generators. Measure for longer, or leave the comparison out."
        )
    rng, test_power = np.random.default_rng(settings.seed), power(test_days.to_numpy())
    pools = {
        (name, "statistical"): draw(train_days.to_numpy(), GENERATED_DAYS, rng) for name, draw in GENERATORS.items()
    }
    for method in MCP_METHODS:
        method_settings = replace(settings, method=method, options={}, weights="learned", restore_spread=False)
        days = complete_days(run_correction(train, references, method_settings).long_term_series["speed"], zone)
        pools[method, "MCP"] = days[~days.index.isin(test_days.index)].to_numpy()
    scenario_sets = {("fuzzy c-means", "clustering"): fuzzy_c_means(power(train_days.to_numpy()), count, rng)}
    for key, speeds in pools.items():
        chosen, probabilities = fast_forward(power(speeds), count)
        scenario_sets[key] = power(speeds[chosen]), probabilities
    rows: list[dict[str, Any]] = []
    for (name, kind), (profiles, probabilities) in scenario_sets.items():
        mean = float(probabilities @ profiles.mean(axis=1))
        rows.append(
            {
                "generator": name,
                "kind": kind,
                "mean": mean,
                "variance": float(probabilities @ ((profiles - mean) ** 2).mean(axis=1)),
                "paper_distance": paper_distance(profiles, probabilities, test_power),
                "kantorovich_distance": kantorovich_distance(profiles, probabilities, test_power),
            }
        )
    return [
        *rows,
        {
            "generator": "held-out days",
            "kind": "measured",
            "mean": float(test_power.mean()),
            "variance": float(test_power.var()),
        },
    ]
