"""Layouts from spreadsheets, registers and GIS programs. Each holds the same three turbines."""

import json
import random
import sqlite3

import numpy as np
import pytest
from pyproj import Transformer

import longwind
from longwind import LongwindError
from longwind.energy.farm_setup import build_farm, farm_file_opener
from longwind.energy.settings import FarmSettings
from longwind.geo import Position
from longwind.geo.sexagesimal import parse_angle
from tests.made_files import archive, files_of, folder, kml, placemark, workbook, write_points

NAMES, HUBS_M = ["A1", "A2", "A3"], [90.0, 95.0, 100.0]
LONGITUDES, LATITUDES = np.array([10.001, 10.0125, 9.99]), np.array([45.002, 45.01, 44.9951])
DEGREES = list(zip(LONGITUDES.tolist(), LATITUDES.tolist(), strict=True))
UTM = [(round(x, 2), round(y, 2)) for x, y in Transformer.from_crs(4326, 32632, always_xy=True).itransform(DEGREES)]
MARKERS = [placemark(name, *place) for name, place in zip(NAMES, DEGREES, strict=True)]


def rows(header, row, places=DEGREES):
    cells = (row.format(name=name, x=x, y=y, hub=hub) for name, (x, y), hub in zip(NAMES, places, HUBS_M, strict=True))
    return "\n".join([header, *cells]).lstrip() + "\n"


