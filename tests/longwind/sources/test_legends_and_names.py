"""Records whose units, times or columns are explained outside the header, or named in an instrument's own way."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import longwind
from longwind import LongwindError
from longwind.quality.cleaning_log import read_log
from longwind.sources import ReadOptions, SourceFile
from longwind.sources.frames import read_frame
from tests.longwind.sources.samples import KNOT
from tests.made_files import workbook

MPH = 0.44704
ROWS = "2020-03-02 00:00,10,200\n2020-03-02 01:00,12,210\n"
NUMBERED = (
    "CH01 Dia [AAAAMMDD]\nCH02 Horario [hhmmss]\nCH03 Anemometro (89m), velocidade [km/h]: media\n"
    "CH04 Anemometro (89m), velocidade [km/h]: maximo\nCH05 Anemometro (89m), velocidade [km/h]: desvio padrao\n"
    "CH01|CH02|CH03|CH04|CH05|\ndados\n20200302| 000000| 36,0| 50,0| 3,6|\n20200302| 010000| 18,0| 30,0| 1,8|\n"
)
LEGEND = (
    "date:  -  Date and Time (utc)\nwdsp:  -  Mean Wind Speed (knot)\n"
    "hm:    -  Highest ten minute mean wind speed (knot)\n"
    "smd_wd: -  Soil Moisture Deficits(mm) well drained\nwddir: -  Predominant Wind Direction (degree)\n\n"
    "date,wdsp,hm,smd_wd,wddir\n02-mar-2020 00:00,10,15,3,200\n02-mar-2020 01:00,12,17,3,210\n"
)
IN_PARTS = {
    "Year,Month,Day,Time [UTC]": ("2020,3,2,00:00", "2020,3,2,01:00"),
    "Year,m,d,Time,Time zone": ("2020,3,2,00:00,UTC", "2020,3,2,01:00,UTC"),
    "Vuosi,Kk,Pv,Klo,Aikavyöhyke": ("2020,3,2,00:00,UTC", "2020,3,2,01:00,UTC"),
    "Year,Month,Day,Hour (UTC)": ("2020,3,2,0", "2020,3,2,1"),
    "Year,Month,Day,Time (UTC+1)": ("2020,3,2,100", "2020,3,2,200"),
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, **keys):
        (tmp_path / "record").write_text(text, encoding="utf-8")
        return longwind.read(tmp_path / "record", **keys)

    return read_text


def quantities(record):
    return {channel.name: (channel.quantity, channel.height_m) for channel in record.channels}


@pytest.mark.parametrize(
    ("above", "scale"),
    [
        ("Calm threshold = 1 mph", MPH),
        ("Hourly mean wind (knots)", KNOT),
        ("All values are in miles per hour", MPH),
        ("speed: mean of ten minutes [kt]", KNOT),
        ("[km/h]", 1 / 3.6),
        ("Wind speed, converted from knots", 1),
        ("Anemometer survival speed 150 mph", 1),
        ("Gust speed in knots", 1),
        ("Maximum wind speed unit: mph", 1),
        ("Mean and gust speeds in knots", KNOT),
        ("Speed: miles/hour", MPH),
        ("Wind in km/hr", 1 / 3.6),
        ("Wind (feet per second), one file per day", 0.3048),
        ("Wind speed in tenths of knots", KNOT / 10),
        ("Wind (tenths of knots)", KNOT / 10),
    ],
)
def test_a_unit_above_the_table(read, above, scale):
    record = read(f"{above}\n\ntime,speed,direction\n{ROWS}")
    assert record.frame["speed"].iloc[0] == pytest.approx(10 * scale)
    assert scale != 1 or "were read as m/s" in record.notes[0]


def test_two_units_above_the_table_need_a_declared_one(read):
    text = f"Wind is logged as mph\nWind is shown as m/s\ntime,speed,direction\n{ROWS}"
    with pytest.raises(LongwindError, match="mentions speeds in"):
        read(text)
    assert read(text, channels=[{"column": "speed", "quantity": "speed", "unit": "m/s"}]).frame["speed"].iloc[0] == 10


def test_a_peak_may_be_a_place_so_its_unit_is_taken_and_named(read):
    record = read(f"Eagle Peak wind speed in knots\ntime,speed,direction\n{ROWS}")
    assert record.frame["speed"].iloc[0] == pytest.approx(10 * KNOT) and "were read as knots" in record.notes[0]


def test_a_system_of_units_does_not_say_which_speed(read):
    with pytest.raises(LongwindError, match="may mean mph, knots or ft/s"):
        read(f"Units: Imperial\ntime,speed,direction\n{ROWS}")
    assert read(f"Units: Imperial\ntime,speed (mph),direction\n{ROWS}").frame.iloc[0, 0] == pytest.approx(10 * MPH)


@pytest.mark.parametrize(("unit", "is_named"), [("knots", True), ("m/s", False)])
def test_a_unit_in_only_some_of_the_files_is_named(tmp_path, unit, is_named):
    (tmp_path / "a.csv").write_text(f"Units: {unit}\ntime,speed,direction\n{ROWS}")
    (tmp_path / "b.csv").write_text(f"time,speed,direction\n{ROWS.replace('03-02', '03-03')}")
    assert any("b.csv states no unit" in note for note in longwind.read(tmp_path).notes) == is_named


def test_a_legend_gives_the_meaning_the_unit_and_the_zone(read):
    record = read(LEGEND)
    assert quantities(record) == {"wdsp": ("speed", None), "wddir": ("direction", None)}
    assert record.frame["wdsp"]["2020-03-02 01:00Z"] == pytest.approx(12 * KNOT)


def test_a_legend_of_numbered_channels(read):
    record = read(NUMBERED)
    assert quantities(record) == {"CH03": ("speed", 89), "CH05": ("speed_std", 89)}
    assert record.channels[0].sensor == record.channels[1].sensor
    assert list(record.frame.loc["2020-03-02 01:00"]) == pytest.approx([5, 0.5])


@pytest.mark.parametrize("header", IN_PARTS)
def test_a_time_of_day_beside_the_parts_of_a_date(read, header):
    record = read("{},Wind speed\n{},7\n{},8\n".format(header, *IN_PARTS[header]))
    assert record.frame["Wind speed"].to_dict() == {
        pd.Timestamp("2020-03-02", tz="UTC"): 7,
        pd.Timestamp("2020-03-02 01:00Z"): 8,
    }


def test_hours_whose_time_is_not_recognised_are_refused_and_not_reduced_to_days(read):
    with pytest.raises(LongwindError, match="time of day"):
        read("year,month,day,slot,speed\n" + "".join(f"2020,3,2,{hour},{hour}\n" for hour in range(24)))


def test_a_lidars_other_speeds_are_not_mean_speeds(read):
    eolos = [
        f"lidar_lidar98m_{name}" for name in ("Z10_HorizWS", "Z10_StdDevWS", "WD_alg_03", "Z10_VertWs", "Z10_MaxWS")
    ]
    names = [*eolos, "wind_speed_disp_80m", "wind_speed_z 80m", "ADCP_cell1_Speed", "third speed 80m"]
    times = pd.date_range("2020-03-02", periods=30, freq="10min")
    rows = "".join(f"{time},9,1,200,0.1,12,1,0.1,0.4,{np.sin(n):.2f}\n" for n, time in enumerate(times))
    record = read(f"timestamp,{','.join(names)}\n{rows}")
    expected = [("speed", 98), ("speed_std", 98), ("direction", 98)]
    assert quantities(record) == dict(zip(eolos, expected, strict=False)) | {"wind_speed_disp_80m": ("speed_std", 80)}
    assert "often negative" in record.notes[0] and record.channels[0].sensor == record.channels[1].sensor


def test_a_direction_that_the_wind_blows_to_is_turned_once(read):
    record = read(f"time,wind_speed,wind_to_direction\n{ROWS}", timezone="UTC")
    again = read_frame(record.frame, ReadOptions(), "the frame")
    assert list(record.frame["wind_to_direction"]) == list(again.frame["wind_to_direction"]) == [20, 30]


def test_a_unit_on_another_sheet(tmp_path):
    rows = [["time", "speed"], ["2020-03-02 00:00", 10], ["2020-03-02 01:00", 12]]
    (tmp_path / "book").write_bytes(workbook(About=[["Wind speeds are in knots"]], Data=rows))
    assert longwind.read(tmp_path / "book").frame["speed"].iloc[0] == pytest.approx(10 * KNOT)


@pytest.mark.parametrize(
    "log",
    [
        b"Times are UTC+2\nSensor,Start,Stop\nA,2020-03-13 08:00,2020-03-14 02:00\n"
        b"B,2020-03-13 08:00,2020-03-14 02:00\n",
        b"Sensor,Start date,Start time,End date,End time\nA,13.3.2020,6:00,14.3.2020,0:00\n"
        b"B,13.3.2020,6:00,14.3.2020,0:00\nChecked by the owner\n",
        workbook(
            lambda sheet: [sheet.merge_cells(cells) for cells in ("B2:B3", "C2:C3")],
            Log=[["Sensor", "Start", "Stop"], ["A", datetime(2020, 3, 13, 6), datetime(2020, 3, 14)], ["B"]],
        ),
    ],
    ids=["a zone in the title", "dates and times apart", "merged cells"],
)
def test_a_cleaning_log_as_people_keep_it(read, log):
    periods = read_log(SourceFile("log", log), read(f"time,speed,direction\n{ROWS}", timezone="UTC"))
    expected = [pd.Timestamp("2020-03-13 06:00Z"), pd.Timestamp("2020-03-14 00:00Z")]
    assert periods[["sensor", "start", "stop"]].to_numpy().tolist() == [["A", *expected], ["B", *expected]]
