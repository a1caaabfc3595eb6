"""The rules of the built-in contracts, and their evaluation without Great Expectations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.rules.outcome import CRITICAL, WARNING, Outcome
from longwind.rules.user_contracts import UserContract
from longwind.wording import joined

Statistic = Literal["mean", "std", "min", "max"]
MAX_OBSERVED_CHARACTERS = 200
BUILT_IN_DIGITS = 4
AS_EXPECTED, NOTHING_TO_CHECK = "as expected", "no values to check"
# What is wrong with a row that fails each of the tests of single rows.
ROW_FAULTS = {"increasing": "out of order", "present": "empty", "between": "out of range"}


@dataclass(frozen=True)
class Rule:
    """One expectation about a column of a contract's table.

    Attributes:
        test: "increasing", "present" and "between" test each row, and "float" the column's type. "mean", "std", "min"
            and "max" test that statistic against the bounds. A missing statistic fails, but only "present" fails a
            missing row.
        column: The column's name.
        description: What is expected, worded to follow "should have".
        low: The lowest value that passes, in the column's unit.
        high: The highest value that passes, in the column's unit.
        severity: "critical" or "warning".
        mostly: The share of the rows that must pass, from 0 to 1.
        high_excluded: Whether `high` itself fails.
    """

    test: Literal["increasing", "float", "present", "between"] | Statistic
    column: str
    description: str
    low: float | None = None
    high: float | None = None
    severity: str = CRITICAL
    mostly: float = 1.0
    high_excluded: bool = False


@dataclass(frozen=True)
class Contract:
    """A table and the rules that it must meet. `subject` names the table at the start of a sentence."""

    subject: str
    table: pd.DataFrame
    rules: Sequence[Rule]


Validator = Callable[[Contract | UserContract], list[Outcome]]  # one outcome for each expectation, in order


def at_least(column: str, critical: float, warning: float, description: str) -> list[Rule]:
    """Return a critical and a warning rule for a figure that every row repeats. `description` takes the threshold."""
    return [
        Rule("min", column, description.format(critical), low=critical),
        Rule("max", column, description.format(warning), low=warning, severity=WARNING),
    ]


def evaluate(contract: Contract) -> list[Outcome]:
    """Return the outcome of each rule, exactly as Great Expectations would find it."""
    outcomes = []
    for rule in contract.rules:
        passed, observed = _apply(rule, contract.table[rule.column])
        outcomes.append(Outcome(contract.subject, rule.description, rule.severity, passed, observed))
    return outcomes


def describe_rows(failing: int, rows: int, fault: str, examples: Sequence[Any]) -> str:
    """Return the failing share of the rows that were checked, such as "20 of 8,760 rows out of range, such as 300"."""
    example = next((value for value in examples if value is not None and value == value), None)
    if rows == 0:
        return NOTHING_TO_CHECK
    if rows == 1:  # as in a table of figures, where a count would say nothing
        return _describe_example(example) if failing else AS_EXPECTED
    count = f"all {rows:,} rows" if failing == rows else f"{failing:,} of {rows:,} rows"
    return f"{count} {fault}" if example is None else f"{count} {fault}, such as {_describe_example(example)}"


def _describe_example(example: Any) -> str:
    if isinstance(example, list):  # the values of a pair of columns
        return joined(map(_describe_example, example))
    return describe_figure(example, digits=7)


def describe_figure(value: Any, digits: int = BUILT_IN_DIGITS) -> str:
    """Return an observed value as text, with this many significant digits, or more if they lie before the point."""
    if value is None or value != value:
        return "no value"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}"
    text = str(value)
    return text if len(text) <= MAX_OBSERVED_CHARACTERS else f"{text[:MAX_OBSERVED_CHARACTERS]} ..."


def _apply(rule: Rule, column: pd.Series) -> tuple[bool, str]:
    if rule.test == "float":
        return column.dtype == np.float64, str(column.dtype)
    if rule.test not in ROW_FAULTS:
        statistic = float(getattr(column, rule.test)())
        return bool(_within(rule, np.array(statistic))), describe_figure(statistic)
    values = column.to_numpy() if rule.test == "present" else column.dropna().to_numpy()
    if rule.test == "increasing":
        failing = values[1:][np.diff(values) <= 0]
    elif rule.test == "present":
        failing = values[np.isnan(values)]
    else:
        failing = values[~_within(rule, values)]
    passed = not len(values) or (len(values) - len(failing)) / len(values) >= rule.mostly
    return passed, describe_rows(len(failing), len(values), ROW_FAULTS[rule.test], failing[:1].tolist())


def _within(rule: Rule, values: Array) -> Array:
    low = -np.inf if rule.low is None else rule.low
    high = np.inf if rule.high is None else rule.high
    return (values >= low) & (values < high if rule.high_excluded else values <= high)
