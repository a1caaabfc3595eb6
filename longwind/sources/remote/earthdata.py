"""MERRA-2 (M2T1NXSLV) from NASA Earthdata."""

import io
import os
from datetime import date
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from longwind.errors import SettingNeeded
from longwind.numerics.threads import NETCDF_LOCK
from longwind.sources.files import SourceFile
from longwind.sources.remote.client import NotData, ServiceError, excerpt, get
from longwind.sources.remote.service import Request, Service

if TYPE_CHECKING:
    import xarray as xr

URL = "https://api.giovanni.earthdata.nasa.gov"
UNITS = {"U50M": "m s-1", "V50M": "m s-1", "T2M": "K", "PS": "Pa"}
TABLE_HEADING = "Timestamp (UTC)"


class EarthdataService(Service):
    """Hourly MERRA-2 at 50 m, as a point series from Giovanni or, if that fails, from each day's global file."""

    first_day = date(1980, 1, 1)
    provisional_days = 0  # a month is published once, a few weeks after it ends
    stale_after_days = 90
    key_variable: ClassVar[str] = "EARTHDATA_TOKEN"

    def __init__(self) -> None:
        self._fallback_reason: str | None = None

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        failure: ServiceError | None = None
        if request.key:
            try:
                return _time_series(request, first, last)
            except ServiceError as error:
                failure = error
        try:
            files = self._daily_files(request, first, last)
        except ImportError:
            raise failure or SettingNeeded(
                f"The service 'earthdata' needs a token in {self.key_variable}. A user name and password work only "
                "with its extra: pip install '.[earthdata]'"
            ) from None
        self._fallback_reason = str(failure or f"{self.key_variable} is not set.")
        return files

    def notes(self, request: Request) -> list[str]:
        if self._fallback_reason is None:
            return []
        return [f"MERRA-2 was read from each day's global file, which is slow. {self._fallback_reason}"]

    def _daily_files(self, request: Request, first: date, last: date) -> list[SourceFile]:
        import earthaccess
        import xarray as xr

        if request.key:  # from a Prefect secret; earthaccess takes a token only from the environment
            os.environ[self.key_variable] = request.key
        files = []
        try:
            earthaccess.login(strategy="environment")
            # File names are searched for, not built from the date, because reprocessed months have different ones.
            granules = earthaccess.search_data(
                short_name="M2T1NXSLV", version="5.12.4", temporal=(f"{first}", f"{last}T23:59:59")
            )
            for number, stream in enumerate(earthaccess.open(granules) if granules else []):
                with xr.open_dataset(stream, engine="h5netcdf") as day:
                    place = {"lat": [request.latitude], "lon": [request.signed_longitude]}
                    point = day[list(UNITS)].sel(place, method="nearest").load()
                files.append(_as_file(f"MERRA-2 {first} granule {number + 1}", point))
        except Exception as error:  # errors come from several libraries, and their text may hold a signed URL
            raise ServiceError(
                f"The download from Earthdata failed ({type(error).__name__}). Check {self.key_variable}, or "
                "EARTHDATA_USERNAME and EARTHDATA_PASSWORD, and run again. The data fetched so far is kept."
            ) from None
        return files


def _time_series(request: Request, first: date, last: date) -> list[SourceFile]:
    import xarray as xr

    series, node = {}, (request.latitude, request.signed_longitude)
    for variable in UNITS:
        params = {
            "data": f"M2T1NXSLV_5_12_4_{variable}",
            "location": f"[{request.latitude},{request.signed_longitude}]",
            "time": f"{first}T00:00:00/{last}T23:59:59",
        }
        token = {"Authorization": f"Bearer {request.key}", "authorizationtoken": str(request.key)}
        body = get(f"{request.url or URL}/timeseries", params, pause_s=0.25, secret_headers=token) or b""
        try:
            series[variable], node = _parse_giovanni_csv(body.decode())
        except (ValueError, KeyError, IndexError):
            raise NotData(f"Giovanni sent an unexpected reply: '{excerpt(body, request.key)}'.") from None
    frame = pd.DataFrame(series)
    if frame.empty:
        return []
    coordinates = {"time": frame.index.to_numpy(), "lat": [node[0]], "lon": [node[1]]}
    variables = {
        name: (list(coordinates), frame[name].to_numpy()[:, None, None], {"units": unit})
        for name, unit in UNITS.items()
    }
    return [_as_file(f"MERRA-2 {first}", xr.Dataset(variables, coordinates))]


def _parse_giovanni_csv(reply: str) -> tuple[pd.Series, tuple[float, float]]:
    """Return the values and the node's latitude and longitude from `key,value` lines followed by a table."""
    head, rows = reply.split(TABLE_HEADING)
    metadata = {key.strip(): value for key, _, value in (line.partition(",") for line in head.splitlines())}
    table = pd.read_csv(io.StringIO(TABLE_HEADING + rows))
    values = pd.Series(table.iloc[:, 1].to_numpy(float), pd.to_datetime(table.iloc[:, 0].to_numpy(), format="ISO8601"))
    # The fill value is 1e15, printed with as many digits as single precision gave it.
    return values.where(values.abs() < 1e9), (float(metadata["lat"]), float(metadata["lon"]))


def _as_file(name: str, point: "xr.Dataset") -> SourceFile:
    with NETCDF_LOCK:
        return SourceFile(name, bytes(point.drop_encoding().to_netcdf(engine="netcdf4")))
