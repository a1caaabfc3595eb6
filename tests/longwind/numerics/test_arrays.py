"""The quick array helpers, against pandas or a plain loop."""

import sys
import threading
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longwind.numerics.arrays import SortedGroups, divide, group_means, lagged_correlations, moving_mean
from longwind.numerics.threads import side_by_side
from longwind.quality.checks.basic import sustained


@st.composite
def series(draw, min_size=1):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = rng.normal(draw(st.sampled_from([0, 8, 1000])), 3, draw(st.integers(min_size, 80)))
    return np.where(rng.random(len(values)) < draw(st.sampled_from([0, 0.3, 1])), np.nan, values)


def test_a_quotient_without_a_positive_divisor_takes_the_stand_in():
    assert list(divide(np.array([6, 1, 0, 1, 1]), np.array([3, 0, 0, -2, np.nan]), 9.0)) == [2, 9, 9, 9, 9]


@given(series(), st.integers(0, 60))
def test_a_moving_mean_is_that_of_pandas_even_in_a_window_longer_than_the_series(values, half):
    expected = pd.Series(values).rolling(2 * half + 1, center=True, min_periods=1).mean()
    np.testing.assert_allclose(moving_mean(values, 2 * half + 1), expected, atol=1e-9)


@given(series(), st.integers(1, 4), st.integers(0, 1000))
def test_both_kinds_of_group_means_are_those_of_pandas(values, min_count, seed):
    groups = np.sort(np.random.default_rng(seed).integers(0, 25, len(values)))
    grouped = pd.Series(values).groupby(groups)
    expected = grouped.mean().where(grouped.count() >= min_count).reindex(range(30))
    np.testing.assert_allclose(group_means(values, groups, 30, min_count), expected)
    np.testing.assert_allclose(SortedGroups(groups, 30).means(values, min_count), expected)


@given(series(), st.integers(0, 1000))
def test_lagged_correlations_are_those_of_pandas_and_zero_where_it_has_none(first, seed):
    second = pd.Series(first + np.random.default_rng(seed).normal(0, 2, len(first)))
    lags = [-100, -7, -1, 0, 1, 7, 100]
    expected = [second.corr(pd.Series(first).shift(lag), min_periods=3) for lag in lags]
    np.testing.assert_allclose(lagged_correlations(first, second.to_numpy(), lags), np.nan_to_num(expected), atol=1e-7)


def test_a_series_that_is_constant_where_it_overlaps_has_no_correlation():
    stuck = np.r_[np.full(20, 7.3), np.arange(20.0)]
    assert list(lagged_correlations(stuck, np.r_[np.arange(20.0), np.full(20, np.nan)], [0, 2])) == [0, 0]


@given(st.lists(st.booleans(), max_size=40), st.sampled_from([0.5, 1, 2, 2.5, 6]))
def test_only_long_runs_are_sustained(condition, rows):
    runs = [list(run) for _, run in groupby(condition)]
    expected = [holds and len(run) >= rows for run in runs for holds in run]
    assert list(sustained(np.array(condition, dtype=bool), rows)) == expected


def test_work_side_by_side_keeps_its_order_and_raises_where_it_failed():
    last_has_begun = threading.Event()

    def inverse(number):
        if number == 0:
            last_has_begun.set()
        assert last_has_begun.wait(30)
        return 1 / number

    with side_by_side(inverse, [4, 2, 0], 3) as results:
        assert (next(results), next(results)) == (0.25, 0.5)
        with pytest.raises(ZeroDivisionError):
            next(results)


def test_an_exit_in_work_side_by_side_reaches_the_caller():
    exit_codes = []

    def call():
        with side_by_side(sys.exit, [3], 1) as results, pytest.raises(SystemExit) as caught:
            next(results)
        exit_codes.append(caught.value.code)

    caller = threading.Thread(target=call, daemon=True)
    caller.start()
    caller.join(30)
    assert exit_codes == [3]


def test_work_that_hangs_is_not_waited_for():
    has_begun, is_released, has_ended = threading.Event(), threading.Event(), threading.Event()

    def hang(_):
        has_begun.set()
        is_released.wait(30)
        has_ended.set()

    with side_by_side(hang, [1], 1):
        assert has_begun.wait(30)
    assert not has_ended.is_set()
    is_released.set()