def sexagesimal(degrees, form="{}°{:02}'{:06.3f}\""):
    whole, thousandths = divmod(round(abs(degrees) * 3_600_000), 3_600_000)
    return form.format(whole, thousandths // 60_000, thousandths % 60_000 / 1000)


def gis(name, places=UTM, **keys):
    return files_of(write_points, name, places, Name=NAMES, hub_height=HUBS_M, **keys)


def hub_data(hub):
    return f'<ExtendedData><Data name="Hub height"><value>{hub}</value></Data></ExtendedData>'


def described(text):
    descriptions = (f"<description><![CDATA[{text.format(hub)}]]></description>" for hub in HUBS_M)
    return kml(*(placemark(name, *place, more) for name, place, more in zip(NAMES, DEGREES, descriptions, strict=True)))


KML = kml(
    placemark("The site", 10, 45),
    folder("Masts", placemark("M1", 10.02, 45), placemark("M2", 10.03, 45)),
    folder(
        "Rev C",
        *(placemark(name, *place, hub_data(hub)) for name, place, hub in zip(NAMES, DEGREES, HUBS_M, strict=True)),
    ),
)
X, Y = map(list, zip(*UTM, strict=True))
WINDIO = f"""name: Three
layouts:
  - coordinates: {{x: {X}, y: {Y}, crs: "+proj=utm +zone=32 +datum=WGS84"}}
    turbine_identifiers: {NAMES}
    turbine_types: [0, 1, 2]
turbine_types: {{0: {{hub_height: 90}}, 1: {{hub_height: 95}}, 2: {{hub_height: 100}}}}
"""
SHEET = [[name, x, y, hub] for name, (x, y), hub in zip(NAMES, UTM, HUBS_M, strict=True)]
FORMATS = {
    "minutes and seconds": rows(
        "name;lat;lon;hh", "{name};{y}N;E {x};{hub}", [(sexagesimal(x), sexagesimal(y)) for x, y in DEGREES]
    ),
    "minutes in columns": rows(
        "name,lat deg,lat min,lat sec,lon deg,lon min,lon sec,hh",
        "{name},{y},{x},{hub}",
        [(sexagesimal(x, "{},{},{}"), sexagesimal(y, "{},{},{}")) for x, y in DEGREES],
    ),
    "a wrapped cell": rows('name,latitude,longitude,"Hub\nheight\n(m)"', "{name},{y},{x},{hub}"),
    "a wrapped row": rows("name,latitude,longitude,Hub\n,,,height (m)", "{name},{y},{x},{hub}"),
    "USWTDB": rows("case_id,p_name,t_img_date,t_hh,xlong,ylat", "{name},Farm,8/10/2017,{hub},{x},{y}"),
    "MaStR": rows("EinheitMastrNummer;Längengrad;Breitengrad;Nabenhöhe", "{name};{x};{y};{hub}").replace(".", ","),
    "Danish": rows(
        "Møllenummer (GSRN);Navhøjde (m);X (øst) koordinat UTM 32 Euref89;Y (nord) koordinat UTM 32 Euref89",
        "{name};{hub};{x};{y}",
        UTM,
    ).encode("cp1252"),
    "thousands marks": rows("EPSG:32632\nname\tPOINT_X\tPOINT_Y\thh", "{name}\t{x:,}\t{y:,}\t{hub} m", UTM),
    "a workbook": workbook(
        Cover=[["Revision", 3, 2020]],
        Layout=[["WGS 84 / UTM zone 32N"], ["Name", "Position", None, "Hub height"], [None, "X", "Y", "(m)"], *SHEET],
    ),
    "hemispheres in columns": rows("name,lat,N/S,lon,E/W,hh", "{name},{y},N,{x},E,{hub}"),
    "points as text": rows("EPSG:32632\nWKT,name,hh", '"POINT ({x} {y})",{name},{hub}', UTM),
    "from Google Earth": rows("UTM 32T WGS84\nname,Easting,Northing,hh", "{name},{x} m E,{y} m N,{hub}", UTM),
    "a height above ground level": rows("name,lat,lon,Hub height [m a.g.l.]", "{name},{y},{x},{hub}"),
    "a summary in the second column": rows("EPSG:32632\n,name,x,y,hh", ",{name},{x},{y},{hub}", UTM)
    + f",Average,{np.mean(X)},{np.mean(Y)},95\n",
    "KML": KML,
    "KML from ArcGIS": described("<table><tr><td>FID</td><td>7</td></tr>\n<tr><td>Hub_Height</td>\n<td>{}</td></tr>"),
    "KML with a typed description": described("By the road: see http://maps.invalid<br><b>Hub height:</b> {} m"),
    "KMZ": archive({"doc.kml": KML, "files/icon.png": b"\x89PNG"}),
    "a zipped shapefile": archive(gis("farm.shp"), compression=0),
    "GeoPackage": gis("farm.gpkg")["farm.gpkg"],
    "GeoJSON": gis("farm.geojson", DEGREES, crs="EPSG:4326")["farm.geojson"],
    "GeoJSON on a map": gis("farm.geojson")["farm.geojson"],
    "windIO": WINDIO,
}


@pytest.fixture
def read(tmp_path):
    def read_layout(data, **keys):
        (path := tmp_path / "layout").write_bytes(data.encode() if isinstance(data, str) else data)
        return longwind.read_layout(path, **keys)

    return read_layout


def farm_in(folder, layout):
    settings = FarmSettings(turbine="v80-2000", hub_height_m=80, layout=layout)
    return build_farm(settings, Position(45, 10), farm_file_opener(settings, folder))


def assert_in_place(table):
    np.testing.assert_allclose(table[["longitude", "latitude"]], DEGREES, rtol=0, atol=3e-7)


@pytest.mark.parametrize("name", FORMATS)
def test_one_layout_is_read_from_every_format(read, tmp_path, name):
    table = read(FORMATS[name])
    assert_in_place(table)
    assert (list(table.name), list(table.hub_height_m), list(table.turbine)) == (NAMES, HUBS_M, [""] * 3)
    farm = farm_in(tmp_path, "layout")
    np.testing.assert_allclose([farm.x_m, farm.y_m], Position(45, 10).offsets_m(LATITUDES, LONGITUDES), atol=0.05)
    assert list(farm.hub_height_m) == HUBS_M


@pytest.mark.parametrize(
    ("title", "position_m", "height_m"),
    [
        ("Coordinates in feet from the mast", 0.3048, 1),
        ("Coordinates in metres and heights in feet", 1, 0.3048),
        ("Units: ft", 0.3048, 0.3048),
        ("Beside a mast of 197 ft", 1, 1),
    ],
)
def test_feet_that_only_a_title_states(tmp_path, title, position_m, height_m):
    (tmp_path / "layout").write_text(f"{title}\nname,x,y,hub height\nA1,0,0,200\nA2,1500,900,200\n")
    farm = farm_in(tmp_path, "layout")
    np.testing.assert_allclose([farm.x_m[1], farm.y_m[1]], [1500 * position_m, 900 * position_m])
    np.testing.assert_allclose(farm.hub_height_m, 200 * height_m)


def test_a_shapefile_is_found_by_any_of_its_files_or_its_folder(tmp_path):
    write_points(tmp_path / "farm.shp", UTM, ATTR_1=NAMES)
    for path in tmp_path / "farm.shp", tmp_path / "farm.dbf", tmp_path:
        assert_in_place(table := longwind.read_layout(path))
        assert list(table.name) == NAMES
    with pytest.raises(LongwindError, match=r"says that it is in .*32N"):
        longwind.read_layout(tmp_path, crs=32633)
    (tmp_path / "farm.prj").unlink()
    with pytest.raises(LongwindError, match="Set crs"):
        longwind.read_layout(tmp_path)
    assert_in_place(longwind.read_layout(tmp_path, crs=32632))


def test_any_way_to_write_an_angle_gives_the_same_degrees():
    chance = random.Random(0)
    forms = ["{}°{}'{}\"", "{} {} {}", "{}:{}:{}", "{}º {}\u2032 {}\u2033", "{}d{}m{}s", "{}-{}-{}", "{}°{}'{}''"]
    for _ in range(300):
        degrees = chance.choice([-1, 1]) * chance.uniform(0, chance.choice([1, 179]))
        text, letter = sexagesimal(degrees, chance.choice(forms)), "W" if degrees < 0 else "E"
        text = text.replace(".", chance.choice(".,"))
        for written in f"{text}{letter}", f"{letter} {text}", f"{'-' * (degrees < 0)}{text}":
            assert parse_angle(written).degrees == pytest.approx(degrees, abs=2e-7), written
    assert [parse_angle(text) for text in ("52°61'", "52.5°30'", "N52S", "-3 N", "9 O", "north")] == [None] * 6


def test_a_hemisphere_in_the_header_gives_the_sign(read):
    table = read("Latitude (S),Longitude (W)\n33.5,70.25\n33.51,-70.26\n")
    assert table[["latitude", "longitude"]].to_numpy().tolist() == [[-33.5, -70.25], [-33.51, -70.26]]


@pytest.mark.parametrize(("unit", "scale"), [(" (ft)", 1), ("", 1), (" (m)", 1200 / 3937)])
def test_a_map_in_feet(read, unit, scale):
    x, y = Transformer.from_crs(4326, 2276, always_xy=True).transform(-99, 33)
    table = read(f"Easting{unit},Northing{unit}\n{scale * x},{scale * y}\n", crs=2276)
    assert (table.longitude[0], table.latitude[0]) == pytest.approx((-99, 33), abs=1e-7)


@pytest.mark.parametrize("ids", [(101, 102, 103), (7, 3, 12), (1000, 2000, 3000), (570715, 570716, 570802)])
def test_the_ids_of_a_table_without_a_header_are_not_its_x(read, tmp_path, ids):
    table = read("".join(f"{number},{x},{y}\n" for number, (x, y) in zip(ids, UTM, strict=True)), crs=32632)
    assert_in_place(table)
    (tmp_path / "local").write_text("{} 0 400\n{} 530 -300\n{} -600 -100\n".format(*ids))
    farm = farm_in(tmp_path, "local")
    assert list(farm.x_m) == [0, 530, -600] and farm.names == list(table.name) == list(map(str, ids))


def test_a_third_column_of_heights_leaves_the_first_as_x(tmp_path):
    (tmp_path / "local").write_text("0 400 80\n530 -300 90\n900 -100 85\n")
    assert list(farm_in(tmp_path, "local").x_m) == [0, 530, 900]


def test_thousands_marks_in_metres_from_the_mast(tmp_path):
    (tmp_path / "local").write_text("x;y\n0;400\n1.250;-300\n")
    assert list(farm_in(tmp_path, "local").x_m) == [0, 1250]
    (tmp_path / "local").write_text("x,y\n523.456,100.125\n923.456,700.125\n")
    assert list(farm_in(tmp_path, {"path": "local", "mast_x_m": 500}).x_m) == pytest.approx([23.456, 423.456])


def test_turbines_named_after_the_compass_are_not_hemispheres(read):
    assert list(read("name,lat,lon\nN,45.01,10\nS,45,10\n").latitude) == [45.01, 45]


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp1251", ["Северная турбина", "Южная турбина", "Ветропарк запад"]),
        ("cp932", ["きたの風車", "みなみの風車", "にしの風車"]),
        ("cp1250", ["Łódź północ", "Świnoujście", "Białystok"]),
        ("cp1252", ["Mühle Süd", "Ærø", "Côte"]),
    ],
)
def test_names_in_a_legacy_code_page(read, tmp_path, code_page, names):
    text = "name,lon,lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in zip(names, DEGREES, strict=True))
    inferred, stated = read(text.encode(code_page)), read(text.encode(code_page), encoding=code_page)
    assert list(inferred.name) == list(stated.name) == list(read(text, encoding=code_page).name) == names
    assert len(inferred.attrs["notes"]) == (code_page != "cp1252") and not stated.attrs["notes"]
    write_points(tmp_path / "farm.shp", UTM, encoding=code_page, name=names)
    assert list(longwind.read_layout(tmp_path / "farm.shp").name) == names


