"""The contract of the results, checked before they are published."""

from itertools import pairwise
from typing import Any

import great_expectations.expectations as gxe
import pandas as pd

from data_contracts.gate import validate
from data_contracts.outcome import WARNING, Outcome
from longwind.timeseries import epoch_seconds


def check_outputs(series: pd.DataFrame, summary: dict[str, Any]) -> list[Outcome]:
    hours = series.reset_index(drop=True).assign(seconds=epoch_seconds(series.index))
    hourly = [
        gxe.ExpectColumnValuesToBeIncreasing(column="seconds", strictly=True, description="unique, ordered times"),
        gxe.ExpectColumnValuesToBeBetween(
            column="speed", min_value=0, max_value=100, description="every speed within 0 to 100 m/s"
        ),
        gxe.ExpectColumnValuesToBeBetween(
            column="direction", min_value=0, max_value=360, strict_max=True, description="every direction in [0, 360)"
        ),
        gxe.ExpectColumnValuesToNotBeNull(
            column="speed", mostly=0.9, severity=WARNING, description="a speed in 90% of its hours"
        ),
    ]
    wind, energy = summary["wind"], summary["energy"]
    figures = {key: wind[key] for key in ("uncertainty_pct", "weibull_k")} | {
        "ratio": (wind["long_term_mean_ms"] or 0) / wind["measured_mean_ms"]
    }

    def within(column: str, low: float, high: float, words: str, **more: Any) -> Any:
        # A mean, unlike a range of values, fails on a missing figure.
        return gxe.ExpectColumnMeanToBeBetween(
            column=column, min_value=low, max_value=high, description=words.format(low, high), **more
        )

    suite = [
        within("ratio", 0.4, 2.5, "a long-term mean of {:g} to {:g} times the measured one"),
        within("ratio", 0.85, 1.15, "a long-term mean of {:g} to {:g} times the measured one", severity=WARNING),
        within("uncertainty_pct", 0.01, 100, "an uncertainty of {:g} to {:g}%"),
        within("weibull_k", 1.1, 5, "a Weibull shape of {:g} to {:g}", severity=WARNING),
    ]
    if energy:
        figures |= {key: energy[key] for key in ("capacity_factor_pct", "wake_loss_pct")}
        ladder = [energy[f"{key}_mwh"] or 0 for key in ("gross", "p50", "p75", "p90", "p99")]
        figures["order"] = float(sum(high + 1e-6 < low for high, low in pairwise(ladder)))
        suite += [
            within("order", 0, 0, "no step up from gross through P50 to P99"),
            within("capacity_factor_pct", 0, 100, "a capacity factor of {:g} to {:g}%"),
            within("capacity_factor_pct", 10, 65, "a capacity factor of {:g} to {:g}%", severity=WARNING),
            within("wake_loss_pct", 0, 30, "a wake loss of {:g} to {:g}%", severity=WARNING),
        ]
    return validate("The long-term series", hours, hourly) + validate(
        "The result", pd.DataFrame([figures], dtype=float), suite
    )
