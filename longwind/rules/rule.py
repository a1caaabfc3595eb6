"""Rules about the columns of a table, and their plain evaluation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.rules.outcome import CRITICAL, WARNING, Outcome

Statistic = Literal["mean", "std", "min", "max"]


@dataclass(frozen=True)
class Rule:
    """Every row, or a statistic of the column, meets the bounds. A missing statistic fails; a missing row does not."""

    test: Literal["increasing", "float", "present", "between"] | Statistic
    column: str
    description: str  # follows "should have"
    low: float | None = None
    high: float | None = None
    severity: str = CRITICAL
    mostly: float = 1.0  # the share of rows that must pass
    high_excluded: bool = False


@dataclass(frozen=True)
class Contract:
    subject: str
    table: pd.DataFrame
    rules: Sequence[Rule]


Validator = Callable[[Contract], list[Outcome]]  # one outcome for each rule, in order


def at_least(column: str, critical: float, warning: float, words: str) -> list[Rule]:
    """A figure that is the same in every row, against a critical and a warning threshold."""
    return [
        Rule("min", column, words.format(critical), low=critical),
        Rule("max", column, words.format(warning), low=warning, severity=WARNING),
    ]


def evaluate(contract: Contract) -> list[Outcome]:
    return [
        Outcome(contract.subject, rule.description, rule.severity, *_judged(rule, contract.table[rule.column]))
        for rule in contract.rules
    ]


def rows_found(unexpected: int, rows: int, examples: Sequence[Any]) -> str:
    shown = next((each for each in examples if each == each and each is not None), None)
    return f"{unexpected:,} of {rows:,} rows otherwise" + ("" if shown is None else f", such as {shown}")


def figure_found(value: Any) -> str:
    if value is None or value != value:
        return "nothing to measure"
    return f"{value:,.4g}" if isinstance(value, float) else str(value)[:200]


def _judged(rule: Rule, column: pd.Series) -> tuple[bool, str]:
    if rule.test == "float":
        return column.dtype == np.float64, str(column.dtype)
    if rule.test not in ("increasing", "present", "between"):
        statistic = float(getattr(column, rule.test)())
        return bool(_within(rule, np.array(statistic))), figure_found(statistic)
    values = column.to_numpy() if rule.test == "present" else column.dropna().to_numpy()
    if rule.test == "increasing":
        unexpected = values[1:][np.diff(values) <= 0]
    else:
        unexpected = values[np.isnan(values) if rule.test == "present" else ~_within(rule, values)]
    passed = not len(values) or (len(values) - len(unexpected)) / len(values) >= rule.mostly
    return passed, rows_found(len(unexpected), len(column), unexpected[:1].tolist())


def _within(rule: Rule, values: Array) -> Array:
    low, high = -np.inf if rule.low is None else rule.low, np.inf if rule.high is None else rule.high
    return (values >= low) & (values < high if rule.high_excluded else values <= high)
