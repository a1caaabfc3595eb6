import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from data_contracts.gate import validate
from longwind.rules.campaign import CAMPAIGN_RULES
from longwind.rules.outcome import critical
from longwind.rules.outputs import result_contract, series_contract
from longwind.rules.pair import pair_contract
from longwind.rules.records import reference_contract, target_contract
from longwind.rules.rule import Contract, evaluate
from longwind.site.contracts import ContractSettings
from longwind.sources import Channel, Record
from tests.weather import region

SITE, REFERENCES = region(1)
WIND, LIMITS = REFERENCES["a"], ContractSettings()
FIGURES = {"long_term_mean_ms": 7.5, "measured_mean_ms": 7.4, "uncertainty_pct": 1.5, "weibull_k": 2.0}
ENERGY = {"gross_mwh": 100, "p50_mwh": 90, "p75_mwh": 85, "p90_mwh": 80, "p99_mwh": 70}
ENERGY |= {"capacity_factor_pct": 35, "wake_loss_pct": 5, "air_density_kgm3": 1.2}


def checked(contract):
    """By Great Expectations, which the library's own evaluation must match to the letter."""
    outcomes = validate(contract)
    assert evaluate(contract) == outcomes
    return outcomes


def check_target(*arguments):
    return checked(target_contract(*arguments))


def check_reference(*arguments):
    return checked(reference_contract(*arguments))


def check_pair(*arguments):
    return checked(pair_contract(*arguments))


def check_outputs(series, summary):
    return checked(series_contract(series)) + checked(result_contract(summary))


def failed(outcomes):
    return " ".join(f"{each.severity}: {each}" for each in outcomes if not each.passed)


def with_speed(rows, value):
    wind = WIND.copy()
    wind.iloc[rows, 0] = value
    return wind


def test_sound_data_passes_every_contract():
    outcomes = [
        *check_reference("a", WIND, LIMITS),
        *check_pair("a", SITE, WIND, LIMITS),
        *check_outputs(SITE, {"wind": FIGURES, "energy": ENERGY}),
    ]
    assert len(outcomes) > 20 and failed(outcomes) == ""


@pytest.mark.parametrize(
    ("wind", "words"),
    [
        (WIND.iloc[::-1], "in order"),
        (pd.concat([WIND, WIND.iloc[-1:]]), "unique"),
        (WIND * [3.6, 1], "check the unit"),
        (WIND * [1, 2], "directions between"),
        (with_speed(slice(None), np.nan), "coverage"),
        (with_speed(slice(None), 5.0), "varies"),
        (with_speed(slice(2000), -999), "speeds between"),
        (WIND.iloc[np.r_[:1000, 8000:8760]], "coverage"),
    ],
)
def test_a_critical_fault(wind, words):
    assert words in failed(critical(check_reference("a", wind, LIMITS)))


def test_a_few_bad_rows_warn_unless_the_site_is_stricter():
    wind = with_speed(slice(20), 300)
    outcomes = check_reference("a", wind, LIMITS)
    assert not critical(outcomes) and "20 of 8,760 rows out of range, such as 300" in failed(outcomes)
    assert critical(check_reference("a", wind, ContractSettings(max_invalid_pct=0.1)))


def test_a_single_figure_is_reported_as_itself():
    plausible = {"kept_pct": 99, "direction_spread_deg": 90, "mean_temperature_c": 8, "mean_pressure_hpa": np.nan}
    table = pd.DataFrame([plausible | {"mean_temperature_c": 281.5}], dtype=float)
    assert failed(checked(Contract("The campaign", table, CAMPAIGN_RULES))) == (
        "warning: The campaign should have a mean temperature of -35 to 40 °C (if not, check the unit), but Longwind "
        "found 281.5."
    )


def test_one_dead_anemometer_does_not_fail_the_target():
    channels = [Channel("dead", "speed", 80), Channel("speed", "speed", 80), Channel("direction", "direction", 78)]
    assert failed(check_target(Record(SITE.assign(dead=0.0), channels, "test"), LIMITS)) == ""


def test_a_pair_needs_overlap_and_correlation_but_not_the_right_clock():
    assert "30 days of overlap" in failed(critical(check_pair("a", SITE.iloc[:600], WIND, LIMITS)))
    assert "correlation" in failed(critical(check_pair("a", SITE, region(1, seed=5)[0], LIMITS)))
    assert failed(check_pair("a", SITE, WIND.shift(freq="12h"), LIMITS)) == ""


@pytest.mark.parametrize(
    ("series", "wind", "energy"),
    [
        (SITE - [1, 0], {}, {}),
        (SITE, {"long_term_mean_ms": None}, {}),
        (SITE, {"uncertainty_pct": None}, {}),
        (SITE, {}, {"air_density_kgm3": 0.12}),
        (SITE, {}, {"p50_mwh": 101}),
        (SITE, {}, {"capacity_factor_pct": None}),
    ],
)
def test_an_impossible_or_missing_result_is_critical(series, wind, energy):
    assert critical(check_outputs(series, {"wind": FIGURES | wind, "energy": ENERGY | energy}))


def test_suites_on_threads_keep_their_own_counts():
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda n: failed(check_reference("a", with_speed(slice(n), 300), LIMITS)), range(1, 9))
    assert all(f"found {n} of" in words for n, words in enumerate(found, 1))


def test_a_data_engineer_can_print_the_suites():
    suites = json.loads(subprocess.check_output([sys.executable, "-m", "data_contracts"]))
    assert "expect_column_mean_to_be_between" in {each["type"] for each in suites[0]["expectations"]}
