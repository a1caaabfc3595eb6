"""A site for each finding that no other test raises by its code."""

import re

import numpy as np
import pandas as pd
import pytest

import longwind
from longwind.assessment.runner import PLAIN_CALLS
from longwind.assessment.scenarios import ScenarioOptions, choose_scenarios
from longwind.findings.catalogue import KINDS
from tests.conftest import ROOT
from tests.masts import CUPS, assessed, changed, finding_of, mast, nodes, scaled
from tests.random_sites import SPRING, Sensor, World, codes, hill
from tests.weather import region

MAST, A = mast(), nodes()["a"]["2020":]
SITE, REFERENCES = region(6, 4)
CAMPAIGN = SITE["2015":]


def on_summer_time(frame):
    stamps = frame.index.tz_convert("Europe/Paris").tz_localize(None).tz_localize("UTC") - pd.Timedelta(hours=1)
    return frame.set_axis(stamps)[~stamps.duplicated()]


def test_a_mast_with_small_defects(tmp_path):
    (tmp_path / "log.csv").write_text("Sensor,Start,Stop\nAll,2001-01-01,2001-02-01\n")
    (tmp_path / "curve.csv").write_text(
        "speed,power\n" + "".join(f"{speed},{min(2e3 * speed**3, 3e6) * (speed > 2)}\n" for speed in range(26))
    )
    data = changed(MAST, "Dir78m", lambda _: 412.0, "2021-03-01 00:00", "2021-03-01 00:00").drop(columns="T2m")
    data["Spd100m"] = MAST["Spd80mS"][:"2021-01-10"] * 1.04
    summary = assessed(
        data,
        {"a": A.drop(columns="T2m").drop(A["2020-03":"2020-08"].index)},
        target={"cleaning_log": tmp_path / "log.csv", "elevation_m": 900, "stale_after_days": 30},
        farm={"turbine": str(tmp_path / "curve.csv"), "rotor_diameter_m": 100, "hub_height_m": 100},
    )
    assert codes(summary) >= {
        "log-outside",
        "impossible-values",
        "level-unused",
        "temperature-assumed",
        "pressure-doubtful",
        "source-stale",
        "contract-warning",
        "curve-note",
    }


def test_a_farm_with_assumptions():
    summary = assessed(
        scaled(MAST[[*CUPS[::2], "T2m"]], "Spd80mN", 1.04),
        {"a": A.drop(columns="direction_50m")},
        farm={"hub_height_m": 120, "layout": {"rows": 2, "columns": 1}, "wake_model": "jensen"}
        | {"losses": {"iced_loss_pct": 50}},
    )
    assert codes(summary) >= {"shear-test", "rose-assumed", "thrust-generic", "icing-unseen"}
    assert finding_of(assessed(references={"a": A}, farm={"turbine": "ge-2.5xl-cubic"}), "curve-derived")


def test_a_short_fast_record():
    minutes = MAST["2021-03-01":"2021-05-10"].resample("5min").interpolate(limit=11)
    summary = assessed(minutes[minutes.index.hour % 8 < 4], {"a": A})
    assert codes(summary) >= {"fast-record", "short-overlap", "sector-fallback", "no-realisation"}


REFERENCE_FAULTS = {
    "reference-dropped": REFERENCES | {"e": REFERENCES["a"]},
    "reference-vane": REFERENCES | {"a": changed(REFERENCES["a"], "direction", lambda degrees: (degrees + 60) % 360)},
    "reference-trend": REFERENCES | {"a": scaled(REFERENCES["a"], "speed", np.linspace(1.3, 1, len(SITE)))},
    "reference-excursion": {"a": scaled(REFERENCES["a"], "speed", 0.7, "2012-03", "2012-11")},
    "references-diverge": {
        name: scaled(REFERENCES[name], "speed", np.linspace(first, 1, len(SITE)))
        for name, first in (("a", 1.1), ("b", 0.9))
    },
    "weak-correlation": {"a": scaled(REFERENCES["a"], "speed", np.random.default_rng(0).lognormal(0, 0.7, len(SITE)))},
}


