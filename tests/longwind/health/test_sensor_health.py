"""Faults that are planted in a synthetic mast, and the demo mast's real ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import longwind
from longwind import LongwindError
from longwind.health.campaign import campaign_health
from longwind.health.readings import Readings
from longwind.quality.settings import QualitySettings
from longwind.sources import ReadOptions
from longwind.sources.frames import read_frame
from tests.masts import CUPS, VANES, changed, mast, scaled

SUMMER = mast()["2021-05":"2021-07-20"]
START = pd.Timestamp("2021-07-15 06:00", tz="UTC")


def troubles(frame, **keys):
    health = longwind.sensor_health(frame, **keys)
    assert health.since.isna().equals(health.state == "ok") and health.evidence.str.endswith(".").all()
    return health.state[health.state != "ok"].to_dict()


def campaign(frame):
    return campaign_health(Readings(read_frame(frame, ReadOptions(), "mast"), QualitySettings()), 80)


def stuck(frame, columns, value, start=START, end=None):
    return changed(frame, columns, lambda values: values * 0 + value, start, end)


@pytest.fixture(scope="module")
def real(demo):
    return longwind.read(demo / "mast.csv", timezone="UTC").frame


def test_the_demos_three_failures_are_dated_as_its_cleaning_log_dates_them(real, demo):
    log = pd.read_csv(demo / "cleaning_log.csv").query("Reason == 'Invalid'")
    for sensor, start in zip(log.Sensor, pd.to_datetime(log.Start, utc=True), strict=True):
        assert longwind.sensor_health(real[: start - pd.Timedelta(hours=1)]).state[sensor] == "ok"
        for later in (start + pd.Timedelta(days=2), None):
            found = longwind.sensor_health(real[:later]).loc[sensor]
            assert found.state == "failed" and abs(found.since - start) < pd.Timedelta(hours=1)


def test_the_demos_icing_is_no_failure(real, demo):
    log = pd.read_csv(demo / "cleaning_log.csv").query("Reason == 'Icing' and Sensor == 'Spd' and Stop < '2016-12'")
    states = [set(troubles(real[:stop]).values()) for stop in pd.to_datetime(log.Stop, utc=True)]
    assert set().union(*states) == {"suspect"}


@pytest.mark.parametrize(
    ("channel", "change", "words"),
    [
        ("Spd80mN", lambda values: values * 0, "stood at 0"),
        ("Spd80mN", lambda values: values * 0 + 7.3, "stood at 7.3"),
        ("Spd60mS", lambda values: 0.3 + 0.001 * values, "stood at 0.3"),
        ("Spd40mN", lambda values: values * np.nan, "no usable value"),
        ("Spd40mN", lambda values: values + 200, "impossible values"),
        ("Spd60mN", lambda values: values * 0.8, "20% too low"),
        ("Spd60mN", lambda values: values * 1.2, "20% too high"),
        ("Dir58m", lambda values: 200 + 0.001 * values, "stood at 200"),
        ("T2m", lambda values: values * 0 + 9, "stood at 9"),
    ],
)
def test_only_the_faulty_sensor_is_blamed_and_it_recovers(channel, change, words):
    broken = changed(SUMMER, channel, change, START)
    found = longwind.sensor_health(broken).loc[channel]
    assert troubles(broken) == {channel: "failed"} and words in found.evidence
    assert abs(found.since - START) < pd.Timedelta(days=1)
    assert troubles(changed(SUMMER, channel, change, "2021-05-20", "2021-07-16")) == {}
    if "stood" in words:
        assert troubles(changed(SUMMER, channel, change, "2021-05-20", "2021-07-19 12:00")) == {}


@pytest.mark.parametrize("cups", [["Spd80mN", "Spd60mN", "Spd40mN"], ["Spd80mN", "Spd40mN"], ["Spd80mN", "Spd80mS"]])
def test_a_slow_cup_is_found_on_a_smaller_mast(cups):
    for cup in cups:
        assert troubles(scaled(SUMMER[cups], cup, 0.8, START)) == {cup: "failed"}


def test_a_cup_that_has_been_slow_for_most_of_the_campaign_stays_failed():
    assert troubles(scaled(SUMMER[CUPS[::2]], "Spd60mN", 0.8, "2021-05-15")) == {"Spd60mN": "failed"}


def test_ice_is_suspect_until_a_thaw_leaves_the_cup_standing():
    frozen = stuck(stuck(SUMMER, "T2m", -5, "2021-07-14") + 0, "Spd80mN", 0.2)
    frozen["T2m"] += 0.01 * SUMMER["T2m"]
    assert troubles(frozen) == {"Spd80mN": "suspect"} and "ice" in longwind.sensor_health(frozen).evidence["Spd80mN"]
    assert troubles(changed(frozen, "T2m", lambda values: values + 12, "2021-07-20")) == {"Spd80mN": "failed"}


def test_a_calm_is_no_failure_and_a_lone_cup_fails_after_two_days():
    assert troubles(stuck(SUMMER, [*CUPS, *VANES], 0.3, "2021-07-20 04:00")) == {}
    assert set(troubles(stuck(SUMMER, CUPS, 0.3, "2021-07-19")).values()) == {"suspect"}
    assert troubles(stuck(SUMMER[["Spd80mN"]], "Spd80mN", 0.3, "2021-07-18")) == {"Spd80mN": "failed"}


def test_a_turned_vane_is_blamed_only_if_two_others_agree():
    turned = changed(SUMMER, "Dir58m", lambda values: (values + 45) % 360, START)
    assert troubles(turned) == dict.fromkeys(VANES, "suspect")
    assert troubles(turned.assign(Dir38m=(SUMMER["Dir58m"] + 3) % 360)) == {"Dir58m": "failed"}


@pytest.mark.parametrize("last_hour", ["11:00", "23:00"])
def test_a_sensor_or_a_logger_that_drops_out_every_night(last_hour):
    frame = SUMMER[: f"2021-07-20 {last_hour}"]
    at_night = (frame.index > "2021-06-10") & (frame.index.hour < 11)
    for value in (0.0, np.nan):
        assert troubles(frame.assign(Spd80mN=frame["Spd80mN"].mask(at_night, value))) == {"Spd80mN": "failed"}
    logger = longwind.sensor_health(frame[~at_night]).loc["Spd80mN"]
    assert logger.state == "suspect" and "logger has written nothing" in logger.evidence
    assert campaign(frame[~at_night]).logger_dropouts.state == "failed"


def test_twins_that_read_low_together():
    assert troubles(scaled(SUMMER, CUPS[:2], 0.8, START)) == dict.fromkeys(CUPS[:2], "failed")


def test_sensors_that_send_noise():
    noise = np.random.default_rng(0).uniform(0, 1, len(SUMMER[START:]))
    loose = changed(SUMMER.assign(Dir38m=SUMMER["Dir58m"]), "Dir58m", lambda _: 360 * noise, START)
    assert troubles(loose) == {"Dir58m": "failed"}
    assert troubles(changed(SUMMER, "P2m", lambda _: 600 + noise, START)) == {"P2m": "failed"}
    # A broken thermometer must not excuse a dead cup as iced.
    false_frost = changed(SUMMER, "T2m", lambda _: noise / 10 - 39.6, START)
    assert troubles(stuck(false_frost, "Spd80mN", 0, "2021-07-18")) == {"Spd80mN": "failed", "T2m": "failed"}


def test_a_battery_that_is_long_flat_or_is_not_logged():
    def battery(volts):
        return troubles(SUMMER.assign(Batt_Volt=volts)).get("Batt_Volt", "ok")

    assert battery(np.where(SUMMER.index < "2021-05-05", 12.6, 9.3)) == "failed"
    assert (battery(np.where(SUMMER.index < START, 12.6, 0.0)), battery(np.nan)) == ("suspect", "ok")


def test_a_silent_logger():
    assert troubles(SUMMER, now="2021-07-22 02:00") == {}
    for health in (
        longwind.sensor_health(SUMMER, now="2021-07-24"),
        longwind.sensor_health(stuck(SUMMER, list(SUMMER), np.nan, "2021-07-17")),
    ):
        assert (health.state == "failed").all() and health.evidence.str.contains("logger has been silent").all()


@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize(("fall_a_day", "state"), [(0.0, "ok"), (0.05, "suspect"), (0.15, "failed")])
def test_a_falling_battery_under_its_daily_charge(tmp_path, fall_a_day, state, scale):
    days_falling = ((SUMMER.index - pd.Timestamp("2021-07-11", tz="UTC")) / pd.Timedelta(days=1)).to_numpy().clip(0)
    volts = scale * (12.7 - fall_a_day * days_falling + 1.2 * (np.abs(SUMMER.index.hour - 12) < 4))
    SUMMER.assign(BattV_Min=volts, Batt_Temp="warm").to_csv(tmp_path / "mast.csv")
    record = longwind.read(tmp_path / "mast.csv")
    health = longwind.sensor_health(record)
    assert list(health.index) == [*SUMMER, "BattV_Min"] and health.state["BattV_Min"] == state
    assert "BattV_Min" in record.unused and "BattV_Min" not in record.frame


def test_a_lidars_availability_falls_and_fog_passes():
    lidar = SUMMER[["Spd80mN", "Spd60mN"]].assign(**{"Availability 80m": 97.0, "Availability 60m": 99.0})
    assert set(troubles(stuck(lidar, "Availability 80m", 10, "2021-07-19 12:00")).values()) == {"suspect"}
    assert troubles(stuck(lidar, "Availability 80m", 84, "2021-07-10")) == {"Availability 80m": "suspect"}
    assert troubles(stuck(lidar, "Availability 80m", 50, "2021-07-10")) == dict.fromkeys(
        ["Spd80mN", "Availability 80m"], "failed"
    )


@settings(max_examples=25)
@given(st.integers(1, 400), st.sampled_from([1, 3, 24]), st.sets(st.sampled_from(list(SUMMER))), st.booleans())
def test_any_short_or_sparse_record_has_a_state_for_each_channel(rows, step, empty, is_naive):
    frame = stuck(SUMMER[::step][:rows], list(empty), np.nan, None)
    frame = frame.tz_convert(None) if is_naive else frame
    assert list(longwind.sensor_health(frame).index) == list(SUMMER)


def test_anything_else_is_refused():
    with pytest.raises(LongwindError, match="not a str"):
        longwind.sensor_health("mast.csv")


def test_recovery_by_month_and_the_date_of_a_full_year():
    half_year = mast()[:"2021-06"].assign(T2m=lambda frame: frame["T2m"] + 30)
    one_cup_out = campaign(stuck(half_year, "Spd80mN", np.nan, "2021-04-01", "2021-04-15"))
    assert one_cup_out.sensors[0].recovery_pct == [100, 100, 100, 50, 100, 100]
    assert (str(one_cup_out.full_year.day), one_cup_out.full_year.recovery_pct) == ("2021-12-31", 100)
    # Of 59 lost days, a year may hold 36, so it starts on 24 February.
    year = campaign(half_year.drop(half_year["2021-02":"2021-03"].index)).full_year
    assert (str(year.day), year.is_reached) == ("2022-02-23", False)
    assert campaign(mast()).full_year.is_reached