def test_a_layer_is_chosen_only_where_one_can_be_the_turbines(read, tmp_path):
    two = kml(folder("Layout A", *MARKERS), folder("Layout B", *MARKERS[:2]))
    with pytest.raises(LongwindError, match=r"'Layout A' and 'Layout B'. Set layer"):
        read(two)
    assert len(read(two, layer="layout b")) == 2
    write_points(tmp_path / "site.gpkg", [(0, 0), (9, 9)], layer="houses", name=["x", "y"])
    write_points(tmp_path / "site.gpkg", UTM, layer="wtg", name=NAMES)
    assert_in_place(table := longwind.read_layout(tmp_path / "site.gpkg"))
    assert "'wtg' was read, and not 'houses'" in table.attrs["notes"][0]


def test_a_mast_among_the_placemarks_is_not_a_turbine(read):
    table = read(kml(placemark("Met mast", 10, 45), *MARKERS))
    assert list(table.name) == NAMES and "'Met mast'" in table.attrs["notes"][0]


def test_a_workbook_is_read_as_it_is_shown(read):
    def edit(sheet):
        sheet.merge_cells("D2:D3")
        sheet.row_dimensions[4].hidden = True

    table = read(workbook(edit, Layout=[["name", "x", "y", "hub height"], *SHEET]), crs=32632)
    assert list(table.hub_height_m) == [90, 90, 100] and "starting at row 4" in table.attrs["notes"][0]


