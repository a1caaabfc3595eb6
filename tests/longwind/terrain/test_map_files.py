"""Elevation models in every format and in tiles, and the maps that are not what they seem."""

import gzip

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import CRS, Transformer
from scipy.ndimage import gaussian_filter

from longwind import LongwindError
from longwind.assessment.inputs import Inputs, companion_files
from longwind.assessment.steps.terrain import survey_terrain
from longwind.site import Site
from longwind.sources import Record
from longwind.sources.files import file_checksum
from longwind.terrain.land_cover import holds_classes
from longwind.terrain.points import Points
from tests.longwind.limits.parsers import resource_row
from tests.made_files import archive, workbook, write_raster

# The mast is on the zone's meridian, where the map's north is true, and on the edge between two SRTM tiles.
LATITUDE, LONGITUDE, STEP = 45.5, 9.0, 100
EAST, NORTH = Transformer.from_crs(4326, 32632, always_xy=True).transform(LONGITUDE, LATITUDE)
X_M, Y_M = np.meshgrid(np.arange(-3000.0, 3001, STEP), np.arange(3000.0, -3001, -STEP))
LEFT, TOP = EAST - 3050, NORTH + 3050
PLACES = Points(list("abcd"), np.array([0.0, 800, -35, 1200]), np.array([0.0, 500, 700, -900]), np.full(4, 80.0))


def ground_m(east_m, north_m):
    """A hill to the north-east on a slope, so that any mirror image differs."""
    return 300 + 0.01 * north_m + 80 * np.exp(-((east_m - 800) ** 2 + (north_m - 500) ** 2) / 900**2)


GROUND = ground_m(X_M, Y_M).astype("float32")


def survey(folder, path, site=None, **keys):
    target = {"path": "mast.csv", "latitude": LATITUDE, "longitude": LONGITUDE}
    site = Site(
        name="a", target=target, references=[{"name": "a", "path": "a"}], terrain={"path": path, **keys}, **site or {}
    )
    return survey_terrain(Inputs(site, Record(pd.DataFrame(), [], ""), {}, companion_files(site, folder)))


def assert_the_hill(terrain, tolerance_m=0.6):
    np.testing.assert_allclose(terrain.flow.elevation_m(PLACES), ground_m(PLACES.x_m, PLACES.y_m), atol=tolerance_m)


def messages(terrain):
    return " ".join(finding.message for finding in terrain.findings)


def xyz(header="", mark=" ", order=slice(None), jitter_m=0.0, unit_m=1.0):
    x_m, y_m = (
        axis.ravel() + np.random.default_rng(n).normal(0, jitter_m, axis.size) for n, axis in enumerate((X_M, Y_M))
    )
    points = np.c_[EAST + x_m, NORTH + y_m, ground_m(x_m, y_m) / unit_m][order]
    return header + "".join(mark.join(f"{value:.2f}" for value in point) + "\n" for point in points)


def srtm(west):
    longitude, latitude = np.meshgrid(np.linspace(west, west + 1, 1201), np.linspace(46, 45, 1201))
    north_m = np.clip((latitude - LATITUDE) * 111_141, -9000, 9000)
    return np.rint(ground_m((longitude - LONGITUDE) * 78_158, north_m)).astype(">i2").tobytes()


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG"])
def test_surfers_grids(tmp_path, driver):
    write_raster(tmp_path / "ground.grd", GROUND, LEFT, TOP, STEP, crs=None, driver=driver)
    assert_the_hill(survey(tmp_path, "ground.grd", crs=32632))
    (tmp_path / "ground.prj").write_text(CRS(32632).to_wkt("WKT1_ESRI"))
    assert_the_hill(survey(tmp_path, "ground.grd"))


@pytest.mark.parametrize(
    "text",
    [
        xyz(),
        xyz("X;Y;Z\n", ";", np.random.default_rng(0).permutation(GROUND.size)[:3700]).replace(".", ","),
        xyz("# A survey\nEasting,Northing,Elevation (m)\n", ",", jitter_m=30),
        xyz("# Elevations in feet\nX,Y,Z\n", ",", unit_m=0.3048),
        xyz("# Converted from a survey in feet\nX,Y,Z\n", ","),
    ],
    ids=["a grid", "shuffled, with gaps", "scattered", "feet in a title", "feet in passing"],
)
def test_rows_of_x_y_and_z(tmp_path, text):
    (tmp_path / "ground").write_text(text)
    assert_the_hill(survey(tmp_path, "ground", crs=32632), tolerance_m=1.5)


