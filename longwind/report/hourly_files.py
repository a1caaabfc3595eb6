"""The files that hold a row for every long-term hour."""

import gzip
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

MIN_POWER_STEPS = 1000  # rounding keeps at least this many steps between zero and the farm's highest power


@dataclass(frozen=True)
class HourlyTables:
    """An assessment's hourly series, rounded far below their uncertainty so that they compress well."""

    long_term: pd.DataFrame
    farm_power: pd.DataFrame | None
    realisation: pd.DataFrame | None
    window: pd.DataFrame  # has no columns; its index is the hours of the long-term window

    @classmethod
    def of(
        cls, series: pd.DataFrame, window: pd.Index, power: pd.DataFrame | None, realised: pd.DataFrame | None
    ) -> "HourlyTables":
        """Round the long-term series, and the farm's power and the realisation if there are any."""
        highest_kw = 1.0 if power is None else max(float(power["gross_kw"].max()), 1.0)
        power_decimals = min(-math.floor(math.log10(highest_kw / MIN_POWER_STEPS)), 1)

        def round_columns(frame: pd.DataFrame, *, speed: int, direction: int) -> pd.DataFrame:
            decimals = dict.fromkeys(frame, power_decimals) | {"speed": speed, "direction": direction}
            columns = {name: np.abs(frame[name].to_numpy().round(decimals[name])) for name in frame}
            if "direction" in columns:
                columns["direction"][columns["direction"] == 360] = 0
            return pd.DataFrame(columns, frame.index.copy(deep=True), copy=False)  # an index is not thread-safe

        return cls(
            long_term=round_columns(series, speed=3, direction=1),
            farm_power=None if power is None else round_columns(power, speed=3, direction=1),
            realisation=None if realised is None else round_columns(realised, speed=2, direction=0),
            window=pd.DataFrame(index=window),
        )

    def files(self) -> dict[str, bytes]:
        """Return the contents of the Parquet files and of hourly.csv.gz, by name.

        The CSV comes last, since a table packs best after the tables that it was computed from.
        """
        writers = self.writers()
        return {name: writers[name]() for name in sorted(writers, key=lambda name: name.endswith(".csv.gz"))}

    def writers(self) -> dict[str, Callable[[], bytes]]:
        """Return what writes each of `files`, the slowest first. They can run side by side."""
        hourly = self.long_term.reindex(self.window.index).set_axis(["speed_ms", "direction_deg"], axis=1)
        tables = {"long_term.parquet": self.long_term}
        if self.farm_power is not None:
            tables["farm_power.parquet"] = self.farm_power.astype("float32")
            hourly = hourly.join(self.farm_power[["gross_kw", "net_kw"]])
        if self.realisation is not None:
            tables["realisation.parquet"] = self.realisation
        return {"hourly.csv.gz": partial(gzipped_csv, hourly)} | parquet_writers(tables)


def parquet_writers(tables: dict[str, pd.DataFrame]) -> dict[str, Callable[[], bytes]]:
    """Return what writes each of these time series as a Parquet file, by name."""
    return {name: partial(to_parquet_bytes, table) for name, table in tables.items()}


def to_parquet_bytes(frame: pd.DataFrame) -> bytes:
    """Return a time series as a compressed Parquet file, with its index named "time"."""
    table = frame.set_axis(pd.DatetimeIndex(frame.index, freq=None, name="time"))
    return table.to_parquet(
        compression="zstd", use_dictionary=list(frame.columns), column_encoding={"time": "DELTA_BINARY_PACKED"}
    )


def gzipped_csv(hourly: pd.DataFrame) -> bytes:
    """Return an hourly table as a gzipped CSV file with times in UTC. The same table gives the same bytes."""
    columns = {"time_utc": pc.cast(pa.array(hourly.index.tz_convert(None).as_unit("s")), pa.string())}
    columns |= {name: pa.array(np.asarray(values), from_pandas=True) for name, values in hourly.items()}
    text = pa.BufferOutputStream()
    arrow_csv.write_csv(pa.table(columns), text, arrow_csv.WriteOptions(include_header=False, quoting_style="none"))
    return gzip.compress(",".join(columns).encode() + b"\n" + text.getvalue().to_pybytes(), 1, mtime=0)
