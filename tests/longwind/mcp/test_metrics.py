import numpy as np
import pandas as pd
import pytest

from longwind.mcp.diagnostics import correlation_by_scale, power_spectrum, recurrence_distance
from longwind.mcp.metrics import direction_error, power_metrics, speed_metrics
from longwind.numerics.embedding import choose_delay, false_neighbours
from tests.weather import region


def test_speed_metrics_by_hand():
    metrics = speed_metrics(np.array([1.0, 4, 7, 5]), np.array([0.0, 4, 8, np.nan]))
    expected = {
        "mean_ratio": 1,
        "variance_ratio": 9 / 16,
        "mse": 2 / 3,
        "rmse_ms": (2 / 3) ** 0.5,
        "mae_ms": 2 / 3,
        "mape_pct": 100 * (1 + 1 / 8) / 3,
        "agreement": 1 - 2 / 98,
        "r": 1,
        "power_density_error_pct": 100 * (408 / 576 - 1),
    }
    assert {key: metrics[key] for key in expected} == pytest.approx(expected)


def test_scaling_changes_c_and_not_k():
    speed = region(1)[0]["speed"].to_numpy()
    metrics = speed_metrics(1.1 * speed, speed)
    assert (metrics["k_ratio"], metrics["c_ratio"]) == pytest.approx((1, 1.1))
    assert metrics["kullback_leibler"] > speed_metrics(speed, speed)["kullback_leibler"] == 0


def test_direction_and_power_errors_by_hand():
    assert direction_error(np.array([350.0, 90]), np.array([10.0, 0]), np.array([8.0, 1])) == 20
    metrics = power_metrics(np.array([100.0, 400]), np.array([200.0, 200]))
    assert metrics == {"power_mae_kw": 150, "power_mse_kw2": 25_000, "energy_error_pct": 25}


def test_the_spectrum_peaks_at_a_planted_daily_cycle():
    periods, density = power_spectrum(5 + np.sin(2 * np.pi * np.arange(5000) / 24))
    assert periods[density.argmax()] == pytest.approx(24)


def test_the_delay_of_a_noisy_sine_is_near_a_quarter_of_its_period():
    sine = np.sin(2 * np.pi * np.arange(20_000) / 40.3) + np.random.default_rng(0).normal(0, 0.3, 20_000)
    assert choose_delay(sine) == pytest.approx(10, abs=2)


def test_the_henon_map_unfolds_in_two_dimensions():
    x = [0.1, 0.1]
    for _ in range(1900):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    assert false_neighbours(np.array(x), 1, 1) > 0.5
    assert false_neighbours(np.array(x), 1, 2) < 0.01


def test_a_related_reference_is_closer_than_an_unrelated_one_and_averaging_raises_r():
    site, references = region(2, noise=0.5)
    own, near, far = (record["speed"] for record in (site, references["a"], region(2, seed=5)[0]))
    distances = [recurrence_distance(own.to_numpy(), other.to_numpy(), 6, 3) for other in (2 * own, near, far)]
    assert distances[0] < 1e-9 < distances[1] < 0.8 * distances[2]
    r = pd.Series(correlation_by_scale(own, near))
    assert r["hourly_r"] == pytest.approx(own.corr(near)) and r.is_monotonic_increasing
