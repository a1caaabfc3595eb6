"""A user's own suites: written by Great Expectations itself, read as data, and run on a table."""

import json
import re

import great_expectations as gx
import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
import pytest
from great_expectations.core import ExpectationSuiteValidationResultSchema
from great_expectations.expectations.row_conditions import Column

import longwind
from data_contracts import user_suites
from data_contracts.gate import check_user_suite, run_suite, validate
from data_contracts.results import results_file
from longwind import LongwindError
from longwind.assessment.steps.validation import findings_of
from longwind.rules.suite_file import read_suite
from longwind.rules.user_contracts import UserContract, time_series_table
from tests.conftest import ROOT

FRAME = pd.DataFrame(
    {"Spd80": [2.0, 4, 6, 8, 10, 30], "Spd 40 m": [1.0, 3, 5, 7, 9, 11], "Dir": [10, 20, np.nan, 200, 210, 220]},
    pd.date_range("2020-01-31 21:00", periods=6, freq="h", tz="UTC"),
)
SPEED, PAIR = {"column": "Spd80"}, {"column_A": "Spd80", "column_B": "Spd 40 m"}
BOTH = {"column_list": ["Spd80", "Spd 40 m"]}
# For each built-in expectation: its arguments, and whether FRAME meets it, worked out by hand.
BUILT_IN = {
    "column_distinct_values_to_be_in_set": (SPEED | {"value_set": [2, 4]}, False),
    "column_distinct_values_to_contain_set": (SPEED | {"value_set": [2, 4]}, True),
    "column_distinct_values_to_equal_set": (SPEED | {"value_set": [2, 4, 6, 8, 10, 30]}, True),
    "column_kl_divergence_to_be_less_than": (
        SPEED | {"partition_object": {"bins": [0, 7, 40], "weights": [0.5, 0.5]}, "threshold": 0.01},
        True,
    ),
    "column_max_to_be_between": ({"column": "time", "min_value": "2020-02-01"}, True),
    "column_mean_to_be_between": (SPEED | {"min_value": 10, "max_value": 10}, True),
    "column_median_to_be_between": (SPEED | {"max_value": 6.9}, False),
    "column_min_to_be_between": ({"column": "time", "max_value": "2020-01-31T21:30+01:00"}, False),
    "column_most_common_value_to_be_in_set": (SPEED | {"value_set": [1]}, False),
    "column_pair_values_a_to_be_greater_than_b": (PAIR, True),
    "column_pair_values_to_be_equal": (PAIR, False),
    "column_pair_values_to_be_in_set": (PAIR | {"value_pairs_set": [[2, 1]]}, False),
    "column_proportion_of_non_null_values_to_be_between": ({"column": "Dir", "min_value": 0.9}, False),
    "column_proportion_of_unique_values_to_be_between": (SPEED | {"min_value": 1}, True),
    "column_quantile_values_to_be_between": (
        SPEED | {"quantile_ranges": {"quantiles": [0, 1], "value_ranges": [[1, 3], [29, 31]]}},
        True,
    ),
    "column_stdev_to_be_between": (SPEED | {"max_value": 10}, False),
    "column_sum_to_be_between": (SPEED | {"min_value": 60, "max_value": 60}, True),
    "column_to_exist": ({"column": "Spd100"}, False),
    "column_type_to_be": (SPEED | {"type_": "float64"}, True),
    "column_unique_value_count_to_be_between": (SPEED | {"max_value": 5}, False),
    "column_value_lengths_to_be_between": (SPEED | {"max_value": 3}, False),
    "column_value_lengths_to_equal": (SPEED | {"value": 3, "mostly": 0.6}, True),
    "column_value_z_scores_to_be_less_than": (SPEED | {"threshold": 1.5, "double_sided": True}, False),
    "column_values_to_be_between": ({"column": "time", "min_value": "2020-01-01", "max_value": "2020-02-01"}, False),
    "column_values_to_be_decreasing": (SPEED, False),
    "column_values_to_be_in_set": (SPEED | {"value_set": [2, 4, 6], "mostly": 0.5}, True),
    "column_values_to_be_in_type_list": (SPEED | {"type_list": ["int64", "float64"]}, True),
    "column_values_to_be_increasing": ({"column": "time", "strictly": True}, True),
    "column_values_to_be_null": ({"column": "Dir"}, False),
    "column_values_to_be_of_type": (SPEED | {"type_": "int64"}, False),
    "column_values_to_be_unique": ({"column": "time"}, True),
    "column_values_to_match_regex": (SPEED | {"regex": r"\.0$"}, True),
    "column_values_to_match_regex_list": (SPEED | {"regex_list": ["^2", "^4"]}, False),
    "column_values_to_not_be_in_set": (SPEED | {"value_set": [-999]}, True),
    "column_values_to_not_be_null": ({"column": "Dir", "mostly": 0.8}, True),
    "column_values_to_not_be_outliers": (SPEED, False),
    "column_values_to_not_match_regex": (SPEED | {"regex": "^30"}, False),
    "column_values_to_not_match_regex_list": (SPEED | {"regex_list": ["-"]}, True),
    "compound_columns_to_be_unique": (BOTH, True),
    "multicolumn_sum_to_equal": (BOTH | {"sum_total": 3}, False),
    "multicolumn_values_to_be_equal": (BOTH, False),
    "select_column_values_to_be_unique_within_record": (BOTH, True),
    "table_column_count_to_be_between": ({"min_value": 5}, False),
    "table_column_count_to_equal": ({"value": 4}, True),
    "table_columns_to_match_ordered_list": ({"column_list": ["time", "Spd80", "Spd 40 m", "Dir"]}, True),
    "table_columns_to_match_set": ({"column_set": ["Spd80"], "exact_match": False}, True),
    "table_row_count_to_be_between": ({"min_value": 7}, False),
    "table_row_count_to_equal": ({"value": 6}, True),
}
ABOUT_TEXT = {
    "column_values_to_be_dateutil_parseable": SPEED,
    "column_values_to_be_json_parseable": SPEED,
    "column_values_to_match_json_schema": SPEED | {"json_schema": {"type": "number"}},
    "column_values_to_match_strftime_format": {"column": "time", "strftime_format": "%Y"},
}