def test_rows_that_may_not_be_turbines_are_named(read):
    table = read("name,lon,lat,status\nT1,10,45,running\nT2,10.01,45,removed\nPMM,10.02,45,\n")
    assert len(table) == 3 and "even 'PMM'" in table.attrs["notes"][1] and "its status" in table.attrs["notes"][2]


def test_existing_turbines_are_not_preferred_for_their_name_and_a_folder_includes_its_own(read):
    with pytest.raises(LongwindError, match="Set layer"):
        read(kml(folder("Proposed", *MARKERS), folder("Existing turbines", *MARKERS[:2])))
    nested = kml(folder("Turbines", *MARKERS[:2], folder("North", MARKERS[2])))
    assert list(read(nested, layer="Turbines").name) == NAMES


def test_a_registers_code_for_an_unknown_height_is_not_a_height(read):
    assert read("t_hh,xlong,ylat\n-9999,10,45\n80,10.01,45\n").hub_height_m.fillna(0).tolist() == [0, 80]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n500000,5000000\n", "Set crs"),
        ("lat,lon\n10.5 E,45.2 N\n", "line 2.*swapped"),
        ("lat,lon\n45°72',10\n", "line 2.*not an angle"),
        ("lat,lon\n120,45\n", "line 2.*swapped"),
        ("45.002,10.001\n45.01,10.0125\n", "could be the latitude"),
        (kml("<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>"), "no points"),
    ],
)
def test_a_layout_that_cannot_be_placed_is_refused(read, text, message):
    with pytest.raises(LongwindError, match=message):
        read(text)


def test_a_gis_file_cannot_name_another_file_or_address(read, tmp_path, counting_server):
    address, requests = counting_server
    (other := tmp_path / "other.csv").write_text("x,y\n1,2\n")
    points = json.loads(FORMATS["GeoJSON"])
    source = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    refused = {
        json.dumps(points | {"crs": {"type": "link", "properties": {"href": address, "type": "proj4"}}}): "EPSG code",
        kml(f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"): "does not follow links",
        f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{address}">]><kml>{placemark("&a;", 1, 2)}</kml>': "document type",
        source + "</OGRVRTDataSource>": "only points to other files",
        WINDIO.replace("+datum=WGS84", f"+ellps=WGS84 +nadgrids={other}"): "refers to another file",
    }
    for text, message in refused.items():
        with pytest.raises(LongwindError, match=message):
            read(text)
    assert_in_place(read(json.dumps({"remark": source} | points)))

    path = write_points(tmp_path / "site.gpkg", UTM)
    with sqlite3.connect(path) as database:
        database.execute("PRAGMA writable_schema = ON")
        statement = f"CREATE VIRTUAL TABLE more USING VirtualOGR('{address}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, ?)", [statement])
    with pytest.raises(LongwindError, match="virtual table 'more'"):
        longwind.read_layout(path)
    assert not requests.read_text()


def test_a_type_in_a_gis_file_is_never_a_path(tmp_path):
    (tmp_path / "curve.csv").write_text("# diameter_m: 90\nspeed,power_kw\n3,0\n8,900\n13,3000\n25,3000\n")
    write_points(tmp_path / "farm.gpkg", UTM, turbine=["curve.csv", "v112-3450", ""])
    farm = farm_in(tmp_path, "farm.gpkg")
    assert [turbine.rated_kw for turbine in farm.turbines] == [2000, 3450, 2000]
    assert "'curve.csv', which is not built in" in farm.findings[0].message
