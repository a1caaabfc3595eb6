"""The reader of the Met Office's MIDAS Open station data."""

import re

import numpy as np
import pandas as pd

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import select_station, station_weather, station_wind
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series, read_stamps
from longwind.sources.tables.metadata import parse_position
from longwind.sources.tables.sheet import Sheet, comparable_name
from longwind.units import KNOT_MS

METRIC_UNIT_IDS = (0, 1)  # 3 and 4 are knots


class Midas(Source):
    """MIDAS Open as BADC-CSV: hourly mean wind, which is stamped at the end of the hour, or hourly observations."""

    name = "midas"

    def recognises(self, file: SourceFile) -> bool:
        return all(re.search(name, file.head) for name in ("met.domain.name", r"\bob.(end.)?time\b"))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(
            file, lambda names: {"met domain name", "src id"} <= set(map(comparable_name, names))
        )
        select_station(sheet, options, "src_id")
        is_mean = sheet.column_index("mean_wind_speed") is not None
        if (hours := sheet.column_index("ob_hour_count")) is not None:
            sheet.keep(sheet.numbers(hours) == 1)  # the other rows summarise a day
        speed_column = sheet.require("mean_wind_speed", "wind_speed")
        _keep_one_row_per_time(sheet, times.used[0], speed_column)
        knots = sheet.numbers(speed_column)
        if (unit := sheet.column_index("wind_speed_unit_id")) is not None:
            knots = np.where(np.isin(sheet.numbers(unit), METRIC_UNIT_IDS), knots / KNOT_MS, knots)
        direction = sheet.numbers(sheet.require("mean_wind_dir", "wind_direction"))
        columns = station_wind(knots, np.where(direction == 0, np.nan, direction), "knots")
        columns += station_weather(sheet, ["air_temperature"], ["stn_pres"])
        north, east = (
            sheet.search_metadata(rf"^\W?location\W+g[,;\t|\" ]+{skip}(-?[\d.]+)")
            for skip in ("", r'[-\d.]+[,;\t|" ]+')
        )
        return Table(
            read_stamps(sheet, times),
            columns,
            timezone="UTC",
            stamp="end" if is_mean else None,
            position=parse_position(north, east, sheet.search_metadata(r"^\W?height\W+g[,;\t|\" ]+(-?[\d.]+)")),
            lines=sheet.lines,
            notes=sheet.notes,
        )


def _keep_one_row_per_time(sheet: Sheet, time: int, speed: int) -> None:
    """Keep one row for each time, since an hour may be reported in several messages.

    Prefer a row with a speed, then the quality-checked version, then the station's usual type of message.
    """
    version, domain = sheet.column_index("version_num"), pd.Series(sheet.text(sheet.require("met_domain_name")))
    rows = pd.DataFrame(
        {
            "time": sheet.text(time),
            "measured": ~np.isnan(sheet.numbers(speed)),
            "version": 1 if version is None else sheet.numbers(version),
            "usual": domain.map(domain.value_counts()),
        }
    )
    worst_first = rows.sort_values(["measured", "version", "usual"], kind="stable")
    sheet.keep(~worst_first.duplicated("time", keep="last").sort_index())
