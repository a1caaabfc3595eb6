"""A known file in the wrong place, or one that is of no use, is refused by its name."""

import pytest

from longwind import LongwindError
from tests.longwind.limits import parsers

TAB = "Hill\n53.3 -6.2 80\n4 1.0 0.0\n25 25 25 25\n1 500 500 500 500\n2 500 500 500 500\n"
LIB = "Atlas\n2 2 4\n0.0 0.03\n10 50\n25 25 25 25\n6 6 6 6\n2 2 2 2\n"
TWS = "version : 48\nsite name : hill\nsite position : 1 2\nmeasurement height : 80\n"
NO_USE = {
    "frequency table.*time series": TAB,
    "wind atlas.*time series": LIB,
    "WindSim.*time series": TWS + "rec nr: year: mon: date: hour: min: dir: speed:\n1 2020 1 1 0 0 200 7\n",
    r"WindFarmer.*\.wtg": '<?xml version="1.0"?>\n<TurbineType><Name>A</Name></TurbineType>',
    "PDF": b"%PDF-1.7\n\xff\xfe",
}
READERS = {
    "target.path": parsers.series(timezone="UTC"),
    "farm.turbine": parsers.turbine,
    "farm.layout": parsers.layout,
    "terrain.path": parsers.terrain,
    "target.cleaning_log": parsers.cleaning_log,
    "target.data_model": parsers.data_model,
}
OF_USE = {
    "turbine: wtg": "farm.turbine",
    "turbine: WindPower": "farm.turbine",
    "turbine: IEC 61400-16": "farm.turbine",
    "layout: KML": "farm.layout",
    "layout: GeoPackage": "farm.layout",
    "terrain: esri": "terrain.path",
    "terrain: GeoTIFF": "terrain.path",
    "terrain: map": "terrain.path",
    "data model": "target.data_model",
}
TABLES = {
    "table: wide": "target.path",
    "turbine: a stated cut-out": "farm.turbine",
    "layout: metres": "farm.layout",
    "terrain: wrg": "terrain.path",
    "terrain: long table": "terrain.path",
    "cleaning log: csv": "target.cleaning_log",
}


def refusal(folder, key, data):
    (path := folder / "sample").write_bytes(data.encode() if isinstance(data, str) else data)
    with pytest.raises(LongwindError) as caught:
        READERS[key](path)
    return caught


@pytest.mark.parametrize("words", NO_USE)
def test_a_file_of_no_use_is_named_wherever_it_is_given(tmp_path, words):
    for key in READERS:
        refusal(tmp_path, key, NO_USE[words]).match(words)


@pytest.mark.parametrize(("name", "right_key"), (OF_USE | TABLES).items())
def test_a_file_in_the_wrong_place_is_sent_to_the_right_one(tmp_path, name, right_key):
    for key in set(READERS) - {right_key} - ({"target.data_model"} if name in TABLES else set()):
        refusal(tmp_path, key, parsers.PARSERS[name][1]).match(f"give it as {right_key}")


def test_a_map_of_roughness_alone_is_named(tmp_path):
    text = "Forest\n0 0 0 0\n1 0 1 0\n1 0\n0.03 0.5 3\n0 0 90 0 90 90\n"
    refusal(tmp_path, "terrain.path", text).match("roughness lines only.*terrain.roughness_m")
