import json

import numpy as np
import pandas as pd
import pytest

import longwind
from benchmarks.peers.pywake_import import undoing_pywake_patches
from flows.cli import app
from longwind import LongwindError
from longwind.energy.turbines.catalogue import published_turbines


def test_the_catalogue_is_listed_with_its_licence(capsys):
    app(["turbines", "--json"], result_action="return_value")
    listed = json.loads(capsys.readouterr().out)["turbines"]
    assert sum("ODbL" in entry["source"] for entry in listed) >= 60
    assert all(longwind.read_turbine(entry["name"]).rated_kw == entry["rated_kw"] for entry in listed)
    app(["turbines", "nordex"], result_action="return_value")
    assert "n117-2400" in (shown := capsys.readouterr().out) and "Vestas" not in shown


def test_a_curve_is_the_one_that_windpowerlib_gives():
    from windpowerlib import WindTurbine

    for name, library_name in (
        ("Vestas V112/3450", "V112/3450"),
        ("e-82 2300", "E-82/2300"),
        ("GE 2.5XL", "GE100/2500"),
    ):
        curve = WindTurbine(hub_height=100, turbine_type=library_name).power_curve
        np.testing.assert_allclose(1000 * longwind.read_turbine(name).power(curve["wind_speed"]), curve["value"])


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(LongwindError, match="Did you mean 'v112-3450'"):
        longwind.read_turbine("v112-345")


def test_a_generic_turbine_is_near_the_published_ones():
    errors = [
        longwind.read_turbine("generic", turbine.diameter_m, rated_kw=turbine.rated_kw).mean_power_kw()
        / turbine.mean_power_kw()
        for turbine in published_turbines().values()
    ]
    assert np.median(np.abs(np.array(errors) - 1)) <= 0.02


def test_farm_power_is_pywakes_model_as_published():
    with undoing_pywake_patches():
        from py_wake.examples.data import hornsrev1
        from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
        from py_wake.site import UniformSite

    speed, watts = hornsrev1.power_curve.T
    v80 = longwind.Turbine("V80", 80, speed, watts / 1000, hornsrev1.ct_curve[:, 1])
    layout = pd.DataFrame({"x_m": hornsrev1.wt_x, "y_m": hornsrev1.wt_y, "hub_height_m": 70})
    actual_kw = longwind.farm_power(layout, v80, [8, 11, np.nan, 1], [270, 222, 0, 0], turbulence=0.06)
    model = Niayifar_PorteAgel_2016(UniformSite(ti=0.06), hornsrev1.V80())
    expected_kw = model(hornsrev1.wt_x, hornsrev1.wt_y, ws=[8, 11], wd=[270, 222], time=True).Power.values.T / 1000
    np.testing.assert_allclose(actual_kw, [*expected_kw, [np.nan] * 80, [0] * 80], rtol=1e-3)
    with pytest.raises(LongwindError, match="not a percentage"):
        longwind.farm_power(layout, v80, 8, 270, turbulence=6)


def test_every_real_curve_is_read(shared):
    for path in (shared / "formats" / "power_curve").iterdir():
        assert 900 <= longwind.read_turbine(path).power(18) <= 15_000, path
