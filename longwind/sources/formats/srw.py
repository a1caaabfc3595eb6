"""The System Advisor Model's wind resource file, which has a year but no stamps."""

import re

import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import identify
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import position
from longwind.sources.tables.sheet import DELIMITERS, Sheet, first_lines, split

HOURS = 8760  # SAM's year never has a 29 February
_NAMES = re.compile(
    r'^(?:[ "]*(?:temp(?:erature)?|pres(?:sure)?|speed|velocity|dir(?:ection)?)[ "]*(?:[,;\t|]+|\r?$)){2,}', re.M
)


class Srw(Source):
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
        delimiter = next(each for each in DELIMITERS if each in lines[top])
        place = [*split(lines[top - 2], delimiter), *[""] * 10]
        if not re.fullmatch(r"(19|20)\d\d", place[4]):
            raise LongwindError(
                f"{file.name}, line {top - 1}: the year is '{place[4]}'. A typical year cannot be matched with a "
                "campaign; download a real one."
            )
        sheet = Sheet.cut(file, delimiter, top, top + 3, whole=True)
        if len(sheet.subheaders) != 2 or any(
            len(row) < len(list(filter(None, sheet.header))) for row in sheet.subheaders
        ):
            raise LongwindError(
                f"{file.name}, line {top + 2}: each column needs a unit and a height. Download it again."
            )
        # Rows are told by their place alone, so an empty one must keep it.
        slots = sheet.lines - (top + 4)
        stated = int(place[9]) if place[9].isdecimal() else 0
        per_hour = max(stated // HOURS, round((slots.max(initial=0) + 1) / HOURS), 1)
        if per_hour > 60:
            raise LongwindError(f"{file.name}, line {top - 1}: {stated:,} records are no year. Download it again.")
        year = pd.date_range(place[4], str(int(place[4]) + 1), freq=pd.Timedelta(hours=1) / per_hour, inclusive="left")
        if slots.max(initial=0) < HOURS * per_hour:
            year = year[(year.month != 2) | (year.day != 29)]
        if slots.max(initial=0) >= len(year):
            raise LongwindError(
                f"{file.name} has {len(slots):,} rows, which is no year of {per_hour} an hour. Download it again."
            )
        table = Table(year[slots], [], position=position(*place[5:8]), lines=sheet.lines, notes=sheet.notes)
        for number, (name, unit, height) in enumerate(zip(sheet.header, *sheet.subheaders, strict=False)):
            if name and (found := identify(f"{name} {height}m", unit, options)):
                table.columns.append(Column(found[0], sheet.numbers(number), found[1]))
        return table
