"""The reader of Meteostat's hourly data."""

import re

import numpy as np

from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import select_station, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Column, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import TimeColumns, find_series, read_stamps
from longwind.sources.tables.sheet import Sheet
from longwind.wording import count_of

_BULK_COLUMNS = ["date", "hour", "temp", "dwpt", "rhum", "prcp", "snow", "wdir", "wspd", "wpgt", "pres", "tsun", "coco"]
_BULK_ROW = re.compile(r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}\r?(\n|$)")
_MODELLED = re.compile(r"mosmix|forecast|model|^e$", re.I)  # by provider; E is the older flag for a model


class Meteostat(Source):
    """Meteostat's exports, and its bulk files with or without a header. Values marked as modelled are left out."""

    name = "meteostat"

    def recognises(self, file: SourceFile) -> bool:
        head = file.head[:1500]
        typical_names = re.search(r"\b(rhum|wpgt|coco|dwpt|tsun|wspd[_ ](source|flag))\b", head)
        return bool((typical_names and re.search(r"\bwspd\b(?! ?[(\[])", head)) or _BULK_ROW.match(head))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        if _BULK_ROW.match(file.head):
            sheet, times = Sheet.from_lines(file, ",", header_line=None, data_line=0), TimeColumns(date=0, clock=1)
            sheet.header = _BULK_COLUMNS
        else:
            sheet, times = find_series(file)
        select_station(sheet, options, "station")
        if sheet.column_index("wspd_source", "wspd_flag") is None:
            sheet.notes.append(
                "Meteostat fills gaps from a weather model, and this file does not mark which values it filled."
            )
        columns = station_wind(_observed_values(sheet, "wspd"), _observed_values(sheet, "wdir"), "km/h")
        if sheet.column_index("temp") is not None:  # its pressure is reduced to sea level, and is left out
            columns.append(Column(Channel("temperature", "temperature", 2.0), _observed_values(sheet, "temp"), "C"))
        # The bulk files are in UTC. An export is in whichever zone was asked for.
        zone = "UTC" if sheet.column_index("hour") is not None else None
        return Table(read_stamps(sheet, times), columns, timezone=zone, lines=sheet.lines, notes=sheet.notes)


def _observed_values(sheet: Sheet, name: str) -> Array:
    """Return a column's values, with NaN where the file marks them as modelled."""
    column, source = sheet.column_index(name), sheet.column_index(f"{name}_source", f"{name}_flag")
    values = np.full(len(sheet.lines), np.nan) if column is None else sheet.numbers(column)
    if source is None:
        return values
    modelled = np.array([bool(_MODELLED.search(cell)) for cell in sheet.text(source)], dtype=bool) & ~np.isnan(values)
    if name == "wspd" and modelled.any():
        sheet.notes.append(
            f"{sheet.name}: Longwind left out {count_of(modelled.sum(), 'speed')} that came from a weather model."
        )
    return np.where(modelled, np.nan, values)
