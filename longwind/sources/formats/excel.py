"""The reader of Excel workbooks."""

from longwind.errors import SettingNeeded
from longwind.sources.files import SourceFile
from longwind.sources.kinds import Use, explained
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source, source_for
from longwind.sources.tables.sheet import NoTable
from longwind.sources.tables.workbooks import is_workbook, worksheets
from longwind.wording import joined


class Excel(Source):
    """An `.xlsx` or `.xls` workbook. Each sheet is converted to text, and read in whichever format recognises it."""

    name = "excel"

    def recognises(self, file: SourceFile) -> bool:
        return is_workbook(file)

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheets, tables = worksheets(file, options.sheet or None), {}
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
        return next(iter(tables.values()))
