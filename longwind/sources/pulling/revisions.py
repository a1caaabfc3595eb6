"""Which rows of a file's earlier contents still count, once the server has replaced it.

The new content may be a correction, the next day under the same name, or the last few days. A correction must win,
also where it has removed rows, and nothing else may cost a row that was measured.
"""

from dataclasses import dataclass
from hashlib import sha256
from itertools import product

import numpy as np

from longwind.numerics.arrays import Array
from longwind.sources.collection import ConvertedFile
from longwind.sources.pulling.overlaps import times_of, with_rows

MIN_CORRECTED_SHARE = 0.5  # of the earlier rows in its period, which a content must have to count as their correction
MIN_REDATED_ROWS = 12
_WIND = ("speed", "u", "v")


@dataclass(frozen=True)
class _Content:
    """What one content of a file has to say.

    Attributes:
        file: The name of the file.
        seconds: The sorted times of its rows with a wind speed, or with any value if it has no such column.
        has_wind: Whether it has a column of wind.
        readings: A checksum of the first such column, or None if that hardly varies.
        columns: The names of its columns of wind, or of all if it has none.
    """

    file: str
    seconds: Array
    has_wind: bool
    readings: bytes | None
    columns: frozenset[str]

    @classmethod
    def of(cls, converted: ConvertedFile, file: str) -> "_Content":
        tables = [list(zip(piece.layout.channels, piece.values, strict=False)) for piece in converted.pieces]
        wind = [[column for column in table if column[0].quantity in _WIND] for table in tables]
        telling = wind if any(wind) else tables
        rows = [
            times[np.any([~np.isnan(values) for _, values in table], axis=0)]
            for times, table in zip(times_of(converted), telling, strict=True)
            if table
        ]
        speeds = next((table[0][1] for table in wind if table), np.empty(0))
        return cls(
            file=file,
            seconds=np.sort(np.concatenate([np.empty(0, int), *rows])),
            has_wind=any(wind),
            readings=sha256(speeds.tobytes()).digest() if len(np.unique(speeds)) >= MIN_REDATED_ROWS else None,
            columns=frozenset(channel.name for table in telling for channel, _ in table),
        )

    def replaces(self, earlier: "_Content", seconds: Array) -> Array:
        """Mark those of an earlier content's times for which this one counts instead."""
        is_same_file = self.file == earlier.file and (self.has_wind or not earlier.has_wind)
        if not len(self.seconds) or not (is_same_file or self.columns & earlier.columns):
            return np.zeros(len(seconds), dtype=bool)
        if is_same_file and self.has_redated(earlier):
            return np.ones(len(seconds), dtype=bool)
        in_period = (seconds >= self.seconds[0]) & (seconds <= self.seconds[-1])
        if not in_period.any():
            return in_period
        repeated = np.isin(seconds, self.seconds)
        return in_period if is_same_file and repeated.sum() >= MIN_CORRECTED_SHARE * in_period.sum() else repeated

    def has_redated(self, earlier: "_Content") -> bool:
        """Return whether this holds the very same readings, so that only a wrong date or clock was corrected."""
        return self.readings is not None and self.readings == earlier.readings

    def overlaps(self, first: int, last: int) -> bool:
        return len(self.seconds) > 0 and self.seconds[0] <= last and self.seconds[-1] >= first


def without_superseded_rows(files: list[ConvertedFile], file_of: dict[str, str]) -> list[ConvertedFile]:
    """Keep of each file's earlier contents the rows that neither a later content nor another file replaces.

    `file_of` gives the file that each content belongs to, and `files` has those of one file in their order of arrival.
    """
    newest = {file_of[file.name]: file for file in files if file.pieces}
    earlier = [file for file in files if file.pieces and newest[file_of[file.name]] is not file]
    if not earlier:
        return files
    later = [_Content.of(file, name) for name, file in newest.items()]
    trimmed: dict[str, ConvertedFile] = {}
    for file in reversed(earlier):
        content, tables = _Content.of(file, file_of[file.name]), times_of(file)
        first, last = min(times.min() for times in tables), max(times.max() for times in tables)
        rivals = [other for other in later if other.overlaps(first, last) or other.has_redated(content)]
        kept = [np.ones(len(times), dtype=bool) for times in tables]
        for rival, (times, rows) in product(rivals, zip(tables, kept, strict=True)):
            rows &= ~rival.replaces(content, times)
        trimmed[file.name] = with_rows(file, kept)
        later.append(content)
    remaining = [trimmed.get(file.name, file) for file in files]
    return [file for file in remaining if file.pieces or file.name not in trimmed]
