"""Change points, against exhaustive searches and against changes that are known."""

from itertools import product

import numpy as np
import pytest
from scipy.signal import lfilter

from longwind.numerics.change_points import Change, Noise, NoisySeries, best_stretches, fitted_path

NOISE, DAYS = Noise(seasonal=0.003, slow=0.003), np.arange(365)


def weather(seed):
    return 0.02 * lfilter([1], [1, -0.3], np.random.default_rng(seed).standard_normal(len(DAYS)))


def series_of(values):
    return NoisySeries.of(values, np.ones(len(values)), NOISE)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_stretches_are_those_of_an_exhaustive_search(seed):
    gain = np.random.default_rng(seed).normal(0, 2, 11)
    every = np.array(list(product([False, True], repeat=len(gain))))
    totals = every @ gain - 1.5 * np.diff(every).sum(axis=1)
    assert best_stretches(gain, 1.5).tolist() == every[totals.argmax()].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_a_temporary_change_and_a_lasting_one_are_both_found(seed):
    planted = [Change(60, 120, size=0.12), Change(250, 365, size=-0.08)]
    values = weather(seed) + fitted_path(planted, DAYS)
    values[180:200] = np.nan
    found = sorted(series_of(values).changes(7, 4.0), key=lambda change: change.start)
    assert len(found) == 2
    for change, true in zip(found, planted, strict=True):
        assert (change.start, change.stop) == pytest.approx((true.start, true.stop), abs=4)
        assert abs(change.size - true.size) < 3 * change.error < 0.03


def test_a_drift_is_told_from_a_step():
    change = series_of(weather(0) + fitted_path([Change(100, 365, is_drift=True, size=0.2)], DAYS)).strongest_change(7)
    assert change.is_drift and change.size == pytest.approx(0.2, abs=0.03)


def test_noise_alone_seldom_scores_and_one_wild_day_never_does():
    assert np.mean([series_of(weather(seed)).strongest_change(7).score > 3 for seed in range(40)]) < 0.1
    values = weather(1)
    values[200] = 5
    assert series_of(values).changes(7, 4.0) == []


def test_the_level_of_a_series_plays_no_part_and_a_short_series_gives_nothing():
    values = weather(2) + 0.05 * (DAYS > 200)
    low, high = (series_of(values + level).strongest_change(7) for level in (0, 3))
    assert (low.start, low.size) == pytest.approx((high.start, high.size))
    assert series_of(values[:5]) is None
