"""The reader of Windographer exports."""

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series


class Windographer(Source):
    """Windographer's text export, which is read like any delimited table with metadata above it."""

    name = "windographer"

    def recognises(self, file: SourceFile) -> bool:
        return "by windographer" in file.head[:1000]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        return series_table(*find_series(file), options)
