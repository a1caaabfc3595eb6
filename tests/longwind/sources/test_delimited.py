"""Files in other encodings and layouts read the same as a clean one, and ambiguous ones are refused."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longwind import LongwindError
from longwind.sources import ReadOptions, SourceFile, read
from longwind.sources.channels.names import detect_channel
from longwind.sources.reader import read_files

RNG = np.random.default_rng(0)
WIND = pd.DataFrame(
    {"Speed_80m": RNG.uniform(1, 20, 96).round(2), "Dir_78m": RNG.uniform(0, 359, 96).round(1)},
    pd.date_range("2021-02-03", periods=96, freq="h", name="Timestamp"),
)
CLEAN = WIND.to_csv()


def load(*contents, **options):
    files = [
        SourceFile(f"f{n}.csv", data.encode() if isinstance(data, str) else data) for n, data in enumerate(contents)
    ]
    return read_files(files, ReadOptions(**{"timezone": "UTC"} | options), "mast")


def assert_clean(record, expected=WIND):
    assert [(channel.quantity, channel.height_m) for channel in record.channels] == [("speed", 80), ("direction", 78)]
    assert list(record.frame.index) == list(expected.index.tz_localize("UTC"))
    np.testing.assert_allclose(record.frame, expected, atol=1e-9)


@settings(max_examples=120)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|.", ",,"]),
    dates=st.sampled_from(
        [
            *("%Y-%m-%dT%H:%M:%SZ", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M:%S", "%d-%b-%Y %H:%M"),
            *("%Y%m%d%H%M", "%B %d, %Y %H:%M", "%Y/%m/%d %H:%M"),
        ]
    ),
    title=st.sampled_from(["", "Mast Süd, 80 m\n\n", "# exported 2021-03-01\n"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_encoding_separator_and_date_format_reads_the_same(encoding, marks, dates, title, case, ending):
    text = case(title + WIND.to_csv(sep=marks[0], decimal=marks[1], date_format=dates))
    assert_clean(load(text.replace("\n", ending).encode(encoding)))


@settings(max_examples=150)
@given(st.integers(0, len(CLEAN)), st.integers(0, 40), st.binary(max_size=8))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(start, length, noise):
    data = CLEAN.encode()
    try:
        record = load(data[:start] + noise + data[start + length :])
    except LongwindError as error:
        assert "f0.csv" in str(error) or "mast" in str(error)
    else:
        assert record.frame.index.is_monotonic_increasing and record.frame.index.is_unique


@pytest.mark.parametrize(
    "parts", [{"Date": "%d/%m/%Y", "Time": "%H:%M"}, {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H"}]
)
def test_time_in_several_columns(parts):
    assert_clean(
        load(
            WIND.assign(**{name: WIND.index.strftime(date_format) for name, date_format in parts.items()}).to_csv(
                index=False
            )
        )
    )


@pytest.mark.parametrize(("unit", "ms"), [("(knots)", 1852 / 3600), ("[km/h]", 1 / 3.6), ("mph", 0.44704)])
def test_units(unit, ms):
    assert_clean(load(WIND.assign(Speed_80m=WIND["Speed_80m"] / ms).to_csv().replace("Speed_80m", f"Speed_80m {unit}")))


@pytest.mark.parametrize("code", ["", "-999", "9999", "NaN", "#N/A", "-99.9"])
def test_a_missing_value_stays_missing_and_never_becomes_north(code):
    with_gaps = WIND.copy()
    with_gaps.iloc[[0, 50]] = np.nan
    assert_clean(load(with_gaps.to_csv(na_rep=code)), with_gaps)


def test_components_become_speed_and_direction():
    assert load("time,u100,v100\n2020-01-01 00:00,3,0\n2020-01-01 01:00,0,4\n").frame.to_numpy().tolist() == [
        [3, 270],
        [4, 180],
    ]


def test_a_folder_of_overlapping_empty_packed_and_changing_files(tmp_path):
    (tmp_path / "1.csv").write_text(WIND[:40].to_csv())
    (tmp_path / "2.csv.gz").write_bytes(gzip.compress(WIND[30:70].iloc[:, ::-1].assign(battery=12).to_csv().encode()))
    with zipfile.ZipFile(tmp_path / "3.zip", "w") as archive:
        archive.writestr("day.txt", WIND[70:].to_csv(sep="\t"))
    (tmp_path / "4.csv").write_text(WIND[:0].to_csv())
    (tmp_path / "5.csv").touch()
    record = read(tmp_path, ReadOptions(timezone="UTC"))
    assert_clean(record)
    assert "2 files without data" in record.notes[0] and len(record.files) == 5


@pytest.mark.parametrize("writer", ["to_excel", "to_parquet"])
def test_excel_and_parquet(writer):
    data = io.BytesIO()
    getattr(WIND, writer)(data)
    assert_clean(load(data.getvalue()))


def test_day_first_is_settled_over_all_files_or_refused():
    first, later = (WIND[:12].shift(freq=days).to_csv(date_format="%d/%m/%Y %H:%M") for days in ("0D", "15D"))
    with pytest.raises(LongwindError, match="day_first"):
        load(first)
    assert (
        load(first, later).frame.index[0]
        == load(first, day_first=True).frame.index[0]
        == pd.Timestamp("2021-02-03", tz="UTC")
    )
    with pytest.raises(LongwindError, match="contradict"):
        load(later, day_first=False)


def test_a_zone_is_converted_and_never_assumed():
    assert load(CLEAN, timezone=None).frame.index.tz is None
    assert_clean(load(WIND.shift(freq="330min").to_csv(), timezone="+05:30"))
    assert_clean(load(WIND.shift(freq="-3h").rename_axis("Time (UTC-3)").to_csv(), timezone=None))
    assert_clean(load(WIND.shift(freq="1h").to_csv(), stamp="end"))


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
def test_daylight_saving_gaps_and_repeats(start):
    truth = WIND.set_axis(pd.date_range(start, periods=96, freq="h", name="time"))
    local = truth.tz_localize("UTC").tz_convert("Europe/Oslo")
    assert_clean(load(local.tz_localize(None).to_csv(), timezone="Europe/Oslo"), truth)
    assert_clean(load(local.to_csv(), timezone=None), truth)


def test_a_logger_whose_offset_changes():
    text = pd.concat([WIND[:48].shift(freq="1h"), WIND[48:]]).to_csv()
    assert_clean(load(text, timezone="UTC+1", clock_changes=[{"since": "2021-02-05 00:00", "timezone": "UTC"}]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "9999-12-31 00:00:00,5,180\n", r"line 98.*outside the years"),
        (CLEAN.replace("Speed_80m", "Speed_80m (bft)"), "unit"),
        (CLEAN.replace("Speed_80m", "Foo"), "no wind speed.*Foo"),
        (CLEAN + (WIND + 1).to_csv(header=False), "twice with different values"),
        ("time" + ",speed" * 6000 + "\n2020-01-01 00:00" + ",5" * 6000, "over the limit"),
        (gzip.compress(b"0" * 2**26), "size limit"),
        (gzip.compress(CLEAN.encode())[:200], "cannot be unpacked"),
    ],
    ids=["year", "unit", "no speed", "conflict", "columns", "bomb", "cut gzip"],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(LongwindError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Spd80mN", ("speed", 80)),
        ("Spd80mNStd", ("speed_std", 80)),
        ("WS50m_m/s", ("speed", 50)),
        ("wind_direction_100m (°)", ("direction", 100)),
        ("Windgeschwindigkeit 60 m", ("speed", 60)),
        ("T2M_degC", ("temperature", 2)),
        ("Spd80mNMax", None),
        ("Vertical Wind Speed (m/s) at 40m", None),
        ("wind_gust", None),
    ],
)
def test_column_names(name, expected):
    found = detect_channel(name)
    assert (None if found is None else (found[0].quantity, found[0].height_m)) == expected


def test_a_written_date_wins_over_a_loggers_own_count_of_seconds():
    counted = WIND.reset_index(names="Time and Date")
    counted.insert(0, "Timestamp (s)", 547516800 + 3600 * np.arange(len(WIND)))
    assert load(counted.to_csv(index=False)).frame.index[0] == pd.Timestamp("2021-02-03", tz="UTC")


def test_a_stray_byte_or_a_superscript_above_the_table_changes_nothing():
    title = "\ufeffSüd ".encode() + b"\xe9\n" + "a,b\n1 ³² 2020,x\n".encode()
    pd.testing.assert_frame_equal(load(title + CLEAN.encode()).frame, load(CLEAN).frame)


def test_a_count_of_seconds_wins_over_a_date_without_a_time():
    counted = WIND.assign(Epoch=WIND.index.as_unit("s").asi8, Date=WIND.index.strftime("%Y-%m-%d"))
    assert_clean(load(counted.to_csv(index=False)))


def test_full_width_digits_are_numbers_but_a_footnote_mark_is_not():
    record = load("time,speed\n2020-01-01 00:00,\uff17\uff0e\uff12\n2020-01-01 01:00,7.2¹\n2020-01-01 02:00,5\n")
    np.testing.assert_array_equal(record.frame["speed"], [7.2, np.nan, 5])
