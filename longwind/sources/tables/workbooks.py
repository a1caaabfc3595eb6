"""Conversion of the sheets of an Excel workbook to text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_COLUMNS
from longwind.sources.tables.numbers import thousands_mark

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
MAX_MERGED_RANGES = 10_000
_MERGED_DOWN = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^>]*\shidden="(?:1|true)"')


@dataclass
class Worksheet(SourceFile):
    """A sheet of a workbook as tab-separated text, with the numbers of the filled rows that are hidden in it."""

    hidden_rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Cells:
    """A sheet's values, the column and the first and last row of each vertical merge, and its hidden rows."""

    title: str
    rows: Iterable[Sequence[Any]]
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # all counted from 0
    hidden_rows: list[int] = field(default_factory=list)  # counted from 1


def is_workbook(file: SourceFile) -> bool:
    """Return whether a file is an `.xlsx` or `.xls` workbook. Any other zip file must have been unpacked."""
    return file.data.startswith((b"PK\x03\x04", _XLS_SIGNATURE))


def worksheets(file: SourceFile, as_shown: bool = False) -> dict[str, Worksheet]:
    """Return each sheet of a workbook by its title.

    With `as_shown`, which is slower and meant for tables that people type, a value that is merged over several rows is
    repeated in each, and a cell that shows 5% is `5%` and not 0.05.
    """
    try:
        read_sheets = _xls_sheets if file.data.startswith(_XLS_SIGNATURE) else _xlsx_sheets
        return {cells.title: _as_text(file.name, cells) for cells in read_sheets(file, as_shown)}
    except BaseException as error:  # neither library has one class for a damaged file, and calamine's Rust may panic
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise LongwindError(f"{file.name} is a damaged workbook ({error!r}). Save it again.") from None


def chosen_sheets(file: SourceFile, sheets: dict[str, Worksheet], wanted: str | None) -> dict[str, Worksheet]:
    """Return only the sheet with the wanted title, or all of them if none is wanted."""
    if not wanted:
        return sheets
    chosen = {title: text for title, text in sheets.items() if normalise_name(title) == normalise_name(wanted)}
    if not chosen:
        raise SettingNeeded(f"{file.name} has no sheet '{wanted}'. {suggestion(wanted, sheets)}")
    return chosen


def _as_text(file: str, cells: _Cells) -> Worksheet:
    rows = [[_cell_text(cell) for cell in row[: MAX_COLUMNS + 1]] for row in cells.rows]
    width = max(map(len, rows), default=0)
    for row in rows:
        row += [""] * (width - len(row))
    for column, first, last in cells.merged[:MAX_MERGED_RANGES]:
        # A heading is merged down to span the rows of the header, and is not repeated.
        if first < len(rows) and column < width and any(re.match(r"-?\d", cell) for cell in rows[first]):
            for row in filter(any, rows[first + 1 : min(last, first + MAX_MERGED_RANGES) + 1]):
                row[column] = rows[first][column]
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(rows)
    hidden = tuple(number for number in cells.hidden_rows if 0 < number <= len(rows) and any(rows[number - 1]))
    return Worksheet(f"{file}, sheet {cells.title}", text.getvalue().encode(), hidden_rows=hidden)


def _xlsx_sheets(file: SourceFile, as_shown: bool) -> Iterator[_Cells]:
    import openpyxl
    from openpyxl.utils import column_index_from_string

    for sheet in openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # the dimensions that a workbook states are often wrong
        if not as_shown:
            yield _Cells(sheet.title, sheet.iter_rows(values_only=True))
            continue
        # openpyxl reports merged cells only in its full mode, which makes an object of each, however many they are.
        with sheet._get_source() as source:
            xml = source.read()
        merged = [
            (column_index_from_string(letters.decode()) - 1, int(first) - 1, int(last) - 1)
            for letters, first, last in _MERGED_DOWN.findall(xml)
        ]
        rows = (list(map(_shown_value, row)) for row in sheet.iter_rows())
        yield _Cells(sheet.title, rows, merged, list(map(int, _HIDDEN_ROW.findall(xml))))


def _shown_value(cell: Any) -> Any:
    is_percentage = isinstance(cell.value, int | float) and re.search(r"[0#] ?%", cell.number_format or "")
    return f"{100 * cell.value:.10g}%" if is_percentage else cell.value


def _xls_sheets(file: SourceFile, as_shown: bool) -> Iterator[_Cells]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    for title in book.sheet_names:
        sheet = book.get_sheet_by_name(title)
        ranges = (sheet.merged_cell_ranges or []) if as_shown else []
        merged = [(left, top, bottom) for (top, left), (bottom, right) in ranges if left == right]
        yield _Cells(title, sheet.to_python(skip_empty_area=False), merged)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, datetime):
        rounded = (cell + timedelta(seconds=0.5)).replace(microsecond=0)  # Excel stores 00:10 as 00:09:59.997
        return rounded.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float) and cell.is_integer():  # .xls stores a year or an hour as a float
        return str(int(cell))
    if isinstance(cell, float) and thousands_mark(str(cell)):
        return f"{cell}0"  # a fourth decimal shows that 1.401 has no thousands mark
    return "" if cell is None else " ".join(str(cell).split())
