"""Delimited text as rows and columns of cells."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.sources.channels.names import tidy
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_COLUMNS, MAX_PREAMBLE_BYTES, MAX_PREAMBLE_LINES
from longwind.sources.tables.numbers import decimal_mark, parse_number, parse_numbers

DELIMITERS = ("\t", ";", "|", ",", " ")  # the last stands for any run of blanks
BAD_SHARE = 0.05
SPREADSHEET_ROWS = 2**20  # an export may end in so many empty rows
MAX_OMITTED_CELLS = 20_000_000  # that lines leave out at their end, and that would each take memory


class NoTable(LongwindError):
    """The file holds no table of the kind asked for: a read-me, or a header without rows."""


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = re.split(r"\s+(?!\d{1,2}:\d\d|[AaPp][Mm]\b)", line.strip())  # a time stays with its date
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip('"') for cell in cells]


def spaced(name: str) -> str:
    """A column's name as it is compared: letter case and underscores aside."""
    return tidy(name.replace("_", " "))


def first_lines(file: SourceFile, count: int = MAX_PREAMBLE_LINES) -> list[str]:
    """Return the lines in which a header is sought: up to so many, and only those that end near the file's start."""
    start = file.utf8[:MAX_PREAMBLE_BYTES]
    if len(start) < len(file.utf8):
        start = start[: start.rfind(b"\n") + 1]
    return [line.decode().rstrip("\n") for line in islice(io.BytesIO(start), count)]


def require_few_lines(file: SourceFile, limit: int, advice: str) -> None:
    """Refuse a table before it is parsed, if over `limit` of its lines hold anything."""
    filled = re.finditer(rb'[^\s,;|"][^\n]*', file.utf8)
    if file.utf8.count(b"\n") > max(limit, SPREADSHEET_ROWS) or next(islice(filled, limit, None), None):
        raise LongwindError(f"{file.name} is over the limit of {limit:,} lines. {advice}")


def _count_numbers(cells: list[str]) -> int:
    return sum(value is not None and value == value for value in map(parse_number, cells))


def _starts_numbers(rows: list[list[str]]) -> bool:
    """At once, or under one row of units."""
    is_units = bool(rows) and not _count_numbers(rows[0]) and all(len(cell) < 10 for cell in rows[0])
    return any(_count_numbers(row) >= 2 for row in rows[: 1 + is_units])


