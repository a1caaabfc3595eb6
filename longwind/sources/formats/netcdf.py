"""The reader of NetCDF files."""

from longwind.errors import LongwindError
from longwind.numerics.threads import NETCDF_LOCK
from longwind.sources.files import SourceFile
from longwind.sources.formats.gridded import point_table
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table
from longwind.sources.registry import Source


class NetCdf(Source):
    """NetCDF grids and points, such as those of MERRA-2, ERA5 and the New European Wind Atlas."""

    name = "netcdf"

    def recognises(self, file: SourceFile) -> bool:
        return file.data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        import netCDF4
        import xarray as xr

        try:
            with NETCDF_LOCK, netCDF4.Dataset("in-memory", memory=file.data) as opened:
                data = xr.open_dataset(xr.backends.NetCDF4DataStore(opened), decode_timedelta=False)
                return point_table(data, file.name, options)
        except LongwindError:
            raise
        except (OSError, RuntimeError, ValueError, KeyError, OverflowError) as error:
            raise LongwindError(
                f"{file.name} is damaged, or is a kind of NetCDF that cannot be read ({error}). Download it again."
            ) from None
