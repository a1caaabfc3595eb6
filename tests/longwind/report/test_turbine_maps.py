"""The turbines' GeoJSON and KML, as GDAL reads them."""

import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from pyogrio import raw

import longwind
from longwind.report.exports import export_files
from tests.weather import region

WIND, REFERENCES = region(3, 1, noise=0.1)
NAMES, PLACES = ["<b>A & B</b>", "Øst 2"], [(11.501, 45.002), (11.512, 44.9951)]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    rows = "".join(f"{name},{x},{y}\n" for name, (x, y) in zip(NAMES, PLACES, strict=True))
    (folder / "layout.csv").write_text("name,lon,lat\n" + rows, encoding="utf-8")
    data = WIND.loc["2012"].set_axis(["speed_80m", "direction_80m"], axis=1)
    site = {
        "target": {"data": data, "latitude": 45, "longitude": 11.5},
        "references": REFERENCES,
        "method": "linear",
        "farm": {"turbine": "v80-2000", "hub_height_m": 80, "layout": "layout.csv", "wake_model": "jensen"},
    }
    assessed = longwind.assess(site, folder=folder)
    return assessed.summary, export_files(assessed)


@pytest.mark.parametrize("name", ["turbines.geojson", "turbines.kml"])
def test_a_gis_finds_each_turbine_at_its_place_with_its_yield(result, tmp_path, name):
    summary, files = result
    (path := tmp_path / name).write_bytes(files[name])
    about, _, shapes, columns = raw.read(path, force_2d=True)
    table = dict(zip(map(str.lower, about["fields"]), columns, strict=True))
    np.testing.assert_allclose([struct.unpack("<dd", shape[5:]) for shape in shapes], PLACES, rtol=0, atol=2e-7)
    assert list(table["name"]) == list(longwind.read_layout(path).name) == NAMES
    assert table["net_mwh"].sum() == pytest.approx(summary.energy.p50_mwh, abs=0.01)
    assert list(table["mean_speed_ms"]) == pytest.approx(
        [each.mean_speed_ms for each in summary.energy.turbines], abs=1e-4
    )


def test_a_name_stays_text_in_the_balloon(result):
    balloon = ElementTree.fromstring(result[1]["turbines.kml"]).findtext(".//{*}description")
    assert balloon.startswith("<b>&lt;b&gt;A &amp; B&lt;/b&gt;</b><br>Type: ")
