"""The reader of Deutscher Wetterdienst (DWD) station data."""

import re

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import select_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.lines import split_line
from longwind.sources.tables.metadata import parse_position
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.time.stamps import Stamps, resolve_date_order
from longwind.wording import count_of

FIRST_UTC_DAY = 2000_01_01
LAST_AMBIGUOUS_DAY = 2003_01_01  # by this day most stations were automatic, and recorded in UTC


class Dwd(Source):
    """DWD's hourly and ten-minute wind, whose height, position and time zone come from the station's history files."""

    name = "dwd"

    def recognises(self, file: SourceFile) -> bool:
        return "stations_id" in file.head[:500] and "mess_datum" in file.head[:500]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        select_station(sheet, options, "stations_id")
        speed = sheet.numbers(sheet.require("f", "ff", "ff_10"))
        direction = sheet.numbers(sheet.require("d", "dd", "dd_10"))
        geography, instrument = (_newest_entry(file, kind) for kind in ("geographie", "geraete_windgeschwindigkeit"))
        height_m = parse_number(next((cell for name, cell in instrument.items() if name.startswith("geberhoehe")), ""))
        columns = station_wind(
            speed, np.where(direction == 0, np.nan, direction), height_m=height_m if height_m and height_m > 0 else None
        )
        position = parse_position(*(geography.get(name) for name in ("geogr.breite", "geogr.laenge", "stationshoehe")))
        parsed = Stamps.parse(read_stamps(sheet, times))
        written = parsed.index(resolve_date_order([parsed], file.name, options.day_first, True))
        in_mez = _rows_in_mez(file, sheet, written)
        stamps = written - pd.to_timedelta(in_mez.astype(int), unit="h")
        # Where the zone changes, two rows may fall on the same time. Keep the one that was written in UTC.
        stamps = stamps.where(~(in_mez & stamps.isin(written[~in_mez])))
        keep = stamps.notna() | written.isna()
        for column in columns:
            column.values = column.values[keep]
        return Table(
            stamps[keep],
            columns,
            timezone="UTC",
            stamp="end",
            position=position,
            lines=sheet.lines[keep],
            notes=sheet.notes,
        )


def _history(file: SourceFile, kind: str) -> list[dict[str, str]]:
    """Return the rows of one of the station's history files, which DWD packs beside its data."""
    station = re.search(r"_(\d{5})\.\w+$", file.name)
    for companion in reversed(file.companions):
        if (
            f"metadaten_{kind}" in companion.name.lower()
            and companion.name.endswith(".txt")
            and (not station or station[1] in companion.name)
        ):
            header, *rows = (split_line(line, ";") for line in companion.text.splitlines() or [""])
            return [dict(zip(map(normalise_name, header), row, strict=False)) for row in rows if row[0].isdecimal()]
    return []


def _newest_entry(file: SourceFile, kind: str) -> dict[str, str]:
    return max(_history(file, kind), key=lambda row: row.get("von_datum", ""), default={})


def _rows_in_mez(file: SourceFile, sheet: Sheet, written: pd.DatetimeIndex) -> Array:
    """Return a mask of the rows that are stamped in MEZ (UTC+1), and add a note on them.

    Ten-minute data is in MEZ before 2000. For hourly data, the station's history gives the periods.
    """
    day = np.nan_to_num((written.year * 10_000 + written.month * 100 + written.day).to_numpy(dtype=float))
    periods = [row for row in _history(file, "parameter") if row.get("parameter", "").upper() in ("F", "FF")]
    in_mez = np.zeros(len(written), dtype=bool)
    if sheet.column_index("ff_10") is not None:
        in_mez = (day > 0) & (day < FIRST_UTC_DAY)
    elif not periods and np.any((day > 0) & (day < LAST_AMBIGUOUS_DAY)):
        sheet.notes.append(
            f"{sheet.name}: DWD's older hourly data may be in MEZ (UTC+1), but was read as UTC. Give the whole zip "
            "file, in which Metadaten_Parameter states the time zone."
        )
    for row in periods:
        if "mez" not in row.get("zusatz-info", "").lower():
            continue
        first, last = (parse_number(row.get(name, "")) or np.nan for name in ("von_datum", "bis_datum"))
        in_mez = in_mez | ((day >= first) & ~(day > last))
    if in_mez.any():
        sheet.notes.append(
            f"{sheet.name}: Longwind converted {count_of(in_mez.sum(), 'row')} up to "
            f"{written[in_mez].max():%Y-%m-%d} from MEZ (UTC+1) to UTC."
        )
    return in_mez
