"""A summary of what is in a record, as `longwind inspect` prints it."""

from typing import Any

import numpy as np

from longwind.geo.angles import mean_turn
from longwind.sources.record import PHYSICAL_RANGE, Record
from longwind.time.series import time_step
from longwind.wording import count_of


def describe(record: Record) -> dict[str, Any]:
    """Return a record's format, span in UTC, time step, position, channels and notes as plain data.

    Each channel's count and mean cover the values in its physical range. The span is None if the time zone is unknown.
    """
    index, notes = record.frame.index, list(record.notes)
    has_zone = index.tz is not None
    if not has_zone:
        notes.append(
            "The time zone is unknown: give it with --timezone. In the file's own time, the record runs from "
            f"{index[0]} to {index[-1]}."
        )
    channels = []
    for channel in record.channels:
        values = record.frame[channel.name].dropna().to_numpy()
        low, high = PHYSICAL_RANGE[channel.quantity]
        valid = values[(values >= low) & (values <= high)]
        if len(valid) < len(values):
            outside = count_of(len(values) - len(valid), "value")
            notes.append(f"{channel.name}: the count and the mean leave out {outside} outside {low:g} to {high:g}.")
        mean = None
        if len(valid):
            mean = mean_turn(valid)[0] % 360 if channel.quantity == "direction" else float(np.mean(valid))
        channels.append(
            {
                "name": channel.name,
                "quantity": channel.quantity,
                "height_m": channel.height_m,
                "count": len(valid),
                "mean": mean,
            }
        )
    step = time_step(index)
    return {
        "format": record.format,
        "start": index[0].isoformat() if has_zone else None,
        "end": index[-1].isoformat() if has_zone else None,
        "rows": len(index),
        "step_minutes": step.total_seconds() / 60 if step else None,
        "latitude": record.position.latitude if record.position else None,
        "longitude": record.position.longitude if record.position else None,
        "channels": channels,
        "notes": notes,
    }
