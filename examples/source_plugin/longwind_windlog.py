"""An invented logger's format: the line `WINDLOG height`, then `date-time speed direction` in UTC and knots."""

import numpy as np

from longwind import LongwindError
from longwind.sources import Channel, Column, ReadOptions, Source, SourceFile, Table


class WindLog(Source):
    name = "windlog"

    def recognises(self, file: SourceFile) -> bool:
        return file.head.startswith("windlog ")  # the start of the file, decoded and in lower case

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        try:
            header, *rows = (line.split() for line in file.text.strip().splitlines())
            height, (stamps, speeds, directions) = float(header[1]), zip(*rows, strict=True)
            columns = [
                Column(Channel("speed", "speed", height), np.array(speeds, dtype=float), "knots"),
                Column(Channel("direction", "direction", height), np.array(directions, dtype=float)),
            ]
        except (ValueError, IndexError) as error:
            raise LongwindError(f"{file.name} is an incomplete WindLog ({error}). Export it again.") from None
        return Table(stamps, columns, timezone="UTC")
