"""`longwind.sensor_health`."""

from dataclasses import replace
from datetime import datetime

import pandas as pd

from longwind.errors import LongwindError
from longwind.health.readings import Readings
from longwind.health.sensors import channels_health, logger_dropouts, logger_health
from longwind.health.state import Health, worst
from longwind.quality.settings import QualitySettings
from longwind.sources.frames import read_frame
from longwind.sources.options import ReadOptions
from longwind.sources.record import Record


def sensor_health(record: Record | pd.DataFrame, *, now: datetime | str | None = None) -> pd.DataFrame:
    """Say of each channel whether it is ok, suspect or failed, as of the record's last row.

    Each sensor is judged by its own readings and by the others on the mast, so no reference is needed. One that calm
    or ice may have stopped is at most suspect, until the wind or a thaw shows otherwise.

    Args:
        record: What `longwind.read` returns, or a DataFrame on a `DatetimeIndex` whose column names say what they
            hold, such as `Spd80m`.
        now: The time against which a silent logger is judged. By default it is that of the last row, so only a
            record that ends in empty rows has one.

    Returns:
        A row for each channel and each battery voltage, indexed by name. `state` is "ok", "suspect" or "failed".
        `since` is when the trouble began, and NaT for a channel that is ok. `evidence` says why, in words.

    Raises:
        LongwindError: If the frame has no `DatetimeIndex`, no rows or no wind speed.

    Examples:
        >>> health = longwind.sensor_health(longwind.read("mast.csv", timezone="UTC"))
        >>> health[health.state != "ok"]
    """
    if isinstance(record, pd.DataFrame):
        record = read_frame(record, ReadOptions(), "The DataFrame")
    if not isinstance(record, Record):
        raise LongwindError(f"Give what longwind.read returns, or a DataFrame, and not a {type(record).__name__}.")
    index, newest = record.frame.index, record.frame.last_valid_index()
    if newest is None:
        empty = Health("failed", "The logger has never sent a value.", index[0])
        states = {channel.name: empty for channel in record.channels}
    else:
        logger = logger_health(newest, index[-1] if now is None else _on_clock_of(index, now))
        readings = Readings(record, QualitySettings())
        if dropping_out := logger_dropouts(readings):  # the sensors work in between, so they have not failed
            logger = worst(logger, replace(dropping_out, state="suspect"))
        states = {name: worst(health, logger) for name, health in channels_health(readings).items()}
    columns = {
        "state": [health.state for health in states.values()],
        "since": pd.DatetimeIndex([health.since for health in states.values()], dtype=index.dtype),
        "evidence": [health.evidence for health in states.values()],
    }
    return pd.DataFrame(columns, index=pd.Index(states, name="channel"))


def _on_clock_of(index: pd.DatetimeIndex, now: datetime | str) -> pd.Timestamp:
    try:
        time = pd.Timestamp(now)
    except (TypeError, ValueError):
        time = pd.NaT
    if pd.isna(time):
        raise LongwindError(f"now is {now!r}, which is not a time. Write it as 2020-01-31 13:50.")
    if time.tz and not index.tz:
        raise LongwindError("now has a time zone, but the record has none. Read the record with its timezone.")
    return time if time.tz else time.tz_localize(index.tz)
