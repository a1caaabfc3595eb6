"""A campaign and its references, thinned to what a chart can show."""

import csv
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from longwind.assessment.references import select_references
from longwind.health.campaign import BATTERY
from longwind.health.readings import Readings
from longwind.numerics.arrays import Array
from longwind.quality.flags import Flag
from longwind.quality.sensors import neighbours
from longwind.quality.settings import QualitySettings
from longwind.schema.jsonable import plain
from longwind.sources import Record
from longwind.time.series import HOUR, time_step
from storage.manifest import load_inputs
from storage.versions import Version, Versions

BUCKETS = 900  # each gives its lowest and highest row, so that no spike is thinned away
SPEEDS_AT_FIRST = 2
PANELS = ("speed", "direction", "temperature", "pressure")


@dataclass(frozen=True)
class Trace:
    """One line of the data page's chart."""

    name: str
    quantity: str
    values: pd.Series
    flags: Array | None = None  # None for a reference
    height_m: float = 0.0


@dataclass(frozen=True)
class Channels:
    """Every channel of a version's target, and the speed and direction of each reference."""

    target: Record
    traces: list[Trace]

    @classmethod
    def of(cls, versions: Versions, version: Version) -> "Channels":
        inputs = load_inputs(versions.store, versions.manifest(version))
        record, flags = inputs.target, pd.read_parquet(io.BytesIO(versions.file(version, "flags.parquet")))
        of_references = [
            Trace(f"reference {each.name}", quantity, each.wind[quantity])
            for each in select_references(inputs).series
            for quantity in ("speed", "direction")
        ]
        return cls(record, _traces_of(record, flags) + of_references)

    @classmethod
    def of_running(cls, record: Record, quality: QualitySettings) -> "Channels":
        """Return the channels of a record that no version holds, with the flags that need no reference."""
        return cls(record, _traces_of(record, Readings(record, quality).flags.frame()))

    def around(self, sensor: str) -> list[int]:
        """Return the numbers of the traces that show a sensor's fault: it, its neighbour, the wind and the frost."""
        own = {trace.name: number for number, trace in enumerate(self.traces) if trace.flags is not None}
        channel = next((channel for channel in self.target.channels if channel.name == sensor), None)
        if channel is None:
            return [own[sensor]] if sensor in own else self.at_first()
        beside = [*neighbours(self.target, channel)[:1], *neighbours(self.target, channel, "speed")[:1]]
        return [own[each.name] for each in (channel, *beside, *self.target.of("temperature")[:1])]

    def at_first(self) -> list[int]:
        """Return the numbers of the traces to show at first: the top sensors, and one reference."""
        chosen: list[int] = []
        for quantity in PANELS:
            alike = [number for number, trace in enumerate(self.traces) if trace.quantity == quantity]
            of_target = [number for number in alike if self.traces[number].flags is not None]
            of_references = [number for number in alike if number not in of_target]
            chosen += of_target[:SPEEDS_AT_FIRST] + of_references[:1] if quantity == "speed" else of_target[:1]
        return chosen

    def between(self, numbers: list[int], start: pd.Timestamp, end: pd.Timestamp) -> list[dict[str, Any]]:
        """Return these traces between two times, thinned for the chart."""
        return [_thin_trace(self.traces[number], start, end) for number in numbers]

    def log_line(self, sensor: str, start: pd.Timestamp, end: pd.Timestamp) -> str:
        """Return a cleaning log's line for a period. It uses the file's own stamps, with an explicit UTC offset."""
        shift, line = pd.Timedelta(seconds=self.target.stamp_shift_s), io.StringIO()
        stamps = [f"{each.ceil('min') + shift:%Y-%m-%d %H:%M}+00:00" for each in (start, end)]
        csv.writer(line, lineterminator="").writerow([sensor, *stamps, "reason"])
        return line.getvalue()


def _traces_of(record: Record, flags: pd.DataFrame) -> list[Trace]:
    """Return a trace for each of a record's channels from the top down, and then for each battery."""
    index, step = record.frame.index, time_step(record.frame.index) or HOUR
    gap_starts = index[:-1][index[1:] - index[:-1] > 2 * step] + step  # empty rows, so that no line crosses a gap
    frame = record.frame.reindex(index.union(gap_starts))
    flags = flags.reindex(frame.index, columns=frame.columns, fill_value=0)
    own = [
        Trace(each.name, each.quantity, frame[each.name], flags[each.name].to_numpy(int), each.height_m or 0)
        for each in record.channels
    ]
    volts = {} if record.battery is None else record.battery.reindex(frame.index)
    batteries = [Trace(name, BATTERY, values, np.zeros(len(frame), int)) for name, values in volts.items()]
    return sorted(own, key=lambda each: -each.height_m) + batteries


def _thin_trace(trace: Trace, start: pd.Timestamp, end: pd.Timestamp) -> dict[str, Any]:
    index = trace.values.index
    first, last = index.searchsorted([start.floor("s"), end.floor("s")])
    values, rows = trace.values.to_numpy(), np.arange(max(first - 1, 0), min(last + 1, len(index)))
    shown = rows
    if len(rows) > 2 * BUCKETS:
        width = -(-len(rows) // BUCKETS)
        buckets = np.pad(rows, (0, -len(rows) % width), "edge").reshape(-1, width)
        ends = [np.nan_to_num(sign * values[buckets], nan=np.inf).argmin(axis=1) for sign in (1, -1)]
        # The lowest and highest of many directions are always north.
        picks = [np.zeros(len(buckets), int)] if trace.quantity == "direction" else ends
        picks.append(np.isnan(values[buckets]).argmax(axis=1))  # a gap, if there is one
        shown = np.unique([buckets[np.arange(len(buckets)), pick] for pick in picks])
    bits = np.zeros(len(index), int) if trace.flags is None else trace.flags
    flagged = rows[(bits[rows] != 0) & ~np.isnan(values[rows])]
    flagged = flagged[:: len(flagged) // BUCKETS + 1]
    labels = {each: ", ".join(flag.label for flag in Flag(int(each))) for each in np.unique(bits[flagged])}

    def points(chosen: Array) -> dict[str, Any]:
        stamps = np.datetime_as_string(index[chosen].tz_convert(None).to_numpy(), "m")
        return {
            "x": stamps.tolist(),
            "y": plain(values[chosen].round(2)),
        }

    marks = points(flagged) | {"why": [labels[each] for each in bits[flagged]]}
    return {"name": trace.name, "quantity": trace.quantity, **points(shown), "flagged": marks}