@pytest.mark.parametrize("code", REFERENCE_FAULTS)
def test_a_fault_of_the_references(code):
    assert finding_of(longwind.long_term(CAMPAIGN, REFERENCE_FAULTS[code], method="speed_ratio"), code)


def test_distance_weights_without_elevations():
    positions = {"a": (48.1, 2.0), "b": (48.0, 2.3)}
    references = {name: REFERENCES[name]["2014":] for name in positions}
    result = longwind.long_term(
        CAMPAIGN, references, method="speed_ratio", weights="distance", positions=positions, target_position=(48, 2)
    )
    assert finding_of(result, "elevations-missing")


def test_summer_time_in_france_is_european():
    summary = assessed(on_summer_time(MAST), {"a": A}, target={"latitude": 48, "longitude": 2})
    assert "European" in finding_of(summary, "daylight-saving").message
    assert summary.references[0].daylight_saving == "Europe/Berlin"


def test_an_instruments_clock_is_set_by_the_mast(tmp_path):
    world = World(
        sensors=(Sensor("mast"), Sensor("lidar", place=300, period=SPRING, factor=1.05)), turbines=({"place": 300},)
    )
    site = world.site(tmp_path)
    site["instruments"][0]["data"] = site["instruments"][0]["data"].shift(2, "h")
    late, right = longwind.assess(site, folder=tmp_path).summary, world.summary(tmp_path)
    assert "+2 hours" in finding_of(late, "instrument-clock").message and "instrument-clock" not in codes(right)
    assert late.energy.p50_mwh == pytest.approx(right.energy.p50_mwh, rel=1e-3)


def test_doubtful_terrain(tmp_path):
    def ground(place):
        return np.where(np.abs(place - 4000) < 300, -9999, hill()(place))

    site = World(sensors=(Sensor("mast", keys={"elevation_m": 480}),), ground=ground).site(tmp_path)
    rows = (tmp_path / "ground.asc").read_text().replace("cellsize 150.0", "cellsize 150.0\nNODATA_value -9999")
    (tmp_path / "ground.asc").write_text(rows)
    del site["terrain"]["unit"]
    assert codes(longwind.assess(site, folder=tmp_path).summary) >= {
        "terrain-holes",
        "terrain-elevation",
        "terrain-note",
    }


def test_a_layout_on_a_map(tmp_path):
    site = World().site(tmp_path)
    (tmp_path / "map.csv").write_text("x_m,y_m\n603300,5762100\n")
    site["farm"]["layout"] = {"path": "map.csv", "mast_x_m": 602972, "mast_y_m": 5762100}
    (tmp_path / "curve.csv").write_text(
        "speed_ms,1.1,1.225\n" + "".join(f"{ms},{min(1.8 * ms**3, 3e3)},{min(2 * ms**3, 3e3)}\n" for ms in range(3, 26))
    )
    site["farm"] |= {"turbine": "curve.csv", "rotor_diameter_m": 100}
    (tmp_path / "suite.json").write_text(
        '{"name": "mine", "expectations": [{"type": "expect_column_to_exist", "kwargs": {"column": "site"}}]}'
    )
    site["contracts"] = {"suites": [{"path": "suite.json", "applies_to": "results"}]}
    assert codes(longwind.assess(site, folder=tmp_path).summary) >= {"grid-north", "curve-density", "suites-not-run"}


def test_one_scenario_day_without_a_farm():
    inputs = longwind.assess({"target": {"data": MAST}, "references": {"a": A}, "method": "speed_ratio"}).inputs
    options = ScenarioOptions(
        count=1, by_season=False, keep_energy=False, one_turbine=True, compare=False, timezone="UTC"
    )
    assert codes(choose_scenarios(inputs, options, PLAIN_CALLS).days) >= {"no-farm", "scenario-energy"}


def test_every_code_of_the_catalogue_is_named_in_a_test():
    tests = " ".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert set(KINDS) - set(re.findall(r'"([a-z]+(?:-[a-z]+)*)"', tests)) == set()
