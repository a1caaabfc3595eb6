"""Finding the time series in a text file: its delimiter, its header and its time columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from longwind.sources.channels.names import detect_channel, normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.limits import MAX_FOOTER_BYTES
from longwind.sources.tables.legend import read_legend, with_numbers_explained
from longwind.sources.tables.lines import DELIMITERS, first_lines, split_line
from longwind.sources.tables.numbers import as_array, parse_numbers
from longwind.sources.tables.sheet import NoTable, Sheet
from longwind.time.stamps import from_serial_numbers, looks_like_date
from longwind.time.zones import stated_zone

_TIME_NAME = re.compile(
    r"time|date|datum|valid|zeit|fecha|^data$|stamp|epoch|yyyymmdd|aaaa(mmjj|mmdd)|jjjjmmtt|^ts$|^dt$|^utc$"
)
_DATE_PART_NAMES = [
    r"#?yy(yy)?|year|yr|jahr|vuosi",
    r"mm?|mo|mon|month|monat|kk|kuukausi",
    r"dd?|dy|day|tag|pv|päivä",
    r"hh?|hr|hour|stunde",
    r"mm|mi|mn|min|minute",
]
_ZONE_NAME = re.compile(r"time ?zone|tz|aikavyöhyke")
_CLOCK = re.compile(r"\d{1,2}(:\d\d.{0,16}|\s?[ap]m)", re.I)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_LABELLED = re.compile(r"\W*[a-z][^,;|\t\d]*[:=]", re.I)  # metadata, such as 'Created: 2020-01-31'
ROWS_TO_CONFIRM = 3  # a logger's settings have a few times too, but most lines after a row of data are rows
MAX_LEGEND_LINES = 300
MAX_LINES_TO_HEADER = 6  # non-empty lines, counted up from the first row of data
_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum|summe|gesamt|average|avg|mean|mittel(wert)?|min(imum)?|max(imum)?|count)s?:?", re.I
)


@dataclass(frozen=True)
class TimeColumns:
    """The indices of the columns that hold a row's time: a date or its parts, with an optional time of day."""

    date: int | None = None
    clock: int | None = None
    parts: tuple[int, ...] = ()  # year, month, day and, if present, hour and minute

    @property
    def used(self) -> list[int]:
        """Return the indices of all the time columns."""
        return [column for column in (self.date, self.clock, *self.parts) if column is not None]


def time_columns(header: list[str], row: list[str]) -> TimeColumns | None:
    """Return the columns that hold this row's time, or None if it has no time and so is not a row of data."""
    names = [normalise_name(name) for name in header[: len(row)]]
    dated = [number for number, name in enumerate(names) if _is_date(number, name, row[number])]
    if dated:
        # Prefer a written time to a count of seconds, which a logger may start from an epoch of its own.
        clocks = [n for n, name in enumerate(names) if _is_clock(name, row[n])]
        written = [n for n in dated if looks_like_date(row[n]) and (":" in row[n] or clocks)]
        date = next((number for number in dated if "utc" in names[number]), (written or dated)[0])
        if ":" in row[date] or (len(row[date]) > 8 and row[date].isdecimal()):
            return TimeColumns(date)
        return TimeColumns(date, next((number for number in clocks if number != date), None))
    parts: list[int] = []
    bare = [re.sub(r" ?[(\[].*|[ _](utc|gmt|lst|local)$", "", name) for name in names]
    for pattern in _DATE_PART_NAMES:
        found = (
            n for n, name in enumerate(bare) if n not in parts and re.fullmatch(pattern, name) and row[n].isdecimal()
        )
        if (number := next(found, None)) is None:
            break
        parts.append(number)
    if len(parts) != 3:
        return TimeColumns(parts=tuple(parts)) if len(parts) > 3 else None
    clocks = [n for n, name in enumerate(names) if n not in parts and _is_clock(name, row[n])]
    return TimeColumns(clock=min(clocks, key=lambda n: "utc" not in names[n], default=None), parts=tuple(parts))


def _is_date(column: int, name: str, cell: str) -> bool:
    """Return whether a cell holds a date, either written out or as digits such as 202001311350 or a serial number."""
    named_as_time = _TIME_NAME.search(name)
    if (column < 12 or named_as_time) and looks_like_date(cell):
        return True
    if column == 0 and re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(\d\d)?", cell):
        return True
    return bool(named_as_time and re.fullmatch(r"\d{5}([.,]\d+)?|\d{8}([T _]?\d\d.{0,12})?|\d{9,14}", cell))