def suite_of(*expectations, **more):
    return read_suite("own.json", json.dumps({"name": "own", "expectations": expectations, **more}).encode())


def contract_of(suite):
    return UserContract("The target", time_series_table(FRAME), suite)


def at_most(maximum, **kwargs):
    return {"type": "expect_column_values_to_be_between", "kwargs": SPEED | {"max_value": maximum} | kwargs}


def test_every_built_in_expectation_gives_the_answer_worked_out_by_hand():
    suite = suite_of(
        *({"type": f"expect_{name}", "kwargs": kwargs, "severity": "info"} for name, (kwargs, _) in BUILT_IN.items())
    )
    outcomes = dict(zip(BUILT_IN, validate(contract_of(suite)), strict=True))
    assert {name: outcome.observed for name, outcome in outcomes.items() if outcome.severity != "info"} == {}
    assert {name: outcome.passed for name, outcome in outcomes.items()} == {n: met for n, (_, met) in BUILT_IN.items()}
    tried = {f"expect_{name}" for name in (*BUILT_IN, *ABOUT_TEXT)} | set(user_suites._NEED_A_DATABASE)
    assert tried == set(user_suites._built_in_expectations())


def test_an_expectation_about_text_fails_on_numbers_without_a_traceback():
    suite = suite_of(*({"type": f"expect_{name}", "kwargs": kwargs} for name, kwargs in ABOUT_TEXT.items()))
    assert not any(outcome.passed for outcome in validate(contract_of(suite)))
    assert "Traceback" not in json.dumps(run_suite(contract_of(suite)))


def test_a_suite_that_great_expectations_saved_runs_and_it_can_load_the_result():
    gx.get_context(mode="ephemeral")
    in_the_north = (Column("Dir") < 90) & Column("Spd 40 m").is_not_null()
    saved = gx.ExpectationSuite(
        "mast",
        [
            gxe.ExpectColumnValuesToBeBetween(**SPEED, max_value=25, severity="warning", description="No storms"),
            gxe.ExpectColumnMaxToBeBetween(**SPEED, max_value=4, row_condition=in_the_north, meta={"owner": "met"}),
        ],
    )
    contract = contract_of(read_suite("own.json", json.dumps(saved.to_json_dict()).encode()))
    storms, north = validate(contract)
    assert (storms.severity, storms.passed, north.severity, north.passed) == ("warning", False, "critical", True)
    assert str(storms) == (
        "The target (own.json) failed an expectation: No storms. Longwind found 1 of 6 rows out of range, such as 30."
    )
    (kept,) = json.loads(results_file([run_suite(contract)]))
    loaded = ExpectationSuiteValidationResultSchema().load(kept)
    assert loaded.suite_name == "mast" and loaded.get_max_severity_failure() == "warning"
    assert loaded.results[1].expectation_config.meta["owner"] == "met"


