"""Parsing of delimited text into rows and columns of cells."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_COLUMNS
from longwind.sources.tables.lines import (
    DELIMITERS,
    SPREADSHEET_ERROR,
    first_lines,
    is_comment,
    is_number,
    is_split_at_blanks,
    last_remarks,
    split_line,
    spread_merged_cells,
    starts_with_numbers,
)
from longwind.sources.tables.numbers import decimal_mark, parse_number, parse_numbers
from longwind.wording import count_of

MAX_COPIED_BYTES = 2**20  # a larger file keeps Python busy for long after it has been read
MAX_BAD_SHARE = 0.05  # of the rows; with more bad ones than this, a file is refused
MAX_OMITTED_CELLS = 20_000_000  # cells that short lines omit, each of which would take memory as padding
MAX_LABEL_ROWS = 3  # under a header, for the rest of wrapped names, the units and the air densities
_SUMMARIES = ("total", "grand total", "subtotal", "sum", "summe", "gesamt", "mean", "average")


class NoTable(LongwindError):
    """The error for a file that holds no table of the kind asked for, such as a read-me or a header without rows."""


def comparable_name(name: str) -> str:
    """Return a column's name in lower case and with spaces for underscores, for comparison."""
    return normalise_name(name.replace("_", " "))


@dataclass
class Sheet:
    """A table of cells from one file, with the lines above and below it.

    Attributes:
        name: The file's name, for messages.
        preamble: The lines above the header.
        header: The column names, which are empty if the table has no header.
        subheaders: The rows of units or statistics under the names.
        cells: An Arrow array for each column.
        lines: The line number of each row, counted from 1.
        notes: Sentences that tell the user what was skipped.
        footer: The lines of settings, remarks or totals below the table.
        delimiter: What separates the cells of a line.
        row_noun: What `lines` counts, for messages.
    """

    name: str
    preamble: list[str]
    header: list[str]
    subheaders: list[list[str]]
    cells: list[pa.Array | pa.ChunkedArray]
    lines: Array
    notes: list[str] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    delimiter: str = "\t"
    row_noun: str = "line"

    @classmethod
    def from_lines(
        cls,
        file: SourceFile,
        delimiter: str,
        header_line: int | None,
        data_line: int,
        whole: bool = False,
        footer: Sequence[str] = (),
    ) -> "Sheet":
        """Parse the table whose header and first row are on the given lines, counted from 0.

        A damaged line is skipped with a note. Set `whole` for a table that is of use only if it is complete, such as a
        power curve: then short lines are padded, and an overlong line is refused.
        """
        above = first_lines(file, data_line + 1)
        first_row = split_line(above.pop() if len(above) > data_line else "", delimiter)
        offset = sum(len(line.encode()) + 1 for line in above)
        header = (
            [""] * len(first_row) if header_line is None else split_line(above[header_line].lstrip("# "), delimiter)
        )
        if delimiter == " " and header_line is not None and len(header) > len(first_row):
            # Names of several words end at their units, or at a wider gap.
            by_units = re.split(r"(?<=[)\]])\s+(?![(\[])|\s{2,}", above[header_line].lstrip("# ").strip())
            header = by_units if len(by_units) == len(first_row) else header
        if len(header) > MAX_COLUMNS:
            raise LongwindError(
                f"{file.name} has {len(header):,} columns, over the limit of {MAX_COLUMNS:,}. Export fewer columns."
            )
        top = data_line if header_line is None else header_line
        below = [split_line(line, delimiter) for line in above[top + 1 :] if line.strip()]
        sheet = cls(
            name=file.name,
            preamble=above[:top],
            header=header,
            subheaders=below,
            cells=[],
            lines=np.empty(0, dtype=int),
            footer=list(footer),
            delimiter=delimiter,
        )
        data = file.utf8[: -len("\n".join(footer).encode())] if any(footer) else file.utf8
        if len(first_row) != len(header) or not sheet._fill_regular(data, offset, delimiter, data_line, whole):
            sheet._fill_ragged(data[offset:].decode(), delimiter, data_line, whole)
        return sheet

    @classmethod
    def from_rows(cls, name: str, header: list[str], rows: Sequence[Sequence[str]]) -> "Sheet":
        """Return the sheet of cells that are already apart. Its rows are numbered from 1."""
        cells = [pa.array([row[n] if n < len(row) else "" for row in rows], pa.string()) for n in range(len(header))]
        return cls(name, preamble=[], header=header, subheaders=[], cells=cells, lines=1 + np.arange(len(rows)))

    @classmethod
    def find(
        cls,
        file: SourceFile,
        is_header: Callable[[list[str]], bool],
        wanted: str,
        whole: bool = False,
        over_numbers: bool = False,
        is_remark: Callable[[list[str]], bool] | None = None,
    ) -> "Sheet":
        """Parse the table under the first line whose lower-case cells pass `is_header`.

        `wanted` describes the columns for the error message, and `whole` is as for `from_lines`. With `over_numbers`,
        a row of numbers must follow the header or its labels, so that a title is not mistaken for the header. The last
        lines of the file are the footer, as far as their cells pass `is_remark`.
        """
        lines = first_lines(file)
        for number, line in enumerate(lines):
            for delimiter in DELIMITERS:
                below = (split_line(row, delimiter) for row in lines[number + 1 : number + 8] if row.strip(' \t,;|"'))
                if is_header([normalise_name(cell) for cell in split_line(line.lstrip("# "), delimiter)]) and (
                    not over_numbers or starts_with_numbers(list(islice(below, MAX_LABEL_ROWS + 1)))
                ):
                    footer = last_remarks(file, number + 1, delimiter, is_remark)
                    sheet = cls.from_lines(file, delimiter, number, data_line=number + 1, whole=whole, footer=footer)
                    if is_header(list(map(normalise_name, sheet.header))):  # names of several words were joined again
                        return sheet
        raise NoTable(f"{file.name} has no header line that Longwind recognises. It needs {wanted}.")

    @classmethod
    def headless(
        cls,
        file: SourceFile,
        wanted: str,
        is_value: Callable[[str], bool] = is_number,
        is_remark: Callable[[list[str]], bool] | None = None,
    ) -> "Sheet":
        """Parse a table that has no header, starting at the first line that holds two values."""
        for number, line in enumerate(first_lines(file)):
            if is_comment(line):
                continue
            for delimiter in DELIMITERS:
                cells = split_line(line, delimiter)
                if sum(map(is_value, cells)) >= 2 and not (delimiter == "," and is_split_at_blanks(line)):
                    footer = last_remarks(file, number + 1, delimiter, is_remark)
                    return cls.from_lines(file, delimiter, None, data_line=number, whole=True, footer=footer)
        raise NoTable(f"{file.name} holds no table of numbers. It needs {wanted}.")

    def _fill_regular(self, data: bytes, offset: int, delimiter: str, start: int, whole: bool) -> bool:
        """Parse the rows quickly with Arrow. Return False unless each line after `offset` is as wide as the header."""
        if delimiter == " " or f'{delimiter} "'.encode() in data[offset : offset + 5000]:
            return False
        names = [str(number) for number in range(len(self.header))]
        block_bytes = min(max(2**28 // len(names), 2**17), 2**20)  # Arrow reserves a whole block for each column
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(_arrow_buffer(data)[offset:]),
                arrow_csv.ReadOptions(column_names=names, block_size=block_bytes),
                arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    strings_can_be_null=True,
                    null_values=[""] if whole else None,  # NA may be a turbine's name
                ),
            )
        except pa.ArrowInvalid:
            return False
        self.cells, self.lines = table.columns, start + 1 + np.arange(len(table))
        first = pc.utf8_trim_whitespace(table[0])
        is_comment = pc.starts_with(first, "#")
        if whole:
            is_comment = pc.and_not(is_comment, pc.match_substring_regex(first, f"^{SPREADSHEET_ERROR}"))
        is_filler = pc.or_(is_comment, pc.equal(first, self.header[0])).fill_null(False)
        if first.null_count:
            is_filler = pc.or_(is_filler, reduce(pc.and_, map(pc.is_null, self.cells)))
        if pc.any(is_filler).as_py():  # comments, repeated headers and empty rows
            self.keep(~is_filler.to_numpy())
        return True

    def _fill_ragged(self, body: str, delimiter: str, start: int, whole: bool) -> None:
        """Parse the rows line by line, padding the short ones and skipping the damaged ones."""
        width = len(self.header)
        named = max((number for number, name in enumerate(self.header, 1) if name), default=width)
        numbered = [
            (n, split_line(line, delimiter))
            for n, line in enumerate(body.split("\n"), start + 1)
            if not (is_comment(line) if whole else line.startswith("#"))
        ]
        rows = [(number, row) for number, row in numbered if any(row) and row != self.header]
        short = [number for number, row in rows if len(row) < named]
        long = [number for number, row in rows if any(row[width:])]
        tolerated = max(2, MAX_BAD_SHARE * len(rows))
        damaged = set(long)
        # Many short rows mean that the writer omits empty cells at the end. A few are damage, and may be shifted.
        if not whole and len(short) <= tolerated and len(rows) > 2:
            damaged.update(short)
        if not whole and len(short) == 1 and short[0] == numbered[-1][0] and not body.endswith("\n"):
            damaged.add(short[-1])  # the file was truncated within this line
        if len(long) > (0 if whole else tolerated):
            raise LongwindError(
                f"{self.name}, line {long[0]}: there are more cells than the header's {width}. This affects "
                f"{count_of(len(long), 'line')}. Export the file again with one header for all columns, and with "
                "quotes around any number that contains the separator."
            )
        if damaged:
            self.notes.append(
                f"{self.name}, line {min(damaged)}: the line has too few or too many cells. Longwind skipped "
                f"{count_of(len(damaged), 'such line')}."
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
        """Return the decimal mark that a sample of the cells uses, or None if it is unclear."""
        step = len(self.lines) // 40 + 1
        rows = range(0, len(self.lines), step)
        return decimal_mark(list({column[row].as_py() or "" for column in self.cells[:80] for row in rows}))

    def column_index(self, *names: str) -> int | None:
        """Return the index of the first of these names in the header, or None. Case and underscores are ignored."""
        known = [comparable_name(name) for name in self.header]
        return next((known.index(name) for name in map(comparable_name, names) if name in known), None)

    def require(self, *names: str) -> int:
        """Return the index of the first of these names in the header, and refuse a file that has none of them."""
        column = self.column_index(*names)
        if column is None:
            raise LongwindError(f"{self.name} has no column '{names[0]}'. Export it again with that column.")
        return column

    def place(self, row: int) -> str:
        """Return the file and the line of a row, for a message."""
        return f"{self.name}, {self.row_noun} {self.lines[row]}"

    def text(self, column: int) -> list[str]:
        """Return a column's cells as stripped text."""
        return [(cell or "").strip() for cell in self.cells[column].to_pylist()]

    def numbers(self, column: int, *, compass: bool = False, strict: bool = False) -> Array:
        """Return a column's values as floats.

        A few cells of stray text count as missing, with a note, and many are refused. With `strict`, any cell that is
        not a finite number is refused. With `compass`, points such as NNE are read as degrees.
        """
        values, unreadable = parse_numbers(self.cells[column], self.decimal, compass)
        if strict and not np.isfinite(values).all():
            unreadable = np.flatnonzero(~np.isfinite(values))
        if len(unreadable):
            cell = (self.cells[column][unreadable[0]].as_py() or "")[:40]
            problem = f"{self.place(unreadable[0])}: '{cell}' in column '{self.header[column]}' is not a number."
            such_cells = count_of(len(unreadable), "such cell")
            if strict or len(unreadable) > max(2, MAX_BAD_SHARE * len(values)):
                raise LongwindError(f"{problem} The column has {such_cells}. Write plain numbers there.")
            self.notes.append(f"{problem} Longwind treated {such_cells} as missing.")
        return values

    def numbers_or_gaps(self, column: int) -> Array:
        """Return a column's values as floats, with any text as missing, for a column that no result depends on."""
        return parse_numbers(self.cells[column].cast(pa.string()), self.decimal)[0]

    def keep(self, rows: Sequence[bool] | Array) -> None:
        """Keep only the rows where the mask `rows` is true."""
        mask = np.asarray(rows, dtype=bool)
        self.cells = [column.filter(pa.array(mask)) for column in self.cells]
        self.lines = self.lines[mask]

    def part(self, rows: Sequence[bool] | Array) -> "Sheet":
        """Return a copy that has only the rows where the mask `rows` is true, and the whole table's decimal mark."""
        part = replace(self)
        part.decimal = self.decimal
        if not np.all(rows):
            part.keep(rows)
        return part

    def is_in_percent(self, column: int) -> bool:
        """Return whether a column's name has a percent sign, or all its filled cells have."""
        filled = list(filter(None, self.text(column)))
        return "%" in self.header[column] or (bool(filled) and all(cell.endswith("%") for cell in filled))

    def take_labels(self, key_columns: Sequence[int]) -> None:
        """Move the first rows into the header, as long as their key columns hold no value.

        Such rows have units, the rest of a wrapped name, or the subdivisions of a merged heading.
        """
        for _ in range(min(MAX_LABEL_ROWS, len(self.lines) - 1)):
            row = [(column[0].as_py() or "").strip() for column in self.cells]
            if any(re.match(r"[+-]?\.?\d|[nsew] ?\d", row[number], re.I) for number in key_columns):
                return
            if not any(row[1:]) and 0 not in key_columns:
                return  # a name without its values
            has_values = any(is_number(cell) for cell in row)
            if has_values and not all(0.6 <= (parse_number(cell) or 0) <= 1.5 for cell in filter(is_number, row)):
                return  # a row of data that lacks its key. Only air densities are numbers in a header.
            labels = ["" if cell == name else cell.strip(" -") for cell, name in zip(row, self.header, strict=True)]
            names = spread_merged_cells(self.header, labels)
            self.header = [
                f"{name} ({label})" if label and name else name or label
                for name, label in zip(names, labels, strict=True)
            ]
            self.keep(np.arange(len(self.lines)) > 0)

    def drop_summary_rows(self) -> list[int]:
        """Leave out the rows that start with a word such as Total, and return their line numbers."""
        rows = zip(*map(self.text, range(len(self.header))), strict=True)
        first_cells = (next(filter(None, row), "") for row in rows)
        is_summary = np.array([cell.lower().rstrip("s:") in _SUMMARIES for cell in first_cells], dtype=bool)
        lines = self.lines[is_summary].tolist()
        self.keep(~is_summary)
        return lines

    def labels(self, column: int) -> list[str]:
        """Return a column of names. Whole numbers lose the decimals that a spreadsheet may have given them."""
        cells = [unicodedata.normalize("NFC", cell).replace("\N{NO-BREAK SPACE}", " ") for cell in self.text(column)]
        if all(re.fullmatch(r"\d{1,15}[.,]0+|\d[.,]\d+e\+0\d", cell, re.I) for cell in cells):
            return [f"{float(cell.replace(',', '.')):.15g}" for cell in cells]
        return cells

    def row_above(self) -> list[str]:
        """Return the cells of the line just above the header, as many as the table has columns."""
        cells = split_line(self.preamble[-1].lstrip("# "), self.delimiter) if self.preamble else []
        return (cells + [""] * len(self.header))[: len(self.header)]

    @cached_property
    def metadata_text(self) -> str:
        """Return the lines above and below the table as one text."""
        return "\n".join(self.preamble + self.footer)

    def search_metadata(self, pattern: str) -> str | None:
        """Search the lines above and below the table, ignoring case, and return the pattern's first group or None."""
        match = re.search(pattern, self.metadata_text, re.I | re.M)
        return match[1].strip() if match else None


def _arrow_buffer(data: bytes) -> pa.Buffer:
    """Return the bytes for Arrow's reader, and a small file as a copy in Arrow's own memory.

    The reader's threads need Python to let go of Python's bytes. If the file is refused at once and Python has ended by
    then, they abort the process.
    """
    if len(data) > MAX_COPIED_BYTES:
        return pa.py_buffer(data)
    copy = pa.BufferOutputStream()
    copy.write(data)
    return copy.getvalue()
