"""Which rows count, where pulled files overlap, were replaced on the server, or come from a wrong clock."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from longwind.numerics.arrays import Array
from longwind.sources.assembly.pieces import Piece
from longwind.sources.assembly.records import FEW_CONFLICTS, SAME_VALUE
from longwind.sources.collection import ConvertedFile, SetAside
from longwind.time.series import epoch_seconds
from longwind.wording import count_of

DAY_SECONDS = 86400
FUTURE = timedelta(days=2)  # no time zone, and no stamp at an interval's end, is this far ahead
STRAY_GAP_DAYS, MAX_STRAY_SHARE = 365, 0.05  # a clock that has lost its power starts again years ago
BREAK_DAYS = 90  # a file says nothing about a gap in its own rows that is longer than this
MIN_CLASHES, MAX_CLASHING_SHARE = 2, 0.1  # with more, the files are of two instruments, and none can be preferred


def without_wrong_clocks(files: list[ConvertedFile]) -> tuple[list[ConvertedFile], list[SetAside]]:
    """Leave out the rows that lie in the future, and the few that lie over a year before all others."""
    seconds = np.sort(np.concatenate([np.empty(0, int), *map(_seconds, files)]))
    latest = (datetime.now(UTC) + FUTURE).timestamp()
    seconds = seconds[seconds <= latest]
    if not len(seconds):
        return files, []
    few_first = seconds[: int(MAX_STRAY_SHARE * len(seconds)) + 1]
    earliest = seconds[np.flatnonzero(np.diff(few_first) > STRAY_GAP_DAYS * DAY_SECONDS).max(initial=-1) + 1]
    kept, trimmed = [], []
    for file in files:
        own = _seconds(file)
        if len(wrong := own[(own < earliest) | (own > latest)]):
            where = "in the future" if wrong[0] > latest else "over a year before all the others"
            reason = (
                f"{file.name} has {count_of(len(wrong), 'row')} {where}, starting on "
                f"{np.datetime64(int(wrong[0]), 's').astype('datetime64[D]')}. Check the logger's clock."
            )
            trimmed.append(SetAside(file.name, reason, file.checksum))
            file = _with_rows(file, [(times >= earliest) & (times <= latest) for times in _times(file)])
        kept.append(file)
    return kept, trimmed


def without_superseded_rows(files: list[ConvertedFile], file_of: dict[str, str]) -> list[ConvertedFile]:
    """Keep of a file's earlier contents only the periods that neither a later content nor another file covers.

    A server's file may hold just the last days, so the days that have left it must stay. `file_of` gives the file
    that each delivery is a content of, and `files` has those of one file in the order in which they came.
    """
    newest = {file_of[file.name]: file for file in files if file.pieces}
    earlier = [file for file in files if file.pieces and newest[file_of[file.name]] is not file]
    if not earlier:
        return files
    covered = [(*span, file) for file in newest.values() for span in _spans(file)]
    trimmed: dict[str, ConvertedFile] = {}
    for file in reversed(earlier):
        spans, names = list(_spans(file)), _channel_names(file)
        later = [
            (first, last)
            for first, last, other in covered
            if first <= spans[-1][1]
            and last >= spans[0][0]
            and (file_of[other.name] == file_of[file.name] or names & _channel_names(other))
        ]
        trimmed[file.name] = _with_rows(file, [_outside(times, later) for times in _times(file)])
        covered += [(*span, file) for span in spans]
    remaining = [trimmed.get(file.name, file) for file in files]
    return [file for file in remaining if file.pieces or file.name not in trimmed]


def without_clashes(files: list[ConvertedFile]) -> tuple[list[ConvertedFile], list[SetAside]]:
    """Set aside a file that has other values for the same times than one that came before it."""
    arrival = {file.name: number for number, file in enumerate(files)}
    pieces = sorted(
        ((epoch_seconds(piece.index), piece, file) for file in files for piece in file.pieces if len(piece.index)),
        key=lambda each: each[0].min(),
    )
    clashes: dict[str, SetAside] = {}
    furthest: dict[frozenset[str], tuple[Array, Piece, ConvertedFile]] = {}  # among the tables of the same columns
    for times, piece, file in pieces:
        columns = frozenset(channel.name for channel in piece.layout.channels)
        other_times, other_piece, other = furthest.setdefault(columns, (times, piece, file))
        overlaps = other is not file and times.min() <= other_times.max()
        if overlaps and (count := _count_conflicts(piece, other_piece)) > FEW_CONFLICTS:
            first, second = sorted((file, other), key=lambda each: arrival[each.name])
            reason = (
                f"{second.name} has other values than {first.name}, which came first, for {count_of(count, 'row')}. "
                "Withdraw the wrong one."
            )
            clashes[second.name] = SetAside(second.name, reason, second.checksum)
        if other.name in clashes or (file.name not in clashes and times.max() > other_times.max()):
            furthest[columns] = times, piece, file
    if len(clashes) > max(MIN_CLASHES, MAX_CLASHING_SHARE * len(files)):
        return files, []
    return [file for file in files if file.name not in clashes], list(clashes.values())


def in_time_order(files: list[ConvertedFile]) -> list[ConvertedFile]:
    """Sort files by their first rows, so that the record does not depend on the nights on which they came."""
    return sorted(files, key=lambda file: (_seconds(file).min(initial=np.iinfo(int).max), file.name))


def _count_conflicts(piece: Piece, other: Piece) -> int:
    _, rows, other_rows = np.intersect1d(epoch_seconds(piece.index), epoch_seconds(other.index), return_indices=True)
    theirs = {channel.name: values for channel, values in zip(other.layout.channels, other.values, strict=False)}
    differs = np.zeros(len(rows), dtype=bool)
    for channel, values in zip(piece.layout.channels, piece.values, strict=False):  # the batteries come last
        differs |= np.abs(values[rows] - theirs[channel.name][other_rows]) > SAME_VALUE
    return int(differs.sum())


def _times(file: ConvertedFile) -> list[Array]:
    return [epoch_seconds(piece.index) for piece in file.pieces]


def _seconds(file: ConvertedFile) -> Array:
    return np.concatenate([np.empty(0, int), *_times(file)])


def _channel_names(file: ConvertedFile) -> set[str]:
    return {channel.name for piece in file.pieces for channel in piece.layout.channels}


def _spans(file: ConvertedFile) -> Iterator[tuple[int, int]]:
    """Yield the first and the last second of each stretch of a file's rows."""
    seconds = np.sort(_seconds(file))
    for stretch in np.split(seconds, np.flatnonzero(np.diff(seconds) > BREAK_DAYS * DAY_SECONDS) + 1):
        yield (int(stretch[0]), int(stretch[-1])) if len(stretch) else (0, 0)


def _outside(seconds: Array, spans: list[tuple[int, int]]) -> Array:
    rows = np.ones(len(seconds), dtype=bool)
    for first, last in spans:
        rows &= (seconds < first) | (seconds > last)
    return rows


def _with_rows(file: ConvertedFile, masks: list[Array]) -> ConvertedFile:
    pieces = [piece.only(rows) for piece, rows in zip(file.pieces, masks, strict=True) if rows.any()]
    return replace(file, pieces=pieces)
