"""The contracts of the target and of a reference, as they were ingested."""

from typing import Any

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd

from data_contracts.gate import validate
from data_contracts.outcome import CRITICAL, WARNING, Outcome
from longwind.site.model import Thresholds
from longwind.sources.record import PHYSICAL_RANGE, Record
from longwind.timeseries import HOUR, epoch_seconds, row_seconds


def check_target(record: Record, limits: Thresholds) -> list[Outcome]:
    """On the best anemometer and vane. The others may be dead: flags deal with them, and neighbours fill in."""

    def soundest(quantity: Any) -> pd.Series | None:
        columns = [record.frame[channel.name] for channel in record.of(quantity)]
        return max(
            columns, key=lambda column: column.between(*PHYSICAL_RANGE[quantity], inclusive="right").sum(), default=None
        )

    vane = soundest("direction")
    wind = pd.DataFrame({"speed": soundest("speed"), "direction": np.nan if vane is None else vane})
    table = _table(wind)
    return validate("The target", table, _wind_suite(limits))


def check_reference(name: str, wind: pd.DataFrame, limits: Thresholds) -> list[Outcome]:
    return validate(f"Reference '{name}'", _table(wind), _wind_suite(limits))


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


def _wind_suite(limits: Thresholds) -> list[Any]:
    mostly = 1 - limits.max_invalid_pct / 100
    usual = f"{limits.min_mean_speed_ms:g} to {limits.max_mean_speed_ms:g}"
    suite = [
        gxe.ExpectColumnValuesToBeIncreasing(column="seconds", strictly=True, description="unique, ordered times"),
        *(
            gxe.ExpectColumnValuesToBeOfType(column=name, type_="float64", description=f"numbers for {name}")
            for name in ("speed", "direction")
        ),
        gxe.ExpectColumnMeanToBeBetween(
            column="possible_speed",
            min_value=limits.min_mean_speed_ms,
            max_value=limits.max_mean_speed_ms,
            description=f"a mean speed of {usual} m/s (check the unit)",
        ),
        gxe.ExpectColumnStdevToBeBetween(
            column="possible_speed", min_value=0.1, description="a speed that varies (a deviation over 0.1 m/s)"
        ),
        gxe.ExpectColumnValuesToNotBeNull(
            column="direction", mostly=0.5, severity=WARNING, description="a direction in most rows"
        ),
    ]
    for name in ("speed", "direction"):
        low, high = PHYSICAL_RANGE[name]
        for severity, share, words in (
            (CRITICAL, mostly, f"{100 * mostly:g}% of {name}s"),
            (WARNING, 1.0, f"every {name}"),
        ):
            suite.append(
                gxe.ExpectColumnValuesToBeBetween(
                    column=name,
                    min_value=low,
                    max_value=high,
                    mostly=share,
                    severity=severity,
                    description=f"{words} within {low:g} to {high:g}",
                )
            )
    # An empty column passes every range check, so coverage is what catches it.
    return suite + at_least(
        "coverage_pct", limits.min_coverage_pct, limits.warn_coverage_pct, "a coverage of at least {:g}% of its span"
    )


def at_least(column: str, critical: float, warning: float, words: str) -> list[Any]:
    """A figure that is the same in every row, against a critical and a warning threshold."""
    return [
        gxe.ExpectColumnMinToBeBetween(
            column=column, min_value=critical, severity=CRITICAL, description=words.format(critical)
        ),
        gxe.ExpectColumnMaxToBeBetween(
            column=column, min_value=warning, severity=WARNING, description=words.format(warning)
        ),
    ]
