"""Reading a source's many files, so that each is parsed only once and a bad one does not stop the others."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from longwind.errors import LongwindError, TransientError
from longwind.sources.assembly.pieces import Piece, convert, drop_unusable_columns
from longwind.sources.assembly.records import join
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.parsing import Parsed, skipped_files_notes
from longwind.sources.record import Record
from longwind.time.stamps import Stamps, resolve_date_order


@dataclass(frozen=True)
class Candidate:
    """A file that is loaded only if it must be parsed. Its checksum is given where it is known without that."""

    name: str
    load: Callable[[], bytes]
    checksum: str | None = None


@dataclass(frozen=True)
class ConvertedFile:
    """All that a record needs of one file.

    Attributes:
        name: The file's name.
        checksum: The SHA-256 of the bytes that were parsed.
        size: The number of those bytes.
        pieces: Its tables, converted.
        formats: Their formats.
        skipped: Why each member without data was skipped.
        dates: The timestamps of each table under every order of day and month.
        day_first: The usual order of its format, if that has one.
        order: The order that its tables were converted with.
    """

    name: str
    checksum: str
    size: int
    pieces: list[Piece]
    formats: list[str]
    skipped: list[str]
    dates: list[Stamps]
    day_first: bool | None
    order: int = 0

    def holds_for(self, order: int) -> bool:
        """Return whether converting with this order of day and month would give the same."""
        return order == self.order or all(
            np.array_equal(dates.seconds[order], dates.seconds[self.order], equal_nan=True) for dates in self.dates
        )


class Conversions:
    """Where converted files are kept from one run to the next. This one keeps none."""

    def get(self, name: str, checksum: str) -> ConvertedFile | None:
        """Return what a file with this name and content gave before, or None."""
        return None

    def put(self, file: ConvertedFile) -> None:
        """Keep a file that has just been converted."""


@dataclass(frozen=True)
class SetAside:
    """A file that is not used, or only in part. The reason is a whole message, which names it."""

    name: str
    reason: str
    checksum: str | None = None


@dataclass
class Collection:
    """The files of a source that could be read, and the errors of those that could not."""

    files: list[ConvertedFile] = field(default_factory=list)
    failures: list[tuple[SetAside, Exception]] = field(default_factory=list)
    failed_bytes: int = 0

    @property
    def set_aside(self) -> list[SetAside]:
        return [file for file, _ in self.failures]

    @property
    def is_mostly_read(self) -> bool:
        """Return whether most of the files could be read, both by count and by size."""
        usable = [file for file in self.files if file.pieces]
        return len(usable) > len(self.failures) and sum(file.size for file in usable) > self.failed_bytes

    def record(self, options: ReadOptions, label: str) -> Record:
        """Merge the files into one record."""
        pieces = [piece for file in self.files for piece in file.pieces]
        if not pieces:
            raise self.failures[0][1] if self.failures else LongwindError(f"{label} holds no data. Check the path.")
        record = join(pieces, options, label)
        record.format = " + ".join(dict.fromkeys(name for file in self.files for name in file.formats))
        record.files = {file.name: file.checksum for file in self.files}
        record.notes += skipped_files_notes([reason for file in self.files for reason in file.skipped])
        return record


def collect(candidates: Sequence[Candidate], options: ReadOptions, label: str, kept: Conversions) -> Collection:
    """Convert the files that `kept` does not have. `label` names the source in messages."""
    reader = _Reader(options, label)
    opened = [
        (candidate, file)
        for candidate in candidates
        if (file := reader.known(candidate, kept) or reader.parse(candidate))
    ]
    with_rows = [file for _, file in opened if file.dates]
    if not with_rows:
        raise reader.first_error()
    dates = [own for file in with_rows for own in file.dates]
    order = resolve_date_order(dates, label, options.day_first, with_rows[0].day_first)
    for candidate, file in opened:
        if file.name not in reader.parsed and file.holds_for(order):
            reader.collection.files.append(file)
        # A new file can show that the earlier ones were day-first after all.
        elif (parsed := file if file.name in reader.parsed else reader.parse(candidate)) is not None:
            reader.convert(parsed, order, kept)
    return reader.collection


class _Reader:
    """Parses and converts files one by one, and notes those that fail."""

    def __init__(self, options: ReadOptions, label: str) -> None:
        self.options, self.label = options, label
        self.collection = Collection()
        self.parsed: dict[str, Parsed] = {}
        self._histories: tuple[SourceFile, ...] = ()

    def known(self, candidate: Candidate, kept: Conversions) -> ConvertedFile | None:
        if candidate.checksum is None or self._histories:
            return None
        return kept.get(candidate.name, candidate.checksum)

    def parse(self, candidate: Candidate) -> ConvertedFile | None:
        """Return the file without its pieces, which wait for the order of the dates. None means that it failed."""
        data, parsed = b"", Parsed(histories=self._histories)
        try:
            data = candidate.load()
            parsed.add(SourceFile(candidate.name, data, self.options.encoding), self.options)
            for _, table in parsed.tables:
                drop_unusable_columns(table, self.options, self.label)
            dates = [Stamps.parse(table.stamps) for _, table in parsed.tables]
        except TransientError:
            raise
        except Exception as error:  # a reader's defect on one odd file must not stop the others either
            self._fail(candidate.name, hashlib.sha256(data).hexdigest() if data else None, len(data), error)
            return None
        self.parsed[candidate.name], self._histories = parsed, parsed.histories
        return ConvertedFile(
            name=candidate.name,
            checksum=hashlib.sha256(data).hexdigest(),
            size=len(data),
            pieces=[],
            formats=parsed.formats,
            skipped=list(map(str, parsed.skipped)),
            dates=dates,
            day_first=parsed.tables[0][1].day_first if parsed.tables else None,
        )

    def convert(self, file: ConvertedFile, order: int, kept: Conversions) -> None:
        parsed = self.parsed.pop(file.name)
        try:
            tables = zip(parsed.tables, file.dates, strict=True)
            pieces = [convert(name, table, dates, order, self.options) for (name, table), dates in tables]
        except LongwindError as error:
            self._fail(file.name, file.checksum, file.size, error)
            return
        converted = replace(file, pieces=pieces, order=order)
        self.collection.files.append(converted)
        if not parsed.histories:  # with them, what a file gives depends on other files
            kept.put(converted)

    def first_error(self) -> Exception:
        errors = [error for _, error in self.collection.failures]
        errors += [error for parsed in self.parsed.values() for error in parsed.skipped]
        return errors[0] if errors else LongwindError(f"{self.label} holds no data. Check the path.")

    def _fail(self, name: str, checksum: str | None, size: int, error: Exception) -> None:
        reason = str(error) if isinstance(error, LongwindError) else f"{name} cannot be read ({error!r})."
        self.collection.failures.append((SetAside(name, reason, checksum), error))
        self.collection.failed_bytes += size
