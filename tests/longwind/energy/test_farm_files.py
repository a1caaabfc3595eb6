from pathlib import Path

import numpy as np
import pytest

from benchmarks.peers.pywake_import import undoing_pywake_patches
from longwind import LongwindError
from longwind.energy.farm_setup import build_farm
from longwind.energy.settings import FarmSettings
from longwind.energy.turbines.turbine_file import CurveChoice, read_turbine_file
from longwind.geo import Position
from longwind.sources import SourceFile

CURVE = "# diameter_m: 90\nspeed_ms,power_kw,thrust_coefficient\n3,0,0.8\n8,900,0.8\n13,2000,0.4\n25,2000,0.1\n"


def farm(layout, curve=CURVE, **more):
    files = {"layout.csv": layout, "curve.csv": curve}
    settings = FarmSettings(turbine="ge-2.5xl", hub_height_m=80, layout={"path": "layout.csv", **more})
    return build_farm(settings, Position(45, 10), lambda name: SourceFile(name, files[name].encode()))


def test_a_wtg_file_reads_as_pywake_reads_it():
    with undoing_pywake_patches():
        import py_wake.examples.data as examples
        from py_wake.wind_turbines import WindTurbines

    path = Path(examples.__file__).with_name("NEG-Micon-2750.wtg")
    turbine, pywake_turbine = (
        read_turbine_file(SourceFile(path.name, path.read_bytes()), CurveChoice()),
        WindTurbines.from_WAsP_wtg(str(path)),
    )
    speed = np.arange(4.5, 25)
    assert turbine.diameter_m == pywake_turbine.diameter()
    np.testing.assert_allclose(1000 * turbine.power(speed), pywake_turbine.power(speed), rtol=1e-6)
    np.testing.assert_allclose(np.interp(speed, turbine.speed_ms, turbine.thrust), pywake_turbine.ct(speed), rtol=1e-6)


@pytest.mark.parametrize(
    "text",
    [CURVE, "Rotor diameter: 90\nWind Speed [m/s];Power [MW];Ct\n25;2,0;0,1\n3;0;0,8\n8;0,9;0,8\n13;2,0;0,4\n26;0;0\n"],
)
def test_a_csv_curve_is_read_in_any_dialect(text):
    turbine = read_turbine_file(SourceFile("curve.csv", text.encode()), CurveChoice())
    assert turbine.diameter_m == 90
    assert list(turbine.power(np.array([2, 5.5, 25, 25.5]))) == [0, 450, 2000, 0]


def test_a_layout_with_mixed_turbines_on_map_coordinates():
    text = "Name,X,Y,Turbine,Hub height,Speed-up\nA,500000,6000000,,,\nB,500400,6000300,curve.csv,95,1.04\n"
    found = farm(text, mast_x_m=500_000, mast_y_m=6_000_000)
    assert (found.names, found.rated_kw) == (["A", "B"], 4500)
    np.testing.assert_allclose([found.distance_m, found.hub_height_m, found.speed_up], [[0, 500], [80, 95], [1, 1.04]])


def test_a_layout_in_degrees():
    found = farm("lon;lat\n10,01;45,0\n10,0;44,99\n")
    np.testing.assert_allclose([found.x_m, found.y_m], [[788.5, 0], [0, -1111.3]], atol=0.1)


@pytest.mark.parametrize(
    ("layout", "curve", "message"),
    [
        ("x,y\n0,0\n0,0\n", CURVE, "touch another"),
        ("x,y\n500000,6000000\n", CURVE, "mast_x_m"),
        ("x,y\n0,0\nabc,500\n", CURVE, "line 3"),
        ("x,y,speed_up\n0,0,103\n", CURVE, "speed_up"),
        ("x,y,turbine\n0,0,curve.csv\n", CURVE.replace("2000", "2000000"), "not a real turbine"),
        ("x,y,turbine\n0,0,curve.csv\n", CURVE.replace("0.8", "80"), "thrust"),
        ("x,y,turbine\n0,0,curve.csv\n", CURVE.partition("\n")[2], "diameter"),
    ],
)
def test_an_impossible_farm_is_refused(layout, curve, message):
    with pytest.raises(LongwindError, match=message):
        farm(layout, curve)


def test_a_row_of_units_below_the_header_is_used():
    text = "# diameter_m: 90\nspeed,power,ct\nm/s,MW,-\n3,0,0.8\n8,0.9,0.8\n13,2,0.4\n"
    assert read_turbine_file(SourceFile("curve.csv", text.encode()), CurveChoice()).rated_kw == 2000


def test_a_layout_takes_spaces_for_underscores_and_leaves_out_a_total():
    text = "Name,X M,Y M,Hub Height M\nA,0,0,90\nB,400,0,95\n"
    assert list(farm(text).hub_height_m) == [90, 95]
    with_total = farm(text + "Total,400,900,185\n")
    assert with_total.names == ["A", "B"] and "line 4 is a summary" in with_total.findings[0].message
