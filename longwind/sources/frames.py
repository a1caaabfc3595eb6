"""Reading for notebooks: records from files, with the options as keywords, and records from DataFrames."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from longwind.errors import LongwindError
from longwind.schema.validation import validate_settings
from longwind.sources import reader
from longwind.sources.assembly.records import assemble
from longwind.sources.channels.data_model import DataModel
from longwind.sources.channels.names import Detection, detect_channel, is_battery_voltage
from longwind.sources.files import read_single_file
from longwind.sources.formats.delimited import identify_column
from longwind.sources.limits import DATA_MODEL
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Record, Table
from longwind.sources.transports import PullOptions

_CHANNELS_ATTR = "longwind_channels"


def read(path: str | Path, *, data_model: str | Path | None = None, **reading_keys: Any) -> Record:
    """Read wind data from a file, a folder, a glob or a URL.

    Each file's format is recognised by its content. Archives are unpacked, and all the files are merged into one
    record.

    Args:
        path: A file, a folder (which is searched recursively), a glob pattern, or the URL of any of them.
        data_model: An IEA Task 43 file that describes the mast or LiDAR. It supplies heights, booms and the clock, and
            its calibrations and orientations are applied.
        **reading_keys: The site file's reading keys, which are needed only where the files leave something open:
            `timezone`, `clock_changes`, `stamp`, `day_first`, `encoding`, `format`, `sheet`, `station`,
            `missing_values`, `channels`, `latitude`, `longitude` and `nodes`. `longwind.sources.ReadOptions`
            describes each. `longwind.sources.transports.PullOptions` has those for a server, such as `query`.

    Returns:
        The record. Its `frame` has a column for each of its `channels`, in m/s, degrees, degrees Celsius, hPa and
        percent, and its `notes` say what was skipped or assumed. The index marks the start of each interval. It is in
        UTC, or naive if neither the files nor `timezone` give a time zone.

    Raises:
        LongwindError: If a keyword is unknown or invalid, or the files cannot be read or hold no wind speed.

    Examples:
        >>> record = longwind.read("mast.csv", timezone="UTC")
        >>> record.frame[[channel.name for channel in record.of("speed")]].mean()
    """
    record = read_with_model(path, validate_settings(PullOptions, reading_keys, "longwind.read"), data_model)
    record.frame = frame_with_channels(record)
    return record


def read_with_model(path: str | Path, options: ReadOptions, data_model: str | Path | None) -> Record:
    """Read a record, and correct it by the data model in another file if there is one."""
    if data_model is None:
        return reader.read(path, options)
    model = DataModel(read_single_file(str(data_model), DATA_MODEL))
    options = model.options(options)
    record = reader.read(path, options)
    model.apply(record, options)
    return record


def frame_with_channels(record: Record) -> pd.DataFrame:
    """Return the record's frame with its channels attached in `attrs`.

    Without them, `read_frame` would convert a column such as 'Speed (knots)' a second time.
    """
    frame = record.frame.copy(deep=False)
    frame.attrs = {
        _CHANNELS_ATTR: [asdict(channel) | {"unit": record.units.get(channel.name)} for channel in record.channels]
    }
    return frame


def read_frame(frame: pd.DataFrame, options: ReadOptions, label: str) -> Record:
    """Read a DataFrame as if it were a file with those columns. `label` names it in messages."""
    if not isinstance(frame.index, pd.DatetimeIndex) or frame.empty:
        raise LongwindError(
            f"{label} must have a DatetimeIndex and at least one row. Call set_index with its time column."
        )
    if not frame.columns.is_unique:
        duplicate = frame.columns[frame.columns.duplicated()][0]
        raise LongwindError(f"{label} has two columns named '{duplicate}'. Rename one.")
    attached = {fields["name"]: dict(fields) for fields in frame.attrs.get(_CHANNELS_ATTR, [])}
    original_units = {}
    channels = {}
    for name, fields in attached.items():
        if unit := fields.pop("unit"):
            original_units[name] = unit
        channels[name] = Channel(**fields)

    def detector(name: str, unit: str | None) -> Detection | None:
        return (channels[name], None) if name in channels else detect_channel(name, unit)

    table = Table(frame.index, [])
    for key in frame:
        if (found := identify_column(str(key), None, options, detector)) is None:
            table.other_columns.append(str(key))
            if is_battery_voltage(str(key)):
                table.batteries[str(key)] = pd.to_numeric(frame[key], errors="coerce").to_numpy(dtype=float)
            continue
        channel, unit = found
        try:
            table.columns.append(Column(channel, frame[key].to_numpy(dtype=float, na_value=float("nan")), unit))
        except (TypeError, ValueError) as error:
            raise LongwindError(f"{label}: the column '{key}' must hold numbers ({error}).") from None
    record = assemble([(label, table)], options, label)
    record.format, record.units = "DataFrame", original_units | record.units
    return record
