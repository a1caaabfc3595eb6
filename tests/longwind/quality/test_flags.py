import numpy as np
import pandas as pd
import pytest

from benchmarks.common import UTC, cleaning_log, prepare_campaign
from longwind import LongwindError
from longwind.quality.flags import FAULTS, Flag
from longwind.quality.settings import QualitySettings
from longwind.sources import Channel, Record, SourceFile, read
from tests.weather import region

TRUTH = region(1)[0].iloc[:4000].set_axis(pd.date_range("2020-01-01", periods=4000, freq="10min", tz="UTC"))
CHANNELS = {
    channel.name: channel
    for channel in (
        *(Channel(name, "speed", height) for name, height in (("north", 80), ("south", 80), ("low", 60))),
        Channel("vane", "direction", 78),
        Channel("air", "temperature", 2),
        Channel("share", "availability", 60),
    )
}


def mast():
    speed, noise = TRUTH["speed"] + 1, np.random.default_rng(0).normal(1, 0.005, len(TRUTH))
    columns = {"north": speed, "south": speed * noise, "low": 0.95 * speed, "vane": TRUTH["direction"]}
    return Record(pd.DataFrame(columns | {"air": 10.0, "share": 100.0}), list(CHANNELS.values()), "test")


def flagged(campaign, name, flag=FAULTS):
    return list(np.flatnonzero(campaign.flags.has(CHANNELS[name], flag)))


def test_a_healthy_mast_gets_no_flags():
    assert not prepare_campaign(mast()).flags.frame().any(axis=None)


@pytest.mark.parametrize(
    ("name", "rows", "value", "flag"),
    [
        ("north", [100], 80, Flag.RANGE),
        ("north", [100], 45, Flag.SPIKE),
        ("north", range(100, 600), 0, Flag.STUCK),
        ("south", range(100, 130), 6.5, Flag.STUCK),
        ("north", [100, 101, 102], [30, 31, 32], Flag.PROFILE),
    ],
)
def test_a_fault_is_flagged_and_filled_and_the_raw_value_kept(name, rows, value, flag):
    record = mast()
    record.frame.loc[TRUTH.index[rows], name] = value
    before = record.frame.copy()
    campaign = prepare_campaign(record)
    assert flagged(campaign, name, flag) == flagged(campaign, name, Flag.FILLED) == list(rows)
    np.testing.assert_allclose(campaign.hourly["speed"], prepare_campaign(mast()).hourly["speed"], rtol=0.01)
    pd.testing.assert_frame_equal(record.frame, before)


def test_a_stopped_cup_means_ice_only_in_the_cold():
    record = mast()
    windy = int(TRUTH["speed"].rolling(10).min().argmax())
    record.frame.iloc[windy - 9 : windy, 0] = 0.0
    assert not flagged(prepare_campaign(record), "south", Flag.ICING)
    record.frame["air"] = -3.0
    assert windy - 5 in flagged(prepare_campaign(record), "south", Flag.ICING)


def test_the_clean_boom_is_taken_in_the_masts_lee():
    record = mast()
    record.frame.loc[TRUTH["direction"].between(222.5, 252.5), "north"] *= 0.8
    truth = prepare_campaign(mast()).hourly["speed"].mean()
    assert prepare_campaign(record).hourly["speed"].mean() == pytest.approx(truth, rel=5e-4)
    assert prepare_campaign(record, quality=QualitySettings(checks=[])).hourly["speed"].mean() < 0.99 * truth


def test_low_availability_flags_its_own_height():
    record = mast()
    record.frame.loc[TRUTH.index[:3], "share"] = [79, 80, 0]
    campaign = prepare_campaign(record)
    assert (flagged(campaign, "low"), flagged(campaign, "north")) == ([0, 2], [])


@pytest.mark.parametrize(
    ("text", "day_first"),
    [
        ("Sensor,Start,Stop,Reason\nnorth,2020-01-02 00:00,2020-01-13 00:00,ice\n", None),
        ("sensor;start;stop\nNORTH;02/01/2020 00:00;13/01/2020 00:00\n", None),
        ("Sensor,Start,Stop\nnor,02/01/2020,12/01/2020\nnorth,12/01/2020,12/01/2020 24:00\n", True),
        ("Flag Name\tData Column\tStart Time\tEnd Time\nIcing\tnorth\t2020-01-02 00:00\t2020-01-13 00:00\n", None),
    ],
)
def test_cleaning_logs_in_several_spellings(text, day_first):
    campaign = prepare_campaign(mast(), log=SourceFile("log", text.encode()), day_first=day_first)
    assert (flagged(campaign, "north"), flagged(campaign, "south")) == (list(range(144, 12 * 144)), [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("nrth,2020-01-02,2020-01-03", "line 2.*Did you mean 'north'"),
        ("north,02/01/2020,03/01/2020", "day_first"),
        ("north,2020-01-03,2020-01-02", "stops before"),
    ],
)
def test_an_ambiguous_or_wrong_cleaning_log_is_refused(row, message):
    with pytest.raises(LongwindError, match=message):
        prepare_campaign(mast(), log=SourceFile("log", f"Sensor,Start,Stop\n{row}\n".encode()))


def test_without_its_log_the_demos_dead_sensors_are_found_and_its_mean_is_unchanged(demo):
    record = read(demo / "mast.csv", UTC)
    alone = prepare_campaign(record, 80)
    logged = prepare_campaign(record, 80, QualitySettings(checks=["tower_shadow"]), log=cleaning_log(demo))
    assert alone.hourly["speed"].mean() == pytest.approx(logged.hourly["speed"].mean(), rel=0.003)
    for channel in (channel for channel in record.channels if channel.name in ("Spd80mS", "Dir78mS", "Dir58mS")):
        assert alone.flags.has(channel, FAULTS)[logged.flags.has(channel, Flag.LOG)].mean() > 0.95


def test_a_cleaning_log_in_a_spreadsheets_day_numbers():
    log = SourceFile("log", b"Sensor,Start,Stop\nvane,43831.25,43831.2916666667\n")  # 2020-01-01, 06:00 to 07:00
    assert flagged(prepare_campaign(mast(), log=log), "vane", Flag.LOG) == list(range(36, 42))
