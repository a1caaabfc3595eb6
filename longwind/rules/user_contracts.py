"""The tables that a user's own suites are run on. docs/contracts.md lists their columns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from longwind.rules.suite_file import UserSuite
from longwind.sources import Record

TIME_COLUMN = "time"


@dataclass(frozen=True)
class UserContract:
    """A user's suite, with the table that it applies to and the name of that table in a sentence."""

    subject: str
    table: pd.DataFrame
    suite: UserSuite


def time_series_table(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a series with its UTC times as the first column, before the channels under their own names."""
    name = TIME_COLUMN
    while name in frame.columns:
        name += "_utc"
    return frame.tz_convert(None).reset_index(names=name)  # without a zone, so that plain dates compare with them


def reference_table(record: Record) -> pd.DataFrame:
    """Return a reference's channels. Those of one grid node among several lose the node from their names."""
    names = {channel.name: channel.name.removesuffix(f" at {channel.node}") for channel in record.channels}
    return time_series_table(record.frame[list(names)].rename(columns=names))


def results_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    """Return one row of the numbers under `wind` and `energy`, as `energy.p50_mwh` and, if unique, as `p50_mwh`."""
    figures = {
        (section, key): value
        for section in ("wind", "energy")
        for key, value in (summary[section] or {}).items()
        if value is None or isinstance(value, int | float)
    }
    uses = Counter(key for _, key in figures)
    short = {key: value for (_, key), value in figures.items() if uses[key] == 1}
    full = {f"{section}.{key}": value for (section, key), value in figures.items()}
    return pd.DataFrame([short | full], dtype=float)
