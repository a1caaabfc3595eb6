"""The reader of windPRO exports."""

import re

import numpy as np

from longwind.sources.channels.names import Detection, normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import series_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Quantity, Table
from longwind.sources.registry import Source
from longwind.sources.tables.layout import find_series

_SIGNALS: dict[str, Quantity] = {
    "meanwindspeed": "speed",
    "stddevwindspeed": "speed_std",
    "direction": "direction",
    "temperature": "temperature",
    "pressure": "pressure",
    "relativehumidity": "humidity",
}
_NAME = re.compile(r"([a-z]+)uid_(\d+(?:[.,]\d+)?)m([^|]*)")  # signal, height, and the height's own label


class WindPro(Source):
    """windPRO's meteo data export, without the values that its status columns mark as disabled or invalid."""

    name = "windpro"

    def recognises(self, file: SourceFile) -> bool:
        return "meanwindspeeduid_" in file.head

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        sheet, times = find_series(file, lambda names: any(name.startswith("meanwindspeeduid_") for name in names))
        sheet.header = [name.partition("|")[0] for name in sheet.header]  # a description and limits follow the bar

        def detector(name: str, unit: str | None) -> Detection | None:
            match = _NAME.fullmatch(normalise_name(name))
            if match is None or match[1] not in _SIGNALS:
                return None
            quantity, height_m = _SIGNALS[match[1]], float(match[2].replace(",", "."))
            return Channel(name, quantity, height_m or None, sensor=f"{quantity[:5]} {match[2]}{match[3]}"), unit

        table = series_table(sheet, times, options, detector)
        for column in table.columns:
            name = column.channel.name
            # Any status but 0 is a value that the analyst disabled, or one that is missing or out of range.
            for status in ("TimeStampStatus", f"SampleStatus_{name.partition('_')[2]}", f"DataStatus_{name}"):
                if (number := sheet.column_index(status)) is not None:
                    column.values = np.where(sheet.numbers(number) > 0, np.nan, column.values)
        if first_letter := sheet.search_metadata(r"date time format\W*([dmy])"):
            table.day_first = {"d": True, "m": False}.get(first_letter.lower())
        return table
