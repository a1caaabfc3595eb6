import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from longwind.climate.histogram_network import EDGES, HistogramNetwork, compare_histograms
from longwind.climate.kernel import KernelDensity
from longwind.climate.summary import wind_climate
from longwind.climate.weibull import energy_matching, maximum_likelihood
from longwind.geo import Position
from longwind.geo.angles import Sectors
from tests.weather import region


@given(st.floats(1, 4), st.floats(2, 14))
def test_maximum_likelihood_agrees_with_scipy(k, c):
    speed = c * np.random.default_rng(0).weibull(k, 500)
    shape, _, scale = stats.weibull_min.fit(speed, floc=0)
    fit = maximum_likelihood(np.r_[speed, 0, np.nan])
    assert (fit.k, fit.c) == pytest.approx((shape, scale), rel=1e-3)


def test_the_wasp_fit_keeps_the_energy_and_the_time_above_the_mean():
    speed = np.random.default_rng(0).gamma(3, 2, 5000)
    fit = energy_matching(speed)
    scipy_weibull = stats.weibull_min(fit.k, scale=fit.c)
    assert scipy_weibull.moment(3) == pytest.approx(np.mean(speed**3))
    assert scipy_weibull.sf(speed.mean()) == pytest.approx(np.mean(speed > speed.mean()))


def test_the_rose_keeps_the_mean_when_directions_are_missing_and_sectors_empty():
    series = region(1)[0]
    series["direction"] = (180 + series["direction"] / 4).where(series["speed"] > 5)
    climate = wind_climate(series, Sectors.of(12))
    assert climate["frequency"].sum() == pytest.approx(1)
    assert (climate["frequency"] * climate["speed_bin"]).sum() == pytest.approx(series["speed"].mean(), rel=1e-3)
    assert climate["sector_frequency"].sel(sector=0) == 0


def test_the_kernel_model_is_a_density_that_wraps_round_north():
    rng = np.random.default_rng(0)
    model = KernelDensity().fit(7 * rng.weibull(2, 1500), rng.normal(0, 25, 1500) % 360, rng.normal(1.2, 0.03, 1500))
    speeds, directions = np.meshgrid(np.arange(0.25, 30, 0.5), np.arange(2.5, 360, 5))
    assert model.pdf(speeds, directions).sum() * 0.5 * 5 == pytest.approx(1, abs=0.01)
    west, east = model.pdf(np.array(5.0), np.array([359.99, 0.01]), np.array(1.2))
    assert west == pytest.approx(east, rel=0.01)
    probe = np.array([3.0, 6, 10])
    np.testing.assert_allclose(model.pdf(probe), stats.weibull_min(2, scale=7).pdf(probe), atol=0.012)


@pytest.mark.parametrize("bayesian", [True, False])
def test_the_histogram_network_predicts_an_unseen_month(bayesian):
    rng, place = np.random.default_rng(0), Position(35, -5, 10)
    network = HistogramNetwork(bayesian=bayesian).fit(
        [(place, c * rng.weibull(2, 720)) for c in rng.uniform(4, 10, 40)]
    )
    for c in (5, 9):
        truth = np.diff(stats.weibull_min(2, scale=c).cdf(EDGES))
        assert np.abs(network.predict(place, c * rng.weibull(2, 720)) - truth).max() < 0.025


def test_both_of_aghbalous_experiments_are_scored():
    site, references = region(1)
    rows = compare_histograms(site["speed"], references["a"]["speed"], Position(50, 0), Position(50.2, 0))
    assert [row["experiment"] for row in rows] == ["on site"] * 3 + ["extrapolated"] * 3
    assert all(0 < row["histogram_rmse"] < 0.06 for row in rows)
