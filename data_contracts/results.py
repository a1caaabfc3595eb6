"""Read validation results from Great Expectations' JSON. It does not import that library, so the pages can use it."""

import json
from collections.abc import Iterable
from typing import Any

from longwind.rules.outcome import CRITICAL, Outcome, UserOutcome
from longwind.rules.rule import ROW_FAULTS, describe_figure, describe_rows
from longwind.schema.jsonable import plain

RESULTS_FILE = "validation_results.json"
SuiteResult = dict[str, Any]  # an ExpectationSuiteValidationResult, with Longwind's own facts under meta.longwind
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
    outcome_type = UserOutcome if "suite_file" in about else Outcome
    outcomes = []
    for result in suite_result["results"]:
        expectation, error = result["expectation_config"], result["meta"].get("not_evaluated")
        outcomes.append(
            outcome_type(
                subject=about["subject"],
                check=expectation["description"],
                severity=CRITICAL if error else expectation["severity"],
                passed=bool(result["success"]),
                observed=error or _describe_result(expectation["type"], result),
            )
        )
    return outcomes


def _describe_result(expectation_type: str, result: dict[str, Any]) -> str:
    found = result["result"]
    if found.get("unexpected_count") is not None and "element_count" in found:
        fault = _ROW_FAULTS.get(expectation_type, "failing")
        examples = found.get("partial_unexpected_list") or []
        return describe_rows(found["unexpected_count"], found["element_count"], fault, examples)
    if "observed_value" in found:
        return describe_figure(found["observed_value"])
    return "that it holds" if result["success"] else "that it does not hold"
