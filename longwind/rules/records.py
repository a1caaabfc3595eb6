"""The contracts of the target and of a reference, as they were ingested."""

import numpy as np
import pandas as pd

from longwind.rules.outcome import CRITICAL, WARNING
from longwind.rules.rule import Contract, Rule, at_least
from longwind.site.model import Thresholds
from longwind.sources.record import PHYSICAL_RANGE, Quantity, Record
from longwind.time.series import HOUR, epoch_seconds, row_seconds


def target_contract(record: Record, limits: Thresholds) -> Contract:
    """On the best anemometer and vane. The others may be dead: flags deal with them, and neighbours fill in."""

    def soundest(quantity: Quantity) -> pd.Series | None:
        columns = [record.frame[channel.name] for channel in record.of(quantity)]
        return max(
            columns, key=lambda column: column.between(*PHYSICAL_RANGE[quantity], inclusive="right").sum(), default=None
        )

    vane = soundest("direction")
    wind = pd.DataFrame({"speed": soundest("speed"), "direction": np.nan if vane is None else vane})
    return Contract("The target", _table(wind), wind_rules(limits))


def reference_contract(name: str, wind: pd.DataFrame, limits: Thresholds) -> Contract:
    return Contract(f"Reference '{name}'", _table(wind), wind_rules(limits))


def _table(wind: pd.DataFrame) -> pd.DataFrame:
    """The rows, with what the expectations cannot derive: coverage counts the time that has no rows too."""
    seconds = epoch_seconds(wind.index)
    possible = wind["speed"].between(*PHYSICAL_RANGE["speed"]).to_numpy()
    # Counted in hours, or in the record's own steps if those are longer.
    step = np.maximum(row_seconds(wind.index), HOUR.total_seconds())[possible]
    covered = step[np.unique(seconds[possible] // 3600, return_index=True)[1]].sum()
    return pd.DataFrame(
        {
            "seconds": seconds,
            "speed": wind["speed"].to_numpy(),
            "direction": wind["direction"].to_numpy(),
            "possible_speed": wind["speed"].where(possible).to_numpy(),
            "coverage_pct": min(100.0, 100 * covered / (np.ptp(seconds) + HOUR.total_seconds())),
        }
    )


def wind_rules(limits: Thresholds) -> list[Rule]:
    mostly = 1 - limits.max_invalid_pct / 100
    slowest, fastest = limits.min_mean_speed_ms, limits.max_mean_speed_ms
    usual = f"a mean speed of {slowest:g} to {fastest:g} m/s (check the unit)"
    rules = [
        Rule("increasing", "seconds", "unique, ordered times"),
        *(Rule("float", name, f"numbers for {name}") for name in ("speed", "direction")),
        Rule("mean", "possible_speed", usual, slowest, fastest),
        Rule("std", "possible_speed", "a speed that varies (a deviation over 0.1 m/s)", low=0.1),
        Rule("present", "direction", "a direction in most rows", severity=WARNING, mostly=0.5),
    ]
    for name in ("speed", "direction"):
        low, high = PHYSICAL_RANGE[name]
        within = f"within {low:g} to {high:g}"
        rules += [
            Rule("between", name, f"{100 * mostly:g}% of {name}s {within}", low, high, CRITICAL, mostly),
            Rule("between", name, f"every {name} {within}", low, high, WARNING),
        ]
    # An empty column passes every range check, so coverage is what catches it.
    return rules + at_least(
        "coverage_pct", limits.min_coverage_pct, limits.warn_coverage_pct, "a coverage of at least {:g}% of its span"
    )
