"""The files that hold a row for every long-term hour."""

import gzip
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

POWER_STEPS = 1000  # at least so many from zero to the farm's highest power


@dataclass(frozen=True)
class HourlyTables:
    """Rounded far below their uncertainty, which lets them be stored small."""

    long_term: pd.DataFrame
    farm_power: pd.DataFrame | None
    realisation: pd.DataFrame | None
    window: pd.DataFrame  # no columns: the hours of the long-term window

    @classmethod
    def of(
        cls, series: pd.DataFrame, window: pd.Index, power: pd.DataFrame | None, realised: pd.DataFrame | None
    ) -> "HourlyTables":
        highest_kw = 1.0 if power is None else max(float(power["gross_kw"].max()), 1.0)
        of_power = min(-math.floor(math.log10(highest_kw / POWER_STEPS)), 1)

        def rounded(frame: pd.DataFrame, of_speed: int, of_direction: int) -> pd.DataFrame:
            places = dict.fromkeys(frame, of_power) | {"speed": of_speed, "direction": of_direction}
            return frame.round(places).abs().replace({"direction": {360: 0}})

        return cls(
            rounded(series, 3, 1),
            None if power is None else rounded(power, 3, 1),
            None if realised is None else rounded(realised, 2, 0),
            pd.DataFrame(index=window),
        )

    def files(self) -> dict[str, bytes]:
        files = {"long_term.parquet": parquet(self.long_term)}
        hourly = self.long_term.reindex(self.window.index).set_axis(["speed_ms", "direction_deg"], axis=1)
        if self.farm_power is not None:
            files["farm_power.parquet"] = parquet(self.farm_power.astype("float32"))
            hourly = hourly.join(self.farm_power[["gross_kw", "net_kw"]])
        if self.realisation is not None:
            files["realisation.parquet"] = parquet(self.realisation)
        return files | {"hourly.csv.gz": gzipped_csv(hourly)}


def parquet(frame: pd.DataFrame) -> bytes:
    plain = frame.set_axis(pd.DatetimeIndex(frame.index, freq=None, name="time"))
    return plain.to_parquet(
        compression="zstd", use_dictionary=list(frame.columns), column_encoding={"time": "DELTA_BINARY_PACKED"}
    )


def gzipped_csv(hourly: pd.DataFrame) -> bytes:
    columns = {"time_utc": pc.cast(pa.array(hourly.index.tz_convert(None).as_unit("s")), pa.string())}
    columns |= {name: pa.array(np.asarray(values), from_pandas=True) for name, values in hourly.items()}
    text = pa.BufferOutputStream()
    arrow_csv.write_csv(pa.table(columns), text, arrow_csv.WriteOptions(include_header=False, quoting_style="none"))
    return gzip.compress(",".join(columns).encode() + b"\n" + text.getvalue().to_pybytes(), 1, mtime=0)
