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

from longwind.angles import Sectors
from longwind.assessment.summary import Assessment
from longwind.climate.summary import wind_climate
from longwind.geo import Position
from longwind.report.provenance import flattened
from longwind.threads import NETCDF_LOCK


def export_files(assessment: Assessment, summary: dict[str, Any]) -> dict[str, bytes]:
    site, result, climate = assessment.inputs.site, assessment.result, assessment.climate
    # A .tab file can only hold equal sectors.
    even = climate if isinstance(site.sectors, int) else wind_climate(result.long_term_series, Sectors.of(12))
    files = {
        "long_term.parquet": parquet(result.series),
        "campaign.parquet": parquet(assessment.campaign.hourly),
        "flags.parquet": parquet(assessment.campaign.flags.frame()),
        "climate.nc": netcdf(climate, site.name, site.target.position),
        "climate.tab": wasp_tab(even, site.name, site.target.position, assessment.campaign.height_m),
        "tables.xlsx": workbook(summary, climate),
    }
    hourly = result.long_term_series.rename(columns={"speed": "speed_ms", "direction": "direction_deg"})
    if assessment.energy:
        power = assessment.energy.production.power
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
        f"{position.latitude:.5f} {(position.longitude + 180) % 360 - 180:.5f} {height_m or 0:.1f}",
        f"{len(totals)} 1.0 0.0",
        " " * 5 + "".join(f" {100 * total:8.4f}" for total in totals),
        *(f"{edge:5.1f}" + "".join(f" {value:8.3f}" for value in row) for edge, row in enumerate(per_mille.T, 1)),
    ]
    return "\r\n".join([*lines, ""]).encode("ascii", "replace")


def workbook(summary: dict[str, Any], climate: xr.Dataset) -> bytes:
    energy = summary["energy"] or {}
    scalars = {key: value for key, value in energy.items() if not isinstance(value, list)}
    head = {key: summary[key] for key in ("site", "version", "wind")} | {"energy": scalars}
    sheets = {
        "summary": [{"figure": key, "value": value} for key, value in flattened(head)],
        "warnings": [{"warning": each} for each in summary["warnings"]],
        "references": [dict(flattened(each)) for each in summary["references"]],
        "sectors": climate.drop_dims(["speed_bin", "month"])
        .to_dataframe()
        .filter(like="sector_")
        .reset_index()
        .to_dict("records"),
        "flags": summary["campaign"]["flags"],
        "contracts": summary["contracts"],
        **{
            key: energy.get(key, [])
            for key in ("waterfall", "budget", "exceedance", "turbines", "by_sector", "by_month", "by_year")
        },
        "month_hour_kw": [
            {"month": n} | {f"{hour:02d} UTC": kw for hour, kw in enumerate(row)}
            for n, row in enumerate(energy.get("month_hour_kw", []), 1)
        ],
    }
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, rows in sheets.items():
            if rows:
                _write_sheet(book.add_worksheet(title), pd.DataFrame(rows), bold)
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
