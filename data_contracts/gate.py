"""Run a contract with Great Expectations."""

import threading
from contextlib import nullcontext
from difflib import get_close_matches
from functools import cache
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.data_context import set_context
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.validator.v1_validator import Validator

from data_contracts.results import SuiteResult, outcomes_of
from data_contracts.shortcuts import shortcuts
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
        set_context(_context())
        build_user_suite(suite)


def run_suite(contract: Contract | UserContract) -> SuiteResult:
    """Run the contract's suite, and return Great Expectations' result as JSON, in the order of the expectations."""
    about = {"subject": contract.subject}
    is_users = isinstance(contract, UserContract)
    with _lock, nullcontext() if is_users else shortcuts(_context()):
        validator = _validator_of(contract.table)
        if isinstance(contract, UserContract):
            suite = build_user_suite(contract.suite)
            about = {"subject": f"{contract.subject} ({contract.suite.path})", "suite_file": contract.suite.path}
        else:
            suite = build_suite(contract.subject, contract.rules)
        suite_result = plain(validator.validate_expectation_suite(suite).to_json_dict())
    suite_result["meta"]["longwind"] = about
    suite_result["results"].sort(key=lambda result: result["expectation_config"]["meta"][NUMBER_KEY])
    for result in suite_result["results"]:
        result["result"] = _shorten_lists(result["result"])
        if errors := _take_errors(result):
            result["meta"]["not_evaluated"] = _explain(
                errors[0], result["expectation_config"]["kwargs"], contract.table
            )
    return suite_result


def _validator_of(table: pd.DataFrame) -> Validator:
    """Return a validator with a new data source, since one that is shared can return another call's counts."""
    set_context(_context())
    asset = _context().data_sources.add_or_update_pandas("longwind").add_dataframe_asset("table")
    # `Batch.validate` makes the same validator, but takes the table's fingerprint twice.
    return Validator(asset.add_batch_definition_whole_dataframe("all"), "BASIC", {"dataframe": table})


@cache
def _context() -> Any:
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
