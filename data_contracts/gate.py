"""Judge a contract with Great Expectations."""

import threading
from typing import Any

import great_expectations as gx
from great_expectations.data_context.types.base import ProgressBarsConfig

from data_contracts.suites import suite
from longwind.rules.outcome import CRITICAL, Outcome
from longwind.rules.rule import Contract, figure_found, rows_found

_lock = threading.Lock()  # Great Expectations keeps the current context in a global


def validate(contract: Contract) -> list[Outcome]:
    """One outcome for each rule, in order. One that cannot be evaluated has failed critically."""
    with _lock:
        # A batch definition that is shared between calls can return another call's counts.
        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        asset = context.data_sources.add_pandas("longwind").add_dataframe_asset("table")
        batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": contract.table})
        results = batch.validate(suite("contract", contract.rules), result_format="BASIC").results
    by_number = {result.expectation_config.meta["number"]: result for result in results}
    outcomes = []
    for number, rule in enumerate(contract.rules):
        result = by_number[number]
        severity = rule.severity if result.result or result.success else CRITICAL
        outcomes.append(
            Outcome(contract.subject, rule.description, severity, bool(result.success), _observed(result.result))
        )
    return outcomes


def _observed(result: dict[str, Any]) -> str:
    if "unexpected_count" in result:
        examples = result.get("partial_unexpected_list", [])
        return rows_found(result["unexpected_count"], result["element_count"], examples)
    return figure_found(result.get("observed_value"))
