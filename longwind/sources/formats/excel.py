"""The reader of Excel workbooks."""

from collections.abc import Sequence

from longwind.errors import SettingNeeded
from longwind.sources.files import SourceFile
from longwind.sources.kinds import Use, explained
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source, source_for
from longwind.sources.tables.lines import first_lines
from longwind.sources.tables.metadata import mentioned_speed_unit
from longwind.sources.tables.sheet import NoTable, Sheet
from longwind.sources.tables.workbooks import chosen_sheets, is_workbook, worksheets
from longwind.wording import joined

MAX_REMARK_LINES = 100  # a longer sheet holds data of its own


class Excel(Source):
    """An `.xlsx` or `.xls` workbook. Each sheet is converted to text, and read in whichever format recognises it."""

    name = "excel"

    def recognises(self, file: SourceFile) -> bool:
        return is_workbook(file)

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        all_sheets, tables = worksheets(file), {}
        sheets = chosen_sheets(file, all_sheets, options.sheet)
        for title, text in sheets.items():
            try:
                tables[title] = source_for(text).read(text, options)
            except NoTable:
                continue
        tables = {title: table for title, table in tables.items() if table.columns} or tables
        if len(tables) > 1:
            raise SettingNeeded(f"{file.name} has data on the sheets {joined(tables)}. Set sheet to one of them.")
        if not tables:
            error = NoTable(f"{file.name} has no sheet with dates and values under a header. Check the workbook.")
            raise explained(error, next(iter(sheets.values())), Use.RECORD) if len(sheets) == 1 else error
        ((title, table),) = tables.items()
        remarks = [
            text for other, text in all_sheets.items() if other != title and text.data.count(b"\n") <= MAX_REMARK_LINES
        ]
        _take_unit_from_other_sheets(table, file.name, remarks)
        return table


def _take_unit_from_other_sheets(table: Table, name: str, others: Sequence[SourceFile]) -> None:
    """Give speeds without a unit the one that a sheet of remarks states."""
    speeds = [column for column in table.columns if column.channel.quantity in ("speed", "speed_std", "u", "v")]
    if others and speeds and not any(column.unit for column in speeds):
        remarks = Sheet.from_rows(name, [], [])
        remarks.preamble = [line for text in others for line in first_lines(text)]
        unit = mentioned_speed_unit(remarks, table.notes)
        for column in speeds:
            column.unit = unit