def _is_clock(name: str, cell: str) -> bool:
    if re.search(r"\bhhmmss\b", name) and re.fullmatch(r"\d{1,6}", cell):
        return True
    named = re.match(r"(hh|hr|hour|hora|time|tid|stunde|uhrzeit)\b(?! ?zone)|.*\bhhmm\b", name)
    return bool(_CLOCK.fullmatch(cell) or (named and re.fullmatch(r"\d{1,4}(\d\d)?( ?utc)?", cell, re.I)))


def find_series(file: SourceFile, is_header: Callable[[list[str]], bool] | None = None) -> tuple[Sheet, TimeColumns]:
    """Return the time series in a text file, and its time columns.

    The series starts at the first row that holds a time, under the likeliest header in the lines just above. A format
    that has other tables above its data passes `is_header`, which is given a line's cells in lower case.
    """
    lines = first_lines(file)
    filled = [number for number, line in enumerate(lines) if line.strip(' \t,;|"')]

    @cache
    def cells(number: int, delimiter: str) -> list[str]:
        return split_line(lines[number].lstrip("# "), delimiter)

    def is_confirmed(rank: int, delimiter: str, header: list[str], times: TimeColumns) -> bool:
        following = [cells(number, delimiter) for number in filled[rank + 1 : rank + 1 + ROWS_TO_CONFIRM]]
        alike = [row for row in following if time_columns(header, row) == times and not any(row[len(header) + 1 :])]
        return len(alike) > len(following) / 2

    def series(rank: int, delimiter: str, header_line: int, times: TimeColumns) -> tuple[Sheet, TimeColumns]:
        # Rows of numbers just above the first dated row are data with a bad date, not units.
        between = filled[filled.index(header_line) + 1 : rank]
        start = next((n for n in between if _mostly_numbers(cells(n, delimiter))), filled[rank])
        header, first_row = cells(header_line, delimiter), cells(filled[rank], delimiter)
        footer = _find_footer(file, delimiter, header=header, first_row=first_row, times=times)
        return Sheet.from_lines(file, delimiter, header_line, start, footer=footer), times

    legend = read_legend(lines[:MAX_LEGEND_LINES])
    lone_row = None
    for rank, number in enumerate(filled):
        if lines[number].startswith("#") or _LABELLED.match(lines[number]) or not re.search(r"\d", lines[number]):
            continue
        for delimiter in DELIMITERS:
            row = cells(number, delimiter)
            if len(row) < 2:
                continue
            candidates = []
            for above in filled[max(0, rank - MAX_LINES_TO_HEADER) : rank]:
                header = with_numbers_explained(cells(above, delimiter), legend)
                if is_header and not is_header(list(map(normalise_name, header))):
                    continue
                if _could_be_header(header, row) and (times := time_columns(header, row)):
                    candidates.append((_header_score(header), above, times))
            if not candidates:
                continue
            (score, _), header_line, times = max(candidates, key=lambda candidate: candidate[0])
            if score <= 0:
                continue
            if is_confirmed(rank, delimiter, with_numbers_explained(cells(header_line, delimiter), legend), times):
                # A lone row under the same header is the first of the series, before some damaged ones.
                if lone_row and lone_row[2] == header_line:
                    return series(*lone_row)
                return series(rank, delimiter, header_line, times)
            lone_row = lone_row or (rank, delimiter, header_line, times)
    if lone_row:
        return series(*lone_row)
    raise NoTable(
        f"{file.name} has no rows of dates and values under a header. "
        "Check that it is a time series, with a line of column names."
    )


def _find_footer(
    file: SourceFile, delimiter: str, header: list[str], first_row: list[str], times: TimeColumns
) -> list[str]:
    """Return the lines after the last row of data. A truncated or badly dated row counts as data."""
    lines = file.utf8[-MAX_FOOTER_BYTES:].decode(errors="ignore").split("\n")[1:]
    for count, line in enumerate(reversed(lines)):
        cells = split_line(line, delimiter)
        filled = [cell for cell in cells if cell]
        if not filled or any(_SUMMARY.fullmatch(cell) for cell in filled[:2]) or line.startswith(("#", "[")):
            continue
        full_width = len(cells) >= len(header) - 1 and len(filled) >= len(list(filter(None, first_row))) / 2
        is_row = (
            filled[0][0].isdigit()
            or cells[0] == first_row[0] != ""
            or (full_width and not _LABELLED.match(line) and _mostly_numbers(filled))
            or (len(cells) > max(times.used) and time_columns(header, cells) == times and not _LABELLED.match(line))
        )
        if is_row:
            return lines[len(lines) - count :]
    return []


