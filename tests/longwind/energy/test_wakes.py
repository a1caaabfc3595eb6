from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ncx2

from benchmarks.peers.pywake_import import undoing_pywake_patches
from benchmarks.peers.pywake_peer import PyWakeSimulation
from longwind import read_turbine
from longwind.energy.farm import Farm
from longwind.energy.farm_setup import grid_positions
from longwind.energy.inflow import AmbientTurbulence, Inflow
from longwind.energy.settings import GridLayout
from longwind.energy.turbines.generic_curves import generic_curves
from longwind.energy.wakes import WakeSimulation, simulation
from longwind.energy.wakes.overlap import gaussian_overlap, top_hat_overlap

MODELS = ["auto", "jensen", "frandsen", "gaussian", "turbopark"]
DIRECTIONS = np.r_[0.0, 90, 240, np.arange(1, 360, 23)]  # the first three run along the rows of the regular farm
SPEEDS = np.array([2.0, 5, 7, 9, 11, 14, 22, 27])


def regular_farm(side=4):
    turbine = read_turbine("v112-3450")
    layout = GridLayout(rows=side, columns=side, row_spacing_d=4, column_spacing_d=3, facing_deg=0)
    farm = Farm.uniform(turbine, *grid_positions(layout, turbine.diameter_m), 94)
    return farm, Inflow.steady(farm.speed_up, 0.06)


def mixed_farm(seed=0):
    """Return rotors of 53 to 126 m at several heights, each in a wind of its own speed and direction."""
    rng, (farm, _) = np.random.default_rng(seed), regular_farm()
    kinds = [read_turbine(name) for name in ("v112-3450", "e-53-800", "repower-5m")]
    farm = replace(
        farm,
        x_m=1.5 * farm.x_m + rng.uniform(-90, 90, len(farm)),
        y_m=1.2 * farm.y_m + rng.uniform(-90, 90, len(farm)),
        turbines=[kinds[number] for number in rng.integers(3, size=len(farm))],
        hub_height_m=rng.uniform(70, 130, len(farm)),
    )
    ambient = AmbientTurbulence((3, 15), (0.22, 0.09), (0.8, 1.0, 1.3))
    return farm, Inflow(rng.uniform(0.93, 1.07, (len(farm), 360)), ambient, rng.normal(0, 4, (len(farm), 360)))


@pytest.mark.parametrize("blockage", [False, True])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("make", [regular_farm, mixed_farm])
def test_every_turbine_in_every_wind_makes_what_pywake_says(make, model, blockage):
    arguments = (*make(), model, 0.06, blockage)
    own, peer = (solver(*arguments).on_grid(DIRECTIONS, SPEEDS) for solver in (WakeSimulation, PyWakeSimulation))
    np.testing.assert_allclose(own, peer, atol=0.5 if blockage else 0.2)  # kW, of up to 5,000


@pytest.mark.parametrize("make", [regular_farm, mixed_farm])
def test_the_momentum_sum_agrees_with_pywake_which_iterates_to_a_thousandth(make):
    own, peer = (each(*make(), "zong").on_grid(DIRECTIONS, SPEEDS) for each in (WakeSimulation, PyWakeSimulation))
    np.testing.assert_allclose(own, peer, atol=5)
    assert own.sum() == pytest.approx(peer.sum(), rel=5e-5)


def test_the_faint_edge_of_a_wake_does_not_stop_a_turbine_at_its_cut_in():
    turbine, nearly_abreast = read_turbine("ge-1.5xle"), np.array([89.99])
    farm = Farm.uniform(turbine, np.zeros(2), np.array([0.0, 135]), 70)
    farm = replace(farm, hub_height_m=np.array([70.0, 140]))
    arguments, cut_in_ms = (farm, Inflow.steady(farm.speed_up, 0.3), "auto"), turbine.speed_ms[:1]
    own, peer = (each(*arguments).on_grid(nearly_abreast, cut_in_ms) for each in (WakeSimulation, PyWakeSimulation))
    np.testing.assert_allclose(own, peer, atol=0.2)
    assert 0 < own.min() < own.max()


def test_the_blockage_loss_itself_is_pywakes():
    def loss_kw(solver):
        free, blocked = (solver(*regular_farm(5), "auto", None, each) for each in (False, True))
        return (free.on_grid(DIRECTIONS, SPEEDS) - blocked.on_grid(DIRECTIONS, SPEEDS)).sum()

    assert loss_kw(WakeSimulation) == pytest.approx(loss_kw(PyWakeSimulation), rel=5e-4)
    assert loss_kw(WakeSimulation) > 0


@pytest.mark.parametrize("blockage", [False, True])
@pytest.mark.parametrize("model", [*MODELS, "zong"])
def test_the_size_of_a_batch_changes_nothing(model, blockage, monkeypatch):
    farm = WakeSimulation(*mixed_farm(1), model, None, blockage)
    whole = farm.on_grid(DIRECTIONS[:4], SPEEDS)
    monkeypatch.setattr(simulation, "CELLS_PER_BATCH", 1)
    np.testing.assert_allclose(farm.on_grid(DIRECTIONS[:4], SPEEDS), whole, rtol=1e-12)


@pytest.mark.parametrize("model", MODELS)
def test_a_series_of_winds_gives_what_the_grid_does(model):
    farm = WakeSimulation(*mixed_farm(2), model)
    direction, speed = np.meshgrid(DIRECTIONS, SPEEDS, indexing="ij")
    in_time = farm.in_time(direction.ravel(), speed.ravel()).reshape(-1, *speed.shape)
    np.testing.assert_allclose(in_time, farm.on_grid(DIRECTIONS, SPEEDS), atol=0.05)


@given(st.floats(0.001, 15), st.floats(0, 30))
def test_a_gaussian_over_a_disc_is_a_noncentral_chi_squared(radius, distance):
    expected = 2 / radius**2 * ncx2.cdf(radius**2, 2, max(distance**2, 1e-12))
    found = gaussian_overlap(np.array([[3.0]]), np.array([[3 * radius]]), np.array([[3 * distance]]))
    assert found.item() == pytest.approx(expected, abs=1e-4)


@given(st.floats(1, 4), st.floats(0, 6))
def test_a_top_hat_covers_the_share_of_points_that_lie_in_it(wake_radius, distance):
    x, y = np.meshgrid(*[np.linspace(-1, 1, 301)] * 2)
    expected = (np.hypot(x - distance, y) < wake_radius)[np.hypot(x, y) < 1].mean()
    found = top_hat_overlap(np.array([wake_radius]), np.array([1.0]), np.array([distance]))
    assert found.item() == pytest.approx(expected, abs=0.003)


@settings(max_examples=15)
@given(st.floats(15, 260), st.floats(0.05, 1.5))
def test_the_generic_turbine_is_pywakes(diameter_m, kw_per_m2):
    with undoing_pywake_patches():
        from py_wake.utils.generic_power_ct_curves import standard_power_ct_curve

    rated_kw = kw_per_m2 * np.pi * diameter_m**2 / 4
    peer = standard_power_ct_curve(rated_kw, diameter_m, 0.1, wsp_lst=np.arange(0.1, 45, 0.1))
    np.testing.assert_allclose(generic_curves(rated_kw, diameter_m), peer, rtol=1e-9, atol=1e-9)
