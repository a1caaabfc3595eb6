"""The files of an assessment that other tools read."""

import gzip
import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
import xarray as xr
import xlsxwriter

from longwind.assessment.result import Assessment
from longwind.climate.summary import wind_climate
from longwind.geo import Position, signed_longitude
from longwind.geo.angles import Sectors
from longwind.numerics.threads import NETCDF_LOCK

DECIMALS = {"speed": 2, "direction": 0, "gross_kw": 0, "after_wakes_kw": 0, "net_kw": 0}


def export_files(assessment: Assessment) -> dict[str, bytes]:
    site, result, climate = assessment.inputs.site, assessment.long_term, assessment.climate
    # A .tab file can only hold equal sectors.
    even = climate if isinstance(site.sectors, int) else wind_climate(result.long_term_series, Sectors.of(12))
    files = {
        "long_term.parquet": parquet(result.series),
        "campaign.parquet": parquet(assessment.campaign.hourly),
        "flags.parquet": parquet(assessment.campaign.flags.frame()),
        "climate.nc": netcdf(climate, site.name, site.target.position),
        "climate.tab": wasp_tab(even, site.name, site.target.position, assessment.campaign.height_m),
        "tables.xlsx": workbook(assessment.tables),
    }
    if assessment.realised is not None:
        files["realisation.parquet"] = parquet(assessment.realised.round(DECIMALS).replace({"direction": {360: 0}}))
    if assessment.atlas:
        files |= {"resource.wrg": assessment.atlas.wrg(), "resource.tif": assessment.atlas.geotiff()}
    hourly = result.long_term_series.rename(columns={"speed": "speed_ms", "direction": "direction_deg"})
    if (power := assessment.power) is not None:
        files["farm_power.parquet"] = parquet(power.astype("float32"))
        hourly = hourly.join(power[["gross_kw", "net_kw"]])
    return files | {"hourly.csv.gz": gzip.compress(hourly_csv(hourly), 4, mtime=0)}


def parquet(frame: pd.DataFrame) -> bytes:
    return frame.rename_axis("time").to_parquet(
        compression="zstd", use_dictionary=list(frame.columns), column_encoding={"time": "DELTA_BINARY_PACKED"}
    )


def hourly_csv(hourly: pd.DataFrame) -> bytes:
    stamps = pc.cast(pa.array(hourly.index.tz_convert(None).as_unit("s")), pa.string())
    columns = {"time_utc": stamps}
    for name, values in hourly.items():
        rounded = values.round(3 if name == "speed_ms" else 1)
        columns[name] = pa.array(rounded % 360 if name == "direction_deg" else rounded)
    text = pa.BufferOutputStream()
    arrow_csv.write_csv(pa.table(columns), text, arrow_csv.WriteOptions(include_header=False, quoting_style="none"))
    return ",".join(columns).encode() + b"\n" + text.getvalue().to_pybytes()


def netcdf(climate: xr.Dataset, name: str, position: Position) -> bytes:
    placed = climate.assign_attrs(site=name).assign_coords(
        latitude=((), position.latitude, {"standard_name": "latitude", "units": "degrees_north"}),
        longitude=((), position.longitude, {"standard_name": "longitude", "units": "degrees_east"}),
    )
    with NETCDF_LOCK, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "climate.nc"
        placed.to_netcdf(path, engine="netcdf4", encoding={axis: {"_FillValue": None} for axis in placed.coords})
        return path.read_bytes()


def wasp_tab(climate: xr.Dataset, name: str, position: Position, height_m: float | None) -> bytes:
    """WAsP's observed wind climate: sector shares in percent, then each bin's upper edge and shares in per mille."""
    shares = climate["frequency"].values
    totals = shares.sum(axis=1)
    per_mille = 1000 * shares / np.where(totals > 0, totals, 1)[:, None]
    lines = [
        " ".join(f"{name}: long-term wind climate by Longwind".split()),
        f"{position.latitude:.5f} {signed_longitude(position.longitude):.5f} {height_m or 0:.1f}",
        f"{len(totals)} 1.0 0.0",
        " " * 5 + "".join(f" {100 * total:8.4f}" for total in totals),
        *(f"{edge:5.1f}" + "".join(f" {value:8.3f}" for value in row) for edge, row in enumerate(per_mille.T, 1)),
    ]
    return "\r\n".join([*lines, ""]).encode("ascii", "replace")


def workbook(tables: dict[str, pd.DataFrame]) -> bytes:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, table in tables.items():
            _write_sheet(book.add_worksheet(title), table, bold)
    return data.getvalue()


def _write_sheet(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    sheet.write_row(0, 0, table.columns, bold)
    for row, values in enumerate(table.itertuples(index=False), 1):
        for column, value in enumerate(values):
            if isinstance(value, str):  # written as text whatever it starts with, so never a formula or a link
                sheet.write_string(row, column, value)
            elif pd.notna(value):
                sheet.write(row, column, value)
    sheet.freeze_panes(1, 0)
    sheet.autofit()
