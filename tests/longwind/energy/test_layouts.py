import random

import numpy as np
import pytest
from pyproj import Geod, Transformer

from longwind import LongwindError
from longwind.energy.farm_setup import build_farm
from longwind.energy.settings import FarmSettings
from longwind.errors import SettingNeeded
from longwind.geo import Position
from longwind.sources import SourceFile
from tests.longwind.sources.test_damage import corrupted, cut, shuffled

MAST = Position(45, 11.5)


def farm(text, mast=MAST, **georeference):
    settings = FarmSettings(turbine="v80-2000", hub_height_m=80, layout={"path": "layout.csv", **georeference})

    def open_file(name):
        if name != "layout.csv":
            raise SettingNeeded(name)
        return SourceFile(name, text if isinstance(text, bytes) else text.encode())

    return build_farm(settings, mast, open_file)


@pytest.mark.parametrize(
    "text",
    [
        "Easting [m];Northing [m]\n100;200\n700,0;-300,0\n",
        "turbine_id,x_coord,y_coord\n1,100,200\n2,700,-300\n",
        "Wind farm A\n\nWTG,UTM_X,UTM_Y,Z\n-,m,m,m\nA,100,200,5\nB,700,-300,5\n",
        "Turbine,North (km),East (km)\nA1,0.2,0.1\nA2,-0.3,0.7\n",
        "100 200\n700 -300\n",
        "1,100,200\n2,700,-300\n",
        "Turbine 4\t100\t200\tMy Turbines\t140\nTurbine 5\t700\t-300\tMy Turbines\t140\n",
        "name,x,y\nA,100,200\nB,700,-300\nTotal,800,-100\n",
    ],
)
def test_a_layout_is_read_in_any_dialect(text):
    found = farm(text)
    np.testing.assert_allclose([found.x_m, found.y_m], [[100, 700], [200, -300]])


def test_a_crs_places_turbines_by_true_north():
    """Far from its zone's meridian, grid north is 1.8 degrees off."""
    longitude, latitude, _ = Geod(ellps="WGS84").fwd([11.5] * 2, [45] * 2, [0, 90], [2000, 1000])
    east, north = Transformer.from_crs(4326, 32632, always_xy=True).transform(longitude, latitude)
    rows = "".join(f"{x},{y}\n" for x, y in zip(east, north, strict=True))
    found = farm("easting,northing\n" + rows, crs=32632)
    np.testing.assert_allclose([found.x_m, found.y_m], [[0, 1000], [2000, 0]], atol=0.2)
    with pytest.raises(LongwindError, match=r"line 2.*swapped"):
        farm("northing,easting\n" + rows, crs="epsg:32632")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n11.50,45.00\n11.51,45.00\n", "line 2.*degrees, not metres"),
        ("lat,lon\n11.50,45.00\n11.51,45.00\n", "swapped"),
        ("x,y\n0,0\n500,0\n530,0\n", "line 3.*touch another"),
        ("x,y,hub height\n0,0,high\n", "line 2"),
        ("x,y,type\n0,0,v80-2000\n500,0,v90-300\n", "line 3.*Did you mean"),
        ("height,power\n80,2000\n90,3000\n", "no position"),
    ],
)
def test_a_wrong_layout_is_refused_with_its_line(text, message):
    with pytest.raises(LongwindError, match=message):
        farm(text)


def test_unused_columns_a_wrong_rotor_and_crowding_are_findings():
    found = farm("x,y,rotorDiameter_m,owner\n0,0,120,A\n130,0,120,A\n")
    assert [finding.code for finding in found.findings] == ["layout-note", "layout-note", "turbines-crowded"]


@pytest.mark.parametrize("damage", [cut, shuffled, corrupted])
@pytest.mark.parametrize(
    "text", [b"name,x,y,hub_height_m\nA,100,200,90\nB,700,-300,95\n", b"1\t100\t200\n2\t700\t-300\n"]
)
def test_a_damaged_layout_is_read_or_refused(text, damage):
    rng = random.Random(0)
    for _ in range(100):
        try:
            found = farm(damage(text, rng))
        except LongwindError as refusal:
            assert "layout.csv" in str(refusal)
        else:
            assert np.isfinite([found.x_m, found.y_m, found.hub_height_m]).all()


def test_the_real_layouts(shared):
    folder = shared / "formats" / "layout"
    cases = {
        "Layout.txt": {"mast_x_m": 199977, "mast_y_m": 2242510},
        "My_wind_farm.txt": {"mast_x_m": 199586, "mast_y_m": 2242925},
        "layout_noise_opt.txt": {"mast_x_m": 389267.45, "mast_y_m": 553385.63},
        "turbine_coordinates.csv": {"mast_x_m": 252700.5, "mast_y_m": 2180771.58},
        "Marge_Wind_Farm_md.csv": {"mast": Position(-53.741243623, 10.0580049240437)},
    }
    for name, georeference in cases.items():
        found, rows = (
            farm((folder / name).read_bytes(), **georeference),
            (folder / name).read_text().strip().splitlines(),
        )
        assert found.distance_m[0] < 0.1 and len(rows) - len(found) in (0, 1), name
