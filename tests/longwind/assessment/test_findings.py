"""Ordinary faults, planted in a synthetic site: each is mended to the sound result, or named with its dates."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import longwind
from longwind.findings import Finding
from longwind.findings.catalogue import KINDS
from tests.conftest import ROOT
from tests.masts import CUPS, VANES, assessed, changed, mast, nodes, scaled

MAST, NODES = mast(), nodes()
A, INDEX = NODES["a"], MAST.index
SINGLES = MAST.drop(columns=CUPS[1::2])
FROST = (MAST["T2m"] < 0) & (INDEX.day % 3 == 0)
HIGH = {"hub_height_m": 120}


@pytest.fixture(scope="module")
def sound():
    return assessed()


def found(summary, code):
    matches = [each for each in summary.findings if each.code == code]
    assert matches, [each.message for each in summary.findings]
    return matches[0]


def days_apart(date, other):
    return abs((pd.Timestamp(date) - pd.Timestamp(other)).days)


def on_days(frame, every):
    return pd.Series(frame.index.day_of_year % every == 0, frame.index)


def test_a_sound_site_raises_no_alarm_about_its_data():
    summary = assessed(references=NODES)
    assert [each.code for each in summary.findings if each.is_alarm and "curve" not in each.code] == []


MENDED = {
    "a twin 8% low": (scaled(MAST, "Spd80mS", 0.92, "2021-05"), "cup-departs", "Spd80mS"),
    "a twin 10% high at first": (scaled(MAST, "Spd80mN", 1.1, None, "2021-08"), "cup-departs", "Spd80mN"),
    "a twin always in knots": (scaled(MAST, "Spd80mN", 1.94), "cup-departs", "Spd80mN"),
    "a dragging twin": (scaled(MAST, "Spd80mN", np.linspace(1, 0.85, len(MAST))), "cup-departs", "Spd80mN"),
    "a whole level low": (scaled(MAST, CUPS[:2], 0.88, "2021-06"), "cup-departs", "Spd80mN"),
    "a top level that ends": (scaled(MAST, CUPS[:2], np.nan, "2021-04"), "level-continued", "Spd80mN"),
    "a deviation": (
        MAST.assign(Spd80mV=MAST["Spd80mN"] * np.resize([0.1, 0.14, 0.12], len(MAST))),
        "not-a-speed",
        "Spd80mV",
    ),
    "a gust": (MAST.assign(Spd80mX=MAST["Spd80mN"] * np.resize([1.2, 1.4, 1.3], len(MAST))), "not-a-speed", "Spd80mX"),
    "radians": (changed(MAST, VANES, np.radians), "direction-scale", "Dir78m"),
    "tens of degrees": (changed(MAST, VANES, lambda d: (d / 10).round()), "direction-scale", "Dir78m"),
    "an index": (changed(MAST, VANES, lambda d: (d / 22.5).round() % 16 + 1), "direction-scale", "Dir78m"),
    "anticlockwise": (changed(MAST, VANES, lambda d: (90 - d) % 360), "direction-scale", "Dir78m"),
    "one vane turned": (changed(MAST, "Dir78m", lambda d: (d + 25) % 360, "2021-04"), "vane-departs", "Dir78m"),
    "all vanes turned": (changed(MAST, VANES, lambda d: (d + 40) % 360, "2021-04"), "target-vane-turn", "target"),
    "zeros": (MAST.mask(on_days(MAST, 20), 0.0, axis=0), "outage", "target"),
    "frozen cups": (changed(MAST, CUPS, lambda cups: cups.mask(FROST, 0.25, axis=0)), "icing", "target"),
    "a dead thermometer": (changed(MAST, "T2m", lambda _: -40.0, "2021-03"), "weather-dead", "T2m"),
    "a thermometer at its top": (changed(MAST, "T2m", lambda _: 60.0, "2021-03"), "weather-dead", "T2m"),
    "a dead barometer": (changed(MAST, "P2m", lambda _: 500.0, "2021-07"), "weather-dead", "P2m"),
    "a barometer that jumps": (changed(MAST, "P2m", lambda p: p - 90, "2021-10-15"), "weather-drift", "P2m"),
    "Fahrenheit": (changed(MAST, "T2m", lambda t: 1.8 * t + 32), "weather-unit", "T2m"),
    "mmHg": (scaled(MAST, "P2m", 0.75006), "weather-unit", "P2m"),
    "kPa": (scaled(MAST, "P2m", 0.1), "source-note", "target"),
    "a clock that jumps": (
        pd.concat([MAST[:"2021-06"], MAST["2021-07":].shift(6, "h")]),
        "target-clock-jump",
        "target",
    ),
    "a copied month": (
        changed(MAST, CUPS, lambda cups: MAST[CUPS].to_numpy()[: len(cups)], "2021-06", "2021-07"),
        "strange-weeks",
        "target",
    ),
}


@pytest.mark.parametrize("name", MENDED)
def test_a_fault_of_the_target_is_mended_and_said(name, sound):
    data, code, channel = MENDED[name]
    summary = assessed(data)
    assert found(summary, code).channel == channel
    assert summary.energy.p50_mwh == pytest.approx(sound.energy.p50_mwh, rel=0.01)


@pytest.mark.parametrize("cup", ["Spd40mN", "Spd60mN", "Spd80mN"])
def test_a_single_cup_that_fails_is_told_from_the_others_and_bends_no_shear(cup):
    summary, clean = (assessed(data, farm=HIGH) for data in (scaled(SINGLES, cup, 0.87, "2021-05-10"), SINGLES))
    finding = found(summary, "cup-departs")
    assert finding.channel == cup and days_apart(finding.start, "2021-05-10") < 5
    assert summary.energy.p50_mwh == pytest.approx(clean.energy.p50_mwh, rel=0.01)


@pytest.mark.parametrize("boom", [{"boom_deg": 60}, {}])
def test_a_single_booms_shadow_is_found(boom, sound):
    lee = np.exp(-(((MAST["Dir78m"] - 240) / 12) ** 2))
    data = scaled(MAST, "Spd80mN", 1 - 0.25 * lee)[["Spd80mN", "Dir78m", "T2m", "P2m", *([] if boom else ["Spd60mS"])]]
    summary = assessed(data, target={"channels": [{"column": "Spd80mN", "quantity": "speed", **boom}] if boom else []})
    assert float(re.search(r"(\d+) degrees", found(summary, "tower-shadow").message)[1]) == pytest.approx(240, abs=5)
    assert summary.energy.p50_mwh == pytest.approx(sound.energy.p50_mwh, rel=0.01)


NAMED = {
    "target-step": scaled(MAST, CUPS, 0.9, "2021-07"),
    "target-gaps": MAST[(MAST["Spd80mN"] < 12) | (INDEX.day % 2 == 0)],
    "target-hours": MAST[(INDEX.hour > 7) | (INDEX.day % 5 == 0)],
    "speed-unit": scaled(MAST, CUPS, 1.55),
    "slow-in-frost": changed(MAST, CUPS, lambda cups: cups.mask(MAST["T2m"] < 0.5, 0.78 * cups, axis=0)),
    "profile-kink": scaled(SINGLES, "Spd60mN", 0.9),
    "shear-unusual": SINGLES.rename(columns={"Spd80mN": "Spd40mN", "Spd40mN": "Spd80mN"}),
    "density-assumed": MAST.drop(columns="P2m"),
}


@pytest.mark.parametrize("code", NAMED)
def test_what_cannot_be_mended_is_named_and_widens_the_budget(code):
    summary = assessed(NAMED[code])
    assert found(summary, code).message in summary.warnings
    assert next(line.energy_pct for line in summary.energy.budget if line.name == code) > 0.5


def test_references_that_agree_put_the_blame_on_the_target():
    stepped = found(assessed(NAMED["target-step"], NODES), "target-step")
    assert days_apart(stepped.start, "2021-07-01") < 15 and stepped.effect_pct == pytest.approx(-5, abs=1.5)
    late = assessed(MAST.shift(5, "h"), NODES)
    assert "+5 hours" in found(late, "target-clock").message and "+5 hours" in found(late, "clock-against-sun").message
    assert "reference-clock" not in [each.code for each in late.findings]


def test_a_speed_in_an_unknown_unit_is_refused_until_its_unit_is_stated(sound):
    data = scaled(MAST, CUPS, 1.94384)
    with pytest.raises(longwind.LongwindError, match="knots or mph"):
        assessed(data)
    channels = [{"column": cup, "quantity": "speed", "unit": "Knots"} for cup in CUPS]
    assert assessed(data, target={"channels": channels}).energy.p50_mwh == pytest.approx(sound.energy.p50_mwh, rel=1e-4)


def test_density_from_a_lone_barometer_and_from_a_pressure_reduced_to_sea_level(sound):
    assert assessed(MAST.drop(columns="T2m")).energy.air_density_kgm3 == pytest.approx(
        sound.energy.air_density_kgm3, rel=2e-3
    )
    high = assessed(changed(MAST, "P2m", lambda p: p + 24), target={"elevation_m": 2000})
    assert found(high, "sea-level-pressure")
    assert high.energy.air_density_kgm3 == pytest.approx(sound.energy.air_density_kgm3 * 795 / 989, rel=0.01)


@pytest.mark.parametrize(
    ("spoiled", "code"),
    [
        (A[A.index.hour % 3 == 0], "reference-hours"),
        (A.between_time("06:00", "18:00"), "reference-hours"),
        (changed(A, "speed_50m", lambda speed: speed.mask(on_days(A, 15), 0.0)), "reference-stuck"),
        (changed(A, "direction_50m", np.radians), "direction-scale"),
    ],
)
def test_a_references_gaps_and_scales_leave_the_p90(spoiled, code, sound):
    summary = assessed(references={"a": spoiled}, method="linear_residuals")
    assert found(summary, code).channel == "a"
    assert summary.energy.p90_mwh == pytest.approx(assessed(method="linear_residuals").energy.p90_mwh, rel=0.02)


STEPPED = {name: scaled(node, "speed_50m", 1.3, None, "2015") for name, node in NODES.items()}


@pytest.mark.parametrize("references", [{"a": STEPPED["a"]}, STEPPED, {"a": STEPPED["a"], "b": NODES["b"]["2017":]}])
def test_a_step_that_no_other_reference_can_show_shortens_the_window(references):
    summary = assessed(references=references)
    assert days_apart(found(summary, "reference-step").start, "2016-01") < 70
    assert summary.wind.long_term_start[:4] in ("2016", "2017") and found(summary, "reference-step").effect_pct < 0


def test_a_lone_references_trend_is_named():
    summary = assessed(references={"a": scaled(A, "speed_50m", np.linspace(1.5, 1, len(A)))})
    assert found(summary, "reference-own-trend").speed_uncertainty_pct > 5


def test_hubs_in_a_layout_carry_the_shears_uncertainty(tmp_path):
    (tmp_path / "layout.csv").write_text("x_m,y_m,hub_height_m\n0,0,140\n")
    in_layout, direct = assessed(farm={"layout": tmp_path / "layout.csv"}), assessed(farm={"hub_height_m": 140})
    assert in_layout.energy.uncertainty_pct == pytest.approx(direct.energy.uncertainty_pct, rel=0.02)
    assert found(in_layout, "hub-far-above")


def test_an_accepted_finding_stays_but_raises_no_alarm_and_its_mend_can_be_switched_off():
    data, review = MENDED["a twin 8% low"][0], {"code": "cup-departs", "channel": "spd80ms", "reason": "Known."}
    mended, accepted = assessed(data), assessed(data, accept=[review, {"code": "outage", "reason": "Old."}])
    finding = found(accepted, "cup-departs")
    assert (
        finding.accepted == "Known." and finding.message not in accepted.warnings and found(accepted, "review-unused")
    )
    assert accepted.energy == mended.energy
    left = assessed(data, accept=[review | {"mend": False}])
    assert 100 * (mended.energy.p50_mwh / left.energy.p50_mwh - 1) == pytest.approx(finding.p50_effect_pct, rel=0.15)


@pytest.mark.parametrize(
    ("review", "words"), [({"code": "cup-depart"}, "Did you mean"), ({"code": "target-step", "mend": False}, "no mend")]
)
def test_a_review_that_cannot_work_is_refused(review, words):
    with pytest.raises(longwind.LongwindError, match=words):
        assessed(accept=[review | {"reason": "Known."}])


def test_findings_survive_json_and_the_largest_comes_first():
    summary = assessed(changed(MENDED["a twin 8% low"][0], "P2m", lambda p: p * 0.75006))
    assert [each.code for each in summary.findings[:2]] == ["weather-unit", "cup-departs"]
    assert tuple(map(Finding.from_json, json.loads(json.dumps(summary["findings"])))) == summary.findings
    assert summary.wind.total_uncertainty_pct > np.hypot(2, summary.wind.uncertainty_pct)


def test_the_manual_lists_every_finding():
    manual = (ROOT / "docs/quality.md").read_text()
    assert [code for code, kind in KINDS.items() if f"| `{code}` | {kind.rule} | {kind.action} |" not in manual] == []
