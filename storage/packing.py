"""Pack a version's largest files into a fraction of their size, without loss.

The hourly tables are published rounded, so scaled integers hold them exactly. Each column is delta-encoded, with its
rows sorted by whichever other columns predict it best. A pack is a zip file: `pack.json` holds its format, parameters
and checksums, and the zip comment is the checksum of all the bytes before it.
"""

import gzip
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.report.hourly_files import gzipped_csv, to_parquet_bytes
from storage.pack_layout import (
    PACK_FORMAT,
    Checksums,
    ColumnName,
    PackedColumn,
    PackedTable,
    PackLayout,
    SortKey,
    layout_of_format_1,
)
from storage.store import sha256

Frames = dict[str, pd.DataFrame]
_LAYOUT = "pack.json"
_CHECKSUM_BYTES = 64
_MISSING = -1  # a safe marker for NaN, since no speed, direction or power is negative
_DECIMALS = range(-3, 4)
_SECTOR_DEG = 3  # within so narrow a sector, the power after wakes rises smoothly with speed
_ZSTD_LEVEL = 16  # 5 % smaller than the default level for under a second a version; higher levels gain nothing


class PackError(LongwindError):
    """A pack cannot be made, or does not restore its files. The message completes the sentence "The pack ..."."""


def pack(files: Mapping[str, bytes], manifest_checksums: Mapping[str, str]) -> bytes:
    """Return a pack of the files, given by name. A table packs best after the tables that it was computed from."""
    frames: Frames = {}
    tables, members = {}, {}
    for file in filter(_is_table, files):
        name, published = file.partition(".")[0], read_table(file, files[file])
        frames[name], columns = pd.DataFrame(index=published.index), {}
        for column, values in published.items():
            columns[column], deltas = _encode(values, name, frames)
            if deltas is not None:
                members[f"{name}/{column}"] = deltas
        start, unit = published.index[0].isoformat(), published.index.unit
        tables[name] = PackedTable(file=file, start=start, time_unit=unit, hours=len(published), columns=columns)
    layout = PackLayout(
        format=PACK_FORMAT,
        tables=tables,
        deflated=tuple(file for file in files if not _is_table(file)),
        checksums={
            file: Checksums(published=manifest_checksums[file], values=values_checksum(file, data))
            for file, data in files.items()
        },
    )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same files always give the same pack.
        archive.writestr(zipfile.ZipInfo(_LAYOUT), layout.model_dump_json(indent=1))
        for name, deltas in members.items():
            archive.writestr(zipfile.ZipInfo(name), deltas)
        for file in layout.deflated:
            archive.writestr(zipfile.ZipInfo(file), files[file], zipfile.ZIP_DEFLATED)
        archive.comment = bytes(_CHECKSUM_BYTES)
    body = data.getvalue()[:-_CHECKSUM_BYTES]
    return body + sha256(body).encode()


def unpack(data: bytes) -> tuple[dict[str, bytes], PackLayout]:
    """Return a pack's files by name, each checked against the checksum of its values, and the pack's layout."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            layout = _read_layout(archive, data)
            files = {file: archive.read(file) for file in layout.deflated}
            frames: Frames = {}
            for name, table in layout.tables.items():
                files[table.file] = _write_table(table, _decode_table(name, table, archive, frames))
        for file, checksums in layout.checksums.items():
            if values_checksum(file, files[file]) != checksums.values:
                raise PackError(f"gives other values for {file} than were published")
    except PackError:
        raise
    except (zipfile.BadZipFile, zlib.error, pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise PackError(f"cannot be read ({type(error).__name__})") from None
    return files, layout


def values_checksum(file: str, data: bytes) -> str:
    """Return a checksum of a table's times, names, types and numbers, or of any other file's bytes."""
    if not _is_table(file):
        return sha256(data)
    frame = read_table(file, data)
    checksum = hashlib.sha256(frame.index.as_unit("s").asi8.astype("<i8").tobytes())
    for column, values in frame.items():
        checksum.update(f"{column} {values.dtype.name}".encode())
        checksum.update(np.nan_to_num(values.to_numpy(float), nan=-np.inf).astype("<f8").tobytes())
    return checksum.hexdigest()


def read_table(file: str, data: bytes) -> pd.DataFrame:
    """Read a version's Parquet or gzipped CSV file into a frame on a UTC index."""
    if file.endswith(".parquet"):
        table, time = pq.ParquetFile(pa.BufferReader(data)).read(), "time"
    else:
        text, time = gzip.decompress(data), "time_utc"
        names = text[: text.index(b"\n")].decode().split(",")
        types = dict.fromkeys(names, pa.float64()) | {time: pa.timestamp("s")}
        table = arrow_csv.read_csv(pa.BufferReader(text), convert_options=arrow_csv.ConvertOptions(column_types=types))
    index = pd.DatetimeIndex(table[time].to_numpy(), tz="UTC")
    return pd.DataFrame({name: table[name].to_numpy() for name in table.column_names if name != time}, index)


def _is_table(file: str) -> bool:
    return file.endswith((".parquet", ".csv.gz"))


