"""Windographer text exports."""

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import position, series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.sheet import Sheet


class Windographer(Source):
    name = "windographer"

    def recognises(self, file: SourceFile) -> bool:
        return "by windographer" in file.head[:1000]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        table = series_table(sheet, times, options)
        elevation = sheet.fact(r"^elevation = ([-\d.,]+) ?m")
        table.position = position(_degrees(sheet, "latitude"), _degrees(sheet, "longitude"), elevation)
        return table


def _degrees(sheet: Sheet, name: str) -> str:
    text = (sheet.fact(rf"^{name} = ([nsew]? ?-?[\d.,]*\d)") or "").upper()
    return ("-" if text[:1] in ("S", "W") else "") + text.lstrip("NSEW ")
