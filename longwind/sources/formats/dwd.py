"""Deutscher Wetterdienst hourly and ten-minute wind."""

import re

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array
from longwind.sources.channels.names import tidy
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import one_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import position
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet, split
from longwind.time.stamps import Stamps, settle_order

FIRST_UTC_DAY = 2000_01_01
LAST_DOUBTFUL_DAY = 2003_01_01  # by which most stations were automatic, and on UTC


class Dwd(Source):
    name = "dwd"

    def recognises(self, file: SourceFile) -> bool:
        return "stations_id" in file.head[:500] and "mess_datum" in file.head[:500]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file)
        one_station(sheet, options, "stations_id")
        speed, direction = (
            sheet.numbers(sheet.require("f", "ff", "ff_10")),
            sheet.numbers(sheet.require("d", "dd", "dd_10")),
        )
        geography, instrument = (_newest(file, kind) for kind in ("geographie", "geraete_windgeschwindigkeit"))
        height_m = parse_number(next((cell for name, cell in instrument.items() if name.startswith("geberhoehe")), ""))
        columns = station_wind(
            speed, np.where(direction == 0, np.nan, direction), height_m=height_m if height_m and height_m > 0 else None
        )
        place = position(*(geography.get(name) for name in ("geogr.breite", "geogr.laenge", "stationshoehe")))
        parsed = Stamps.parse(read_stamps(sheet, times))
        written = parsed.index(settle_order([parsed], file.name, options.day_first, True))
        in_mez = _in_mez(file, sheet, written)
        stamps = written - pd.to_timedelta(1 * in_mez, unit="h")
        # Where the zone changes, two rows may become one time. The one that was written in UTC stays.
        stamps = stamps.where(~(in_mez & stamps.isin(written[~in_mez])))
        keep = stamps.notna() | written.isna()
        for column in columns:
            column.values = column.values[keep]
        return Table(stamps[keep], columns, "UTC", "end", position=place, lines=sheet.lines[keep], notes=sheet.notes)


def _history(file: SourceFile, kind: str) -> list[dict[str, str]]:
    """The rows of one of the station's histories, which DWD packs beside its data."""
    station = re.search(r"_(\d{5})\.\w+$", file.name)
    for each in reversed(file.companions):
        if (
            f"metadaten_{kind}" in each.name.lower()
            and each.name.endswith(".txt")
            and (not station or station[1] in each.name)
        ):
            header, *rows = (split(line, ";") for line in each.text.splitlines() or [""])
            return [dict(zip(map(tidy, header), row, strict=False)) for row in rows if row[0].isdecimal()]
    return []


def _newest(file: SourceFile, kind: str) -> dict[str, str]:
    return max(_history(file, kind), key=lambda row: row.get("von_datum", ""), default={})


def _in_mez(file: SourceFile, sheet: Sheet, written: pd.DatetimeIndex) -> Array:
    """Ten-minute data is in MEZ (UTC+1) before 2000. For hourly data, the station's history says when."""
    day = np.nan_to_num((written.year * 10_000 + written.month * 100 + written.day).to_numpy(dtype=float))
    periods = [row for row in _history(file, "parameter") if row.get("parameter", "").upper() in ("F", "FF")]
    in_mez = np.zeros(len(written), dtype=bool)
    if sheet.position("ff_10") is not None:
        in_mez = (day > 0) & (day < FIRST_UTC_DAY)
    elif not periods and np.any((day > 0) & (day < LAST_DOUBTFUL_DAY)):
        sheet.notes.append(
            f"{sheet.name}: DWD's older hours may be in MEZ, and were taken as UTC. Give its whole zip file, whose "
            "Metadaten_Parameter says which."
        )
    for row in (each for each in periods if "mez" in each.get("zusatz-info", "").lower()):
        first, last = (parse_number(row.get(name, "")) or np.nan for name in ("von_datum", "bis_datum"))
        in_mez = in_mez | ((day >= first) & ~(day > last))
    if in_mez.any():
        sheet.notes.append(
            f"{sheet.name}: {in_mez.sum():,} rows up to {written[in_mez].max():%Y-%m-%d} are in MEZ, and were "
            "moved to UTC."
        )
    return in_mez
