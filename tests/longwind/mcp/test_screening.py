"""Faults planted in the demo's real references."""

import numpy as np
import pytest

from benchmarks.common import demo_wind
from longwind import long_term


@pytest.fixture(scope="module")
def wind(demo):
    return demo_wind(demo)


@pytest.fixture(scope="module")
def run_with_fault(wind):
    """Return a function that adds a fault to the north-east node, and gives the result and that node's entry."""

    def run(add_fault=lambda node: node, only=None):
        nodes = wind[1] | {"ne": add_fault(wind[1]["ne"])}
        result = long_term(wind[0], {name: nodes[name] for name in only or nodes}, "variance_ratio")
        return result, next(reference for reference in result.references if reference["name"] == "ne")

    return run


@pytest.fixture(scope="module")
def clean(run_with_fault):
    return run_with_fault()


def test_untouched_nodes_raise_no_alarm_but_their_lag_is_found(clean):
    assert clean[0].warnings == []
    assert all(reference["lag_hours"] in (1, 2) for reference in clean[0].references)


@pytest.mark.parametrize("hours", [-12, -5, 7, 14])
def test_a_wrong_clock_is_corrected(run_with_fault, clean, hours):
    result, node = run_with_fault(lambda node: node.shift(freq=f"{hours}h"))
    assert node["lag_hours"] == clean[1]["lag_hours"] - hours
    assert node["r2"] == pytest.approx(clean[1]["r2"], abs=1e-3)
    assert "was shifted" in result.warnings[0]


@pytest.mark.parametrize("zone", ["Europe/London", "America/Danmarkshavn"])
def test_a_clock_that_follows_daylight_saving_is_corrected(run_with_fault, zone):
    def local(node):
        wrong = node.tz_convert(zone).tz_localize(None).tz_localize("UTC")
        return wrong[~wrong.index.duplicated()]

    # Danmarkshavn keeps UTC all year.
    assert bool(run_with_fault(local)[1]["daylight_saving"]) == (zone == "Europe/London")


def test_a_vane_offset_is_corrected(run_with_fault):
    node = run_with_fault(lambda node: node.assign(direction=(node["direction"] + 50) % 360))[1]
    assert node["vane_offset_deg"] == pytest.approx(-50, abs=10)


def test_a_direction_shift_long_before_the_campaign_is_corrected(run_with_fault):
    result = run_with_fault(
        lambda node: node.assign(direction=(node["direction"] + 30 * (node.index.year < 2008)) % 360)
    )[0]
    assert "'ne' shifts by -30 degrees in 2008-01" in result.warnings[0]


def test_a_step_shortens_the_reference(run_with_fault, clean):
    result, node = run_with_fault(
        lambda node: node.assign(speed=node["speed"] * np.where(node.index.year < 2009, 0.85, 1))
    )
    assert node["step"] == {"month": "2009-01", "size_pct": pytest.approx(17.6, abs=1.5)}
    assert result.mean_speed == pytest.approx(clean[0].mean_speed, rel=0.01)


def test_a_large_step_in_a_single_reference_shortens_the_window(run_with_fault):
    result = run_with_fault(
        lambda node: node.assign(speed=node["speed"] * np.where(node.index.year < 2006, 0.75, 1)), ["ne"]
    )[0]
    assert result.window[0].startswith("2006-07")


def test_a_reference_with_a_trend_is_down_weighted(run_with_fault, clean):
    result, node = run_with_fault(lambda node: node.assign(speed=node["speed"] * np.linspace(1.2, 1, len(node))))
    assert node["trend_pct_per_decade"] == pytest.approx(-10.4, abs=1.5)
    assert node["weight"] < 0.5 * clean[1]["weight"]
    assert result.mean_speed == pytest.approx(clean[0].mean_speed, rel=0.035)


def test_uncorrelated_and_duplicate_references_are_dropped(run_with_fault, wind):
    _, shuffled = run_with_fault(lambda node: node.sample(frac=1, random_state=0).set_axis(node.index))
    assert "hardly correlates with the target" in shuffled["dropped"]
    assert "duplicates" in " ".join(run_with_fault(lambda _: wind[1]["sw"])[0].warnings)
