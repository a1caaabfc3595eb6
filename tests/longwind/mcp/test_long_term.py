from typing import get_args

import numpy as np
import pandas as pd
import pytest

from longwind import LongwindError, long_term
from longwind.geo.angles import turn
from longwind.mcp.ensemble.weights import zhang_weights
from longwind.mcp.metrics import power_density
from longwind.mcp.settings import DirectionModel
from tests.weather import region


def test_zhangs_table_2():
    weights = zhang_weights([49.11, 37.33, 62.41, 22.70], [555 - elevation for elevation in (427, 471, 445, 472)])
    np.testing.assert_allclose(weights, [0.2329, 0.2625, 0.2274, 0.2771], atol=1e-4)


def test_zhangs_weights_where_the_formula_divides_by_zero():
    assert list(zhang_weights([10], [5])) == [1]
    np.testing.assert_allclose(zhang_weights([10, 30], [0, 0]), [0.625, 0.375])


def test_each_kind_of_weights():
    site, references = region(2, 2)
    references["b"] = region(2, 2, noise=0.9)[1]["b"]

    def weight(**settings):
        return long_term(site.loc["2011"], references, "linear", **settings).weights["a"]

    assert weight(weights="equal") == pytest.approx(0.5)
    assert weight(weights="learned") > 0.75
    places = {"target_position": (50, 0, 0), "positions": {"a": (50.3, 0, 30), "b": (50.1, 0, 10)}}
    assert weight(weights="distance", **places) == pytest.approx(0.25)
    with pytest.raises(LongwindError, match="position"):
        weight(weights="distance")


@pytest.mark.parametrize("method", ["auto", "variance_ratio", "multilinear"])
def test_gaps_in_one_reference_are_bridged_by_another(method):
    site, references = region(4, 2)
    references["a"] = references["a"].drop(references["a"].loc["2010-03":"2011-02"].index)
    references["b"].loc["2012-02":"2012-10"] = np.nan
    result = long_term(site.loc["2013"], references, method)
    assert result.series["speed"].notna().all()
    assert result.mean_speed == pytest.approx(site["speed"].mean(), rel=0.015)


def test_the_hybrid_restores_the_variance_that_averaging_removes():
    site, references = region(3, 4, noise=0.6)
    series = long_term(site.loc["2012"], references, "variance_ratio", weights="equal").series
    assert series["speed"].std() == pytest.approx(site["speed"].std(), rel=0.03)


@pytest.mark.parametrize("method", ["linear", "ann_joint"])
def test_restoring_the_spread_restores_the_power(method):
    site, references = region(3, noise=0.5)
    plain, restored = (
        power_density(long_term(site.loc["2012"], references, method, 1, restore_spread=restore).series["speed"])
        for restore in (False, True)
    )
    assert plain < 0.85 * power_density(site["speed"])
    assert restored == pytest.approx(power_density(site["speed"]), rel=0.06)


@pytest.mark.parametrize("model", get_args(DirectionModel))
def test_every_direction_model_learns_a_veer_that_depends_on_direction(model):
    _, references = region(2)
    site = references["a"].assign(
        direction=lambda wind: (wind.direction + 15 * np.sin(np.radians(2 * wind.direction))) % 360
    )
    series = long_term(site.loc["2011-01":"2011-04"], references, "linear", 16, direction=model).series
    windy = site["speed"] > 3
    assert np.abs(turn(series["direction"], site["direction"]))[windy].mean() < 5.5  # 9.5 without a model


def test_a_method_for_each_reference():
    site, references = region(2, 2)
    result = long_term(site.loc["2011"], references, {"a": "linear", "b": "speedsort"}, [340, 30, 200])
    assert [component["name"] for component in result.components] == ["linear on a", "speedsort on b"]


def test_the_window_is_whole_years_that_end_at_the_last_full_month():
    site, references = region(4)
    result = long_term(site.loc["2012"], {"a": references["a"].loc["2010-02-10":"2013-08-20"]}, "linear")
    assert result.window == ("2010-08-01T00:00:00+00:00", "2013-08-01T00:00:00+00:00")
    assert result.series.index[-1] == pd.Timestamp("2013-08-20 23:00Z")


def test_ten_minute_data_in_another_zone_gives_the_same_as_its_hours():
    site, references = region(2)
    hours = site.loc["2011-01":"2011-06"]
    minutes = hours.reindex(pd.date_range("2011-01", "2011-06-30 23:50", freq="10min", tz="UTC"), method="ffill")
    from_hours, from_minutes = (
        long_term(target, references, "linear") for target in (hours, minutes.tz_convert("Asia/Tokyo")[::-1])
    )
    assert from_hours.mean_speed == pytest.approx(from_minutes.mean_speed, rel=1e-9)


def test_the_inputs_are_left_as_they_were():
    site, references = region(2, 2)
    references["a"] = references["a"].shift(freq="5h")
    before = references["a"].copy()
    long_term(site.loc["2011"], references)
    pd.testing.assert_frame_equal(references["a"], before)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda site: site.tz_convert(None), "no time zone"),
        (lambda site: site.shift(freq="9000D"), "overlaps"),
        (lambda site: site.rename(columns={"speed": "ws"}), "no 'speed' column"),
        (lambda site: site.assign(speed=5.0), "never changes"),
        (lambda site: pd.concat([site, 2 * site[:5]]), "different values"),
        (lambda site: site.assign(speed=np.nan), "overlaps"),
    ],
)
def test_an_unusable_target_is_refused(damage, message):
    site, references = region(2)
    with pytest.raises(LongwindError, match=message):
        long_term(damage(site.loc["2011"]), references)
