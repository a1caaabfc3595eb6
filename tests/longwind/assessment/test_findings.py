"""Common faults, added to a synthetic site. Each is either corrected or reported with its dates."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import longwind
from benchmarks.findings import manual_entry
from longwind.findings import Finding
from longwind.findings.catalogue import KINDS, KINDS_BY_SUBJECT
from longwind.site import Site
from tests.conftest import ROOT
from tests.masts import CUPS, VANES, assessed, changed, days_apart, finding_of, mast, nodes, scaled

MAST, NODES = mast(), nodes()
A, INDEX = NODES["a"], MAST.index
UNPAIRED = MAST.drop(columns=CUPS[1::2])
FROST = (MAST["T2m"] < 0) & (INDEX.day % 3 == 0)
HIGH = {"hub_height_m": 120}
SWITCHED_OFF = "The site file switches the automatic correction off, so nothing was changed."


@pytest.fixture(scope="module")
def healthy():
    return assessed()


def on_days(frame, every):
    return pd.Series(frame.index.day_of_year % every == 0, frame.index)


def test_a_healthy_site_raises_no_alarm_about_its_data():
    summary = assessed(references=NODES)
    assert [finding.code for finding in summary.findings if finding.is_alarm and "curve" not in finding.code] == []


CORRECTABLE = {
    "a paired cup 8% low": (scaled(MAST, "Spd80mS", 0.92, "2021-05"), "cup-departs", "Spd80mS"),
    "a paired cup 10% high at first": (scaled(MAST, "Spd80mN", 1.1, None, "2021-08"), "cup-departs", "Spd80mN"),
    "a paired cup always in knots": (scaled(MAST, "Spd80mN", 1.94), "cup-departs", "Spd80mN"),
    "a dragging paired cup": (scaled(MAST, "Spd80mN", np.linspace(1, 0.85, len(MAST))), "cup-departs", "Spd80mN"),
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


@pytest.mark.parametrize("name", CORRECTABLE)
def test_a_fault_of_the_target_is_corrected_and_reported(name, healthy):
    data, code, channel = CORRECTABLE[name]
    summary = assessed(data)
    assert finding_of(summary, code).channel == channel
    assert summary.energy.p50_mwh == pytest.approx(healthy.energy.p50_mwh, rel=0.01)


@pytest.mark.parametrize("cup", ["Spd40mN", "Spd60mN", "Spd80mN"])
def test_a_failing_unpaired_cup_is_identified_and_does_not_distort_the_shear(cup):
    summary, clean = (assessed(data, farm=HIGH) for data in (scaled(UNPAIRED, cup, 0.87, "2021-05-10"), UNPAIRED))
    finding = finding_of(summary, "cup-departs")
    assert finding.channel == cup and days_apart(finding.start, "2021-05-10") < 5
    assert summary.energy.p50_mwh == pytest.approx(clean.energy.p50_mwh, rel=0.01)


@pytest.mark.parametrize("boom", [{"boom_deg": 60}, {}])
def test_a_single_booms_shadow_is_found(boom, healthy):
    lee = np.exp(-(((MAST["Dir78m"] - 240) / 12) ** 2))
    data = scaled(MAST, "Spd80mN", 1 - 0.25 * lee)[["Spd80mN", "Dir78m", "T2m", "P2m", *([] if boom else ["Spd60mS"])]]
    summary = assessed(data, target={"channels": [{"column": "Spd80mN", "quantity": "speed", **boom}] if boom else []})
    assert float(re.search(r"(\d+) degrees", finding_of(summary, "tower-shadow").message)[1]) == pytest.approx(
        240, abs=5
    )
    assert summary.energy.p50_mwh == pytest.approx(healthy.energy.p50_mwh, rel=0.01)


UNCORRECTABLE = {
    "target-step": scaled(MAST, CUPS, 0.9, "2021-07"),
    "target-gaps": MAST[(MAST["Spd80mN"] < 12) | (INDEX.day % 2 == 0)],
    "target-hours": MAST[(INDEX.hour > 7) | (INDEX.day % 5 == 0)],
    "speed-unit": scaled(MAST, CUPS, 1.55),
    "slow-in-frost": changed(MAST, CUPS, lambda cups: cups.mask(MAST["T2m"] < 0.5, 0.78 * cups, axis=0)),
    "profile-kink": scaled(UNPAIRED, "Spd60mN", 0.9),
    "shear-unusual": UNPAIRED.rename(columns={"Spd80mN": "Spd40mN", "Spd40mN": "Spd80mN"}),
    "density-assumed": MAST.drop(columns="P2m"),
}


@pytest.mark.parametrize("code", UNCORRECTABLE)
def test_what_cannot_be_corrected_is_reported_and_increases_the_uncertainty(code):
    summary = assessed(UNCORRECTABLE[code])
    assert finding_of(summary, code).message in summary.warnings
    assert next(line.energy_pct for line in summary.energy.budget if line.name == code) > 0.5


def test_references_that_agree_show_that_the_target_is_at_fault():
    stepped = finding_of(assessed(UNCORRECTABLE["target-step"], NODES), "target-step")
    assert days_apart(stepped.start, "2021-07-01") < 15 and stepped.effect_pct == pytest.approx(-5, abs=1.5)
    late = assessed(MAST.shift(5, "h"), NODES)
    assert (
        "+5 hours" in finding_of(late, "target-clock").message
        and "+5 hours" in finding_of(late, "clock-against-sun").message
    )
    assert "reference-clock" not in [finding.code for finding in late.findings]


def test_a_speed_in_an_unknown_unit_is_refused_until_its_unit_is_stated(healthy):
    data = scaled(MAST, CUPS, 1.94384)
    with pytest.raises(longwind.LongwindError, match="knots or mph"):
        assessed(data)
    channels = [{"column": cup, "quantity": "speed", "unit": "Knots"} for cup in CUPS]
    assert assessed(data, target={"channels": channels}).energy.p50_mwh == pytest.approx(
        healthy.energy.p50_mwh, rel=1e-4
    )


def test_density_from_a_lone_barometer_and_from_a_pressure_reduced_to_sea_level(healthy):
    assert assessed(MAST.drop(columns="T2m")).energy.air_density_kgm3 == pytest.approx(
        healthy.energy.air_density_kgm3, rel=2e-3
    )
    high = assessed(changed(MAST, "P2m", lambda p: p + 24), target={"elevation_m": 2000})
    assert finding_of(high, "sea-level-pressure")
    assert high.energy.air_density_kgm3 == pytest.approx(healthy.energy.air_density_kgm3 * 795 / 989, rel=0.01)


@pytest.mark.parametrize(
    ("faulty", "code"),
    [
        (A[A.index.hour % 3 == 0], "reference-hours"),
        (A.between_time("06:00", "18:00"), "reference-hours"),
        (changed(A, "speed_50m", lambda speed: speed.mask(on_days(A, 15), 0.0)), "reference-stuck"),
        (changed(A, "direction_50m", np.radians), "direction-scale"),
    ],
)
def test_a_references_gaps_and_scales_do_not_move_the_p90(faulty, code, healthy):
    summary = assessed(references={"a": faulty}, method="linear_residuals")
    assert finding_of(summary, code).channel == "a"
    assert summary.energy.p90_mwh == pytest.approx(assessed(method="linear_residuals").energy.p90_mwh, rel=0.02)


STEPPED = {name: scaled(node, "speed_50m", 1.3, None, "2015") for name, node in NODES.items()}


@pytest.mark.parametrize("references", [{"a": STEPPED["a"]}, STEPPED, {"a": STEPPED["a"], "b": NODES["b"]["2017":]}])
def test_a_step_that_no_other_reference_can_show_shortens_the_window(references):
    summary = assessed(references=references)
    assert days_apart(finding_of(summary, "reference-step").start, "2016-01") < 70
    assert summary.wind.long_term_start[:4] in ("2016", "2017") and finding_of(summary, "reference-step").effect_pct < 0


def test_a_single_references_large_trend_is_refused_until_it_is_accepted():
    references = {"a": scaled(A, "speed_50m", np.linspace(1.5, 1, len(A)))}
    with pytest.raises(longwind.LongwindError, match="Add a reference from another source"):
        assessed(references=references)
    summary = assessed(references=references, accept=[{"code": "reference-own-trend", "reason": "Known."}])
    assert finding_of(summary, "reference-own-trend").speed_uncertainty_pct > 5


def test_hub_heights_in_a_layout_get_the_shears_uncertainty(tmp_path):
    (tmp_path / "layout.csv").write_text("x_m,y_m,hub_height_m\n0,0,140\n")
    in_layout, direct = assessed(farm={"layout": tmp_path / "layout.csv"}), assessed(farm={"hub_height_m": 140})
    assert in_layout.energy.uncertainty_pct == pytest.approx(direct.energy.uncertainty_pct, rel=0.02)
    assert finding_of(in_layout, "hub-far-above")


@pytest.mark.parametrize("key", ["correct", "mend"])
def test_an_accepted_finding_stays_but_raises_no_alarm_and_its_correction_can_be_switched_off(key):
    data, review = (
        CORRECTABLE["a paired cup 8% low"][0],
        {"code": "cup-departs", "channel": "spd80ms", "reason": "Known."},
    )
    corrected, accepted = assessed(data), assessed(data, accept=[review, {"code": "outage", "reason": "Old."}])
    finding = finding_of(accepted, "cup-departs")
    assert (
        finding.accepted == "Known."
        and finding.message not in accepted.warnings
        and finding_of(accepted, "review-unused")
    )
    assert accepted.energy == corrected.energy
    uncorrected = assessed(data, accept=[review | {key: False}])
    observation = finding.message.partition(", so that period was excluded")[0]
    assert finding_of(uncorrected, "cup-departs").message == f"{observation}. {SWITCHED_OFF}"
    assert 100 * (corrected.energy.p50_mwh / uncorrected.energy.p50_mwh - 1) == pytest.approx(
        finding.p50_effect_pct, rel=0.15
    )


def test_a_finding_whose_correction_is_off_does_not_say_that_it_was_corrected():
    summary = assessed(
        changed(MAST, "P2m", lambda p: p * 0.75006),
        references={"a": A.shift(7, "h")},
        accept=[{"code": code, "reason": "Known.", "correct": False} for code in ("weather-unit", "reference-clock")],
    )
    assert finding_of(summary, "weather-unit").message.endswith(f"so its unit must be mmHg. {SWITCHED_OFF}")
    assert finding_of(summary, "reference-clock").message == (
        f"Reference 'a' matches the target's clock best with a shift of -7 hours. {SWITCHED_OFF}"
    )


def test_without_an_observation_the_message_of_a_switched_off_correction_is_quoted():
    finding = Finding("icing", "The iced rows were excluded.").without_correction()
    assert finding.action == SWITCHED_OFF
    assert finding.message == (
        f'{SWITCHED_OFF} With the correction on, the finding would read: "The iced rows were excluded."'
    )


@pytest.mark.parametrize(
    ("review", "message"),
    [
        ({"code": "cup-depart"}, "Did you mean"),
        ({"code": "target-step", "correct": False}, "no correction to switch off"),
        ({"code": "target-step", "mend": False}, "no correction to switch off"),
        ({"code": "icing", "correct": False, "mend": False}, r"accept\[0\]: `correct` and `mend` are two names"),
        ({"code": "icing", "corect": False}, r"accept\[0\].corect: unknown key. Did you mean 'correct'"),
        ({"code": "icing", "mned": False}, r"accept\[0\]: unknown key 'mned'. Did you mean 'mend'"),
        ({"code": "icing", "chanel": "Spd80mN"}, "Did you mean 'channel'"),
    ],
)
def test_a_review_that_cannot_work_is_refused(review, message):
    with pytest.raises(longwind.LongwindError, match=message):
        assessed(accept=[review | {"reason": "Known."}])


def test_findings_survive_json_and_the_largest_comes_first():
    summary = assessed(changed(CORRECTABLE["a paired cup 8% low"][0], "P2m", lambda p: p * 0.75006))
    assert [finding.code for finding in summary.findings[:2]] == ["weather-unit", "cup-departs"]
    assert tuple(map(Finding.from_json, json.loads(json.dumps(summary["findings"])))) == summary.findings
    assert summary.wind.total_uncertainty_pct > np.hypot(summary.wind.measurement_pct, summary.wind.uncertainty_pct)


@pytest.mark.parametrize("key", ["correct", "mend"])
def test_a_switched_off_correction_is_stored_under_the_key_mend(key):
    settings = {
        "name": "hill",
        "target": {"path": "mast.csv", "latitude": 53, "longitude": 0},
        "references": [{"name": "a", "path": "a.csv"}],
        "accept": [{"code": "icing", "reason": "Heated.", key: False}],
    }
    site = Site.model_validate(settings)
    stored = site.model_dump(mode="json")
    assert stored["accept"] == [{"code": "icing", "channel": None, "reason": "Heated.", "mend": False}]
    assert Site.model_validate(stored).accept == site.accept
    assert (site.accept[0].correct, site.accept[0].mend) == (False, False)


def test_the_manual_describes_every_finding_as_the_catalogue_does():
    manual = (ROOT / "docs/quality.md").read_text()
    assert re.findall(r"^- \*\*`(.+?)`\*\*", manual, re.MULTILINE) == list(KINDS)
    for subject, kinds in KINDS_BY_SUBJECT.items():
        section = manual.split(f"\n### {subject}\n")[1].split("\n#")[0]
        for code, kind in kinds.items():
            assert " ".join(manual_entry(code, kind, []).split()) in " ".join(section.split())
