"""Conversion of one file's timestamps to UTC."""

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.limits import FIRST_YEAR, LAST_YEAR
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.time.stamps import Stamps
from longwind.time.zones import parse_zone, to_utc
from longwind.wording import count_of

MAX_BAD_DATE_SHARE = 0.01


def row_times(
    name: str, table: Table, stamps: Stamps, order: int, options: ReadOptions, notes: list[str]
) -> pd.DatetimeIndex:
    """Return the time of each row: in UTC if the zone is known, and NaT for the few rows without a usable time.

    `order` is the order of day and month that `resolve_date_order` chose. Skipped rows are reported in `notes`.
    """

    def place(row: int) -> str:
        where = f"row {row + 1}" if table.lines is None else f"line {table.lines[row]}"
        return f"{name}, {where}: '{str(stamps.text[row])[:40]}'"

    index = stamps.index(order)
    bad = np.flatnonzero(index.isna())
    if len(bad):
        such_rows = count_of(len(bad), "such row")
        if len(bad) > max(2, MAX_BAD_DATE_SHARE * len(index)) or len(bad) == len(index):
            raise LongwindError(
                f"{place(bad[0])} is not a date in the same format as the other rows. The file has {such_rows}. "
                "Write all dates in one format, such as 2020-01-31 13:50."
            )
        notes.append(f"{place(bad[0])} is not a date. Longwind skipped {such_rows}.")
    if not (index.min().year >= FIRST_YEAR and index.max().year <= LAST_YEAR):
        row = int(np.flatnonzero((index.year < FIRST_YEAR) | (index.year > LAST_YEAR))[0])
        raise LongwindError(
            f"{place(row)} lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Correct or remove that row."
        )
    if index.tz is not None:
        return index
    zone = table.timezone or options.timezone
    if zone is None:
        return index
    changes = [(change.since, change.timezone) for change in options.clock_changes]
    if options.timezone and parse_zone(options.timezone) != parse_zone(zone):
        note = f"The file states the time zone {zone}, which was used instead of {options.timezone}."
        if note not in notes:
            notes.append(note)
    converted = to_utc(index, zone, name, changes)
    ambiguous = np.flatnonzero(converted.isna() & index.notna())
    if len(ambiguous):
        notes.append(
            f"{place(ambiguous[0])} falls in the hour that is repeated when daylight saving ends, and the rows do not "
            f"show which of the two it is. Longwind skipped {count_of(len(ambiguous), 'such row')}."
        )
    return converted
