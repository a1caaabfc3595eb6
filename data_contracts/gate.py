"""Run a contract with Great Expectations."""

import threading
from difflib import get_close_matches
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig

from data_contracts.results import SuiteResult, outcomes_of
from data_contracts.suites import NUMBER_KEY, build_suite
from data_contracts.user_suites import build_user_suite
from longwind.rules.outcome import Outcome
from longwind.rules.rule import MAX_OBSERVED_CHARACTERS, Contract
from longwind.rules.suite_file import UserSuite
from longwind.rules.user_contracts import UserContract
from longwind.schema.jsonable import plain

MAX_LISTED_VALUES = 20  # a result can list every distinct value of a column, which no version should have to keep
_lock = threading.Lock()  # Great Expectations keeps the current context in a global


def validate(contract: Contract | UserContract) -> list[Outcome]:
    """Return one outcome for each of the contract's expectations, in order."""
    return outcomes_of(run_suite(contract))


def check_user_suite(suite: UserSuite) -> None:
    """Raise an error that names the place, if Great Expectations could not run the suite on any table."""
    with _lock:
        _new_context()
        build_user_suite(suite)


def run_suite(contract: Contract | UserContract) -> SuiteResult:
    """Run the contract's suite, and return Great Expectations' result as JSON, in the order of the expectations."""
    about = {"subject": contract.subject}
    with _lock:
        # A batch definition that is shared between calls can return another call's counts.
        asset = _new_context().data_sources.add_pandas("longwind").add_dataframe_asset("table")
        batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": contract.table})
        if isinstance(contract, UserContract):
            suite = build_user_suite(contract.suite)
            about = {"subject": f"{contract.subject} ({contract.suite.path})", "suite_file": contract.suite.path}
        else:
            suite = build_suite(contract.subject, contract.rules)
        suite_result = plain(batch.validate(suite, result_format="BASIC").to_json_dict())
    suite_result["meta"]["longwind"] = about
    suite_result["results"].sort(key=lambda result: result["expectation_config"]["meta"][NUMBER_KEY])
    for result in suite_result["results"]:
        result["result"] = _shorten_lists(result["result"])
        if errors := _take_errors(result):
            result["meta"]["not_evaluated"] = _explain(
                errors[0], result["expectation_config"]["kwargs"], contract.table
            )
    return suite_result


def _new_context() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return context


def _shorten_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _shorten_lists(item) for key, item in value.items()}
    return value[:MAX_LISTED_VALUES] if isinstance(value, list) else value


def _take_errors(result: dict[str, Any]) -> list[str]:
    """Return the messages of an expectation's exceptions, and drop their tracebacks, which name local paths."""
    info = result["exception_info"] or {}
    exceptions = [info] if "raised_exception" in info else list(info.values())  # else one for each failed metric
    for exception in exceptions:
        exception["exception_traceback"] = None
    return [str(exception["exception_message"]) for exception in exceptions if exception["raised_exception"]]


def _explain(error: str, kwargs: dict[str, Any], table: pd.DataFrame) -> str:
    """Return why an expectation could not be evaluated, worded to follow "Longwind found"."""
    named = [kwargs[key] for key in ("column", "column_A", "column_B") if key in kwargs] + kwargs.get("column_list", [])
    missing = [name for name in named if name not in table.columns]
    if not missing:
        return f"that it cannot be evaluated ({' '.join(error.split())[:MAX_OBSERVED_CHARACTERS]})"
    columns = {name.casefold(): name for name in table.columns}
    if close := get_close_matches(missing[0].casefold(), columns, n=1):
        return f"no column '{missing[0]}' (the nearest name is '{columns[close[0]]}')"
    more = ", ..." if len(table.columns) > MAX_LISTED_VALUES else ""
    return f"no column '{missing[0]}' (the columns are {', '.join(table.columns[:MAX_LISTED_VALUES])}{more})"
