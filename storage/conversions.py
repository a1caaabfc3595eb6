"""The parsed files of a source, cached so that a night parses only those that are new."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import TypeAdapter

from longwind.numerics.arrays import Array
from longwind.sources.assembly.pieces import Layout, Piece
from longwind.sources.collection import Conversions, ConvertedFile
from longwind.time.stamps import ORDERS, Stamps
from storage.cache import Cache

_Files = dict[tuple[str, str], ConvertedFile]  # by name and checksum
_LAYOUTS = TypeAdapter(list[Layout])
_CODEC = "zstd"


class StoredConversions(Conversions):
    """A source's converted files in sixteen slots, by their checksums' first digit, so a new file rewrites one.

    `key` identifies the settings and the code that they were converted with.
    """

    def __init__(self, cache: Cache, source: str, key: str) -> None:
        self.cache, self.source, self.key = cache, source, key
        self._stored: dict[str, _Files] = {}
        self._in_use: dict[str, _Files] = {}
        self._layouts: dict[Layout, Layout] = {}

    def get(self, name: str, checksum: str) -> ConvertedFile | None:
        digit = checksum[0]
        if digit not in self._stored:
            parts = self.cache.get(self._slot(digit), self.key)
            self._stored[digit] = _unpack(parts, self._layouts) if parts else {}
        if file := self._stored[digit].get((name, checksum)):
            self.put(file)
        return file

    def put(self, file: ConvertedFile) -> None:
        self._in_use.setdefault(file.checksum[0], {})[file.name, file.checksum] = file

    def save(self) -> None:
        """Write the slots whose files have changed. A file that this run had no use for is dropped from them."""
        for digit, files in self._in_use.items():
            stored = self._stored.get(digit, {})
            if len(files) != len(stored) or any(stored.get(key) is not file for key, file in files.items()):
                self.cache.put(self._slot(digit), self.key, _pack(list(files.values())))

    def _slot(self, digit: str) -> str:
        return f"{self.source} files {digit}"


@dataclass(frozen=True)
class _PieceEntry:
    """A piece without its arrays, which follow each other in one buffer: the index, the values, and the dates."""

    name: str
    layout: int
    rows: int
    is_utc: bool
    reading_notes: list[str]
    conversion_notes: list[str]
    date_rows: int
    date_orders: int  # 1 if the dates mean the same in every order
    first_date: str


def _pack(files: list[ConvertedFile]) -> dict[str, bytes]:
    layouts: dict[Layout, int] = {}
    entries, arrays = [], [np.empty(0)]
    for file in files:
        pieces = []
        for piece, dates in zip(file.pieces, file.dates, strict=True):
            is_plain = all(np.array_equal(dates.seconds[0], other, equal_nan=True) for other in dates.seconds[1:])
            seconds = dates.seconds[:1] if is_plain else dates.seconds
            arrays += [piece.index.as_unit("us").asi8.view(float), *piece.values, seconds.ravel()]
            entry = _PieceEntry(
                name=piece.name,
                layout=layouts.setdefault(piece.layout, len(layouts)),
                rows=len(piece.index),
                is_utc=piece.index.tz is not None,
                reading_notes=piece.reading_notes,
                conversion_notes=piece.conversion_notes,
                date_rows=seconds.shape[1],
                date_orders=len(seconds),
                first_date=str(dates.text[0]),
            )
            pieces.append(vars(entry))
        entries.append(vars(replace(file, dates=[])) | {"pieces": pieces})
    numbers = np.concatenate(arrays, dtype=float)
    return {
        "files": json.dumps(entries).encode(),
        "layouts": _LAYOUTS.dump_json(list(layouts)),
        "size": str(numbers.nbytes).encode(),
        "numbers": pa.compress(numbers.tobytes(), _CODEC, asbytes=True),
    }


def _unpack(parts: dict[str, bytes], known: dict[Layout, Layout]) -> _Files:
    # Equal layouts become one object, which makes comparing them quick.
    layouts = [known.setdefault(layout, layout) for layout in _LAYOUTS.validate_json(parts["layouts"])]
    numbers = np.frombuffer(pa.decompress(parts["numbers"], int(parts["size"]), _CODEC), dtype=float).copy()
    files: _Files = {}
    taken = 0

    def take(count: int, length: int) -> Array:
        nonlocal taken
        taken += count * length
        return numbers[taken - count * length : taken].reshape(count, length)

    for fields in json.loads(parts["files"]):
        file = ConvertedFile(**fields | {"pieces": []})
        for entry in (_PieceEntry(**each) for each in fields["pieces"]):
            layout = layouts[entry.layout]
            index = pd.DatetimeIndex(take(1, entry.rows)[0].view("datetime64[us]"), tz="UTC" if entry.is_utc else None)
            values = list(take(len(layout.channels) + len(layout.batteries), entry.rows))
            seconds = np.broadcast_to(take(entry.date_orders, entry.date_rows), (len(ORDERS), entry.date_rows))
            file.pieces.append(Piece(entry.name, layout, index, values, entry.reading_notes, entry.conversion_notes))
            file.dates.append(Stamps([entry.first_date], seconds, offsets=np.empty(0)))
        files[file.name, file.checksum] = file
    return files
