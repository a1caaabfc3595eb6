"""The flow model against closed forms."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

import longwind
from longwind.terrain.flow_model import HillFlowModel
from longwind.terrain.grid import RegularGrid
from longwind.terrain.linear_flow import LinearFlow
from longwind.terrain.points import Points

AXIS = np.arange(-6000.0, 6001, 40)
X, Y = np.meshgrid(AXIS, AXIS)
ROUGHNESS_M = 0.03


def at(ground, x_m, direction, height_m=60.0, y_m=0.0):
    points = pd.DataFrame({"x_m": x_m, "y_m": y_m, "height_m": height_m})
    return longwind.speed_up(xr.DataArray(ground, {"y": AXIS, "x": AXIS}), points, direction).to_numpy()


def response(k, z):
    """Return the speed-up for each metre of a wave's amplitude, above the inner layer.

    It is that of potential flow, times the square of the ratio of the wind at height 1 / k to that at z.
    """
    return k * np.exp(-k * z) * (np.log(max(1 / k, z) / ROUGHNESS_M) / np.log(z / ROUGHNESS_M)) ** 2


def test_a_sine_hill():
    k = 2 * np.pi / 1600
    ground = 10 * np.cos(k * X)
    np.testing.assert_allclose(at(ground, [0, 800], 270) - 1, np.array([10, -10]) * response(k, 60), rtol=0.01)
    np.testing.assert_allclose(at(ground, [0, 800], 0), 1, atol=1e-5)  # along the crests


def test_a_bell_shaped_ridge():
    expected = 20 * 400 * integrate.quad(lambda k: np.exp(-400 * k) * response(k, 80), 1e-7, 0.1, limit=200)[0]
    assert at(20 / (1 + (X / 400) ** 2), [0], 90, 80) - 1 == pytest.approx(expected, rel=0.06)


def test_wind_turns_to_cross_a_ridge_more_squarely():
    disturbance = LinearFlow(RegularGrid(AXIS, AXIS, 40 / (1 + (X / 400) ** 2)), ROUGHNESS_M).at(
        *np.array([[0.0], [0], [60]])
    )
    across = disturbance.speed_up(270.0)  # only the part across the ridge is sped up
    assert disturbance.turning_deg(225.0) == pytest.approx(np.degrees(np.arctan(across)) - 45, abs=1e-3)


@settings(max_examples=5)
@given(st.floats(0, 360))
def test_turning_hill_and_wind_together_changes_nothing(angle):
    def hill(x, y):
        return 60 * np.exp(-((x / 500) ** 2) - (y / 1100) ** 2)

    back, place = (X + 1j * Y) * np.exp(1j * np.radians(angle)), (300 + 200j) * np.exp(-1j * np.radians(angle))
    turned = at(hill(back.real, back.imag), [place.real], 250 + angle, y_m=place.imag)
    assert turned == pytest.approx(at(hill(X, Y), [300], 250, y_m=200), abs=1e-3)


def test_axis_order_is_irrelevant_and_holes_or_points_outside_are_refused():
    ground = xr.DataArray(60 * np.exp(-(((X - 300) / 500) ** 2) - ((Y - 900) / 1100) ** 2), {"y": AXIS, "x": AXIS})
    points = pd.DataFrame({"x_m": [100.0], "y_m": 700, "height_m": 50})
    assert longwind.speed_up(ground[::-1].T, points, 200).equals(longwind.speed_up(ground, points, 200))
    for elevation, places in ((ground.where(ground < 59), points), (ground, points.assign(x_m=7000))):
        with pytest.raises(longwind.LongwindError, match=r"holes|outside"):
            longwind.speed_up(elevation, places, 200)


def test_the_ruggedness_of_a_cone():
    cone = HillFlowModel("cone", RegularGrid(AXIS, AXIS, np.maximum(700 - 0.5 * np.hypot(X, Y), 0)), ROUGHNESS_M)
    assert cone.ruggedness_pct(Points(["top"], *np.zeros((3, 1)))) == pytest.approx(100 * 1400 / 3500, abs=1.5)
