"""The instant of each row of one file."""

import numpy as np
import pandas as pd

from longwind.errors import LongwindError
from longwind.sources.limits import FIRST_YEAR, LAST_YEAR
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.time.stamps import Stamps
from longwind.time.zones import parse_zone, to_utc

BAD_DATE_SHARE = 0.01


def instants(
    name: str, table: Table, stamps: Stamps, order: int, options: ReadOptions, notes: list[str]
) -> pd.DatetimeIndex:
    """In UTC if the zone is known, and NaT for the few rows that have no usable time."""

    def place(row: int) -> str:
        where = f"row {row + 1}" if table.lines is None else f"line {table.lines[row]}"
        return f"{name}, {where}: '{str(stamps.text[row])[:40]}'"

    index = stamps.index(order)
    if len(bad := np.flatnonzero(index.isna())):
        if len(bad) > max(2, BAD_DATE_SHARE * len(index)) or len(bad) == len(index):
            raise LongwindError(
                f"{place(bad[0])} is no date in the spelling of the other rows ({len(bad)} such rows). "
                "Write all dates alike, such as 2020-01-31 13:50."
            )
        notes.append(f"{place(bad[0])} is not a date; {len(bad)} such rows were skipped.")
    if not (index.min().year >= FIRST_YEAR and index.max().year <= LAST_YEAR):
        row = int(np.flatnonzero((index.year < FIRST_YEAR) | (index.year > LAST_YEAR))[0])
        raise LongwindError(
            f"{place(row)} lies outside the years {FIRST_YEAR} to {LAST_YEAR}. Mend or remove that row."
        )
    if index.tz is not None:
        return index
    zone = table.timezone or options.timezone
    if zone is None:
        return index
    changes = [(change.since, change.timezone) for change in options.clock_changes]
    if options.timezone and parse_zone(options.timezone) != parse_zone(zone):
        note = f"The file states the time zone {zone}, which was used instead of {options.timezone}."
        notes.extend([] if note in notes else [note])
    converted = to_utc(index, zone, name, changes)
    if len(unclear := np.flatnonzero(converted.isna() & index.notna())):
        notes.append(
            f"{place(unclear[0])} falls in the hour that daylight saving repeats, and the rows do not show "
            f"which pass it is; {len(unclear)} such rows were skipped."
        )
    return converted
