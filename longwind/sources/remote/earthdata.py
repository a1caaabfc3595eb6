"""MERRA-2 (M2T1NXSLV) from NASA Earthdata, which needs a login and the `earthdata` extra."""

import os
from datetime import date
from typing import ClassVar

from longwind.errors import SettingNeeded
from longwind.numerics.threads import NETCDF_LOCK
from longwind.sources.files import SourceFile
from longwind.sources.remote.client import ServiceError
from longwind.sources.remote.service import Request, Service

VARIABLES = ["U50M", "V50M", "T2M", "PS"]


class EarthdataService(Service):
    first_day = date(1980, 1, 1)
    provisional_days = 0  # a month is published once, a few weeks after it ends
    stale_after_days = 90
    chunk = "M"
    key_variable: ClassVar[str] = "EARTHDATA_TOKEN"

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        try:
            import earthaccess
        except ImportError:
            raise SettingNeeded(
                "The service 'earthdata' needs its extra. Install with: pip install '.[earthdata]'"
            ) from None
        import xarray as xr

        if request.key:  # from a Prefect secret; earthaccess takes a token only from the environment
            os.environ[self.key_variable] = request.key
        files = []
        try:
            earthaccess.login(strategy="environment")
            # Searched for, never built from the date: reprocessed months have other file names.
            granules = earthaccess.search_data(
                short_name="M2T1NXSLV", version="5.12.4", temporal=(f"{first}", f"{last}T23:59:59")
            )
            for number, stream in enumerate(earthaccess.open(granules) if granules else []):
                with xr.open_dataset(stream, engine="h5netcdf") as day:
                    point = (
                        day[VARIABLES]
                        .sel(lat=[request.latitude], lon=[request.signed_longitude], method="nearest")
                        .load()
                    )
                with NETCDF_LOCK:
                    data = bytes(point.drop_encoding().to_netcdf(engine="netcdf4"))
                files.append(SourceFile(f"MERRA-2 {first} granule {number + 1}", data))
        except Exception as error:  # its errors come from several libraries, and their text may hold a signed address
            raise ServiceError(
                f"Earthdata failed ({type(error).__name__}). Check {self.key_variable}, or EARTHDATA_USERNAME "
                "and EARTHDATA_PASSWORD, and run again; what was fetched is kept."
            ) from None
        return files
