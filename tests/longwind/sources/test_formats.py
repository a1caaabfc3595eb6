"""Each format on a small sample written here, and on real files where they are at hand."""

import json
import os
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from flows.cli import app
from longwind.sources import ReadOptions, read
from longwind.sources.conformance import check_source
from longwind.sources.registry import sources
from tests.conftest import ROOT

KNOT = 1852 / 3600
# The text, and the first row's time in UTC, speed, height and direction.
SAMPLES = {
    "zephir": (
        "CSV Converter: v1.209,Unit: 1,Time sync: UTC +1 hrs\n"
        "Reference,Time and Date,Wind Direction (deg) at 99m,Horizontal Wind Speed (m/s) at 99m\n"
        "1,02/03/2020 01:00:00,200.5,7.25\n2,02/03/2020 01:10:00,9999,9999\n",
        ("2020-03-02 00:00", 7.25, 99, 200.5),
    ),
    "windcube_sta": (
        "HeaderSize=3\nID System=WLS7-1\ntimezone=UTC+2\n"
        "Timestamp (end of interval)\t80m Wind Speed (m/s)\t80m Wind Direction (°)\t80m Data Availability (%)\n"
        "2020/03/02 02:10\t7.25\t200.5\t100\n2020/03/02 02:20\tNaN\tNaN\t0\n",
        ("2020-03-02 00:00", 7.25, 80, 200.5),
    ),
    "nrg": (
        "Site Properties\nTime Zone:\tUTC-05:00\n\nSensor History\nChannel:\t1\nType:\tAnemometer\nHeight:\t60.00\n\n"
        "Channel:\t13\nType:\tVane\nHeight:\t58.00\n\nData\n"
        "Timestamp\tCh1_Anem_60.00m_N_Avg_m/s\tCh1_Anem_60.00m_N_Max_m/s\tCh13_Vane_58.00m_N_Avg_Deg\n"
        "2020-03-01 19:00:00\t7.25\t9\t200.5\n2020-03-01 19:10:00\t7\t9\t201\n",
        ("2020-03-02 00:00", 7.25, 60, 200.5),
    ),
    "campbell_toa5": (
        '"TOA5","Mast","CR1000","1","OS","CPU:x.CR1","1","Ten"\n"TIMESTAMP","RECORD","WS_40m_Avg","WD_38m"\n'
        '"TS","RN","m/s","degrees"\n"","","Avg","Smp"\n'
        '"2020-03-02 00:10:00",0,7.25,200.5\n"2020-03-02 00:20:00",1,"NAN",3\n',
        ("2020-03-02 00:00", 7.25, 40, 200.5),
    ),
    "windographer": (
        "Created 2020-04-01 10:00 by Windographer 4.2\n\nLatitude = N 53.3\nLongitude = W 6.2\n"
        "Time stamps indicate the end of the time step.\n\nDate/Time\tSpeed 50 m [m/s]\tDirection 48 m [°]\n"
        "2020-03-02 00:10\t7.25\t200.5\n2020-03-02 00:20\t9999\t9999\n",
        ("2020-03-02 00:00", 7.25, 50, 200.5),
    ),
    "ghcnh": (
        "STATION|DATE|wind_direction|wind_speed|wind_speed_Measurement_Code|wind_speed_Quality_Code\n"
        "X1|2020-03-02T00:00:00|360|7.2|N|1\nX1|2020-03-02T01:00:00|999|88|N|3\n",
        ("2020-03-02 00:00", 7.2, 10, 0),
    ),
    "noaa_isd_csv": (
        '"STATION","DATE","REPORT_TYPE","WND"\n"1","2020-03-02T00:00:00","FM-15","200,1,N,0072,1"\n'
        '"1","2020-03-02T01:00:00","FM-15","999,9,9,9999,9"\n',
        ("2020-03-02 00:00", 7.2, 10, 200),
    ),
    "noaa_isd_lite": (
        "2020 03 02 00    51    20 10100   200    72     4 -9999 -9999\n"
        "2020 03 02 01    51    20 10100 -9999 -9999     4 -9999 -9999\n",
        ("2020-03-02 00:00", 7.2, 10, 200),
    ),
    "iem_asos": (
        "station,valid,sknt,drct\nAAA,2020-03-02 00:53,10.00,200.00\nAAA,2020-03-02 01:53,M,M\n",
        ("2020-03-02 00:53", 10 * KNOT, 10, 200),
    ),
    "knmi_hourly": (
        "# STN,YYYYMMDD,   HH,   DD,   FH\n\n  260,20200301,   24,  200,   70\n  260,20200302,    1,  990,   10\n",
        ("2020-03-01 23:00", 7, 10, 200),
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n"
        "  44;2020030201;   10;   7.2; 200;eor\n  44;2020030202; 10;-999;-999;eor\n",
        ("2020-03-02 00:00", 7.2, None, 200),
    ),
    "ndbc": (
        "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n2020 03 02 00 50 200  7.2  9.0\n"
        "2020 03 02 01 50 999 99.0 99.0\n",
        ("2020-03-02 00:50", 7.2, None, 200),
    ),
    "open_meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38,3600,Europe/Berlin\n\n"
        "time,wind_speed_100m (km/h),wind_direction_100m (°)\n2020-03-02T01:00,36,200\n2020-03-02T02:00,18,210\n",
        ("2020-03-02 00:00", 10, 100, 200),
    ),
    "nasa_power": (
        "-BEGIN HEADER-\nDates (month/day/year): 03/01/2020 through 03/02/2020 in LST\n"
        "Location: Latitude  40.0   Longitude -90.0\n-END HEADER-\nYEAR,MO,DY,HR,WS50M,WD50M\n"
        "2020,3,1,18,7.25,200.5\n2020,3,1,19,-999,-999\n",
        ("2020-03-02 00:00", 7.25, 50, 200.5),
    ),
}
ZONELESS = ("campbell_toa5", "windographer", "iem_asos")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_conforms_and_reads_its_first_row(name, tmp_path):
    text, (time, speed, height, direction) = SAMPLES[name]
    (tmp_path / "sample").write_text(text, encoding="utf-8")
    source = next(each for each in sources() if each.name == name)
    record = check_source(source, tmp_path / "sample", ReadOptions(timezone="UTC" if name in ZONELESS else None))
    (cup,), (vane,), row = record.of("speed"), record.of("direction"), record.frame.iloc[0]
    assert (row.name, cup.height_m) == (pd.Timestamp(time, tz="UTC"), height)
    assert (row[cup.name], row[vane.name]) == pytest.approx((speed, direction))


