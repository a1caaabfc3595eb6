"""What every method must do, through the public interface."""

import numpy as np
import pandas as pd
import pytest

from longwind import long_term
from longwind.geo.angles import turn
from longwind.mcp.methods import METHODS
from longwind.units import KNOT_MS
from tests.weather import region

pytestmark = pytest.mark.parametrize("method", ["auto", *METHODS])


def run_long_term(site, references, method, **settings):
    return long_term(site.loc["2011-03":"2011-04"], references, method, sectors=4, **settings)


def assert_plausible(result, site, within=0.06):
    speed, direction = result.series["speed"], result.series["direction"].dropna()
    assert speed.notna().all() and speed.min() >= 0
    assert direction.between(0, 360, inclusive="left").all()
    assert speed.mean() == pytest.approx(site["speed"].mean(), rel=within)
    assert 0 < result.uncertainty < 0.3


def test_it_recovers_the_site_and_repeats_with_the_same_seed(method):
    site, references = region(2, 2)
    result = run_long_term(site, references, method, seed=3)
    assert_plausible(result, site)
    assert result.series["speed"].corr(site["speed"]) > 0.8
    assert np.nanmedian(np.abs(turn(result.series["direction"], site["direction"]))) < 15
    again = run_long_term(site, dict(reversed(references.items())), method, seed=3)
    pd.testing.assert_frame_equal(again.series, result.series, check_exact=True)


def test_a_sector_that_the_campaign_never_saw_falls_back(method):
    site, references = region(2)
    result = run_long_term(site[~references["a"]["direction"].between(45, 135)], references, method, screen=False)
    assert_plausible(result, site, 0.08)
    assert {"reference": "a", "sector": 1, "hours": 0} in result.fallbacks
    assert any("fallback" in warning for warning in result.warnings)


def test_whole_knots_calms_and_missing_directions(method):
    site, references = region(2)
    airport = references["a"]
    airport["speed"] = np.rint(airport["speed"] / KNOT_MS).where(lambda knots: knots >= 3, 0) * KNOT_MS
    airport["direction"] = airport["direction"].round(-1).where(airport["speed"] > 0)
    airport.loc["2010-06":"2010-07", "direction"] = np.nan
    site.loc["2011-03-10":"2011-03-20", "direction"] = np.nan
    site.loc[site["speed"] < 1, "speed"] = 0.0
    result = run_long_term(site, references, method)
    assert_plausible(result, site)
    assert result.series.loc["2010-06-02":"2010-07-30", "direction"].isna().all()


def test_a_storm_beyond_the_training_range_is_extrapolated_in_proportion(method):
    site, references = region(2)
    references["a"].loc["2010-11-05", "speed"] = np.linspace(29, 31, 24)
    ratio = site["speed"].mean() / references["a"]["speed"].mean()
    storm = run_long_term(site, references, method).series.loc["2010-11-05", "speed"]
    assert storm.between(0.6 * 30 * ratio, 1.4 * 30 * ratio).all()
