"""Build a Great Expectations suite from a user's file, and refuse what cannot or must not run."""

import re
import warnings
from datetime import datetime
from functools import cache
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import pandas as pd
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.expectations.row_conditions import PassThroughCondition

from data_contracts.row_conditions import is_plain_condition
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
_ZONED_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[+-]\d\d:?\d\d)")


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
        with warnings.catch_warnings(action="ignore"):  # a condition as text is deprecated, but still common
            expectation = expectation_class(
                **_with_utc_bounds(entry.kwargs),
                description=entry.description or _default_description(entry),
                severity=entry.severity,
                meta=entry.meta | {NUMBER_KEY: number},
            )
        query = _row_query(expectation)
        utc_query = _ZONED_TIME.sub(lambda match: _utc(match[0]).isoformat(), query or "")
    except Exception as error:  # its validators raise errors of many types
        cause = " ".join(str(error).split())[:_MAX_ERROR_CHARACTERS]
        raise SettingNeeded(
            f"{entry.place}: Great Expectations refuses the arguments of {entry.type} ({cause}). Correct its `kwargs`."
        ) from None
    if query is None:
        return expectation
    if not is_plain_condition(utc_query):
        raise SettingNeeded(
            f"{entry.place}: a `row_condition` may only compare columns with values or with each other, because a "
            "suite runs no code of its own. Write it like `speed > 3 and direction < 180`."
        )
    condition = expectation.row_condition
    if utc_query != query or isinstance(condition, str):
        condition = PassThroughCondition(pass_through_filter=utc_query)
    return expectation.copy(update={"row_condition": condition, "condition_parser": None})


def _row_query(expectation: Any) -> str | None:
    """Return the text that Great Expectations will give to `DataFrame.query`, if there is a row condition."""
    condition = getattr(expectation, "row_condition", None)
    if condition is None or isinstance(condition, str):
        return condition
    if isinstance(condition, PassThroughCondition):
        return condition.pass_through_filter
    return PandasExecutionEngine().condition_to_filter_clause(condition)


def _with_utc_bounds(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Convert the bounds of the time column to its own form, which is UTC without a zone."""
    if kwargs.get("column") != TIME_COLUMN:
        return kwargs
    bounds = {name: _utc(kwargs[name]) for name in ("min_value", "max_value") if isinstance(kwargs.get(name), str)}
    return kwargs | bounds


def _utc(text: str) -> datetime:
    try:
        return pd.to_datetime(text, utc=True, format="ISO8601").tz_localize(None).to_pydatetime()
    except ValueError:
        raise ValueError(f"'{text}' is not a time such as 2020-01-31 or 2020-01-31T13:50") from None


def _default_description(entry: UserExpectation) -> str:
    arguments = ", ".join(f"{name} {value}" for name, value in entry.kwargs.items())
    return f"{entry.type.replace('_', ' ').capitalize()} ({arguments[:MAX_DESCRIPTION_CHARACTERS]})"
