"""The reader of the System Advisor Model's (SAM) wind resource files."""

import re

import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import identify_column
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.lines import DELIMITERS, first_lines, split_line
from longwind.sources.tables.metadata import parse_position
from longwind.sources.tables.sheet import Sheet

HOURS_PER_YEAR = 8760  # SAM's year never has a 29 February
_NAMES = re.compile(
    r'^(?:[ "]*(?:temp(?:erature)?|pres(?:sure)?|speed|velocity|dir(?:ection)?)[ "]*(?:[,;\t|]+|\r?$)){2,}', re.M
)


class Srw(Source):
    """SAM's `.srw` file, which states a year but has no timestamps: a row's time follows from its line number."""

    name = "sam_srw"

    def recognises(self, file: SourceFile) -> bool:
        match = _NAMES.search(file.head[:3000])
        rows = file.head[match.start() :][:3000].split("\n")[:3] if match else []
        return (
            len(rows) == 3
            and not re.search(r"time|date|\d", rows[0] + rows[1])
            and bool(re.fullmatch(r'[\d\s.,;|"]+', rows[2]))
        )

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        lines = first_lines(file, 50)
        top = next((n for n, line in enumerate(lines) if _NAMES.match(line.lower())), None)
        if top is None or top < 2:
            raise LongwindError(f"{file.name} lacks the five header lines of an .srw file. Download it again.")
        delimiter = next(candidate for candidate in DELIMITERS if candidate in lines[top])
        location = [*split_line(lines[top - 2], delimiter), *[""] * 10]
        if not re.fullmatch(r"(19|20)\d\d", location[4]):
            raise LongwindError(
                f"{file.name}, line {top - 1}: the year is '{location[4]}'. A typical year cannot be matched with a "
                "campaign. Download a calendar year."
            )
        sheet = Sheet.from_lines(file, delimiter, header_line=top, data_line=top + 3, whole=True)
        if len(sheet.subheaders) != 2 or any(
            len(row) < len(list(filter(None, sheet.header))) for row in sheet.subheaders
        ):
            raise LongwindError(
                f"{file.name}, line {top + 2}: each column needs a unit and a height. Download it again."
            )
        # A row's time follows from its line number alone, so an empty line still takes up a time step.
        slots = sheet.lines - (top + 4)
        stated_rows = int(location[9]) if location[9].isdecimal() else 0
        per_hour = max(stated_rows // HOURS_PER_YEAR, round((slots.max(initial=0) + 1) / HOURS_PER_YEAR), 1)
        if per_hour > 60:
            raise LongwindError(
                f"{file.name}, line {top - 1}: the file states {stated_rows:,} records, and a year may have at most "
                "one a minute. Download it again."
            )
        year = pd.date_range(
            location[4], str(int(location[4]) + 1), freq=pd.Timedelta(hours=1) / per_hour, inclusive="left"
        )
        if slots.max(initial=0) < HOURS_PER_YEAR * per_hour:
            year = year[(year.month != 2) | (year.day != 29)]
        if slots.max(initial=0) >= len(year):
            raise LongwindError(
                f"{file.name} has {len(slots):,} rows, which run past the end of a year at {per_hour} an hour. "
                "Download it again."
            )
        table = Table(year[slots], [], position=parse_position(*location[5:8]), lines=sheet.lines, notes=sheet.notes)
        for number, (name, unit, height) in enumerate(zip(sheet.header, *sheet.subheaders, strict=False)):
            if name and (found := identify_column(f"{name} {height}m", unit, options)):
                channel, channel_unit = found
                table.columns.append(Column(channel, sheet.numbers(number), channel_unit))
        return table
