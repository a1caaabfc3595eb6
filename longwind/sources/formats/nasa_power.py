"""The reader of NASA POWER data, which is derived from MERRA-2."""

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.formats.json_series import is_json, open_json, table_from_series
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.metadata import parse_position
from longwind.time.zones import solar_zone


class NasaPower(Source):
    """NASA POWER's hourly data for one point, as CSV or JSON, in UTC or local solar time."""

    name = "nasa_power"

    def recognises(self, file: SourceFile) -> bool:
        return "-begin header-" in file.head[:200] or (is_json(file) and '"parameter"' in file.head[:3000])

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        if is_json(file):
            with open_json(file, "NASA POWER") as reply:
                series, header = reply["properties"]["parameter"], reply["header"]
                keys = sorted({key for by_time in series.values() for key in by_time})
                fill = header["fill_value"]
                values = {
                    name: [None if by_time.get(key) == fill else by_time.get(key) for key in keys]
                    for name, by_time in series.items()
                }
                units = {name: parameter["units"] for name, parameter in reply.get("parameters", {}).items()}
                table = table_from_series(keys, values, units, options)
                longitude, latitude, *elevation = reply["geometry"]["coordinates"]
                table.position = parse_position(latitude, longitude, *elevation)
                standard = header.get("time_standard")
        else:
            sheet, times = find_series(file)
            table = series_table(sheet, times, options)
            patterns = (r"latitude\s+(-?[\d.]+)", r"longitude\s+(-?[\d.]+)", r"elevation.*=\s*(-?[\d.]+)")
            table.position = parse_position(*map(sheet.search_metadata, patterns))
            standard = sheet.search_metadata(r"\b(utc|lst)\b")
        if str(standard).upper() == "UTC":
            table.timezone = "UTC"
        elif str(standard).upper() == "LST" and table.position:
            # POWER's local solar time is the whole hour of the 15-degree band around the point.
            table.timezone = solar_zone(table.position.longitude)
        return table