def _read_layout(archive: zipfile.ZipFile, data: bytes) -> PackLayout:
    if _LAYOUT not in archive.namelist():
        return layout_of_format_1(json.loads(archive.read("tables.json")), archive.namelist())
    if sha256(data[:-_CHECKSUM_BYTES]).encode() != data[-_CHECKSUM_BYTES:]:
        raise PackError("does not match its checksum")
    stored_layout = json.loads(archive.read(_LAYOUT))
    if stored_layout["format"] > PACK_FORMAT:
        raise PackError(f"has format {stored_layout['format']}, which needs a newer Longwind")
    return PackLayout.model_validate(stored_layout)


def _encode(published: pd.Series, table: str, frames: Frames) -> tuple[PackedColumn, bytes | None]:
    """Return a column's encoding and its compressed deltas, which are None if it is a copy of another column.

    The column's values are also added to `frames`.
    """
    frame, values = frames[table], published.to_numpy()
    others = (ColumnName(table=other, column=column) for other in frames if other != table for column in frames[other])
    for name in others:
        original = _values_of(name, frame.index, frames)
        if np.array_equal(original, values, equal_nan=True):
            frame[published.name] = original
            return PackedColumn(dtype=values.dtype.name, copy_of=name), None
    for decimals in _DECIMALS:
        integers = np.nan_to_num(np.rint(values.astype(float) * 10.0**decimals), nan=_MISSING).astype(np.int64)
        exact = _from_integers(integers, decimals)
        if np.array_equal(exact.astype(values.dtype), values, equal_nan=True):
            sorted_by = _best_predictors(table, str(published.name), frames)
            deltas = np.diff(integers[_row_order(sorted_by, frame.index, frames)], prepend=0)
            frame[published.name] = exact
            return PackedColumn(dtype=values.dtype.name, decimals=decimals, sorted_by=sorted_by), _compress(deltas)
    raise PackError(f"cannot hold the column '{published.name}' of {table} exactly")


def _best_predictors(table: str, column: str, frames: Frames) -> tuple[SortKey, ...]:
    """Return the columns to sort by so that a column's deltas are small."""
    wind = table if "speed" in frames[table] else "long_term"
    speed = SortKey(table=wind, column="speed")
    keys = {
        "gross_kw": [speed],
        "after_wakes_kw": [SortKey(table=wind, column="direction", bin_width=_SECTOR_DEG), speed],
        "net_kw": [SortKey(table=table, column="after_wakes_kw")],
    }
    return tuple(key for key in keys.get(column, []) if key.column in frames.get(key.table, ()))


def _decode_table(name: str, table: PackedTable, archive: zipfile.ZipFile, frames: Frames) -> pd.DataFrame:
    index = pd.date_range(table.start, periods=table.hours, freq="h", unit=table.time_unit).tz_convert("UTC")
    frame = frames[name] = pd.DataFrame(index=index)
    for column, packed in table.columns.items():
        if packed.copy_of:
            frame[column] = _values_of(packed.copy_of, index, frames)
            continue
        integers = np.empty(table.hours, np.int64)
        deltas = _decompress(archive.read(f"{name}/{column}"), table.hours)
        integers[_row_order(packed.sorted_by, index, frames)] = np.cumsum(deltas)
        frame[column] = _from_integers(integers, packed.decimals)
    return frame


def _write_table(table: PackedTable, frame: pd.DataFrame) -> bytes:
    typed = frame.astype({column: packed.dtype for column, packed in table.columns.items()})
    return to_parquet_bytes(typed) if table.file.endswith(".parquet") else gzipped_csv(typed)


def _values_of(name: ColumnName, index: pd.Index, frames: Frames) -> Array:
    return frames[name.table][name.column].reindex(index).to_numpy()


def _from_integers(integers: Array, decimals: int) -> Array:
    return np.where(integers < 0, np.nan, np.round(integers / 10.0**decimals, max(decimals, 0)))


def _row_order(sorted_by: tuple[SortKey, ...], index: pd.Index, frames: Frames) -> Array:
    keys = []
    for key in sorted_by:
        values = np.nan_to_num(_values_of(key, index, frames), nan=_MISSING)
        keys.append(values // key.bin_width if key.bin_width else values)
    return np.lexsort(keys[::-1]) if keys else np.arange(len(index))


def _compress(deltas: Array) -> bytes:
    """Compress deltas with Zstandard, after zigzag encoding and a byte shuffle.

    Zigzag encoding makes small deltas of either sign small numbers. The shuffle groups their high bytes, which are
    mostly zero.
    """
    zigzag = np.where(deltas < 0, -2 * deltas - 1, 2 * deltas).astype("<u4")
    planes = zigzag.view("u1").reshape(-1, 4).T.tobytes()
    return pa.Codec("zstd", _ZSTD_LEVEL).compress(planes, asbytes=True)


def _decompress(data: bytes, count: int) -> Array:
    planes = np.frombuffer(pa.decompress(data, 4 * count, "zstd"), "u1").reshape(4, count)
    zigzag = planes.T.copy().view("<u4").ravel().astype(np.int64)
    return np.where(zigzag % 2, -(zigzag + 1) // 2, zigzag // 2)