def test_srtm_tiles_are_joined_from_their_archives(tmp_path):
    (tiles := tmp_path / "tiles").mkdir()
    (tiles / "N45E008.SRTMGL3.hgt.zip").write_bytes(archive({"N45E008.hgt": srtm(8)}))
    (tiles / "n45e009.hgt.gz").write_bytes(gzip.compress(srtm(9), 1))
    (tiles / "README.txt").write_text("Downloaded in May")
    terrain = survey(tmp_path, "tiles")
    assert_the_hill(terrain, tolerance_m=1.2)
    assert "2 of its 2 tiles" in messages(terrain) and "such as README.txt" in messages(terrain)
    (tmp_path / "renamed.hgt").write_bytes(srtm(9))
    with pytest.raises(LongwindError, match="only its name places"):
        survey(tmp_path, "renamed.hgt")


def test_tiles_give_the_ground_of_the_whole_without_a_seam(tmp_path):
    write_raster(tmp_path / "whole.tif", GROUND, LEFT, TOP, STEP)
    (tmp_path / "tiles").mkdir()
    for row, rows in ((0, slice(25)), (25, slice(25, None))):
        for column, columns in ((0, slice(38)), (38, slice(38, None))):
            part = GROUND[rows, columns]
            write_raster(tmp_path / f"tiles/{row}_{column}.tif", part, LEFT + STEP * column, TOP - STEP * row, STEP)
    whole = survey(tmp_path, "whole.tif").flow.ground.values
    for path in "tiles", "tiles/*.tif", ["tiles/0_*", "tiles/25_0.tif", "tiles/25_38.tif"]:
        np.testing.assert_allclose(survey(tmp_path, path).flow.ground.values, whole, atol=1e-3)

    before = file_checksum("tiles", tmp_path)
    write_raster(tmp_path / "tiles/9_count.tif", np.ones_like(GROUND), LEFT, TOP, STEP)
    assert file_checksum("tiles", tmp_path) != before
    with pytest.raises(LongwindError, match="from another tile of the same ground"):
        survey(tmp_path, "tiles")


def test_a_mask_band_is_applied_and_another_band_can_be_chosen(tmp_path):
    shown = X_M > -2000
    write_raster(tmp_path / "masked.tif", [np.where(shown, GROUND, 7), shown.astype("float32")], LEFT, TOP, STEP)
    terrain = survey(tmp_path, "masked.tif")
    assert_the_hill(terrain)
    assert terrain.flow.ground.values.min() > 250 and "band 2 as their mask" in messages(terrain)
    write_raster(tmp_path / "two.tif", [GROUND / 100, GROUND], LEFT, TOP, STEP)
    assert_the_hill(survey(tmp_path, "two.tif", band=2))
    with rasterio.open(tmp_path / "two.tif", "r+") as image:
        image.descriptions = ("slope", "Elevation")
    assert_the_hill(survey(tmp_path, "two.tif"))


@pytest.mark.parametrize("lowered_m", [0, 240])
def test_a_border_of_zeros_is_missing_data(tmp_path, lowered_m):
    is_border = np.abs(X_M + 0.2 * Y_M) > 2400
    write_raster(tmp_path / "bordered.tif", np.where(is_border, 0, GROUND - lowered_m), LEFT, TOP, STEP)
    write_raster(tmp_path / "whole.tif", GROUND - lowered_m, LEFT, TOP, STEP)
    switched_off = {"accept": [{"code": "terrain-border", "reason": "It is the sea", "correct": False}]}
    corrected, whole = survey(tmp_path, "bordered.tif"), survey(tmp_path, "whole.tif")
    as_a_cliff = survey(tmp_path, "bordered.tif", switched_off)
    errors = [
        np.abs(each.flow.at(PLACES).speed_up - whole.flow.at(PLACES).speed_up).max() for each in (corrected, as_a_cliff)
    ]
    assert errors[0] < 0.003 and errors[1] > 0.02
    assert "terrain-border" in [finding.code for finding in corrected.findings]


def test_a_coast_is_not_a_border(tmp_path):
    inland_m = X_M + 2000 + 500 * np.sin(Y_M / 400)
    write_raster(tmp_path / "beach.tif", np.clip(0.05 * inland_m, 0, GROUND), LEFT, TOP, STEP)
    write_raster(tmp_path / "cliffs.tif", np.where(inland_m > 0, GROUND - 240, 0), LEFT, TOP, STEP)
    beach, cliffs = survey(tmp_path, "beach.tif"), survey(tmp_path, "cliffs.tif")
    assert beach.flow.ground.values.min() == cliffs.flow.ground.values.min() == 0
    assert "wall" not in messages(beach) and "taken for the sea under cliffs" in messages(cliffs)


def field(seed, smoothing):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(90, 90)), smoothing)
    return noise / noise.std()


