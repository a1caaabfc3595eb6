"""ERA5 at 100 m from the Copernicus Climate Data Store, by its point time-series product."""

import json
import time
from datetime import date
from typing import Any, ClassVar
from urllib.parse import quote, urljoin

from longwind.errors import SettingNeeded
from longwind.sources.files import SourceFile
from longwind.sources.remote.client import NotData, ServiceDown, ServiceError, excerpt, get
from longwind.sources.remote.service import Request, Service

URL = "https://cds.climate.copernicus.eu/api"
DATASET = "reanalysis-era5-single-levels-timeseries"
VARIABLES = ["100m_u_component_of_wind", "100m_v_component_of_wind", "2m_temperature", "surface_pressure"]
PAUSE_SECONDS = 0.2
MAX_POLL_SECONDS = 30.0
MAX_QUEUE_SECONDS = 1200.0


class CdsService(Service):
    first_day = date(1940, 1, 1)
    provisional_days = 100  # final ERA5 replaces the preliminary release after about three months
    stale_after_days = 21
    key_variable: ClassVar[str] = "CDSAPI_KEY"

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        if not request.key:
            raise SettingNeeded(
                f"The service 'cds' needs a key. Set {self.key_variable} to the token in your Climate Data Store "
                f"profile, and accept the licence of {DATASET} there."
            )
        api, key = f"{request.url or URL}/retrieve/v1", request.key
        inputs = {
            "variable": VARIABLES,
            "location": {"longitude": request.signed_longitude, "latitude": request.latitude},
            "date": [f"{first}/{last}"],
            "data_format": "csv",
        }
        try:
            job = _ask(f"{api}/processes/{DATASET}/execution", key, {"inputs": inputs})
            address = f"{api}/jobs/{quote(job['jobID'], safe='')}"
            _wait_for(address, key, job["status"])
            link = _ask(f"{address}/results", key)["asset"]["value"]["href"]
        except (KeyError, TypeError):
            raise NotData("The Climate Data Store's reply names no job or no file.") from None
        body = get(urljoin(address, link), pause_s=PAUSE_SECONDS)  # on another host, which must not see the key
        return [SourceFile(f"Climate Data Store {first}", body or b"")]


def _ask(url: str, key: str, post: dict[str, Any] | None = None) -> Any:
    body = get(url, pause_s=PAUSE_SECONDS, secret_headers={"PRIVATE-TOKEN": key}, post=post) or b""
    try:
        return json.loads(body)
    except ValueError:
        raise NotData(f"The Climate Data Store answered '{excerpt(body, key)}'.") from None


def _wait_for(job: str, key: str, status: str) -> None:
    deadline, pause = time.monotonic() + MAX_QUEUE_SECONDS, 0.0
    while status in ("accepted", "running"):
        if time.monotonic() > deadline:
            raise ServiceDown(
                f"The Climate Data Store kept a request queued for {MAX_QUEUE_SECONDS / 60:.0f} minutes. Run "
                "again later."
            )
        time.sleep(pause)
        pause = min(2 * pause + 0.5, MAX_POLL_SECONDS)
        status = _ask(job, key)["status"]
    if status != "successful":
        try:
            _ask(f"{job}/results", key)
        except ServiceError as reason:  # the reason comes as an error status
            raise NotData(f"The Climate Data Store's job failed: {reason}") from None
        raise NotData("The Climate Data Store's job did not succeed.")
