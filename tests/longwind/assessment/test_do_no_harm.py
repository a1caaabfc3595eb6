"""Possible wind is changed only on two pieces of evidence, no gross error is published, and effects are true."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import longwind
from longwind.assessment.key_figures import recompute_key_figures
from longwind.assessment.runner import PLAIN_CALLS
from longwind.assessment.scenarios import ScenarioOptions, choose_scenarios
from longwind.quality import cleaning
from longwind.quality.atmosphere import standard_pressure_hpa
from tests.masts import CUPS, assessed, changed, days_apart, finding_of, mast, nodes, scaled
from tests.weather import region

MAST, A = mast(), nodes()["a"]["2019":]
UNPAIRED = MAST.drop(columns=CUPS[1::2])
NOISY = A.assign(speed_50m=A["speed_50m"] * np.random.default_rng(0).lognormal(0, 0.7, len(A)))
KNOTS = 1.94384


def assessed_quickly(data, **settings):
    return assessed(data, **{"references": {"a": A}} | settings)


@pytest.fixture(scope="module")
def healthy():
    return assessed_quickly(MAST)


def p50_change_pct(summary, other):
    return 100 * (1 - other.energy.p50_mwh / summary.energy.p50_mwh)


def swapped(frame, first, second, start, end=None):
    return changed(frame, [first, second], lambda cups: cups.to_numpy()[:, ::-1].copy(), start, end)


def thermal_wind(cups):
    breeze = 5 + 3 * np.sin(2 * np.pi * (cups.index.hour - 9) / 24) + np.random.default_rng(0).normal(0, 0.4, len(cups))
    return cups.mul(breeze / cups.iloc[:, 0].clip(lower=0.1), axis=0)


NARROW_DIP = 1 - 0.2 * np.exp(-(((MAST["Dir78m"] - 240) / 12) ** 2))
ONE_PIECE_OF_EVIDENCE = {
    "a cold valley": (
        changed(MAST, CUPS, lambda cups: cups.mask(MAST["T2m"] < 0.5, 0.75 * cups, axis=0)),
        "slow-in-frost",
    ),
    "a thermal wind": (changed(MAST, CUPS, thermal_wind, "2021-07", "2021-08"), "strange-weeks"),
    "a wood that speeds a lower level up": (scaled(UNPAIRED, "Spd60mN", 1 / NARROW_DIP), "tower-shadow"),
    "a pool of still air": (scaled(MAST, CUPS, 0.45, "2021-10-05", "2021-10-15"), "target-step"),
    "a lone cup that steps": (scaled(MAST[["Spd80mN", "Dir78m"]], "Spd80mN", 0.91, "2021-09"), "target-step"),
}


@pytest.mark.parametrize("name", ONE_PIECE_OF_EVIDENCE)
def test_on_one_piece_of_evidence_the_data_stays_and_the_uncertainty_grows(name):
    data, code = ONE_PIECE_OF_EVIDENCE[name]
    summary = assessed_quickly(data)
    assert finding_of(summary, code).speed_uncertainty_pct > 0
    top = data.filter(like="Spd80m").mean(axis=1)
    assert summary.wind.measured_mean_ms == pytest.approx(top.mean(), rel=0.003)


def test_twins_that_differ_with_nothing_else_to_ask_are_both_kept():
    data = scaled(MAST[CUPS[:2]], "Spd80mS", 0.93, "2021-06")
    summary = assessed(data, {"a": NOISY})
    assert "was kept" in finding_of(summary, "target-step").message
    assert summary.wind.measured_mean_ms == pytest.approx(data.mean(axis=None), rel=0.003)


@pytest.mark.parametrize("exponent", [0.02, 0.45])
def test_two_levels_may_have_any_shear(exponent):
    data = UNPAIRED.drop(columns="Spd60mN")
    summary = assessed_quickly(scaled(data, "Spd40mN", 0.5 ** (exponent - 0.18)), farm={"hub_height_m": 100})
    assert not {"cup-departs", "target-step"} & {finding.code for finding in summary.findings}
    assert summary.campaign.shear.exponent == pytest.approx(exponent, abs=0.02)


@pytest.mark.parametrize(
    ("sound", "first", "second", "start", "end"),
    [
        (MAST, "Spd80mN", "Spd40mN", "2021-06", None),
        (MAST, "Spd80mN", "Spd60mN", "2021-03", "2021-05"),
        (UNPAIRED, "Spd80mN", "Spd60mN", "2021-02", None),
        (MAST, "Spd80mN", "Spd40mN", "2021-01", None),
    ],
    ids=["for good", "for a while", "unpaired, most of the time", "throughout"],
)
def test_swapped_channels_are_swapped_back(sound, first, second, start, end, healthy):
    summary = assessed_quickly(swapped(sound, first, second, start, end))
    finding = finding_of(summary, "cup-departs")
    assert "swapped back" in finding.message and days_apart(finding.start, start) < 3
    assert abs(p50_change_pct(summary, healthy)) < 0.3


@pytest.mark.parametrize(
    ("sound", "copy", "original"),
    [
        (MAST, "Spd80mS", "Spd40mS"),
        (UNPAIRED, "Spd60mN", "Spd80mN"),
        (UNPAIRED.drop(columns="Spd60mN"), "Spd80mN", "Spd40mN"),
    ],
    ids=["by its twin", "by a third level", "by the reference"],
)
def test_a_channel_that_repeats_another_level_is_told_from_it_and_excluded(sound, copy, original, healthy):
    summary = assessed_quickly(changed(sound, copy, lambda _: sound.loc["2021-08":, original], "2021-08"))
    finding = finding_of(summary, "cup-departs")
    assert finding.channel == copy and finding.start == "2021-08-01" and "is the copy" in finding.message
    assert abs(p50_change_pct(summary, healthy)) < 0.5


def test_two_levels_with_the_same_readings_throughout_are_kept_and_reported_once():
    summary = assessed_quickly(MAST[["Spd80mN", "Dir78m"]].assign(Spd60mN=MAST["Spd80mN"]))
    (finding,) = (each for each in summary.findings if each.code in ("target-step", "cup-departs"))
    assert "Nothing shows which is the copy" in finding.message and finding.speed_uncertainty_pct > 2


def test_a_cup_that_nearly_repeats_another_level_is_no_swap(healthy):
    near_copy = MAST["Spd40mS"] * np.random.default_rng(0).normal(1, 0.003, len(MAST))
    summary = assessed_quickly(changed(MAST, "Spd80mS", lambda _: near_copy["2021-03":], "2021-03"))
    assert [each.channel for each in summary.findings if each.code == "cup-departs"] == ["Spd80mS"]
    assert abs(p50_change_pct(summary, healthy)) < 0.3


def test_a_real_cup_that_nearly_repeats_another_level_is_no_swap(demo):
    sound, node = (longwind.read(demo / name, timezone="UTC").frame for name in ("mast.csv", "merra2_ne.csv"))
    sound = sound["2016-06":"2017-05"]
    near_copy = sound["Spd40mS"] * np.random.default_rng(0).normal(1, 0.003, len(sound))
    summary = assessed(changed(sound, "Spd80mS", lambda _: near_copy["2016-08":], "2016-08"), {"a": node["2014":]})
    (finding,) = (each for each in summary.findings if each.code in ("cup-departs", "target-step"))
    assert finding.channel == "Spd80mS" and days_apart(finding.start, "2016-08-01") < 5


def test_two_odd_weeks_at_the_start_do_not_show_which_side_of_a_step_is_right():
    sound = UNPAIRED.drop(columns="Spd60mN")
    summary = assessed_quickly(scaled(scaled(sound, "Spd80mN", 0.9, "2021-06"), "Spd80mN", 0.9, None, "2021-01-14"))
    assert summary.wind.measured_mean_ms > 0.97 * sound["Spd80mN"].mean()


@pytest.mark.parametrize(
    ("factor", "periods"),
    [
        (KNOTS, [("2021-05", "2021-06")]),
        (KNOTS, [("2021-06", None)]),
        (3.6, [("2021-02", "2021-02"), ("2021-08", "2021-09")]),
        (KNOTS, [(f"2021-{month:02}-10", f"2021-{month:02}-15") for month in range(2, 12)]),
    ],
)
def test_periods_in_another_unit_are_converted(factor, periods, healthy):
    data = MAST
    for start, end in periods:
        data = scaled(data, CUPS, factor, start, end)
    summary = assessed_quickly(data)
    starts = [finding.start for finding in summary.findings if finding.code == "speed-unit"]
    assert days_apart(min(starts), periods[0][0]) < 3
    assert abs(p50_change_pct(summary, healthy)) < 0.5


def test_only_the_anemometer_that_changed_its_unit_is_touched():
    sound = UNPAIRED.drop(columns="Spd60mN")
    summary = assessed_quickly(scaled(sound, "Spd40mN", KNOTS, "2021-08", "2021-10"))
    assert "the speeds of 'Spd40mN'" in finding_of(summary, "speed-unit").message
    assert summary.wind.measured_mean_ms == pytest.approx(sound["Spd80mN"].mean(), rel=1e-3)


def test_speeds_that_fall_by_a_units_factor_are_excluded_rather_than_scaled_up():
    summary = assessed_quickly(scaled(MAST, CUPS, 1 / KNOTS, "2021-09", "2021-10"))
    assert finding_of(summary, "speed-unit").message.endswith("Those days were excluded.")


def test_only_the_months_in_fahrenheit_are_converted(healthy):
    summary = assessed_quickly(changed(MAST, "T2m", lambda celsius: 1.8 * celsius + 32, "2021-05"))
    assert summary.energy.air_density_kgm3 == pytest.approx(healthy.energy.air_density_kgm3, rel=1e-3)


def test_an_anemometer_that_is_grossly_wrong_lends_its_effect_to_no_other_finding(healthy):
    frozen = (MAST["T2m"] < -2) & (MAST.index.day % 5 == 0)
    data = changed(scaled(MAST, "Spd80mN", KNOTS), "Spd40mS", lambda speed: speed.mask(frozen, 0.0))
    summary = assessed_quickly(data)
    assert abs(finding_of(summary, "icing").p50_effect_pct) < 1
    assert summary.energy.uncertainty_pct < healthy.energy.uncertainty_pct + 1


def with_equal_years(wind):
    return wind.assign(speed=5 * wind["speed"] / wind["speed"].groupby(wind.index.year).transform("mean"))


def test_a_lone_reference_keeps_a_step_that_could_be_the_climate():
    site, references = region(10, 1, seed=4)
    stepped = scaled(with_equal_years(references["a"]), "speed", 1.085, None, "2014")
    result = longwind.long_term(site["2019":], {"a": stepped}, method="speed_ratio")
    assert result.window[0].startswith("2010") and finding_of(result, "reference-own-trend").speed_uncertainty_pct > 1


@pytest.mark.parametrize("seed", [1, 3])
def test_a_lone_references_new_vane_neither_fakes_a_step_nor_hides_one(seed):
    site, references = region(12, 1, seed=seed)
    rng = np.random.default_rng(0)
    new_vane = changed(
        with_equal_years(references["a"]), "direction", lambda deg: (deg + rng.normal(0, 25, len(deg))) % 360, "2018"
    )
    sound, stepped = (
        longwind.long_term(site["2021":], {"a": scaled(new_vane, "speed", factor, None, "2014")}, method="speed_ratio")
        for factor in (1, 0.92)
    )
    assert "reference-own-trend" not in {finding.code for finding in sound.findings}
    assert "steps by +9% around 2014-" in finding_of(stepped, "reference-own-trend").message


def test_the_months_that_other_references_contradict_are_excluded():
    site, references = region(5, 3)
    faulty = references | {"a": scaled(references["a"], "speed", KNOTS, "2014-06", "2014-08")}
    result, sound = (longwind.long_term(site["2014":], each, method="variance_ratio") for each in (faulty, references))
    assert finding_of(result, "reference-excursion").channel == "a"
    assert result.mean_speed == pytest.approx(sound.mean_speed, rel=0.004)


def test_nodes_of_one_source_cannot_outvote_a_steady_reference():
    site, references = region(10, 2, seed=2)
    rng = np.random.default_rng(0)
    node, steady = references.values()
    alike = {name: scaled(node, "speed", rng.normal(1, 0.04, len(node))) for name in "xyz"}
    stepped = {name: scaled(each, "speed", 0.8, "2015") for name, each in alike.items()}
    result, sound = (
        longwind.long_term(site["2019":], each | {"steady": steady}, method="speed_ratio") for each in (stepped, alike)
    )
    assert {each.channel for each in result.findings if each.code == "reference-step"} == set("xyz")
    assert result.mean_speed == pytest.approx(sound.mean_speed, rel=0.01)


def test_several_sources_that_change_against_one_are_kept_and_add_uncertainty():
    site, references = region(10, 4, noise=0.35, seed=2)
    stepped = references | {name: scaled(references[name], "speed", 0.8, "2015") for name in "abc"}
    result = longwind.long_term(site["2019":], stepped, method="speed_ratio")
    finding = finding_of(result, "references-diverge")
    assert "'a', 'b' and 'c' change by -20% against reference 'd'" in finding.message
    assert finding.speed_uncertainty_pct > 2


def test_a_lone_reference_that_is_cut_at_a_units_factor_is_no_reason_to_refuse():
    summary = assessed(MAST, {"a": scaled(nodes()["a"], "speed_50m", KNOTS, None, "2015")})
    assert finding_of(summary, "reference-step").speed_uncertainty_pct <= 3


@pytest.mark.parametrize("factor", [0.8, KNOTS])
def test_a_top_level_that_no_natural_profile_has_is_refused(factor):
    with pytest.raises(longwind.LongwindError, match=r"has a kink.*is not published.*top level's calibration"):
        assessed_quickly(scaled(MAST, CUPS[:2], factor))


def test_strange_weeks_that_were_kept_are_refused_if_they_are_worth_too_much():
    data = changed(MAST, CUPS, lambda cups: 0.7 * thermal_wind(cups), "2021-02", "2021-04")
    with pytest.raises(longwind.LongwindError, match=r"may be a local wind.*is not published.*List those weeks"):
        assessed_quickly(data)


@pytest.mark.parametrize(("start", "end"), [("2021-01", "2021-02"), ("2021-02", "2021-03")])
def test_a_weak_thermal_wind_in_a_short_campaign_is_not_taken_for_another_unit(start, end):
    data = changed(MAST[:"2021-06"], CUPS, lambda cups: 0.7 * thermal_wind(cups), start, end)
    with pytest.raises(longwind.LongwindError, match="is not published"):
        assessed_quickly(data)


def test_the_kink_of_a_level_in_a_forest_is_no_reason_to_refuse():
    assert finding_of(assessed_quickly(scaled(MAST, CUPS[4:], 0.7)), "profile-kink").speed_uncertainty_pct > 7


def test_a_late_rise_may_be_a_repair_and_the_finding_says_what_that_would_mean():
    summary = assessed_quickly(scaled(MAST, CUPS, 0.88, None, "2021-10"))
    stated = re.search(
        r"If the last readings are the right ones.* is (\S+)%", finding_of(summary, "target-step").message
    )
    assert float(stated[1]) == pytest.approx(100 * (1 - 1 / (10 / 12 * 0.88 + 2 / 12)), rel=0.15)
    with pytest.raises(longwind.LongwindError, match="is not published"):
        assessed_quickly(scaled(MAST, CUPS, 0.65, None, "2021-11"))


def test_a_lone_references_step_in_the_campaign_and_a_tall_alternative_are_refused():
    site, references = region(8, 1)
    with pytest.raises(longwind.LongwindError, match=r"in the middle of the campaign.*is not published"):
        assessed(
            site["2014":"2014"].set_axis(["Spd80m", "Dir80m"], axis=1),
            {"a": scaled(references["a"], "speed", 1.4, "2014-07")},
        )
    data = scaled(UNPAIRED.drop(columns="Spd60mN"), "Spd80mN", 1.12, "2021-07")
    with pytest.raises(longwind.LongwindError, match=r"Alternative 'tall': .*is not published"):
        assessed(data, {"a": NOISY}, alternatives=[{"name": "tall", "hub_height_m": 160}])


def test_a_fault_too_large_to_bound_is_refused_until_it_is_accepted():
    data = scaled(MAST, CUPS, 1.35, "2021-06")
    with pytest.raises(longwind.LongwindError, match=r"steps by \+3\d% around 2021-0[56].*cleaning log"):
        assessed_quickly(data)
    accepted = assessed_quickly(data, accept=[{"code": "target-step", "reason": "The mast was moved."}])
    assert accepted.energy.uncertainty_pct > 15


def test_its_scenarios_are_refused_too_but_a_version_that_holds_it_can_be_recomputed():
    site = {"target": {"data": scaled(MAST, CUPS, 1.35, "2021-06")}, "references": {"a": A}, "method": "speed_ratio"}
    result = longwind.assess(site | {"accept": [{"code": "target-step", "reason": "Known."}]})
    unreviewed = replace(result.inputs, site=result.inputs.site.model_copy(update={"accept": []}))
    assert recompute_key_figures("assessment", unreviewed, {}) == result.summary.key_figures
    options = ScenarioOptions(
        count=1, by_season=False, keep_energy=False, one_turbine=True, compare=False, timezone="UTC"
    )
    with pytest.raises(longwind.LongwindError, match="is not published"):
        choose_scenarios(unreviewed, options, PLAIN_CALLS)


def test_a_change_in_the_last_weeks_of_a_running_campaign_is_no_reason_to_refuse():
    summary = assessed_quickly(scaled(MAST, CUPS, 0.8, "2021-12-05"))
    assert finding_of(summary, "target-step").speed_uncertainty_pct < 3


def test_the_effect_of_data_that_was_kept_is_what_keeping_it_adds(healthy):
    summary = assessed_quickly(scaled(MAST, CUPS, 1.15, "2021-03", "2021-05"))
    stated_pct = finding_of(summary, "target-step").p50_effect_pct
    assert stated_pct == pytest.approx(p50_change_pct(summary, healthy), rel=0.25) and stated_pct > 0


@pytest.mark.parametrize(
    ("code", "data"),
    [
        ("cup-departs", scaled(UNPAIRED, "Spd80mN", 0.9, "2021-08")),
        ("weather-drift", changed(MAST, "P2m", lambda hpa: hpa - 60, "2021-04", "2021-07")),
        ("strange-weeks", changed(MAST, CUPS, lambda cups: MAST[CUPS].to_numpy()[: len(cups)], "2021-07", "2021-08")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_effect_of_a_correction_is_what_it_moved_and_turns_round_when_it_is_off(code, data):
    corrected = assessed_quickly(data)
    kept = assessed_quickly(data, accept=[{"code": code, "reason": "Known.", "correct": False}])
    assert finding_of(corrected, code).p50_effect_pct == pytest.approx(p50_change_pct(corrected, kept), rel=0.3)
    assert finding_of(kept, code).p50_effect_pct == pytest.approx(p50_change_pct(kept, corrected), rel=0.3)


def test_true_hectopascals_high_in_the_mountains_stay_as_they_are():
    low_hpa, high_hpa = standard_pressure_hpa(1750), standard_pressure_hpa(4000)  # the ratio of hPa to mmHg
    data = MAST.assign(P2m=MAST["P2m"] * high_hpa / 989, T2m=MAST["T2m"] - 14)
    summary = assessed(data, {"a": A.assign(P2m=A["P2m"] * low_hpa / 1001)})
    assert summary.energy.air_density_kgm3 == pytest.approx(100 * high_hpa / 287.05 / 266, rel=0.02)


def test_a_column_of_turbulence_intensity_is_no_iced_anemometer(healthy):
    summary = assessed_quickly(MAST.assign(Spd80mSTI=np.resize([0.1, 0.14, 0.12], len(MAST))))
    assert finding_of(summary, "not-a-speed").channel == "Spd80mSTI"
    assert summary.campaign.valid_hours == healthy.campaign.valid_hours


def test_a_sensor_that_the_cleaning_log_lists_is_no_news(tmp_path):
    (tmp_path / "log.csv").write_text("Sensor,Start,Stop\nSpd80mS,2021-09-01,\n")
    data = changed(MAST, "Spd80mS", lambda _: 0.0, "2021-09")
    assert finding_of(assessed_quickly(data), "sensor-faulty").channel == "Spd80mS"
    logged = assessed_quickly(data, target={"cleaning_log": tmp_path / "log.csv"})
    assert not [warning for warning in logged.warnings if "Spd80mS" in warning]


def test_a_check_that_breaks_becomes_a_finding(monkeypatch):
    def broken(*_):
        yield pd.Series().iloc[0]

    monkeypatch.setattr(cleaning, "check_swaps", broken)
    summary = longwind.assess({"target": {"data": MAST}, "references": {"a": A}, "method": "speed_ratio"}).summary
    assert "swapped channels could not be completed (IndexError" in finding_of(summary, "check-failed").message
