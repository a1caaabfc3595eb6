"""Build a Great Expectations suite from a user's file, and refuse what cannot or must not run."""

import warnings
from functools import cache
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.expectations.row_conditions import PassThroughCondition

from data_contracts.row_conditions import checked_query, parse_utc
from data_contracts.suites import NUMBER_KEY
from longwind.errors import SettingNeeded, suggestion
from longwind.rules.suite_file import MAX_DESCRIPTION_CHARACTERS, UserExpectation, UserSuite
from longwind.rules.user_contracts import TIME_COLUMN

# Great Expectations has these only for a SQL database, and a query would be code.
_NEED_A_DATABASE = (
    "expect_column_values_to_match_like_pattern",
    "expect_column_values_to_match_like_pattern_list",
    "expect_column_values_to_not_match_like_pattern",
    "expect_column_values_to_not_match_like_pattern_list",
    "expect_query_results_to_match_comparison",
    "expect_table_row_count_to_equal_other_table",
    "unexpected_rows_expectation",
)
_MAX_ERROR_CHARACTERS = 300


def build_user_suite(suite: UserSuite) -> Any:
    """Return the suite as Great Expectations' own object, or raise an error that names the faulty expectation."""
    expectations = [_build_expectation(entry, number) for number, entry in enumerate(suite.expectations)]
    return gx.ExpectationSuite(suite.name, expectations)


@cache
def _built_in_expectations() -> dict[str, Any]:
    classes: list[Any] = [value for value in vars(gxe).values() if isinstance(value, type)]
    return {cls.expectation_type: cls for cls in classes if issubclass(cls, gxe.Expectation) and cls.expectation_type}


def _build_expectation(entry: UserExpectation, number: int) -> Any:
    built_in = _built_in_expectations()
    if entry.type in _NEED_A_DATABASE:
        raise SettingNeeded(
            f"{entry.place}: {entry.type} needs a SQL database, and Longwind checks tables in memory. Use an "
            "expectation that works on pandas, with a `row_condition` or a regular expression if need be."
        )
    if entry.type not in built_in:
        raise SettingNeeded(
            f"{entry.place}: '{entry.type[:80]}' is not a built-in expectation. {suggestion(entry.type, built_in)}"
        )
    expectation_class = built_in[entry.type]
    if unknown := [name for name in entry.kwargs if name not in expectation_class.__fields__]:
        raise SettingNeeded(
            f"{entry.place}: {entry.type} has no argument '{unknown[0][:80]}'. "
            f"{suggestion(unknown[0], expectation_class.__fields__)}"
        )
    try:
        kwargs = _with_utc_times(entry.kwargs)
    except ValueError as error:
        raise SettingNeeded(f"{entry.place} {error}. Correct it.") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # a condition as text is deprecated, but still common
            expectation = expectation_class(**kwargs, severity=entry.severity, meta=entry.meta | {NUMBER_KEY: number})
        query = _row_query(expectation)
    except Exception as error:  # its validators raise errors of many types
        raise SettingNeeded(
            f"{entry.place}: Great Expectations refuses the arguments of {entry.type} ({_cause_of(error)}). Correct "
            "its `kwargs`."
        ) from None
    changes: dict[str, Any] = {"description": entry.description or _default_description(entry, query)}
    if query is not None:
        changes |= {"row_condition": _checked_condition(entry, query), "condition_parser": None}
    return expectation.copy(update=changes)


def _cause_of(error: Exception) -> str:
    """Return the gist of an error. Pydantic lists a fault for each type that an argument could have had."""
    faults = error.errors() if hasattr(error, "errors") else []
    cause = f"{faults[0]['loc'][0]}: {faults[0]['msg']}".removeprefix("__root__: ") if faults else str(error)
    return " ".join(cause.split())[:_MAX_ERROR_CHARACTERS]


def _row_query(expectation: Any) -> str | None:
    """Return the text that Great Expectations would give to `DataFrame.query`, if there is a row condition."""
    condition = getattr(expectation, "row_condition", None)
    if condition is None or isinstance(condition, str):
        return condition
    if isinstance(condition, PassThroughCondition):
        return condition.pass_through_filter
    return PandasExecutionEngine().condition_to_filter_clause(condition)


def _checked_condition(entry: UserExpectation, query: str) -> Any:
    try:
        return PassThroughCondition(pass_through_filter=checked_query(query))
    except ValueError as error:
        raise SettingNeeded(
            f"{entry.place}: the `row_condition` {error}. Write it like `speed > 3 and time >= '2020-01-31'`."
        ) from None


def _with_utc_times(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Convert the bounds and the set of values for the time column to its own form, or they would never match it."""
    if kwargs.get("column") != TIME_COLUMN:
        return kwargs
    times: dict[str, Any] = {
        name: parse_utc(kwargs[name]) for name in ("min_value", "max_value") if isinstance(kwargs.get(name), str)
    }
    if isinstance(kwargs.get("value_set"), list):
        times["value_set"] = [parse_utc(str(value)) for value in kwargs["value_set"]]
    return kwargs | times


def _default_description(entry: UserExpectation, query: str | None) -> str:
    shown = {name: value for name, value in entry.kwargs.items() if name not in ("row_condition", "condition_parser")}
    arguments = [f"{name} {value}" for name, value in shown.items()]
    if query:
        arguments.append(f"where {query}")
    return f"{entry.type.replace('_', ' ').capitalize()} ({', '.join(arguments)[:MAX_DESCRIPTION_CHARACTERS]})"
