"""Longwind's rules as Great Expectations suites. `longwind.rules` states them, so that a notebook applies them too."""

from collections.abc import Sequence
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe

from longwind.rules.campaign import CAMPAIGN_RULES
from longwind.rules.outputs import ENERGY_RULES, SERIES_RULES, WIND_RULES
from longwind.rules.pair import pair_rules
from longwind.rules.records import wind_rules
from longwind.rules.rule import Rule
from longwind.site.model import Thresholds

_STATISTICS = {
    "mean": gxe.ExpectColumnMeanToBeBetween,
    "std": gxe.ExpectColumnStdevToBeBetween,
    "min": gxe.ExpectColumnMinToBeBetween,
    "max": gxe.ExpectColumnMaxToBeBetween,
}


def expectation(rule: Rule, number: int) -> Any:
    """`number` lets a result be traced to its rule, since results come back in another order."""
    about = {"column": rule.column, "description": rule.description, "severity": rule.severity}
    common: dict[str, Any] = about | {"meta": {"number": number}}
    bounds = {"min_value": rule.low, "max_value": rule.high, "strict_max": rule.high_excluded}
    match rule.test:
        case "increasing":
            return gxe.ExpectColumnValuesToBeIncreasing(strictly=True, **common)
        case "float":
            return gxe.ExpectColumnValuesToBeOfType(type_="float64", **common)
        case "present":
            return gxe.ExpectColumnValuesToNotBeNull(mostly=rule.mostly, **common)
        case "between":
            return gxe.ExpectColumnValuesToBeBetween(mostly=rule.mostly, **bounds, **common)
    return _STATISTICS[rule.test](**bounds, **common)


def suite(name: str, rules: Sequence[Rule]) -> Any:
    return gx.ExpectationSuite(name, [expectation(rule, number) for number, rule in enumerate(rules)])


def every_suite(limits: Thresholds) -> list[Any]:
    gx.get_context(mode="ephemeral")  # a suite cannot be made without one
    rules = {
        "target and each reference": wind_rules(limits),
        "cleaned campaign": CAMPAIGN_RULES,
        "each reference with the target": pair_rules(limits),
        "long-term series": SERIES_RULES,
        "result": WIND_RULES + ENERGY_RULES,
    }
    return [suite(name, each) for name, each in rules.items()]
