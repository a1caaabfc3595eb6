import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longwind import LongwindError
from longwind.geo import Position
from longwind.geo.angles import NO_SECTOR, Sectors, from_components, turn, wrap
from longwind.time.series import (
    annual_means,
    epoch_months,
    month_of_year,
    seasonal_weights,
    time_step,
    to_hourly,
    values_at,
)


def make_frame(freq, **columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("2020", periods=len(frame), freq=freq, tz="UTC"))


@given(st.floats(-1e4, 1e4), st.floats(-179.9, 179.9))
def test_a_turn_is_recovered_across_north(start, by):
    end = wrap(np.array(start + by))
    assert 0 <= end < 360
    assert turn(wrap(np.array(start)), end) == pytest.approx(by, abs=1e-6)


@given(st.integers(1, 360), st.floats(0, 360))
def test_a_direction_lies_within_half_a_width_of_its_sectors_centre(count, direction):
    sectors = Sectors.of(count)
    centre = sectors.centres[sectors.index(np.array([direction]))[0]]
    assert abs(turn(centre, direction)) <= 180 / count + 1e-6


def test_sector_zero_is_centred_on_north_and_a_missing_direction_is_not_in_it():
    assert list(Sectors.of(12).index(np.array([345, 14.9, 15, 360, np.nan]))) == [0, 0, 1, 0, NO_SECTOR]


def test_unequal_sector_edges():
    sectors = Sectors.of([350, 20, 200])
    assert list(sectors.widths) == [30, 180, 150]
    assert list(sectors.index(np.array([0, 20, 349.9, np.nan]))) == [0, 1, 2, NO_SECTOR]
    with pytest.raises(LongwindError, match="clockwise"):
        Sectors.of([0, 200, 100])


def test_components_point_downwind_and_a_calm_has_no_direction():
    speed, direction = from_components(np.array([5.0, 0, 0]), np.array([0.0, -3, 0]))
    np.testing.assert_allclose([speed, direction], [[5, 3, 0], [270, 0, np.nan]])


def test_350_and_10_degrees_average_to_north():
    hour = to_hourly(make_frame("10min", speed=[5] * 6, direction=[350, 10] * 3))
    assert abs(turn(hour["direction"].item(), 0)) < 1e-9


def test_resampling_to_the_same_step_changes_no_direction():
    frame = make_frame("h", speed=[5] * 50, direction=np.random.default_rng(0).uniform(0, 360, 50))
    assert (to_hourly(frame).to_numpy() == frame.to_numpy()).all()


def test_an_hour_needs_its_coverage():
    frame = make_frame("10min", speed=[6] * 5 + [np.nan] * 3 + [9] * 4, direction=[np.nan] * 12)
    np.testing.assert_array_equal(to_hourly(frame), [[6, np.nan], [np.nan, np.nan]])
    assert list(to_hourly(frame, min_coverage=0.5)["speed"]) == [6, 9]


def test_the_time_step_of_sparse_data():
    index = pd.date_range("2020", periods=20_000, freq="10min")
    assert time_step(index[np.random.default_rng(0).random(len(index)) < 0.2]) == pd.Timedelta("10min")


def test_two_winters_and_one_summer_weigh_like_one_year():
    index = pd.date_range("2020-10", "2022-04", freq="h", tz="UTC", inclusive="left")
    speed = pd.Series(np.where(index.month.isin([4, 5, 6, 7, 8, 9]), 5.0, 9.0), index)
    assert speed.mean() > 7.6
    assert seasonal_weights(speed) @ speed == pytest.approx((183 * 5 + 182.25 * 9) / 365.25)


@given(
    st.lists(st.integers(-(10**9), 4 * 10**9), max_size=20),
    st.sampled_from(["UTC", "Pacific/Auckland", "America/St_Johns"]),
    st.sampled_from(["s", "us", "ns"]),
)
def test_months_are_those_of_the_calendar_on_the_indexs_own_clock(seconds, zone, unit):
    new_years = [-1, 0, 1_577_836_799, 1_577_836_800]
    index = pd.to_datetime(seconds + new_years, unit="s", utc=True).as_unit(unit).tz_convert(zone)
    assert list(month_of_year(index)) == list(index.month - 1)
    assert list(epoch_months(index)) == list(12 * (index.year - 1970) + index.month - 1)


@given(st.sets(st.integers(0, 30), min_size=1), st.sets(st.integers(-5, 35)))
def test_values_at_other_times_are_those_that_pandas_reindexes(own_hours, wanted_hours):
    own, wanted = (pd.to_datetime(sorted(hours), unit="h", utc=True) for hours in (own_hours, wanted_hours))
    series = pd.Series(np.arange(len(own), dtype=float), own.as_unit("us"))
    for index in (wanted, own):
        np.testing.assert_array_equal(values_at(series, index), series.reindex(index))


def test_years_are_counted_back_from_the_end_and_a_short_one_is_left_out():
    index = pd.date_range("2019-01-01", "2021-06-30 23:00", freq="h", tz="UTC")
    speeds = pd.Series(np.select([index < "2019-07-01", index < "2020-07-01"], [1.0, 2.0], 3.0), index)
    means = annual_means(speeds)
    assert list(means.index.strftime("%Y-%m-%d")) == ["2019-07-01", "2020-07-01"]
    assert list(means) == pytest.approx([2, 3])


def test_distances_on_the_globe():
    assert Position(0, 179.5).distance_m(Position(0, -179.5)) == pytest.approx(111_195, abs=1)
    # The lengths of a degree at 45 degrees north on WGS 84.
    assert Position(44.995, 0).offset_m(Position(45.005, 0.01)) == pytest.approx((788.47, 1111.32), abs=0.02)