@pytest.mark.parametrize("seed", range(5))
def test_classes_are_told_from_level_ground_in_whole_metres(seed):
    for codes in ([10, 30, 40, 50, 80], [2, 12, 18, 23, 24, 25, 41], [0.0002, 0.03, 0.1, 0.5, 1], [1, 2, 5, 7, 8, 11]):
        strongest = np.argmax([field(10 * seed + n, 4) for n in range(len(codes))], axis=0)
        assert holds_classes(np.array(codes, dtype=float)[strongest]), codes
    for relief_m, noise_m, terrace_m in ((2, 0.5, 1), (1, 1.5, 1), (6, 1, 1), (0.7, 0, 1), (40, 0, 10)):
        ground = terrace_m * np.rint((150 + relief_m * field(seed, 8) + noise_m * field(seed + 9, 0.7)) / terrace_m)
        assert not holds_classes(ground) and not holds_classes(np.kron(ground, np.ones((3, 3)))), relief_m


def test_land_cover_is_refused_unless_a_unit_says_that_it_is_ground(tmp_path):
    codes = np.array([10, 30, 40, 50, 80], "uint8")[np.argmax([field(n, 4) for n in range(5)], axis=0)]
    write_raster(tmp_path / "cover.tif", codes, LEFT, TOP, STEP)
    with pytest.raises(LongwindError, match="land cover"):
        survey(tmp_path, "cover.tif")
    assert survey(tmp_path, "cover.tif", unit="m").flow.ground.values.max() == 80


def test_empty_nodes_of_a_resource_grid_are_not_calm(tmp_path):
    def node(x, y):
        return resource_row(x, y) if x < 200 else resource_row(x, y)[:72] + "   0   0    0" * 2 + "\n"

    (tmp_path / "a.wrg").write_text("4 2 0 0 100\n" + "".join(node(x, y) for y in (0, 100) for x in range(0, 400, 100)))
    flow = survey(tmp_path, "a.wrg").flow
    beside, among = (Points(["target", "B"], np.array([0.0, x_m]), np.zeros(2), np.full(2, 80.0)) for x_m in (130, 250))
    np.testing.assert_allclose(*flow.at(beside).speed_up)
    assert "empty nodes next to 1 place, starting with 'B'" in next(flow.findings(beside)).message
    with pytest.raises(LongwindError, match=r"'B'.*only empty ones"):
        flow.at(among)


def test_speed_ups_from_a_workbook_in_percent(tmp_path):
    rows = [
        ["CFD run 4"],
        ["Turbine", "Sector", "Speed-up"],
        [None, "deg", "%"],
        [1, 0, 4],
        [1, 180, -2],
        ["Mean", 90, 1],
    ]
    (tmp_path / "cfd.xlsx").write_bytes(workbook(Mesh=[["cells", 9]], Result=rows))
    speed_up = survey(tmp_path, "cfd.xlsx").flow.at(Points(["1"], *np.zeros((3, 1)))).speed_up
    assert speed_up[0, [0, 180]] == pytest.approx([1.04, 0.98])


def test_a_percent_sign_in_a_title_or_in_a_cells_format(tmp_path):
    def in_percent(sheet):
        for cell in sheet[2]:
            cell.number_format = "0.0%"

    (tmp_path / "shown").write_bytes(
        workbook(in_percent, Result=[["Turbine", "N", "E", "S", "W"], ["A", *[0.012] * 4]])
    )
    (tmp_path / "titled").write_text("Speed-up (%)\nTurbine,0,90,180,270,All\nA,1.2,1.2,1.2,1.2,1.2\n")
    for name in "shown", "titled":
        np.testing.assert_allclose(survey(tmp_path, name).flow.at(Points(["A"], *np.zeros((3, 1)))).speed_up, 1.012)


def test_a_rasters_own_unit(tmp_path):
    path = write_raster(tmp_path / "ground.tif", 10 * GROUND, LEFT, TOP, STEP)
    with rasterio.open(path, "r+") as image:
        image.units = ["dm"]
    assert_the_hill(survey(tmp_path, "ground.tif"))
    with rasterio.open(path, "r+") as image:
        image.units = ["m/s"]
    with pytest.raises(LongwindError, match="values in m/s, and not elevations"):
        survey(tmp_path, "ground.tif")


def test_a_raster_cannot_name_another_file_or_address(tmp_path, counting_server):
    """A model with this many cells is read at a lower resolution, for which GDAL looks for overviews."""
    address, requests = counting_server
    path = write_raster(
        tmp_path / "fine.tif", np.full((4200, 4200), 7, "uint8"), EAST - 2100, NORTH + 2100, 1, compress="lzw"
    )
    source = f"<SimpleSource><SourceFilename>/vsicurl/{address}/a.tif</SourceFilename></SimpleSource>"
    for suffix, cells in ((".ovr", 2100), (".msk", 4200)):
        flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
        text = f'<VRTDataset rasterXSize="{cells}" rasterYSize="{cells}">{flags}{band}</VRTDataset>'
        (tmp_path / f"fine.tif{suffix}").write_text(text)
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), rasterio.open(path, "r+") as image:
        image.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{address}/b.tif")
    assert survey(tmp_path, "fine.tif").elevations_m == {"target": 7} and not requests.read_text()
