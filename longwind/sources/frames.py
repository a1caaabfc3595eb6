"""Records for a notebook: from files by keywords, and from DataFrames."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from longwind.errors import LongwindError
from longwind.schema.validation import validated
from longwind.sources import reader
from longwind.sources.assembly.records import assemble
from longwind.sources.channels.names import detect
from longwind.sources.formats.delimited import identify
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Record, Table

_CHANNELS = "longwind_channels"


def read(path: str | Path, **reading_keys: Any) -> Record:
    """Read a file, a folder or a glob into a record, with `.frame`, `.channels` and `.notes`.

    The keywords are the site file's reading keys, such as `timezone="UTC"`. The frame is in Longwind's units. Its
    index is in UTC, or naive if neither the file nor `timezone` gives a zone.
    """
    record = reader.read(path, validated(ReadOptions, reading_keys, "longwind.read"))
    record.frame = labelled(record)
    return record


def labelled(record: Record) -> pd.DataFrame:
    """The record's frame, carrying its channels. Without them, 'Speed (knots)' would be converted a second time."""
    frame = record.frame.copy(deep=False)
    frame.attrs = {
        _CHANNELS: [asdict(channel) | {"unit": record.units.get(channel.name)} for channel in record.channels]
    }
    return frame


def read_frame(frame: pd.DataFrame, options: ReadOptions, label: str) -> Record:
    """A DataFrame, read as a file with those columns would be."""
    if not isinstance(frame.index, pd.DatetimeIndex) or frame.empty:
        raise LongwindError(f"{label} needs rows with a DatetimeIndex. Use set_index on its column of times.")
    if not frame.columns.is_unique:
        raise LongwindError(
            f"{label} has two columns named '{frame.columns[frame.columns.duplicated()][0]}'. Rename one."
        )
    known = {each["name"]: dict(each) for each in frame.attrs.get(_CHANNELS, [])}
    converted = {name: unit for name, each in known.items() if (unit := each.pop("unit"))}
    own = {name: Channel(**each) for name, each in known.items()}

    def detector(name: str, unit: str | None) -> tuple[Channel, str | None] | None:
        return (own[name], None) if name in own else detect(name, unit)

    table = Table(frame.index, [])
    for key in frame:
        if (found := identify(str(key), None, options, detector)) is None:
            table.other_columns.append(str(key))
            continue
        try:
            table.columns.append(Column(found[0], frame[key].to_numpy(dtype=float, na_value=float("nan")), found[1]))
        except (TypeError, ValueError) as error:
            raise LongwindError(f"{label}: the column '{key}' must hold numbers ({error}).") from None
    record = assemble([(label, table)], options, label)
    record.format, record.units = "DataFrame", converted | record.units
    return record