def test_a_missing_column_is_critical_and_names_the_nearest():
    (outcome,) = validate(contract_of(suite_of(at_most(50, column="Spd8O") | {"severity": "warning"})))
    assert (outcome.passed, outcome.severity) == (False, "critical")
    assert outcome.observed == "no column 'Spd8O' (the nearest name is 'Spd80')"


@pytest.mark.parametrize(
    ("condition", "parser", "rows"),
    [
        ("Dir < 90", "pandas", 2),
        ("`Spd 40 m` > 0.5 * Spd80 and not (Dir > 205)", "pandas", 3),
        ("Dir.isna() | (abs(Dir - 200) <= 10)", "pandas", 3),
        ("Spd80 in [2, -4, 30]", "pandas", 2),
        ("time >= '2020-02-01T01:00+01:00'", "pandas", 3),
        ("time >= '2020-02-01'", "pandas", 3),
        ('time == "2020-01-31T22:00"', "pandas", 1),
        ("time != '2020-01-31T23:00+01:00'", "pandas", 5),
        ("time in ['2020-02-01', '2020-02-01 01:00Z']", "pandas", 2),
        ("Spd80.between(4, 9) and time.between('2020-01-01', '2020-01-31T23:00')", "pandas", 2),
        (
            {"type": "comparison", "column": {"name": "time"}, "operator": "==", "parameter": "2020-02-01T00:00:00"},
            None,
            1,
        ),
        ("time >= '2020-02-01' & Dir > 205 | Spd80 < 3", "pandas", 3),
        ("time not in ['2020-02-01', '2020-02-01T01:00'] and Spd80 != 2", "pandas", 3),
        ("time.dt.month == 1", "pandas", 3),
        ('col("Dir") > 100', "great_expectations", 3),
    ],
)
def test_a_row_condition_chooses_the_rows(condition, parser, rows):
    count = {"value": rows, "row_condition": condition, "condition_parser": parser}
    (outcome,) = validate(contract_of(suite_of({"type": "expect_table_row_count_to_equal", "kwargs": count})))
    assert (outcome.observed, outcome.passed) == (str(rows), True)


@pytest.mark.parametrize(
    "form",
    [
        lambda code: {"row_condition": code, "condition_parser": "pandas"},
        lambda code: {"row_condition": {"type": "pass_through", "pass_through_filter": code}},
        lambda code: {"row_condition": {"$PARAMETER": "code"}, "condition_parser": "pandas"},
        lambda code: {
            "row_condition": {"type": "and", "conditions": [{"type": "pass_through", "pass_through_filter": code}] * 2}
        },
        lambda code: {
            "row_condition": {"type": "nullity", "column": {"name": f"Dir` > 0 or {code} or `Dir"}, "is_null": True}
        },
    ],
)
@pytest.mark.parametrize("call", ["Spd80.to_csv('{}') == 1", "`Spd 40 m`.to_csv('{}')", "@data.to_csv('{}')"])
def test_a_suite_runs_no_code(form, call, tmp_path):
    code = call.format(tmp_path / "written")
    with pytest.raises(LongwindError, match=r"own\.json, expectation 1"):
        validate(contract_of(suite_of(at_most(50, **form(code)), suite_parameters={"code": code})))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "kwargs", "observed"),
    [
        ("values_to_not_be_in_set", {"column": "time", "value_set": ["2020-02-01T01:00+01:00"]}, "1 of 6 rows failing"),
        ("values_to_be_in_set", {"column": "time", "value_set": ["2020-02-01T00:00Z"]}, "5 of 6 rows failing"),
        ("values_to_be_between", {"column": "Dir", "max_value": 215, "mostly": 0.82}, "1 of 5 rows out of range"),
        (
            "distinct_values_to_be_in_set",
            SPEED | {"value_set": [2, 4, 6, 8, 10]},
            "values that are not in the set, such as 30",
        ),
        (
            "distinct_values_to_contain_set",
            SPEED | {"value_set": [2, 5]},
            "that the column lacks values of the set, such as 5",
        ),
        ("stdev_to_be_between", SPEED | {"min_value": 10.2}, "10.19804"),
        ("to_exist", {"column": "Spd100"}, "no column 'Spd100'"),
    ],
)
def test_a_failure_says_what_was_found(kind, kwargs, observed):
    (outcome,) = validate(contract_of(suite_of({"type": f"expect_column_{kind}", "kwargs": kwargs})))
    assert not outcome.passed and outcome.observed.startswith(observed)


