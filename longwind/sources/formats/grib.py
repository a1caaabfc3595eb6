"""The reader of GRIB files."""

import tempfile
import warnings
from pathlib import Path

import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.files import SourceFile
from longwind.sources.formats.gridded import point_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source


class Grib(Source):
    """GRIB editions 1 and 2, read through cfgrib, which comes with the `grib` extra."""

    name = "grib"

    def recognises(self, file: SourceFile) -> bool:
        return file.data.startswith(b"GRIB") and file.data[7:8] in (b"\x01", b"\x02")

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        try:
            import cfgrib
        except (ImportError, RuntimeError):
            raise SettingNeeded(
                f"{file.name} is a GRIB file, which needs the grib extra. Install it with: pip install '.[grib]'"
            ) from None
        try:
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
                warnings.simplefilter("ignore", FutureWarning)  # cfgrib's own use of xarray
                path = Path(folder, "data.grib")
                path.write_bytes(file.data)
                # Use no index file, which is a pickle. Each kind of level comes as a dataset of its own.
                settings = {"indexpath": "", "errors": "raise", "time_dims": ("valid_time",)}
                parts = cfgrib.open_datasets(str(path), backend_kwargs=settings)
                tables = [point_table(part, file.name, options) for part in parts]
                return _join_tables(tables)
        except LongwindError:
            raise
        except Exception as error:  # ecCodes has a separate class for each of its many errors
            raise LongwindError(
                f"{file.name} is damaged, or is a kind of GRIB that cannot be read ({type(error).__name__}). "
                "Download it again."
            ) from None


def _join_tables(tables: list[Table]) -> Table:
    """Join the tables on the timestamps of the one with the most columns."""
    joined, *others = sorted(tables, key=lambda table: -len(table.columns))
    for table in others:
        for column in table.columns:
            column.values = pd.Series(column.values, table.stamps).reindex(joined.stamps).to_numpy()
        joined.columns += table.columns
        joined.other_columns += table.other_columns
        joined.notes += table.notes
    return joined
