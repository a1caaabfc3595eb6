import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from longwind import long_term
from longwind.mcp.metrics import power_density
from tests.weather import region


@pytest.mark.parametrize("count", [1, 4])
def test_auto_recovers_the_mean_the_energy_and_the_hourly_speeds(count):
    site, references = region(6, count, noise=0.4)
    auto, ratio = (long_term(site.loc["2013"], references, method) for method in ("auto", "variance_ratio"))
    errors = [abs(mean / site["speed"].mean() - 1) for mean in (auto.mean_speed, site.loc["2013", "speed"].mean())]
    assert errors[0] < errors[1] and errors[0] < auto.uncertainty < 0.02
    shapes = [power_density(speed / speed.mean()) for speed in (auto.series["speed"], site["speed"])]
    assert shapes[0] == pytest.approx(shapes[1], rel=0.02)
    assert (auto.series["speed"] - site["speed"]).std() < (ratio.series["speed"] - site["speed"]).std()
    assert sum(auto.weights.values()) == pytest.approx(1)
    assert sum(component["weight"] for component in auto.components) == pytest.approx(1)


def test_four_nearly_identical_nodes_count_as_little_more_than_one():
    site, references = region(6, noise=0.4)
    rng, node = np.random.default_rng(0), references["a"]
    nodes = {name: node.assign(speed=node["speed"] * rng.normal(1, 0.03, len(node))) for name in "wxyz"}
    one, four = (long_term(site.loc["2013"], chosen) for chosen in (references, nodes))
    assert four.mean_speed == pytest.approx(one.mean_speed, rel=0.005)
    assert four.uncertainty > 0.85 * one.uncertainty


@pytest.mark.parametrize("method", ["auto", "linear", "variance_ratio"])
def test_uncertainty_grows_with_a_short_campaign_weak_correlation_and_disagreement(method):
    site, references = region(6, 3)
    weak_site, weak = region(6, 3, noise=0.8)
    base = long_term(site.loc["2015"], references, method).uncertainty
    assert long_term(site.loc["2015-06":"2015-08"], references, method).uncertainty > 1.4 * base
    assert long_term(weak_site.loc["2015"], weak, method).uncertainty > 1.4 * base
    references["a"]["speed"] *= np.linspace(1.07, 1, len(site))
    assert long_term(site.loc["2015"], references, method).uncertainty > 1.2 * base


def test_advice_predicts_the_uncertainty_of_a_longer_campaign():
    site, references = region(6, 2, noise=0.4)
    short = long_term(site.loc["2014-01":"2014-06"], references)
    assert short.uncertainty > short.advice["3"] > short.advice["6"] > short.advice["12"] > 0
    assert short.advice["6"] == pytest.approx(long_term(site.loc["2014"], references).uncertainty, rel=0.3)


@pytest.mark.slow
def test_auto_beats_the_best_peer_on_every_row_of_the_backtest(shared, tmp_path):
    script = shared / "backtest" / "score.py"
    subprocess.run([sys.executable, "-B", script, "--out", tmp_path / "cases.csv"], check=True)
    cases = pd.read_csv(tmp_path / "cases.csv")
    best = pd.read_csv(script.with_name("peers.csv")).query("months == 12").min()
    for column in ("mean_error", "energy_error"):
        assert 100 * cases[column].abs().mean() < best[f"{column}_pct"]
    for column in ("distribution_ms", "rmse_ms", "direction_deg"):
        assert cases[column].mean() < best[column]
    assert 0.72 <= (cases["mean_error"].abs() < 1.2816 * cases["sigma"]).mean() <= 0.88


def test_the_seasonal_correction_from_an_offshore_reference_is_shrunk_for_a_site_on_land():
    site, references = region(6, noise=0.5)
    sea = references["a"]["speed"] * (1 + 0.1 * np.cos(2 * np.pi * site.index.day_of_year / 365))
    site["speed"] *= (1 + 0.2 * np.sin(2 * np.pi * site.index.hour / 24)) / (
        1 + 0.15 * np.cos(2 * np.pi * site.index.day_of_year / 365)
    )
    summer, at_sea = site.loc["2013-06":"2013-08"], {"a": references["a"].assign(speed=sea)}
    on_land = {"a": at_sea["a"].assign(speed=sea * (1 + 0.2 * np.sin(2 * np.pi * site.index.hour / 24)))}
    from_sea, from_land = (long_term(summer, chosen) for chosen in (at_sea, on_land))
    errors = [abs(result.mean_speed / site["speed"].mean() - 1) for result in (from_sea, from_land)]
    assert errors[0] < errors[1] and "hardly any daily cycle" in from_sea.explanation[-1]
    assert "daily cycle" not in from_land.explanation[-1]
