"""The lines of a delimited text: splitting them into cells, and telling numbers from titles and remarks."""

import csv
import io
import math
import re
from collections.abc import Callable
from itertools import islice

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_PREAMBLE_BYTES, MAX_PREAMBLE_LINES
from longwind.sources.tables.numbers import parse_number

DELIMITERS = ("\t", ";", "|", ",", " ")  # the last stands for any run of blanks
SPREADSHEET_ROWS = 2**20  # a spreadsheet's export may end in this many empty rows
SPREADSHEET_ERROR = r"#(N/A|VALUE!|REF!|DIV/0!|NAME\?|NUM!|NULL!)"  # a cell that failed, and not a comment
_QUOTED_CELL = re.compile(rb'(?<![^\n,;|\t])"(?:[^"]|""){0,2000}+"(?![^\n,;|\t])')
_SPACED_DIGITS = re.compile(r"\d\s+(?!\d{3}(?!\d))[\d+-]")  # two numbers, and not one with its thousands set apart


def split_line(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, and strip their blanks and quotes."""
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


def first_lines(file: SourceFile, count: int = MAX_PREAMBLE_LINES) -> list[str]:
    """Return the lines in which to look for a header: at most `count`, and none beyond `MAX_PREAMBLE_BYTES`."""
    start = file.utf8[:MAX_PREAMBLE_BYTES]
    if len(start) < len(file.utf8):
        start = start[: start.rfind(b"\n") + 1]
    return [line.decode().rstrip("\n") for line in islice(io.BytesIO(start), count)]


def with_cells_unwrapped(file: SourceFile) -> SourceFile:
    """Return the file with a space for each line break inside a quoted cell, as a wrapped heading has.

    The breaks move to the end of the row, so that the lines below keep their numbers.
    """
    start = file.utf8[:MAX_PREAMBLE_BYTES]
    if b'"' not in start or not any(line.count(b'"') % 2 for line in start.split(b"\n")[:-1]):
        return file
    marked = _QUOTED_CELL.sub(lambda cell: cell[0].replace(b"\n", b"\r"), start)
    lines = (line.replace(b"\r", b" ") + b"\n" * line.count(b"\r") for line in marked.split(b"\n"))
    return SourceFile(file.name, b"\n".join(lines) + file.utf8[len(start) :])


def require_few_lines(file: SourceFile, limit: int, advice: str) -> None:
    """Refuse a file with more than `limit` non-empty lines before it is parsed. `advice` ends the message."""
    filled = re.finditer(rb'[^\s,;|"][^\n]*', file.utf8)
    if file.utf8.count(b"\n") > max(limit, SPREADSHEET_ROWS) or next(islice(filled, limit, None), None):
        raise LongwindError(f"{file.name} is over the limit of {limit:,} lines. {advice}")


def is_number(cell: str) -> bool:
    """Return whether a cell holds one number, in any style."""
    value = parse_number(cell, ".") or parse_number(cell, ",") or parse_number(cell)
    return value is not None and not math.isnan(value) and not _SPACED_DIGITS.search(cell)


def count_numbers(cells: list[str]) -> int:
    """Return how many of the cells are numbers."""
    return sum(map(is_number, cells))


def is_split_at_blanks(line: str) -> bool:
    """Return whether a line is numbers with decimal commas between blanks, such as `3,5 53,1`."""
    return any(map(_SPACED_DIGITS.search, line.split(","))) and all(map(is_number, line.split()))


def starts_with_numbers(rows: list[list[str]]) -> bool:
    """Return whether the first row holds numbers, or a later one does under short labels or one damaged row."""
    for number, row in enumerate(rows):
        if count_numbers(row) >= 2 or (len(row) > 1 and is_number(row[0])):
            return True
        if count_numbers(row):
            return any(count_numbers(below) >= 2 and len(below) == len(row) for below in rows[number + 1 : number + 2])
        if not all(len(cell) < 10 or cell[-1] in ")]" for cell in row):
            return False
    return False


def is_comment(line: str) -> bool:
    """Return whether a line starts with #, unless that is a spreadsheet's error such as #N/A."""
    return line.startswith("#") and not re.match(SPREADSHEET_ERROR, line)


def last_remarks(
    file: SourceFile, first_line: int, delimiter: str, is_remark: Callable[[list[str]], bool] | None
) -> list[str]:
    """Return the last lines of a file that are empty or remarks, but none before `first_line`, counted from 0."""
    if is_remark is None:
        return []
    lines = file.text.split("\n")[first_line:]
    for count, line in enumerate(reversed(lines)):
        cells = split_line(line, delimiter)
        if re.search(r"\w", line) and not is_comment(line) and not is_remark(cells):
            return lines[len(lines) - count :]
    return []


def is_text_remark(cells: list[str]) -> bool:
    """Return whether a line under a table of numbers is a remark: words without a number, or a `key: value`."""
    first, *others = filter(None, cells)
    if re.match(r"[^\W\d][^:]*:", first):
        return count_numbers(cells) < 2
    is_sentence = len(first.split()) > 1 or first.lower() in ("end", "eof", "notes")
    return is_sentence and not any(re.match(r"[+-]?\d", cell) for cell in others) and not is_number(first)


def spread_merged_cells(upper: list[str], lower: list[str]) -> list[str]:
    """Repeat each cell of a header's upper row in the empty ones to its right, while the lower row is filled."""
    spread = list(upper)
    for number in range(1, len(spread)):
        if not spread[number] and lower[number] and lower[number - 1]:
            spread[number] = spread[number - 1]
    return spread
