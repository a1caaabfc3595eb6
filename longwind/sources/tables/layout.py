"""Find the time series in a text file: its delimiter, its header and the columns that tell the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from longwind.sources.channels.names import detect, tidy
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_FOOTER_BYTES
from longwind.sources.tables.numbers import parse_numbers, whole
from longwind.sources.tables.sheet import DELIMITERS, NoTable, Sheet, first_lines, split
from longwind.time.stamps import from_serial_numbers, looks_like_date

_TIME_NAME = re.compile(r"time|date|datum|valid|zeit|fecha|^data$|stamp|epoch|yyyymmdd|^ts$|^dt$|^utc$")
_PARTS = [
    r"#?yy(yy)?|year|yr|jahr",
    r"mm|mo|mon|month|monat",
    r"dd|dy|day|tag",
    r"hh|hr|hour|stunde",
    r"mm|mi|mn|min|minute",
]
_CLOCK = re.compile(r"\d{1,2}(:\d\d.{0,16}|\s?[ap]m)", re.I)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_LABELLED = re.compile(r"\W*[a-z][^,;|\t\d]*[:=]", re.I)  # a fact above the table, such as 'Created: 2020-01-31'
HEADER_REACH = 6
_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum|summe|gesamt|average|avg|mean|mittel(wert)?|min(imum)?|max(imum)?|count)s?:?", re.I
)


@dataclass(frozen=True)
class TimeColumns:
    date: int | None = None
    clock: int | None = None
    parts: tuple[int, ...] = ()  # year, month, day and, if present, hour and minute

    @property
    def used(self) -> list[int]:
        return [column for column in (self.date, self.clock, *self.parts) if column is not None]


def time_columns(header: list[str], row: list[str]) -> TimeColumns | None:
    """Which columns of this row tell the time, if it is a row of data."""
    names = [tidy(name) for name in header[: len(row)]]
    dated = [
        number
        for number, name in enumerate(names)
        if ((number < 12 or _TIME_NAME.search(name)) and looks_like_date(row[number]))
        or (number == 0 and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(\d\d)?", row[0]))
        or (
            _TIME_NAME.search(name) and re.fullmatch(r"\d{5}([.,]\d+)?|\d{8}([T _]?\d\d.{0,12})?|\d{9,14}", row[number])
        )
    ]
    if dated:
        # A written time comes before a count of seconds, which a logger may start from an epoch of its own.
        clocks = [n for n, name in enumerate(names) if _is_clock(name, row[n])]
        written = [n for n in dated if looks_like_date(row[n]) and (":" in row[n] or clocks)]
        date = next((number for number in dated if "utc" in names[number]), (written or dated)[0])
        if ":" in row[date] or (len(row[date]) > 8 and row[date].isdecimal()):
            return TimeColumns(date)
        return TimeColumns(date, next((number for number in clocks if number != date), None))
    parts: list[int] = []
    for pattern in _PARTS:
        found = (
            n for n, name in enumerate(names) if n not in parts and re.fullmatch(pattern, name) and row[n].isdecimal()
        )
        if (number := next(found, None)) is None:
            break
        parts.append(number)
    return TimeColumns(parts=tuple(parts)) if len(parts) >= 3 else None


def _is_clock(name: str, cell: str) -> bool:
    named = re.match(r"(hh|hr|hour|hora|time|tid|stunde|uhrzeit|hhmm)\b", name)
    return bool(_CLOCK.fullmatch(cell) or (named and re.fullmatch(r"\d{1,4}( ?utc)?", cell, re.I)))


def find_series(file: SourceFile, is_header: Callable[[list[str]], bool] | None = None) -> tuple[Sheet, TimeColumns]:
    """The first row that tells a time under some header, and the best header just above it.

    A format with other tables above its own tells its header by the lower-case names.
    """
    lines = first_lines(file)
    filled = [number for number, line in enumerate(lines) if line.strip(' \t,;|"')]

    @cache
    def cells(number: int, delimiter: str) -> list[str]:
        return split(lines[number].lstrip("# "), delimiter)

    for place, number in enumerate(filled):
        if lines[number].startswith("#") or _LABELLED.match(lines[number]) or not re.search(r"\d", lines[number]):
            continue
        for delimiter in DELIMITERS:
            row = cells(number, delimiter)
            if len(row) < 2:
                continue
            candidates = []
            for above in filled[max(0, place - HEADER_REACH) : place]:
                header = cells(above, delimiter)
                if is_header and not is_header(list(map(tidy, header))):
                    continue
                if _may_head(header, row) and (times := time_columns(header, row)):
                    candidates.append((_merit(header), above, times))
            if candidates and max(candidates, key=lambda each: each[0])[0][0] > 0:
                _, above, times = max(candidates, key=lambda each: each[0])
                # Rows of numbers just above the first dated row are data with a bad date, not units.
                between = filled[filled.index(above) + 1 : place]
                start = next((n for n in between if _mostly_numbers(cells(n, delimiter))), number)
                footer = _footer(file, delimiter, cells(above, delimiter), row, times)
                return Sheet.cut(file, delimiter, above, start, footer=footer), times
    raise NoTable(
        f"{file.name}: no rows of dates and values under a header were found. "
        "Check that it is a time series, with a line of column names."
    )


def _footer(file: SourceFile, delimiter: str, header: list[str], first_row: list[str], times: TimeColumns) -> list[str]:
    """The lines after the last row of data. A row that is cut short or badly dated is no footer, but damage."""
    lines = file.utf8[-MAX_FOOTER_BYTES:].decode(errors="ignore").split("\n")[1:]
    for count, line in enumerate(reversed(lines)):
        cells = split(line, delimiter)
        filled = [cell for cell in cells if cell]
        if not filled or any(_SUMMARY.fullmatch(cell) for cell in filled[:2]) or line.startswith(("#", "[")):
            continue
        full_width = len(cells) >= len(header) - 1 and len(filled) >= len(list(filter(None, first_row))) / 2
        is_row = (
            filled[0][0].isdigit()
            or cells[0] == first_row[0] != ""
            or (full_width and not _LABELLED.match(line) and _mostly_numbers(filled))
        )
        if is_row or (
            len(cells) > max(times.used) and time_columns(header, cells) == times and not _LABELLED.match(line)
        ):
            return lines[len(lines) - count :]
    return []


def _mostly_numbers(cells: list[str]) -> bool:
    return (
        not tidy(cells[0]).startswith("height")
        and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) / 2
    )


def _may_head(header: list[str], row: list[str]) -> bool:
    named = [name for name in header if name]
    if not named or len(header) < 2 or any(row[len(header) + 1 :]) or len(row) < len(named) / 2:
        return False
    return not header[0].endswith(":") and not any(map(looks_like_date, header[:12]))


def _merit(header: list[str]) -> tuple[int, int]:
    """How much a line reads like column names: known names first, then the count of distinct ones."""
    names = {tidy(name) for name in header if name and not _NUMBER.fullmatch(name)}
    known = [name for name in names if _TIME_NAME.search(name) or re.fullmatch(_PARTS[0], name) or detect(name)]
    return len(known) + (len(names) >= len(header) - 1), len(names)


def read_stamps(sheet: Sheet, times: TimeColumns) -> Any:
    """The time of each row, as text or as a DatetimeIndex."""
    if times.date is None:
        parts = [parse_numbers(sheet.cells[column], None)[0] for column in times.parts]
        return from_parts(*parts)
    dates = pc.utf8_trim_whitespace(whole(sheet.cells[times.date]))
    if times.clock is not None:
        clocks = pc.utf8_trim_whitespace(whole(sheet.cells[times.clock]))
        hours_only = pc.all(pc.match_substring_regex(clocks, r"^\d{1,2}$")).as_py()
        if hours_only:
            clocks = pc.binary_join_element_wise(clocks, "00", ":")
        else:
            clocks = pc.replace_substring_regex(pc.utf8_lpad(clocks, 4, "0"), r"^(\d\d)(\d\d)\b", r"\1:\2")
        return pc.binary_join_element_wise(dates, clocks, " ")
    if len(dates) and _NUMBER.fullmatch(dates[0].as_py() or ""):
        serial = from_serial_numbers(parse_numbers(dates, None)[0])
        return dates if serial is None else serial
    return dates


def from_parts(year: Any, month: Any, day: Any, hour: Any = 0.0, minute: Any = 0.0) -> pa.Array:
    """Dates that are spread over columns, as text. Two-digit years are 1960 to 2059."""
    year = year + np.where(year < 60, 2000, np.where(year < 100, 1900, 0))
    parts = pd.DataFrame(dict(enumerate(np.broadcast_arrays(year, month, day, hour, minute))))
    parts = parts.where((parts >= 0) & (parts < 10_000), 99_999)  # which is no date
    text = [pc.utf8_lpad(pc.cast(pa.array(parts[n].astype(int)), pa.string()), 2, "0") for n in parts]
    return pc.binary_join_element_wise(text[0], "-", text[1], "-", text[2], " ", text[3], ":", text[4], "")
