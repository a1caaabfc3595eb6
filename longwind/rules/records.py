"""The contracts of the target and of a reference, as they were ingested."""

import numpy as np
import pandas as pd

from longwind.rules.outcome import WARNING
from longwind.rules.rule import Contract, Rule, at_least
from longwind.site.contracts import ContractSettings
from longwind.sources.record import PHYSICAL_RANGE, Quantity, Record
from longwind.time.series import HOUR, epoch_seconds, row_seconds


def target_contract(record: Record, limits: ContractSettings) -> Contract:
    """Return the contract of the best anemometer and vane. Others may have failed, which cleaning deals with."""

    def most_valid(quantity: Quantity) -> pd.Series | None:
        columns = [record.frame[channel.name] for channel in record.of(quantity)]
        return max(
            columns, key=lambda column: column.between(*PHYSICAL_RANGE[quantity], inclusive="right").sum(), default=None
        )

    vane = most_valid("direction")
    wind = pd.DataFrame({"speed": most_valid("speed"), "direction": np.nan if vane is None else vane})
    return Contract("The target", _table(wind), wind_rules(limits))


def reference_contract(name: str, wind: pd.DataFrame, limits: ContractSettings) -> Contract:
    """Return the contract of the speed and direction that were chosen from a reference."""
    return Contract(f"Reference '{name}'", _table(wind), wind_rules(limits))


def _table(wind: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with their coverage, which the expectations cannot derive since it counts absent rows."""
    seconds = epoch_seconds(wind.index)
    possible = wind["speed"].between(*PHYSICAL_RANGE["speed"]).to_numpy()
    # Counted in hours, or in the record's own steps if those are longer.
    step = np.maximum(row_seconds(wind.index), HOUR.total_seconds())[possible]
    hours = seconds[possible] // 3600
    covered = step[np.diff(hours, prepend=hours[:1] - 1) != 0].sum()
    return pd.DataFrame(
        {
            "seconds": seconds,
            "speed": wind["speed"].to_numpy(),
            "direction": wind["direction"].to_numpy(),
            "possible_speed": wind["speed"].where(possible).to_numpy(),
            "coverage_pct": min(100.0, 100 * covered / (np.ptp(seconds) + HOUR.total_seconds())),
        }
    )


def wind_rules(limits: ContractSettings) -> list[Rule]:
    """Return the rules that the target and every reference must meet, with the site's thresholds."""
    mostly = 1 - limits.max_invalid_pct / 100
    slowest, fastest = limits.min_mean_speed_ms, limits.max_mean_speed_ms
    usual_mean = f"a mean speed of {slowest:g} to {fastest:g} m/s (if not, check the unit)"
    rules = [
        Rule("increasing", "seconds", "times that are unique and in order"),
        *(Rule("float", name, f"numbers in its {name} column") for name in ("speed", "direction")),
        Rule("mean", "possible_speed", usual_mean, low=slowest, high=fastest),
        Rule("std", "possible_speed", "a speed that varies, with a standard deviation above 0.1 m/s", low=0.1),
        Rule("present", "direction", "a direction in at least half of its rows", severity=WARNING, mostly=0.5),
    ]
    for name, unit in (("speed", " m/s"), ("direction", "°")):
        low, high = PHYSICAL_RANGE[name]
        between = f"between {low:g} and {high:g}{unit}"
        rules += [
            Rule("between", name, f"at least {100 * mostly:g}% of its {name}s {between}", low, high, mostly=mostly),
            Rule("between", name, f"every {name} {between}", low, high, severity=WARNING),
        ]
    # An empty column passes every range check, so coverage is what catches it.
    return rules + at_least(
        "coverage_pct",
        limits.min_coverage_pct,
        limits.warn_coverage_pct,
        "a coverage of at least {:g}% between its first and last row",
    )
