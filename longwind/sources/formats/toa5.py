"""The reader of Campbell Scientific logger files."""

import re

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series


class Toa5(Source):
    """Campbell Scientific's TOA5 text table, which is stamped at the end of each interval."""

    name = "campbell_toa5"

    def recognises(self, file: SourceFile) -> bool:
        return bool(re.search(r'^\s*"?toa5"?\s*[,;\t|]', file.head[:2000], re.M))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        table = series_table(*find_series(file), options)
        table.stamp = "end"  # the logger stamps a record when it stores it
        return table
