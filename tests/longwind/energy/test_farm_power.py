from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.peers.pywake_import import undoing_pywake_patches
from benchmarks.peers.pywake_peer import PyWakeSimulation
from longwind.energy.farm import Farm
from longwind.energy.farm_setup import grid_positions
from longwind.energy.inflow import Inflow
from longwind.energy.power_table import PowerTable
from longwind.energy.settings import GridLayout
from longwind.energy.turbines.catalogue import CUBIC
from longwind.energy.turbines.turbine import Turbine
from tests.weather import region

GE = CUBIC["ge-2.5xl-cubic"]
MODELS = ["auto", "jensen", "frandsen", "gaussian", "turbopark"]
SPEED, DIRECTION = region(1)[0].to_numpy().T
few_examples = settings(max_examples=6)


def scattered_farm(seed):
    """Return four turbines of two types, at two heights, with speed-ups."""
    rng = np.random.default_rng(seed)
    x, y = np.array([[0, 500, 0, 500], [0, 0, 500, 500]]) + rng.uniform(-120, 120, (2, 4))
    return Farm(
        names=list("abcd"),
        x_m=x,
        y_m=y,
        turbines=[GE, CUBIC["ge-1.5xle-cubic"]] * 2,
        hub_height_m=np.array([80.0, 80, 100, 100]),
        speed_up=rng.uniform(0.95, 1.05, 4),
    )


def power(farm, model="jensen", speed=SPEED, direction=DIRECTION):
    return PowerTable.build(farm, model).power(speed, direction)


@pytest.mark.parametrize(
    ("model", "deficit"),
    [
        ("jensen", (1 - 0.2**0.5) / (1 + 2 * 0.075 * 7) ** 2),
        ("frandsen", (1 - (1 - 2 * 0.8 / ((1 + 0.2**0.5) / (2 * 0.2**0.5) + 0.75 * 7)) ** 0.5) / 2),
    ],
)
def test_one_wake_in_closed_form(model, deficit):
    pair = Farm.uniform(GE, np.array([0.0, 700]), np.zeros(2), 80)
    waked = power(pair, model, np.array([9.25, 9.25]), np.array([270.0, 0]))[1]
    assert waked == pytest.approx([GE.power(9.25) + GE.power(9.25 * (1 - deficit)), 2 * GE.power(9.25)], rel=2e-3)


@pytest.mark.parametrize("model", MODELS)
def test_the_table_agrees_with_pywake_hour_by_hour(model):
    farm = scattered_farm(0)
    direct = PyWakeSimulation(farm, Inflow.steady(farm.speed_up), model).in_time(DIRECTION, SPEED)
    gross, waked = power(farm, model)
    assert waked.sum() == pytest.approx(direct.sum(), rel=0.002)
    assert waked.sum() < 0.99 * gross.sum()


def test_horns_rev_1_matches_pywakes_own_example():
    with undoing_pywake_patches():
        from py_wake.deficit_models.utils import ct2a_mom1d
        from py_wake.examples.data import hornsrev1
        from py_wake.literature.noj import Jensen_1983

    pywake_result = Jensen_1983(hornsrev1.Hornsrev1Site(), hornsrev1.V80(), k=0.04, ct2a=ct2a_mom1d)(
        hornsrev1.wt_x, hornsrev1.wt_y
    )
    speed, watts = hornsrev1.power_curve.T
    v80 = Turbine("V80", 80, speed, watts / 1000, hornsrev1.ct_curve[:, 1])
    farm = Farm.uniform(v80, np.array(hornsrev1.wt_x, float), np.array(hornsrev1.wt_y, float), 70)
    speeds, directions = np.meshgrid(pywake_result.ws, pywake_result.wd)
    waked_kw = PowerTable.build(farm, decay=0.04).power(1.0 * speeds.ravel(), 1.0 * directions.ravel())[1]
    assert waked_kw @ pywake_result.P.values.ravel() * 8760 / 1e6 == pytest.approx(
        float(pywake_result.aep().sum()), rel=0.002
    )


@few_examples
@given(st.integers(0, 1000), st.sampled_from(MODELS))
def test_net_never_exceeds_gross(seed, model):
    gross, waked = power(scattered_farm(seed), model, 2 * SPEED, np.where(SPEED < 3, np.nan, DIRECTION))
    assert ((waked >= 0) & (waked <= gross)).all()


@pytest.mark.parametrize("model", MODELS)
def test_one_turbine_has_no_wake_loss(model):
    np.testing.assert_array_equal(*power(scattered_farm(0).first(1), model))


@few_examples
@given(st.integers(0, 1000), st.floats(0, 360))
def test_turning_layout_and_wind_together_changes_nothing(seed, angle):
    farm = scattered_farm(seed)
    turned = (farm.x_m + 1j * farm.y_m) * np.exp(-1j * np.radians(angle))
    after = power(replace(farm, x_m=turned.real, y_m=turned.imag), direction=(DIRECTION + angle) % 360)
    assert after[1].sum() == pytest.approx(power(farm)[1].sum(), rel=2e-4)


@few_examples
@given(st.permutations(range(4)))
def test_the_order_of_turbines_and_hours_changes_nothing(order):
    farm = scattered_farm(1)
    shuffled = Farm(
        names=[farm.names[n] for n in order],
        x_m=farm.x_m[order],
        y_m=farm.y_m[order],
        turbines=[farm.turbines[n] for n in order],
        hub_height_m=farm.hub_height_m[order],
        speed_up=farm.speed_up[order],
    )
    np.testing.assert_allclose(power(shuffled, speed=SPEED[::-1], direction=DIRECTION[::-1])[1][::-1], power(farm)[1])


def test_grid_rows_are_perpendicular_to_the_facing_direction():
    x, y = grid_positions(GridLayout(rows=2, columns=2, facing_deg=270), 100)
    assert sorted(zip(x.round(), y.round(), strict=True)) == [(-400, -250), (-400, 250), (400, -250), (400, 250)]
