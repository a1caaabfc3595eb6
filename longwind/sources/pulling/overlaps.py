"""Files that contradict themselves or each other, and rows from a wrong clock."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.sources.assembly.pieces import Piece
from longwind.sources.assembly.records import FEW_CONFLICTS, SAME_VALUE, require_consistent
from longwind.sources.collection import ConvertedFile, SetAside
from longwind.time.series import epoch_seconds
from longwind.wording import count_of

DAY_SECONDS = 86400
FUTURE = timedelta(days=2)  # no time zone, and no stamp at an interval's end, is this far ahead
STRAY_GAP_DAYS, MAX_STRAY_DAYS = 365, 90  # a clock that has lost its power starts again years ago, until it is set
MIN_CLASHES, MAX_CLASHING_SHARE = 2, 0.25  # with more, the files are of two instruments, and none can be preferred


def without_wrong_clocks(files: list[ConvertedFile]) -> tuple[list[ConvertedFile], list[SetAside]]:
    """Leave out the rows that lie in the future, and a few weeks' rows that lie over a year before most others."""
    seconds = np.sort(np.concatenate([np.empty(0, int), *map(seconds_of, files)]))
    latest = (datetime.now(UTC) + FUTURE).timestamp()
    seconds = seconds[seconds <= latest]
    if not len(seconds):
        return files, []
    earliest = seconds[0]
    for row in np.flatnonzero(np.diff(seconds[: len(seconds) // 2 + 1]) > STRAY_GAP_DAYS * DAY_SECONDS):
        if seconds[row] - earliest > MAX_STRAY_DAYS * DAY_SECONDS:
            break
        earliest = seconds[row + 1]
    kept, trimmed = [], []
    for file in files:
        own = seconds_of(file)
        if len(wrong := own[(own < earliest) | (own > latest)]):
            where = "in the future" if wrong[0] > latest else "over a year before all the others"
            reason = (
                f"{file.name} has {count_of(len(wrong), 'row')} {where}, starting on "
                f"{np.datetime64(int(wrong[0]), 's').astype('datetime64[D]')}. Check the logger's clock."
            )
            trimmed.append(SetAside(file.name, reason, file.checksum))
            file = with_rows(file, [(times >= earliest) & (times <= latest) for times in times_of(file)])
        kept.append(file)
    return kept, trimmed


def without_self_contradictions(files: list[ConvertedFile]) -> tuple[list[ConvertedFile], list[SetAside]]:
    """Set aside a file that has many of its own times twice, with other values."""
    kept, set_aside = [], []
    for file in files:
        try:
            for piece in file.pieces:
                require_consistent(piece)
        except LongwindError as error:
            set_aside.append(SetAside(file.name, str(error), file.checksum))
        else:
            kept.append(file)
    return kept, set_aside


def without_clashes(files: list[ConvertedFile]) -> tuple[list[ConvertedFile], list[SetAside]]:
    """Set aside a file that has other values for the same times than one before it in the list.

    Raises:
        LongwindError: So many files clash that none can be preferred.
    """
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
                f"{second.name} has other values than {first.name} for {count_of(count, 'row')}. "
                "Withdraw the wrong one."
            )
            clashes[second.name] = SetAside(second.name, reason, second.checksum)
        if other.name in clashes or (file.name not in clashes and times.max() > other_times.max()):
            furthest[columns] = times, piece, file
    if len(clashes) > max(MIN_CLASHES, MAX_CLASHING_SHARE * len(files)):
        raise LongwindError(
            f"{len(clashes):,} of {len(files):,} files contradict others. {next(iter(clashes.values())).reason} Give "
            "each instrument a source of its own."
        )
    return [file for file in files if file.name not in clashes], list(clashes.values())


def in_time_order(files: list[ConvertedFile]) -> list[ConvertedFile]:
    """Sort files by their first rows, so that the record does not depend on the nights on which they came."""
    return sorted(files, key=lambda file: (seconds_of(file).min(initial=np.iinfo(int).max), file.name))


def _count_conflicts(piece: Piece, other: Piece) -> int:
    _, rows, other_rows = np.intersect1d(epoch_seconds(piece.index), epoch_seconds(other.index), return_indices=True)
    theirs = {channel.name: values for channel, values in zip(other.layout.channels, other.values, strict=False)}
    differs = np.zeros(len(rows), dtype=bool)
    for channel, values in zip(piece.layout.channels, piece.values, strict=False):  # the batteries come last
        differs |= np.abs(values[rows] - theirs[channel.name][other_rows]) > SAME_VALUE
    return int(differs.sum())


def times_of(file: ConvertedFile) -> list[Array]:
    """Return the times of each of a file's tables, in seconds."""
    return [epoch_seconds(piece.index) for piece in file.pieces]


def seconds_of(file: ConvertedFile) -> Array:
    """Return the times of all of a file's rows, in seconds."""
    return np.concatenate([np.empty(0, int), *times_of(file)])


def with_rows(file: ConvertedFile, masks: list[Array]) -> ConvertedFile:
    """Return a file with only the marked rows of each table."""
    pieces = [piece.only(rows) for piece, rows in zip(file.pieces, masks, strict=True) if rows.any()]
    return replace(file, pieces=pieces)
