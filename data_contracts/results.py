"""Read validation results from Great Expectations' JSON. It does not import that library, so the pages can use it."""

import json
from collections.abc import Iterable
from typing import Any

from longwind.rules.outcome import CRITICAL, Outcome, UserOutcome
from longwind.rules.rule import AS_EXPECTED, BUILT_IN_DIGITS, ROW_FAULTS, describe_figure, describe_rows
from longwind.schema.jsonable import plain

RESULTS_FILE = "validation_results.json"
SuiteResult = dict[str, Any]  # an ExpectationSuiteValidationResult, with Longwind's own facts under meta.longwind
USER_DIGITS = 7  # a user's bound may lie so close to the figure that rounding would hide why it failed
_ROW_FAULTS = {
    "expect_column_values_to_be_increasing": ROW_FAULTS["increasing"],
    "expect_column_values_to_not_be_null": ROW_FAULTS["present"],
    "expect_column_values_to_be_between": ROW_FAULTS["between"],
}


def results_file(results: Iterable[SuiteResult]) -> bytes:
    """Return the results as one JSON list, with a line for each suite."""
    lines = (json.dumps(plain(result), separators=(",", ":"), allow_nan=False) for result in results)
    return ("[\n" + ",\n".join(lines) + "\n]\n").encode()


def outcomes_of(suite_result: SuiteResult) -> list[Outcome]:
    """Return an outcome for each expectation. As in Great Expectations, one that could not be evaluated is critical."""
    about = suite_result["meta"]["longwind"]
    is_users = "suite_file" in about
    outcome_type = UserOutcome if is_users else Outcome
    outcomes = []
    for result in suite_result["results"]:
        expectation, error = result["expectation_config"], result["meta"].get("not_evaluated")
        outcomes.append(
            outcome_type(
                subject=about["subject"],
                check=expectation["description"],
                severity=CRITICAL if error else expectation["severity"],
                passed=bool(result["success"]),
                observed=error or _describe_result(result, USER_DIGITS if is_users else BUILT_IN_DIGITS),
            )
        )
    return outcomes


def _describe_result(result: dict[str, Any], digits: int) -> str:
    found, expectation = result["result"], result["expectation_config"]
    examples = found.get("partial_unexpected_list") or []
    if found.get("unexpected_count") is not None and "element_count" in found:
        rows_checked = found["element_count"] - (found.get("missing_count") or 0)
        return describe_rows(
            found["unexpected_count"], rows_checked, _ROW_FAULTS.get(expectation["type"], "failing"), examples
        )
    if found.get("observed_value") is not None:
        return describe_figure(found["observed_value"], digits)
    if examples:  # of a column's distinct values
        return f"values that are not in the set, such as {describe_figure(examples[0], digits)}"
    if absent := found.get("partial_missing_list"):
        return f"that the column lacks values of the set, such as {describe_figure(absent[0], digits)}"
    if result["success"]:
        return AS_EXPECTED
    if expectation["type"] == "expect_column_to_exist":
        place = "" if expectation["kwargs"].get("column_index") is None else " in that position"
        return f"no column '{expectation['kwargs']['column']}'{place}"
    return describe_figure(None) if "observed_value" in found else "that it does not hold"
