"""NASA POWER hourly point exports and replies (MERRA-2), as CSV or JSON."""

from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.formats.json_series import document, is_json, named_series
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.facts import position
from longwind.sources.tables.layout import find_series
from longwind.time.zones import solar_zone


class NasaPower(Source):
    name = "nasa_power"

    def recognises(self, file: SourceFile) -> bool:
        return "-begin header-" in file.head[:200] or (is_json(file) and '"parameter"' in file.head[:3000])

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        if is_json(file):
            with document(file, "NASA POWER") as reply:
                series, header = reply["properties"]["parameter"], reply["header"]
                keys, fill = (sorted({key for values in series.values() for key in values}), header["fill_value"])
                values = {
                    name: [None if each.get(key) == fill else each.get(key) for key in keys]
                    for name, each in series.items()
                }
                units = {name: facts["units"] for name, facts in reply.get("parameters", {}).items()}
                table = named_series(keys, values, units, options)
                longitude, latitude, *elevation = reply["geometry"]["coordinates"]
                table.position, standard = (position(latitude, longitude, *elevation), header.get("time_standard"))
        else:
            sheet, times = find_series(file)
            table = series_table(sheet, times, options)
            facts = (r"latitude\s+(-?[\d.]+)", r"longitude\s+(-?[\d.]+)", r"elevation.*=\s*(-?[\d.]+)")
            table.position, standard = position(*map(sheet.fact, facts)), sheet.fact(r"\b(utc|lst)\b")
        if str(standard).upper() == "UTC":
            table.timezone = "UTC"
        elif str(standard).upper() == "LST" and table.position:
            # POWER's local solar time is the whole hour of the 15-degree band around the point.
            table.timezone = solar_zone(table.position.longitude)
        return table
