"""Store records as Parquet, with one object for each calendar year, so that a growing record adds little."""

import json
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from longwind.geo import Position
from longwind.numerics.threads import side_by_side
from longwind.schema.jsonable import digest, to_json
from longwind.sources.record import Channel, Record
from longwind.time.series import epoch_months
from storage.store import Store, sha256

PARQUET_THREADS = 4  # some years are encoded while others wait for the disk or the network
_TIME = pa.field("time", pa.timestamp("us", "UTC"), nullable=False)


def arrow_schema(channels: list[Channel]) -> pa.Schema:
    """Return a record's schema: `time` in UTC, then a double for each channel, described in its field metadata."""
    fields = [
        pa.field(
            channel.name,
            pa.float64(),
            metadata={key: str(value) for key, value in asdict(channel).items() if value is not None},
        )
        for channel in channels
    ]
    return pa.schema([_TIME, *fields])


def _save_years(store: Store, frame: pd.DataFrame, schema: pa.Schema) -> list[str]:
    """Store each calendar year of a frame as an object, and return their names."""
    columns = [
        pa.array(frame.index),
        *(pa.array(frame[name].to_numpy(), from_pandas=True) for name in schema.names[1:]),
    ]
    table = pa.table(columns, schema=schema)
    years = epoch_months(frame.index) // 12
    edges = [0, *np.flatnonzero(np.diff(years)) + 1, len(years)] if len(years) else []
    parts = [table.slice(start, stop - start) for start, stop in pairwise(edges)]
    with side_by_side(lambda year: store.put(_as_parquet(year), ".parquet"), parts, PARQUET_THREADS) as names:
        return list(names)


def _as_parquet(table: pa.Table) -> bytes:
    sink, encodings = pa.BufferOutputStream(), {"time": "DELTA_BINARY_PACKED"}
    pq.write_table(table, sink, compression="zstd", use_dictionary=table.column_names[1:], column_encoding=encodings)
    return sink.getvalue().to_pybytes()


def _load_years(store: Store, chunks: list[str]) -> pd.DataFrame:
    with side_by_side(lambda chunk: _from_parquet(store.get(chunk)), chunks, PARQUET_THREADS) as years:
        table = pa.concat_tables(years)
    return table.to_pandas().set_index("time")


def _from_parquet(file: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(file)).read(use_threads=False)  # a year is too little to share out


def _description(record: Record) -> dict[str, Any]:
    """Return what counts as a record's data, besides its rows."""
    return {
        "channels": [asdict(channel) for channel in record.channels],
        "position": asdict(record.position) if record.position else None,
        "unused": record.unused,
        "clock": record.clock,
        "stamp_shift_s": record.stamp_shift_s,
    }


def save_record(store: Store, record: Record) -> str:
    """Store a record, and return the name of its index, which lists its years and its source files' checksums."""
    content = {"chunks": _save_years(store, record.frame, arrow_schema(record.channels))} | _description(record)
    start, end = record.span
    metadata = {"format": record.format, "files": record.files, "notes": record.notes, "units": record.units}
    newest = record.frame.tail(1).last_valid_index() or record.frame.last_valid_index() or record.frame.index[0]
    metadata["newest_row"] = newest.isoformat()
    if record.battery is not None:  # outside the content, since no result depends on it
        volts = pa.schema([_TIME, *(pa.field(name, pa.float64()) for name in record.battery)])
        metadata["battery"] = _save_years(store, record.battery, volts)
    index = content | metadata | {"start": start, "end": end, "content": digest(content)}
    return store.put(to_json(index).encode(), ".json")


def save_table(
    store: Store, frame: pd.DataFrame, facts: dict[str, Any], files: dict[str, str], span: tuple[str, str]
) -> str:
    """Store a series in UTC that is not of wind, such as a meter's, under an index like a record's.

    `facts` are JSON values that count as its data, and `files` are the checksums of what it was read from.
    """
    schema = pa.schema([_TIME, *(pa.field(name, pa.float64()) for name in frame)])
    content = {"chunks": _save_years(store, frame.set_axis(frame.index.as_unit("us")), schema), "facts": facts}
    index = content | {"files": files, "start": span[0], "end": span[1], "content": digest(content)}
    return store.put(to_json(index).encode(), ".json")


def load_table(store: Store, name: str) -> pd.DataFrame:
    """Load the rows of a record or of another series."""
    return _load_years(store, record_index(store, name)["chunks"])


def record_index(store: Store, name: str) -> dict[str, Any]:
    """Return a stored record's index, which describes the record without loading its data."""
    return json.loads(store.get(name))


def record_values_checksum(store: Store, name: str) -> str:
    """Return a checksum of a stored record's data. Unlike `content`, it does not depend on how Parquet was written."""
    index = record_index(store, name)
    if "facts" in index:
        frame, description = load_table(store, name), index["facts"]
    else:
        record = load_record(store, name)
        frame, description = record.frame, _description(record)
    return digest(sha256(pd.util.hash_pandas_object(frame).to_numpy().tobytes()), description)


def record_objects(store: Store, name: str) -> list[str]:
    """Return the names of all the objects that make up a stored record, starting with its index."""
    index = record_index(store, name)
    return [name, *index["chunks"], *index.get("battery", [])]


def load_record(store: Store, name: str) -> Record:
    """Load the record whose index has this name, verifying the checksum of each object."""
    index = record_index(store, name)
    return Record(
        frame=_load_years(store, index["chunks"]),
        channels=[Channel(**channel) for channel in index["channels"]],
        format=index["format"],
        position=Position(**index["position"]) if index["position"] else None,
        files=index["files"],
        notes=index["notes"],
        unused=index["unused"],
        clock=[tuple(change) for change in index["clock"]],
        stamp_shift_s=index["stamp_shift_s"],
        units=index.get("units", {}),  # format 1 did not store them
        battery=_load_years(store, index["battery"]) if "battery" in index else None,
    )