def test_the_real_files(shared, capsys):
    for row in pd.read_csv(shared / "formats" / "expected.csv", keep_default_na=False).itertuples():
        app(
            ["inspect", str(shared / "formats" / row.file), "--json", *shlex.split(row.args)],
            result_action="return_value",
        )
        found = json.loads(capsys.readouterr().out)
        assert (found["start"] or "").startswith(row.start_utc), row.file
        speeds = [(each["count"], each["mean"]) for each in found["channels"] if each["quantity"] == "speed"]
        assert (row.count, pytest.approx(row.mean_speed_ms, abs=0.002)) in speeds, row.file


def test_a_station_is_chosen_from_a_file_of_several(tmp_path):
    (tmp_path / "two.csv").write_text(SAMPLES["iem_asos"][0] + "BBB,2020-03-02 00:53,20,100\n")
    with pytest.raises(ValueError, match="AAA, BBB"):
        read(tmp_path / "two.csv")
    assert list(read(tmp_path / "two.csv", ReadOptions(station="bbb")).frame["direction"]) == [100]


def test_the_guides_plug_in_installs_and_passes_its_own_test(tmp_path):
    example = ROOT / "examples" / "source_plugin"
    assert (example / "longwind_windlog.py").read_text() in (ROOT / "docs" / "adding.md").read_text()
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path, example]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", example], check=True, env=environment
    )