@dataclass
class Sheet:
    name: str
    preamble: list[str]
    header: list[str]
    subheaders: list[list[str]]  # rows of units or statistics under the names
    cells: list[pa.Array | pa.ChunkedArray]
    lines: Array
    notes: list[str] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)  # settings, remarks or totals below the table

    @classmethod
    def cut(
        cls,
        file: SourceFile,
        delimiter: str,
        header_line: int | None,
        data_line: int,
        whole: bool = False,
        footer: Sequence[str] = (),
    ) -> "Sheet":
        """The table whose names and first row are on the given lines, counted from 0.

        A damaged line is skipped with a note, unless the table is of use only `whole`.
        """
        above = first_lines(file, data_line + 1)
        first_row = split(above.pop() if len(above) > data_line else "", delimiter)
        offset = sum(len(line.encode()) + 1 for line in above)
        header = [""] * len(first_row) if header_line is None else split(above[header_line].lstrip("# "), delimiter)
        if len(header) > MAX_COLUMNS:
            raise LongwindError(
                f"{file.name} has {len(header)} columns, over the limit of {MAX_COLUMNS}. Export fewer."
            )
        top = data_line if header_line is None else header_line
        below = [split(line, delimiter) for line in above[top + 1 :] if line.strip()]
        sheet = cls(file.name, above[:top], header, below, [], np.empty(0, dtype=int))
        sheet.footer = list(footer)
        data = file.utf8[: -len("\n".join(footer).encode())] if any(footer) else file.utf8
        if len(first_row) != len(header) or not sheet._fill_regular(data, offset, delimiter, data_line):
            sheet._fill_ragged(data[offset:].decode(), delimiter, data_line, whole)
        return sheet

    @classmethod
    def find(
        cls,
        file: SourceFile,
        is_header: Callable[[list[str]], bool],
        wanted: str,
        whole: bool = False,
        over_numbers: bool = False,
    ) -> "Sheet":
        """The table under the first line whose lower-case cells pass `is_header`.

        With `over_numbers`, a row of numbers must follow it or its units, which a title's words cannot fake.
        """
        lines = first_lines(file)
        for number, line in enumerate(lines):
            for delimiter in DELIMITERS:
                below = (split(each, delimiter) for each in lines[number + 1 : number + 8] if each.strip(' \t,;|"'))
                if is_header([tidy(cell) for cell in split(line.lstrip("# "), delimiter)]) and (
                    not over_numbers or _starts_numbers(list(islice(below, 2)))
                ):
                    return cls.cut(file, delimiter, number, number + 1, whole)
        raise NoTable(f"{file.name}: no header line was found. It needs {wanted}.")

    @classmethod
    def headless(cls, file: SourceFile, wanted: str) -> "Sheet":
        """A table without names, from the first line that has two numbers."""
        for number, line in enumerate(first_lines(file)):
            for delimiter in DELIMITERS if not line.startswith("#") else ():
                if _count_numbers(split(line, delimiter)) >= 2:
                    return cls.cut(file, delimiter, None, number, whole=True)
        raise NoTable(f"{file.name}: no table was found. It needs {wanted}.")

    def _fill_regular(self, data: bytes, offset: int, delimiter: str, start: int) -> bool:
        """The fast way, for a file whose every line from `offset` on is as wide as its header."""
        if delimiter == " " or f'{delimiter} "'.encode() in data[offset : offset + 5000]:
            return False
        names = [str(number) for number in range(len(self.header))]
        block_bytes = min(max(2**28 // len(names), 2**17), 2**22)  # Arrow reserves a whole block for each column
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(data)[offset:]),
                arrow_csv.ReadOptions(column_names=names, block_size=block_bytes),
                arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=True),
            )
        except pa.ArrowInvalid:
            return False
        self.cells, self.lines = table.columns, start + 1 + np.arange(len(table))
        first = pc.utf8_trim_whitespace(table[0])
        idle = pc.or_(pc.starts_with(first, "#"), pc.equal(first, self.header[0])).fill_null(False)
        if first.null_count:
            idle = pc.or_(idle, reduce(pc.and_, map(pc.is_null, self.cells)))
        if pc.any(idle).as_py():  # comments, repeated headers and empty rows
            self.keep(~idle.to_numpy())
        return True

    def _fill_ragged(self, body: str, delimiter: str, start: int, whole: bool) -> None:
        width = len(self.header)
        named = max((number for number, name in enumerate(self.header, 1) if name), default=width)
        numbered = [
            (n, split(line, delimiter)) for n, line in enumerate(body.split("\n"), start + 1) if line[:1] != "#"
        ]
        rows = [(number, row) for number, row in numbered if any(row) and row != self.header]
        short = [number for number, row in rows if len(row) < named]
        long = [number for number, row in rows if any(row[width:])]
        # Many short rows are a writer that omits empty cells at the end. A few are damage, and may be shifted.
        damaged = set(long if whole or len(short) > max(2, BAD_SHARE * len(rows)) or len(rows) <= 2 else long + short)
        if not whole and short and short[-1] == numbered[-1][0] and not body.endswith("\n") and len(short) == 1:
            damaged.add(short[-1])  # the file was cut within this line
        if len(long) > (0 if whole else max(2, BAD_SHARE * len(rows))):
            raise LongwindError(
                f"{self.name}, line {long[0]}: more cells than the header's {width}, as in {len(long)} lines. "
                "Export again with one header for all columns, and quote numbers that hold the separator."
            )
        if damaged:
            self.notes.append(
                f"{self.name}: {len(damaged)} incomplete or overlong lines were skipped (line {min(damaged)} first)."
            )
        rows = [(number, row) for number, row in rows if number not in damaged]
        if width * len(rows) > len(body) + MAX_OMITTED_CELLS:
            raise LongwindError(
                f"{self.name}: its {len(rows):,} lines hold far fewer cells than the header's {width}. Export it again "
                "without the empty columns."
            )
        self.lines = np.array([number for number, _ in rows], dtype=int)
        self.cells = [pa.array([row[n] if n < len(row) else "" for _, row in rows], pa.string()) for n in range(width)]

    @cached_property
    def decimal(self) -> str | None:
        step = len(self.lines) // 40 + 1
        rows = range(0, len(self.lines), step)
        return decimal_mark(
            [cell for column in self.cells[:80] for cell in (column[row].as_py() for row in rows) if cell]
        )

    def position(self, *names: str) -> int | None:
        """The first column with one of these names, in any letter case and with spaces or underscores."""
        known = [spaced(name) for name in self.header]
        return next((known.index(name) for name in map(spaced, names) if name in known), None)

    def require(self, *names: str) -> int:
        position = self.position(*names)
        if position is None:
            raise LongwindError(f"{self.name} has no column '{names[0]}'. Export it again with that column.")
        return position

    def text(self, column: int) -> list[str]:
        return [(cell or "").strip() for cell in self.cells[column].to_pylist()]

    def numbers(self, column: int, *, compass: bool = False, strict: bool = False) -> Array:
        """A column's values. A little stray text counts as missing, with a note; much, or any if strict, is refused."""
        values, unreadable = parse_numbers(self.cells[column], self.decimal, compass)
        if strict and not np.isfinite(values).all():
            unreadable = np.flatnonzero(~np.isfinite(values))
        if len(unreadable):
            cell = (self.cells[column][unreadable[0]].as_py() or "")[:40]
            place = f"{self.name}, line {self.lines[unreadable[0]]}"
            fault = f"{place}: '{cell}' in column '{self.header[column]}' is not a number"
            if strict or len(unreadable) > max(2, BAD_SHARE * len(values)):
                raise LongwindError(f"{fault} ({len(unreadable)} such cells). Put plain numbers there.")
            self.notes.append(f"{fault}; {len(unreadable)} such cells count as missing.")
        return values

    def keep(self, rows: Sequence[bool] | Array) -> None:
        mask = np.asarray(rows, dtype=bool)
        self.cells = [column.filter(pa.array(mask)) for column in self.cells]
        self.lines = self.lines[mask]

    def take_units(self) -> None:
        """Move a first row without numbers into the header, as its units."""
        row = [(column[0].as_py() or "").strip(" -") for column in self.cells] if len(self.lines) else []
        if any(row) and not _count_numbers(row):
            self.header = [f"{name} ({unit})" if unit else name for name, unit in zip(self.header, row, strict=True)]
            self.keep(np.arange(len(self.lines)) > 0)

    @cached_property
    def surroundings(self) -> str:
        return "\n".join(self.preamble + self.footer)

    def fact(self, pattern: str) -> str | None:
        """The first group of a pattern, sought in the lines above and below the table without regard to case."""
        match = re.search(pattern, self.surroundings, re.I | re.M)
        return match[1].strip() if match else None
