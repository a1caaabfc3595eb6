"""The contracts of the results, checked before they are published."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from longwind.rules.outcome import CRITICAL, WARNING
from longwind.rules.rule import Contract, Rule
from longwind.time.series import epoch_seconds


def _figure(column: str, low: float, high: float, description: str, severity: str = CRITICAL) -> Rule:
    # A mean, unlike a range of values, fails on a missing figure.
    return Rule("mean", column, description.format(low, high), low=low, high=high, severity=severity)


SERIES_RULES = (
    Rule("increasing", "seconds", "times that are unique and in order"),
    Rule("between", "speed", "every speed between 0 and 100 m/s", low=0, high=100),
    Rule("between", "direction", "every direction from 0° to below 360°", low=0, high=360, high_excluded=True),
    Rule("present", "speed", "a speed in at least 90% of its hours", severity=WARNING, mostly=0.9),
)
WIND_RULES = (
    _figure("ratio", 0.4, 2.5, "a long-term mean of {:g} to {:g} times the measured one"),
    _figure("ratio", 0.85, 1.15, "a long-term mean of {:g} to {:g} times the measured one", severity=WARNING),
    _figure("uncertainty_pct", 0.01, 100, "an uncertainty of {:g} to {:g}%"),
    _figure("weibull_k", 1.1, 5, "a Weibull shape of {:g} to {:g}", severity=WARNING),
)
ENERGY_RULES = (
    _figure("order", 0, 0, "no increases from the gross yield through P50, P75 and P90 to P99"),
    _figure("capacity_factor_pct", 0, 100, "a capacity factor of {:g} to {:g}%"),
    _figure("capacity_factor_pct", 10, 65, "a capacity factor of {:g} to {:g}%", severity=WARNING),
    _figure("air_density_kgm3", 0.6, 1.5, "an air density of {:g} to {:g} kg/m³"),
    _figure("wake_loss_pct", 0, 30, "a wake loss of {:g} to {:g}%", severity=WARNING),
)


def series_contract(series: pd.DataFrame) -> Contract:
    """Return the contract of the hourly long-term series."""
    hours = series.reset_index(drop=True).assign(seconds=epoch_seconds(series.index))
    return Contract("The long-term series", hours, SERIES_RULES)


def result_contract(summary: Mapping[str, Any]) -> Contract:
    """Return the contract of the figures as they are published, so that one which JSON cannot hold fails."""
    wind, energy = summary["wind"], summary["energy"]
    figures = {key: wind[key] for key in ("uncertainty_pct", "weibull_k")}
    figures["ratio"] = (wind["long_term_mean_ms"] or 0) / wind["measured_mean_ms"]
    if energy:
        figures |= {key: energy[key] for key in ("capacity_factor_pct", "wake_loss_pct", "air_density_kgm3")}
        yields_mwh = [energy[f"{key}_mwh"] or 0 for key in ("gross", "p50", "p75", "p90", "p99")]
        figures["order"] = float(sum(earlier + 1e-6 < later for earlier, later in pairwise(yields_mwh)))
    return Contract("The results", pd.DataFrame([figures], dtype=float), WIND_RULES + (ENERGY_RULES if energy else ()))
