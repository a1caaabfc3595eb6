"""What is in a record, as plain data."""

from typing import Any

import numpy as np

from longwind.geo.angles import mean_turn
from longwind.sources.record import PHYSICAL_RANGE, Record
from longwind.time.series import time_step


def describe(record: Record) -> dict[str, Any]:
    """The format, the span in UTC, and each channel's count and mean over its valid values."""
    index, notes = record.frame.index, list(record.notes)
    known = index.tz is not None
    if not known:
        notes.append(
            f"The time zone is unknown: give it with --timezone. On its own clock it runs from {index[0]} to "
            f"{index[-1]}."
        )
    channels = []
    for channel in record.channels:
        values = record.frame[channel.name].dropna().to_numpy()
        low, high = PHYSICAL_RANGE[channel.quantity]
        valid = values[(values >= low) & (values <= high)]
        if len(valid) < len(values):
            notes.append(
                f"{channel.name}: {len(values) - len(valid)} values outside {low:g} to {high:g} are not counted."
            )
        mean = None
        if len(valid):
            mean = mean_turn(valid)[0] % 360 if channel.quantity == "direction" else float(np.mean(valid))
        facts = {"name": channel.name, "quantity": channel.quantity, "height_m": channel.height_m}
        channels.append({**facts, "count": len(valid), "mean": mean})
    step = time_step(index)
    return {
        "format": record.format,
        "start": index[0].isoformat() if known else None,
        "end": index[-1].isoformat() if known else None,
        "rows": len(index),
        "step_minutes": step.total_seconds() / 60 if step else None,
        "latitude": record.position.latitude if record.position else None,
        "longitude": record.position.longitude if record.position else None,
        "channels": channels,
        "notes": notes,
    }