def _mostly_numbers(cells: list[str]) -> bool:
    return (
        not normalise_name(cells[0]).startswith("height")
        and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) / 2
    )


def _could_be_header(header: list[str], row: list[str]) -> bool:
    named = [name for name in header if name]
    if not named or len(header) < 2 or any(row[len(header) + 1 :]) or len(row) < len(named) / 2:
        return False
    return not header[0].endswith(":") and not any(map(looks_like_date, header[:12]))


def _header_score(header: list[str]) -> tuple[int, int]:
    """Score how much a line looks like column names: by its known names first, then by its distinct ones."""
    names = {normalise_name(name) for name in header if name and not _NUMBER.fullmatch(name)}
    known = [
        name
        for name in names
        if _TIME_NAME.search(name) or re.fullmatch(_DATE_PART_NAMES[0], name) or detect_channel(name)
    ]
    mostly_distinct = len(names) >= len(header) - 1
    return len(known) + int(mostly_distinct), len(names)


def read_stamps(sheet: Sheet, times: TimeColumns) -> Any:
    """Return the timestamp of each row, as an Arrow array of text or as a DatetimeIndex."""
    if times.date is None:
        stamps = stamps_from_parts(*(parse_numbers(sheet.cells[column], None)[0] for column in times.parts))
        if times.clock is None:
            return stamps
        dates = pc.replace_substring_regex(stamps, " .*", "")
    else:
        dates = pc.utf8_trim_whitespace(as_array(sheet.cells[times.date]))
    if times.clock is not None:
        return pc.binary_join_element_wise(dates, _clock_text(as_array(sheet.cells[times.clock])), " ")
    if len(dates) and _NUMBER.fullmatch(dates[0].as_py() or ""):
        serial = from_serial_numbers(parse_numbers(dates, None)[0])
        return dates if serial is None else serial
    return dates


def _clock_text(cells: pa.Array) -> pa.Array:
    """Return times of day with colons. They may be written as hours, as hhmm or as hhmmss, without leading zeros."""
    clocks = pc.utf8_trim_whitespace(cells)
    if pc.all(pc.match_substring_regex(clocks, r"^\d{1,2}$")).as_py():
        return pc.binary_join_element_wise(clocks, "00", ":")
    if pc.any(pc.match_substring_regex(clocks, r"^\d{5,6}$")).as_py():
        return pc.replace_substring_regex(pc.utf8_lpad(clocks, 6, "0"), r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3")
    return pc.replace_substring_regex(pc.utf8_lpad(clocks, 4, "0"), r"^(\d\d)(\d\d)\b", r"\1:\2")


def zone_in_column(sheet: Sheet) -> str | None:
    """Return the offset from UTC that a column named 'Time zone' gives for every row, or None."""
    column = next((n for n, name in enumerate(sheet.header) if _ZONE_NAME.fullmatch(normalise_name(name))), None)
    zones = set() if column is None else set(sheet.text(column)) - {""}
    return stated_zone(zones.pop()) if len(zones) == 1 else None


def stamps_from_parts(year: Any, month: Any, day: Any, hour: Any = 0.0, minute: Any = 0.0) -> pa.Array:
    """Join dates that are spread over several columns into text. Two-digit years are 1960 to 2059."""
    year = year + np.where(year < 60, 2000, np.where(year < 100, 1900, 0))
    parts = pd.DataFrame(dict(enumerate(np.broadcast_arrays(year, month, day, hour, minute))))
    parts = parts.where((parts >= 0) & (parts < 10_000), 99_999)  # so that the row fails to parse as a date
    text = [pc.utf8_lpad(pc.cast(pa.array(parts[n].astype(int)), pa.string()), 2, "0") for n in parts]
    return pc.binary_join_element_wise(text[0], "-", text[1], "-", text[2], " ", text[3], ":", text[4], "")
