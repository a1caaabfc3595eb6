"""Whole sites with terrain and instruments."""

import random

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from pyproj import CRS, Geod, Transformer

import longwind
from longwind import LongwindError
from longwind.geo import Position
from longwind.geo.projection import MapFrame
from longwind.report.exports import export_files
from longwind.sources import SourceFile
from longwind.terrain.contours import read_map
from longwind.terrain.imported import ResourceFiles
from longwind.terrain.points import Points
from longwind.terrain.speed_up_table import SpeedUpTable
from tests.damage import corrupted, cut, shuffled
from tests.weather import region

LATITUDE, LONGITUDE, GLOBE = 45.0, 11.5, Geod(ellps="WGS84")
WIND, REFERENCES = region(3, 1, noise=0.1)
AXIS = np.arange(-7000.0, 7001, 50)
SECTORS = ",".join(map(str, range(0, 360, 30)))


def hill(east_m, north_m):
    return 200 + 80 * np.exp(-((east_m - 1000) ** 2 + north_m**2) / 600**2)


def with_channel_names(wind, height_m=80):
    return wind.set_axis([f"speed_{height_m}m", f"direction_{height_m}m"], axis=1)


def assess(folder, terrain=None, elevation_m=205, target=None, **more):
    (folder / "layout.csv").write_text("name,x_m,y_m\ntop,1000,0\nplain,-1500,1500\n")
    data = with_channel_names(WIND.loc["2012"]) if target is None else target
    site = {
        "target": {"data": data, "latitude": LATITUDE, "longitude": LONGITUDE, "elevation_m": elevation_m},
        "references": REFERENCES,
        "method": "variance_ratio",
        "farm": {"turbine": "v80-2000", "hub_height_m": 80, "layout": "layout.csv", "wake_model": "jensen"},
    }
    return longwind.assess(site | ({"terrain": terrain} if terrain else {}) | more, folder=folder)


