"""The reader of Excel workbooks."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_COLUMNS
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source, source_for
from longwind.sources.tables.sheet import NoTable
from longwind.wording import joined

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


class Excel(Source):
    """An `.xlsx` or `.xls` workbook. Each sheet is converted to text, and read in whichever format recognises it."""

    name = "excel"

    def recognises(self, file: SourceFile) -> bool:
        return file.data.startswith((b"PK\x03\x04", _XLS_SIGNATURE))  # other zip files are unpacked before this

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheets = worksheets(file)
        if options.sheet and options.sheet not in sheets:
            raise SettingNeeded(f"{file.name} has no sheet '{options.sheet}'. {suggestion(options.sheet, sheets)}")
        tables = {}
        for title, text in sheets.items():
            if options.sheet in (None, title):
                try:
                    tables[title] = source_for(text).read(text, options)
                except NoTable:
                    continue
        tables = {title: table for title, table in tables.items() if table.columns} or tables
        if len(tables) > 1:
            raise SettingNeeded(f"{file.name} has data on the sheets {joined(tables)}. Set sheet to one of them.")
        if not tables:
            raise NoTable(f"{file.name} has no sheet with dates and values under a header. Check the workbook.")
        return next(iter(tables.values()))


def worksheets(file: SourceFile) -> dict[str, SourceFile]:
    """Return each sheet of a workbook as a file of tab-separated text, by title."""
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
    return "" if cell is None else " ".join(str(cell).split())