def test_an_expectation_with_nothing_to_check_passes_with_a_note():
    outcomes = validate(contract_of(suite_of(at_most(1, row_condition="Spd80 > 400"), at_most(50))))
    (note,) = findings_of(outcomes, "target")
    assert all(outcome.passed for outcome in outcomes) and note.severity == "note"
    assert "no values to check" in note.message and "where Spd80 > 400" in note.message


def test_parameters_come_from_the_suite_itself():
    suite = suite_of(at_most({"$PARAMETER": "top"}), suite_parameters={"top": 9})
    assert validate(contract_of(suite))[0].observed.startswith("2 of 6 rows")


def test_a_long_list_of_values_is_not_kept():
    distinct = {"type": "expect_column_distinct_values_to_be_in_set", "kwargs": SPEED | {"value_set": [0]}}
    suite = suite_of(distinct, at_most(0, result_format="COMPLETE"))
    table = pd.DataFrame({"Spd80": np.arange(20_000.0)})
    assert len(results_file([run_suite(UserContract("The target", table, suite))])) < 10_000


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        (
            at_most(5) | {"type": "expect_column_value_to_be_between"},
            "Did you mean 'expect_column_values_to_be_between'",
        ),
        (at_most(5, max_valeu=3), "no argument 'max_valeu'. Did you mean 'max_value'"),
        (at_most(5) | {"severty": "warning"}, "Did you mean 'severity'"),
        (at_most(5) | {"severity": "fatal"}, "unknown severity"),
        (at_most(5, severity="info") | {"severity": "warning"}, "sets 'severity' twice"),
        (at_most(5, mostly=95), "(mostly: ensure this value is less than or equal to 1"),
        (at_most(None), "refuses the arguments"),
        (at_most("tomorrow", column="time"), "not a time"),
        (at_most(5, row_condition="Spd80 == '9'"), "'9', which is not a time"),
        (at_most(5, row_condition="Spd80 = 9"), "not a valid expression"),
        (at_most({"$PARAMETER": "now()"}), "no plain value"),
        ({"type": "unexpected_rows_expectation", "kwargs": {"unexpected_rows_query": "SELECT 1"}}, "SQL database"),
        ("expect_column_to_exist", "needs a `type`"),
    ],
)
def test_a_faulty_expectation_is_refused_by_its_number(expectation, words):
    with pytest.raises(LongwindError, match=r"own\.json, expectation 2") as refusal:
        check_user_suite(suite_of(at_most(5), expectation))
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{\n"expectations": [},', "line 2: this is not valid JSON"),
        ('{"name": "empty", "expectations": []}', "at least one expectation"),
        ('{"expectations": [1], "expectations": []}', "twice"),
        ("[" * 100_000, "nested too deeply"),
        (json.dumps({"expectations": [at_most(5)] * 501}), "limit of 500"),
    ],
    ids=["syntax", "empty", "repeated key", "deep", "long"],
)
def test_a_faulty_file_is_refused_by_name(text, words):
    with pytest.raises(LongwindError, match=rf"own\.json.*{words}"):
        read_suite("own.json", text.encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_suite_reads_the_same_in_any_encoding(encoding):
    text = json.dumps({"expectations": [at_most(5) | {"description": "Böen über 5 m/s"}]}, indent=1, ensure_ascii=False)
    assert read_suite("own.json", text.replace("\n", "\r\n").encode(encoding)) == read_suite("own.json", text.encode())


def test_the_manuals_suite_runs_on_the_demos_mast(demo):
    text = re.search(r"```json\n(.*?)```", (ROOT / "docs" / "contracts.md").read_text(), re.DOTALL)[1]
    frame = longwind.read(demo / "mast.csv", timezone="UTC").frame
    present, sheared = validate(UserContract("The target", time_series_table(frame), read_suite("own", text.encode())))
    steady = frame[frame["Spd80mN"] > 4]
    assert present.passed and (sheared.passed, sheared.severity) == (False, "warning")
    assert sheared.observed.startswith(f"{(steady['Spd80mN'] <= steady['Spd40mN']).sum():,} of {len(steady):,} rows")
