"""Run a suite of expectations on a table."""

import threading
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig

from data_contracts.outcome import CRITICAL, Outcome

_lock = threading.Lock()  # Great Expectations keeps the current context in a global


def validate(subject: str, table: pd.DataFrame, expectations: list[Any]) -> list[Outcome]:
    """One outcome for each expectation, in order. One that cannot be evaluated has failed critically."""
    for number, expectation in enumerate(expectations):
        expectation.meta = {"number": number}
    with _lock:
        # A batch definition that is shared between calls can return another call's counts.
        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        asset = context.data_sources.add_pandas("longwind").add_dataframe_asset("table")
        batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": table})
        results = batch.validate(gx.ExpectationSuite("contract", expectations), result_format="BASIC").results
    by_number = {result.expectation_config.meta["number"]: result for result in results}
    outcomes = []
    for number, expectation in enumerate(expectations):
        result = by_number[number]
        severity = expectation.severity.value if result.result or result.success else CRITICAL
        outcomes.append(
            Outcome(subject, expectation.description, severity, bool(result.success), _observed(result.result))
        )
    return outcomes


def _observed(result: dict[str, Any]) -> str:
    if "unexpected_count" in result:
        examples = [each for each in result.get("partial_unexpected_list", []) if each == each and each is not None]
        such = f", such as {examples[0]}" if examples else ""
        return f"{result['unexpected_count']:,} of {result['element_count']:,} rows otherwise{such}"
    value = result.get("observed_value")
    if value is None or value != value:
        return "nothing to measure"
    return f"{value:,.4g}" if isinstance(value, float) else str(value)[:200]