def write_image(path, epsg, step, change=lambda z: z, driver="GTiff", count=281):
    to_map = Transformer.from_crs(4326, epsg, always_xy=True)
    x, y = (middle + step * (np.arange(count) - count // 2) for middle in to_map.transform(LONGITUDE, LATITUDE))
    longitude, latitude = to_map.transform(*np.meshgrid(x, y[::-1]), direction="INVERSE")
    bearing, _, metres = GLOBE.inv(
        np.full_like(longitude, LONGITUDE), np.full_like(latitude, LATITUDE), longitude, latitude
    )
    ground = change(hill(metres * np.sin(np.radians(bearing)), metres * np.cos(np.radians(bearing))))
    corner = rasterio.Affine(step, 0, x[0] - step / 2, 0, -step, y[-1] + step / 2)
    crs = f"EPSG:{epsg}" if driver == "GTiff" else None
    with rasterio.open(
        path,
        "w",
        driver=driver,
        width=count,
        height=count,
        count=1,
        crs=crs,
        transform=corner,
        dtype="float32",
        nodata=-9999,
    ) as image:
        image.write(ground.astype("float32"), 1)
    return xr.DataArray(ground, {"y": y[::-1], "x": x}, attrs={"crs": CRS(epsg).to_wkt()})


def contour_map():
    lines = ["A round hill", "0 0 0 0", "1 0 1 0", "1.0 0.0", "0.03 0.1 2", "0 0 10 10"]
    rings = [(200 + z, 600 * np.sqrt(np.log(80 / z))) for z in (0.1, 1, *range(3, 80, 4))] + [(200, 6000)]
    for height_m, radius_m in rings:
        ring = 1000 + radius_m * np.exp(2j * np.pi * np.arange(60) / 60)
        lines += [f"{height_m} 60", *(f"{point.real:.1f} {point.imag:.1f}" for point in ring)]
    return "\n".join(lines)


@pytest.mark.parametrize("kind", ["utm", "degrees", "feet", "esri", "netcdf", "wasp"])
def test_one_hill_in_any_format_and_crs(tmp_path, kind):
    path, keys = tmp_path / "ground", {}
    if kind == "wasp":
        path.write_text(contour_map())
    elif kind == "netcdf":
        write_image(tmp_path / "other", 32632, 50).to_netcdf(path)
    else:
        keys = {"feet": {"unit": "ft"}, "esri": {"crs": 32632}}.get(kind, {})
        epsg, step = (4326, 0.0005) if kind == "degrees" else (32632, 50)
        write_image(
            path, epsg, step, lambda z: z / (0.3048 if kind == "feet" else 1), "AAIGrid" if kind == "esri" else "GTiff"
        )
    top = assess(tmp_path, {"path": "ground", "roughness_m": 0.03, **keys}).summary.flow.turbines[0]
    ground = xr.DataArray(hill(*np.meshgrid(AXIS, AXIS)), {"y": AXIS, "x": AXIS})
    at_top, at_mast = longwind.speed_up(ground, pd.DataFrame({"x_m": [1000, 0], "y_m": 0, "height_m": 80}), 240)
    assert top.speed_up_by_sector[8] == pytest.approx(at_top / at_mast, abs=0.005) and at_top / at_mast > 1.1
    assert top.elevation_m == pytest.approx(280, abs=1.5)


@pytest.mark.parametrize(
    ("how", "keys", "message"),
    [
        ({"change": lambda z: z / 0.3048}, {}, "seems to be in feet"),
        ({"change": lambda z: np.where(z > 275, -9999, z)}, {}, "hole within 200 m of 'top'"),
        ({"count": 41}, {}, "does not cover"),
        ({"driver": "AAIGrid"}, {"crs": 32633}, "does not cover.*crs"),
        ({"driver": "AAIGrid"}, {}, "does not cover.*crs"),
        ({}, {"crs": 32633}, "says that it is in.*32N"),
    ],
)
def test_an_unusable_elevation_model_is_refused(tmp_path, how, keys, message):
    write_image(tmp_path / "ground", 32632, 50, **how)
    with pytest.raises(LongwindError, match=message):
        assess(tmp_path, {"path": "ground", **keys})


def test_steep_ground_and_a_near_edge_are_findings_and_widen_the_budget(tmp_path):
    spatial = []
    for change, count in ((lambda z: z, 281), (lambda z: z + 60 * np.sin(np.arange(101) * np.pi / 5), 101)):
        write_image(tmp_path / "ground", 32632, 50, change, count=count)
        summary = assess(tmp_path, {"path": "ground", "roughness_m": 0.03}).summary
        spatial += [line.speed_pct for line in summary.energy.budget if line.name == "spatial variation"]
    assert {"terrain-rugged", "terrain-edge"} <= {finding.code for finding in summary.findings}
    assert spatial[1] > 1.5 * spatial[0]


def test_the_exports_match_the_turbines_wind_and_can_be_read_back(tmp_path):
    write_image(tmp_path / "ground", 32632, 50)
    result = assess(tmp_path, {"path": "ground", "roughness_m": 0.03})
    files, top = export_files(result), result.summary.energy.turbines[0]
    place = Transformer.from_crs(4326, 32632, always_xy=True).transform(*GLOBE.fwd(LONGITUDE, LATITUDE, 90, 1000)[:2])
    with rasterio.MemoryFile(files["resource.tif"]) as file, file.open() as image:
        assert next(image.sample([place]))[0] == pytest.approx(top.mean_speed_ms, rel=0.005)
    (tmp_path / "site.wrg").write_bytes(files["resource.wrg"])
    result.tables["speed_ups"].to_csv(tmp_path / "ratios.csv", index=False)
    for terrain in ({"path": "site.wrg", "crs": 32632}, {"path": "ratios.csv"}):
        assert assess(tmp_path, terrain).summary.energy.p50_mwh == pytest.approx(
            result.summary.energy.p50_mwh, rel=0.01
        )


def test_a_table_of_equal_speed_ups_is_the_layouts_column(tmp_path):
    (tmp_path / "ratios.csv").write_text(f"turbine,{SECTORS}\ntop{',1.1' * 12}\nplain{',0.95' * 12}\n")
    (tmp_path / "own.csv").write_text("name,x_m,y_m,speed_up\ntop,1000,0,1.1\nplain,-1500,1500,0.95\n")
    farm = {"turbine": "v80-2000", "hub_height_m": 80, "layout": "own.csv", "wake_model": "jensen"}
    table, column = assess(tmp_path, {"path": "ratios.csv"}), assess(tmp_path, farm=farm)
    assert table.summary.energy.p50_mwh == pytest.approx(column.summary.energy.p50_mwh)


def instrument(data, **more):
    longitude, latitude, _ = GLOBE.fwd(LONGITUDE, LATITUDE, 90, 1000)
    return {"instruments": [{"name": "lidar", "data": data, "latitude": latitude, "longitude": longitude, **more}]}


@pytest.mark.parametrize(
    ("period", "origin"), [(slice("2012-03", "2012-05"), "the target"), ("2011", "the references")]
)
def test_an_instrument_weighs_most_at_the_turbines_near_it(tmp_path, period, origin):
    flow = assess(tmp_path, **instrument(with_channel_names(WIND.loc[period] * [1.1, 1]))).summary.flow
    (mast, lidar), (near, far) = flow.instruments, flow.turbines
    assert lidar.long_term_from == origin and lidar.long_term_mean_ms / mast.long_term_mean_ms == pytest.approx(
        1.1, rel=0.01
    )
    assert mast.cross_prediction_error_pct == pytest.approx(10, abs=1)
    assert near.speed_up == pytest.approx(1 + 0.1 * near.weights["lidar"], abs=0.01) and near.speed_up > far.speed_up


def test_agreeing_instruments_narrow_only_the_spatial_line(tmp_path):
    def budget(factor):
        more = instrument(with_channel_names(WIND.loc["2012-03":"2012-05"] * [factor, 1])) if factor else {}
        return {line.name: line.speed_pct for line in assess(tmp_path, **more).summary.energy.budget}

    alone, agreeing, differing = map(budget, (None, 1.0, 1.1))
    assert agreeing["spatial variation"] < alone["spatial variation"] < differing["spatial variation"]
    assert all(agreeing[line] == alone[line] for line in ("measurement", "long-term correction", "reference period"))


def test_a_lidar_supplies_the_shear_and_its_clock_is_corrected(tmp_path):
    spring = WIND.loc["2012-03":"2012-05"].shift(2, "h")
    lidar = pd.DataFrame({f"speed_{z}m": spring["speed"] * (z / 80) ** 0.35 for z in (40, 60, 80, 100)})
    mast = with_channel_names(WIND.loc["2012"] * [0.5**0.35, 1], 40)
    summary = assess(tmp_path, target=mast, **instrument(lidar, lend_shear=True)).summary
    assert summary.wind.measured_mean_ms == pytest.approx(WIND.loc["2012", "speed"].mean(), rel=1e-3)
    assert summary.flow.instruments[1].cross_prediction_error_pct == pytest.approx(0, abs=0.1)
    assert any("+2 hours" in warning for warning in summary.warnings)


WRG = (
    b"1 1 0 0 1\nGridPoint          0         0      26 100.0 8.35 2.252       424.9809  2 500  81  237 500  78  205\n"
)
READERS = {
    "wrg": (WRG, lambda file: ResourceFiles([file], MapFrame(Position(0, 0)))),
    "table": (b"turbine,sector,speed_up\nA,0,1.1\nA,180,1.0\nB,0,0.9\nB,180,1.2\n", SpeedUpTable),
    "map": (b"hill\n0 0 0 0\n1 0 1 0\n1 0\n10 3\n0 0 9 0\n9 9\n20 2\n4 4 5 5\n", read_map),
}


@pytest.mark.parametrize("damage", [cut, shuffled, corrupted])
@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_file_is_read_or_refused_by_name(kind, damage):
    (data, reader), rng = READERS[kind], random.Random(0)
    reader(SourceFile("sample", data))
    for _ in range(100):
        try:
            reader(SourceFile("sample", damage(data, rng)))
        except LongwindError as refusal:
            assert "sample" in str(refusal)


@pytest.mark.parametrize("blank", ["P 900 0 0 0 0 0 0 1 0 0 0", "P 900 0 26 80 8 2 1.7014E+38 1 1000 81 237"])
def test_a_blank_node_away_from_the_site_does_no_harm(blank):
    text = f"{blank}\nP 0 0 26 80 8 2 424 1 1000 80 200\n"
    flow = ResourceFiles([SourceFile("sample", text.encode())], MapFrame(Position(0, 0)))
    speed_ms = flow.at(Points(["a"], *np.array([[0.0], [0], [80]]))).speed_up
    assert speed_ms == pytest.approx(8 * np.sqrt(np.pi) / 2)  # the mean of a Weibull distribution with k = 2


def test_real_resource_files(shared):
    def opened(*names):
        return [SourceFile(name, (shared / "formats" / name).read_bytes()) for name in names]

    hawaii = ResourceFiles(opened("wasp_rsf/M3_100m_My_Turbines.rsf", "wasp_wrg/M3_100m.wrg"), MapFrame(Position(0, 0)))
    turbine, mast = hawaii.at(
        Points(["T01", "M3"], *np.array([[199586, 199186], [2242925, 2242285], [100, 100]]))
    ).speed_up
    assert turbine[0] / mast[0] == pytest.approx(7.6 / 8.1, abs=1e-3)
    floris = ResourceFiles(opened("wasp_wrg/wrg_example.wrg"), MapFrame(Position(0, 0)))
    assert floris.at(Points(["a"], *np.array([[0.0], [0], [90]]))).speed_up[0, 0] == pytest.approx(
        10.6 * 0.8896, abs=0.01
    )


def test_a_real_contour_map_is_its_published_grid(shared):
    folder = shared / "validation" / "data" / "terrain" / "askervein"
    raster, published_grid = (
        read_map(SourceFile("map", (folder / "askervein.map").read_bytes())),
        xr.load_dataarray(folder / "elevation.nc"),
    )
    near = published_grid.sel(x=slice(74500, 76500), y=slice(22700, 24700))
    gridded = raster.window(raster.bounds._make((74000, 22000, 77000, 25000))).at(*np.meshgrid(near.x, near.y))
    assert np.abs(gridded - near.to_numpy()).mean() < 1
