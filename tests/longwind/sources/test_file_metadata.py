"""The metadata in a file is applied, wherever the file states it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from longwind import LongwindError
from longwind.sources import ReadOptions, read
from tests.longwind.sources.samples import SAMPLES

ROWS = "2020-03-02 06:00,7,20\n2020-03-02 07:00,8,21\n2020-03-02 08:00,9,22\n"


@pytest.fixture
def load(tmp_path):
    def run(text, name="data.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(tmp_path / name, ReadOptions(**options))

    return run


def first(record, quantity):
    return record.frame[record.of(quantity)[0].name].iloc[0]


def test_a_scale_in_a_header_is_applied(load):
    record = load("time,speed (0.1 m/s),direction (10s deg)\n" + ROWS)
    assert (first(record, "speed"), first(record, "direction")) == pytest.approx((0.7, 200))


@pytest.mark.parametrize("layout", ["{metadata}\n{table}", "{table}\n{metadata}"], ids=["above", "below"])
def test_zone_height_position_and_unit_are_taken_from_around_the_table(load, layout):
    metadata = (
        "Time zone: UTC+6\nElevation: 12 m\nHeight: 60 m\nLatitude: 53.3\nLongitude: -6.2\nWind speed unit: km/h\n"
    )
    record = load(layout.format(metadata=metadata, table="time,speed,direction\n" + ROWS))
    assert record.frame.index[0] == pd.Timestamp("2020-03-02", tz="UTC")
    assert (record.of("speed")[0].height_m, record.position.latitude) == (60, 53.3)
    assert first(record, "speed") == pytest.approx(7 / 3.6)


def test_the_zone_of_the_timestamps_takes_precedence_over_that_of_the_site(load):
    head = "SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-101.9,Latitude,35.2\n"
    table = "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s)\n2012,1,1,0,30,7\n2012,1,1,1,30,8\n"
    assert load(head + table).frame.index[0].hour == 0
    assert load(head.replace("Data Timezone,0", "Data Timezone,-6") + table).frame.index[0].hour == 6


def test_a_pressure_level_is_not_read_as_a_height(load):
    record = load(
        "time,u_850,v_850,u_100,v_100,surf_pres\n2020-03-02 06:00,9,9,3,4,99000\n2020-03-02 07:00,9,9,3,4,99000\n"
    )
    assert [channel.height_m for channel in record.of("speed")] == [100] and "u_850" in record.notes[0]
    assert (first(record, "speed"), first(record, "pressure")) == pytest.approx((5, 990))


def test_modelled_values_are_left_out(load):
    record = load(SAMPLES["meteostat"][0])
    assert record.frame["speed"].count() == 1 and "weather model" in record.notes[0]


def test_ghcnh_drops_failed_values_and_special_reports(load):
    rows = [
        ("00:00", 5, "", 90, "", "FM15"),
        ("00:20", 25, "", 90, "", "FM16"),
        ("01:00", 44, "o", 90, "", "FM15"),
        ("02:00", 6, "", 10, "K", "FM15"),
    ]
    text = "STATION|DATE|wind_speed|wind_speed_Quality_Code|wind_direction|wind_direction_Quality_Code|"
    text += "wind_speed_Report_Type|wind_speed_Measurement_Code\n"
    record = load(text + "".join("X|2020-03-02T{}:00|{}|{}|{}|{}|{}|N\n".format(*row) for row in rows))
    assert list(record.frame["speed"].dropna()) == [5, 6] and list(record.frame["direction"].dropna()) == [90, 90]


def test_a_long_table_reads_as_a_wide_one(load):
    rows = "".join(
        f"2020-03-02 0{hour}:00,{height},{height / 10 + hour},200\n" for hour in range(4) for height in (40, 80)
    )
    record = load("time,height,speed,direction\n" + rows)
    assert {channel.height_m: record.frame[channel.name].mean() for channel in record.of("speed")} == {40: 5.5, 80: 9.5}


def test_netcdf_with_a_height_dimension(load):
    coordinates = {
        "time": pd.date_range("2020-03-02", periods=3, freq="30min"),
        "height": ("height", [50.0, 100.0], {"units": "m"}),
    }
    values = {
        "WS": (list(coordinates), [[6.0, 7.0]] * 3, {"units": "m s-1"}),
        "WD": (list(coordinates), np.full((3, 2), 200.0)),
    }
    record = load(
        bytes(xr.Dataset(values, coordinates | {"XLAT": 55.0, "XLON": 8.0}).to_netcdf(engine="netcdf4")), "atlas.nc"
    )
    assert {channel.height_m: record.frame[channel.name].mean() for channel in record.of("speed")} == {50: 6, 100: 7}


def test_an_old_excel_workbook(tmp_path):
    import xlwt

    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for column, name in enumerate(["time", "speed 80m"]):
        sheet.write(0, column, name)
    for row in (1, 2):
        sheet.write(
            row, 0, pd.Timestamp(2020, 3, 2, row).to_pydatetime(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
        )
        sheet.write(row, 1, 6.5 + row)
    book.save(tmp_path / "old.xls")
    assert read(tmp_path / "old.xls").frame["speed 80m"].to_dict() == {
        pd.Timestamp(2020, 3, 2, row): 6.5 + row for row in (1, 2)
    }


def test_grib_gives_the_nearest_node(load):
    eccodes = pytest.importorskip("eccodes")
    messages = b""
    for hour in (0, 100):
        for name, value in (("100u", 3.0), ("100v", 4.0)):
            message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
            for key, setting in (("shortName", name), ("dataDate", 20200302), ("dataTime", hour)):
                eccodes.codes_set(message, key, setting)
            eccodes.codes_set_values(message, np.full(eccodes.codes_get_size(message, "values"), value))
            messages += eccodes.codes_get_message(message)
            eccodes.codes_release(message)
    record = load(messages, "era5.grib", latitude=50, longitude=10)
    assert (len(record.frame), record.of("speed")[0].height_m, first(record, "speed")) == (2, 100, 5)


def test_a_closed_format_is_refused_with_how_to_export_it(load):
    with pytest.raises(LongwindError, match="SymphoniePRO"):
        load(bytes(range(256)) * 4, "000110_2020-03-02.rld")


def test_a_missing_part_of_a_date_is_not_read_as_another_date(load):
    rows = "".join(f"2020,{'' if hour == 5 else 3},2,{hour},7\n" for hour in range(20))
    record = load("year,month,day,hour,speed\n" + rows)
    assert set(record.frame.index.month) == {3} and record.notes
