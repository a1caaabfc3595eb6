"""Conversion of the sheets of an Excel workbook to text, and the choice among them."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_COLUMNS
from longwind.sources.tables.numbers import thousands_mark

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(file: SourceFile) -> bool:
    """Return whether a file is an `.xlsx` or `.xls` workbook. Any other zip file must have been unpacked."""
    return file.data.startswith((b"PK\x03\x04", _XLS_SIGNATURE))


def worksheets(file: SourceFile, wanted: str | None = None) -> dict[str, SourceFile]:
    """Return the `wanted` sheet of a workbook, or else each sheet, as a file of tab-separated text by title."""
    sheets = _all_sheets(file)
    if wanted is None:
        return sheets
    chosen = {title: text for title, text in sheets.items() if normalise_name(title) == normalise_name(wanted)}
    if not chosen:
        raise SettingNeeded(f"{file.name} has no sheet '{wanted}'. {suggestion(wanted, sheets)}")
    return chosen


def _all_sheets(file: SourceFile) -> dict[str, SourceFile]:
    sheets = {}
    try:
        read_sheets = _xls_sheets if file.data.startswith(_XLS_SIGNATURE) else _xlsx_sheets
        for title, cells in read_sheets(file):
            rows = [[_cell_text(cell) for cell in row[: MAX_COLUMNS + 1]] for row in cells]
            width = max(map(len, rows), default=0)
            text = io.StringIO()
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
                row + [""] * (width - len(row)) for row in rows
            )
            sheets[title] = SourceFile(f"{file.name}, sheet {title}", text.getvalue().encode())
    except BaseException as error:  # neither library has one class for a damaged file, and calamine's Rust may panic
        if isinstance(error, KeyboardInterrupt | SystemExit):
            raise
        raise LongwindError(f"{file.name} is a damaged workbook ({error!r}). Save it again.") from None
    return sheets


def _xlsx_sheets(file: SourceFile) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # the dimensions that a workbook states are often wrong
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(file: SourceFile) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
    for title in book.sheet_names:
        yield title, book.get_sheet_by_name(title).to_python(skip_empty_area=False)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, datetime):
        rounded = (cell + timedelta(seconds=0.5)).replace(microsecond=0)  # Excel stores 00:10 as 00:09:59.997
        return rounded.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float) and cell.is_integer():  # .xls stores a year or an hour as a float
        return str(int(cell))
    if isinstance(cell, float) and thousands_mark(str(cell)):
        return f"{cell}0"  # a fourth decimal shows that 1.401 has no thousands mark
    return "" if cell is None else " ".join(str(cell).split())
