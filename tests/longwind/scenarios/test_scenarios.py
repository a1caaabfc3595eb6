from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

from longwind import LongwindError
from longwind.energy.turbines.catalogue import CUBIC
from longwind.scenarios.comparison import kantorovich_distance, paper_distance
from longwind.scenarios.days import complete_days
from longwind.scenarios.generators import GENERATORS, fuzzy_c_means
from longwind.scenarios.reduction import fast_forward
from longwind.scenarios.selection import daily_scenarios
from tests.weather import region


@given(st.integers(0, 10_000), st.integers(1, 6))
def test_fast_forward_chooses_the_same_days_as_brute_force(seed, count):
    rng = np.random.default_rng(seed)
    days, weights = rng.random((12, 24)), rng.dirichlet(np.ones(12))
    distances = cdist(days, days)
    chosen, probabilities = fast_forward(days, count, weights)

    def cost(rows):
        return weights @ distances[:, list(rows)].min(axis=1)

    for step in range(count):
        assert cost(chosen[: step + 1]) == pytest.approx(min(cost([*chosen[:step], n]) for n in range(12)), abs=1e-6)
    np.testing.assert_allclose(probabilities, np.bincount(distances[:, chosen].argmin(axis=1), weights))
    assert cost(chosen) <= 1.25 * min(map(cost, combinations(range(12), count)))


def test_identical_days_are_each_chosen_once_and_too_many_are_refused():
    chosen, probabilities = fast_forward(np.zeros((4, 24)), 4)
    assert sorted(chosen) == [0, 1, 2, 3] and list(probabilities) == [0.25] * 4
    with pytest.raises(LongwindError, match=r"5 scenarios .* 4 complete days"):
        fast_forward(np.zeros((4, 24)), 5)


@pytest.mark.parametrize(("zone", "lost"), [("Europe/Oslo", 3), ("America/Sao_Paulo", 3), ("Asia/Tokyo", 1)])
def test_gaps_and_daylight_saving_shift_no_profile(zone, lost):
    index = pd.date_range("2015", "2016", freq="h", tz=zone, inclusive="left")
    hours = pd.Series(index.hour, index.tz_convert("UTC"), dtype=float)
    days = complete_days(hours.drop(hours.index[100]), zone)
    assert len(days) == 365 - lost
    assert (days.to_numpy() == np.arange(24)).all()


@pytest.mark.parametrize("by_season", [False, True])
def test_corrected_probabilities_keep_the_mean_energy(by_season):
    speed = region(2)[0]["speed"]
    power = speed.transform(lambda values: CUBIC["ge-2.5xl-cubic"].power(values))
    result = daily_scenarios(speed, power, "UTC", 5, by_season=by_season, keep_energy=True)
    probabilities = np.array([day["probability"] for day in result["scenarios"]])
    assert len(probabilities) == (20 if by_season else 5) and probabilities.min() > 0
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities @ [sum(day["power_kw"]) for day in result["scenarios"]] == pytest.approx(
        24 * power.mean(), rel=1e-3
    )
    assert all(day["speed_ms"] == list(speed[day["date"]]) for day in result["scenarios"])


def test_the_distances_in_one_dimension():
    rng = np.random.default_rng(0)
    scenarios, probabilities, days = rng.random((4, 1)), rng.dirichlet(np.ones(4)), rng.random((30, 1))
    expected = wasserstein_distance(scenarios[:, 0], days[:, 0], probabilities)
    assert kantorovich_distance(scenarios, probabilities, days) == pytest.approx(expected)
    assert paper_distance(np.array([[1.0]]), np.ones(1), np.array([[0.0], [4.0]])) == 2


@pytest.mark.parametrize("name", GENERATORS)
def test_each_generator_keeps_the_mean_and_all_but_independent_draws_keep_the_persistence(name):
    days = complete_days(region(1)[0]["speed"], "UTC").to_numpy()
    drawn = GENERATORS[name](days, 1500, np.random.default_rng(0))
    assert drawn.min() >= 0 and drawn.mean() == pytest.approx(days.mean(), rel=0.04)
    expected = 0 if name == "independent draws" else np.corrcoef(days[:, 5], days[:, 6])[0, 1]
    assert np.corrcoef(drawn[:, 5], drawn[:, 6])[0, 1] == pytest.approx(expected, abs=0.06)


def test_fuzzy_c_means_finds_two_clusters():
    rng = np.random.default_rng(0)
    centres, shares = fuzzy_c_means(np.r_[rng.normal(0, 0.01, (30, 24)), rng.normal(1, 0.01, (10, 24))], 2, rng)
    order = centres[:, 0].argsort()
    np.testing.assert_allclose([centres[order].mean(axis=1), shares[order]], [[0, 1], [0.75, 0.25]], atol=0.01)
