"""`longwind inspect` tells what kind of file it is given, and draws it."""

import json
from xml.etree import ElementTree

import pytest

from flows.cli import app
from longwind import LongwindError
from tests.longwind.limits.parsers import PARSERS

EXPECTED = {
    "table: wide": {"kind": "record", "rows": 4},
    "turbine: IEC 61400-16": {"kind": "curve", "rated_kw": 2000, "cut_out_ms": 25, "modes": ["boost", "normal"]},
    "turbine: a workbook": {"kind": "curve", "format": "excel", "rotor_diameter_m": None},
    "turbine: no header": {"kind": "curve", "rotor_diameter_m": 90},
    "layout: KMZ": {"kind": "layout", "format": "kml", "count": 3, "crs": "WGS 84"},
    "layout: USWTDB": {"kind": "layout", "count": 3},
    "layout: no header": {"kind": "layout", "crs": None, "closest_m": pytest.approx(509.9, abs=0.1)},
    "terrain: esri": {"kind": "elevation", "lowest_m": 10, "highest_m": 14, "cell_m": 200, "missing_pct": 0},
    "terrain: wrg": {"kind": "resource", "points": 4, "heights_m": [80]},
    "terrain: wide table": {"kind": "speed_ups"},
}


@pytest.fixture
def inspect(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, *flags):
        (tmp_path / "sample").write_bytes(PARSERS[name][1])
        app(["inspect", "sample", *flags], result_action="return_value")
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_is_described_and_drawn(inspect, name):
    found = json.loads(inspect(name, "--json", "--plot"))
    assert {key: found[key] for key in EXPECTED[name]} == EXPECTED[name]
    labels = " ".join(ElementTree.parse(found["plot"]).getroot().itertext())
    axis = {"record": "Speed (m/s)", "curve": "Power (kW)", "elevation": "Elevation (m)", "speed_ups": "Speed-up"}
    assert axis.get(found["kind"], "(m)") in labels


def test_the_text_names_each_turbine_and_a_plot_may_be_a_png(inspect, tmp_path):
    assert "A2     45.010000   10.012500" in inspect("layout: KML", "--plot", "farm.png")
    assert (tmp_path / "farm.png").read_bytes().startswith(b"\x89PNG")


def test_a_map_gives_its_elevation_at_a_position(inspect):
    assert json.loads(inspect("terrain: GeoTIFF", "--json", "--at", "45,10"))["elevation_m"] == pytest.approx(
        14, abs=0.1
    )


def test_a_flag_for_another_kind_of_file_is_refused(inspect):
    with pytest.raises(LongwindError, match="a layout, for which --timezone would have no effect"):
        inspect("layout: KML", "--timezone", "UTC")
