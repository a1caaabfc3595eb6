"""The files of an assessment that other tools read."""

import io
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import xlsxwriter

from longwind.assessment.result import AssessmentResult
from longwind.climate.summary import wind_climate
from longwind.geo import Position, signed_longitude
from longwind.geo.angles import Sectors
from longwind.numerics.threads import NETCDF_LOCK
from longwind.report.hourly_files import HourlyTables, parquet_writers
from longwind.report.turbine_maps import geojson, kml, mapped_turbines


def export_files(assessment: AssessmentResult) -> dict[str, bytes]:
    """Return the contents of the export files by name, except those of `series_writers`."""
    site, result, climate = assessment.inputs.site, assessment.long_term, assessment.climate
    # A .tab file can only hold equal sectors.
    tab_climate = climate if isinstance(site.sectors, int) else wind_climate(result.long_term_series, Sectors.of(12))
    files = {
        "climate.nc": netcdf(climate, site.name, site.mast.position),
        "climate.tab": wasp_tab(tab_climate, site.name, site.mast.position, assessment.campaign.height_m),
        "tables.xlsx": workbook(assessment.tables),
    }
    if turbines := mapped_turbines(assessment.summary, site.mast.position):
        files |= {"turbines.geojson": geojson(turbines, site.name), "turbines.kml": kml(turbines, site.name)}
    if assessment.atlas:
        files |= {"resource.wrg": assessment.atlas.wrg(), "resource.tif": assessment.atlas.geotiff()}
    return files


def series_writers(assessment: AssessmentResult) -> dict[str, Callable[[], bytes]]:
    """Return what writes each file that has a row for each hour or each measurement, by name."""
    campaign = assessment.campaign
    measured = {"campaign.parquet": campaign.hourly, "flags.parquet": campaign.flags.frame()}
    own = {name: table.set_axis(table.index.copy(deep=True)) for name, table in measured.items()}  # for other threads
    return hourly_tables(assessment).writers() | parquet_writers(own)


def hourly_tables(assessment: AssessmentResult) -> HourlyTables:
    """Return the assessment's hourly series, rounded for export."""
    result = assessment.long_term
    return HourlyTables.of(result.series, result.long_term_series.index, assessment.power, assessment.realised)


def netcdf(climate: xr.Dataset, name: str, position: Position) -> bytes:
    """Return the wind climate as a NetCDF file, with the site's name and position."""
    dataset = climate.assign_attrs(site=name).assign_coords(
        latitude=((), position.latitude, {"standard_name": "latitude", "units": "degrees_north"}),
        longitude=((), position.longitude, {"standard_name": "longitude", "units": "degrees_east"}),
    )
    with NETCDF_LOCK, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "climate.nc"
        dataset.to_netcdf(path, engine="netcdf4", encoding={axis: {"_FillValue": None} for axis in dataset.coords})
        return path.read_bytes()


def wasp_tab(climate: xr.Dataset, name: str, position: Position, height_m: float | None) -> bytes:
    """Return the wind climate as a WAsP .tab file.

    After the header come the sector frequencies in percent. Each further line has the upper edge of a speed bin in
    m/s, and that bin's frequency within each sector in per mille.
    """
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
    """Return an Excel workbook with a sheet for each table."""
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
