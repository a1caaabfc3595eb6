"""The reader of the text that NRG's Data Retriever writes for a Wind Explorer logger."""

import re
from dataclasses import replace

from longwind.sources.channels.names import Detection, detect_channel
from longwind.sources.channels.units import is_unit
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series
from longwind.sources.tables.sheet import Sheet
from longwind.units import FOOT_M

_ANEMOMETER, _VANE = 1, 2  # the logger's channels


class NrgExplorer(Source):
    """A Wind Explorer export, whose header gives the unit and the height of its anemometer and its vane."""

    name = "nrg_explorer"

    def recognises(self, file: SourceFile) -> bool:
        return "[channel01]" in file.head[:4000] and "[channel02]" in file.head[:4000]

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file, lambda names: any("average" in name for name in names))
        height_unit_m = FOOT_M if sheet.search_metadata(r"^\W*units\W+(english|imperial)") else 1.0

        def detector(name: str, unit: str | None) -> Detection | None:
            is_bare_deviation = name.lower() == "standard deviation"
            if (found := detect_channel("speed sd" if is_bare_deviation else name, unit)) is None:
                return None
            channel, unit = found
            if not channel.quantity.startswith(("speed", "direction")):
                return found
            number = _ANEMOMETER if channel.quantity.startswith("speed") else _VANE
            height, stated = _setting(sheet, number, "height"), _setting(sheet, number, "units")
            height_m = float(height) * height_unit_m if re.fullmatch(r"\d{1,3}(\.\d+)?", height) else None
            channel = replace(channel, name=name, height_m=channel.height_m or height_m or None)
            return channel, unit or (stated if is_unit(stated) else None)

        table = series_table(sheet, times, options, detector)
        # The logger's zone is 0 unless somebody set it, and its longitude has no sign.
        if sheet.search_metadata(r"^\W*time zone[\s,;\"]+(0)\b"):
            table.timezone = None
        table.position, table.day_first = None, False
        return table


def _setting(sheet: Sheet, channel: int, key: str) -> str:
    return sheet.search_metadata(rf'\[channel0{channel}\][^\[]*?^\W*{key}[ \t,;"]+([^,;\t"\n]+)') or ""
