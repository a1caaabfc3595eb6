"""ERA5 at 100 m from the Copernicus Climate Data Store, by its point time-series product.

The error messages matched here come from the service's source code: `cads-adaptors` for the embargo, and
`cads-processing-api-service` for licences and for jobs that have failed or expired.
"""

import json
import re
from datetime import date
from typing import Any, ClassVar
from urllib.parse import quote, urljoin

from longwind.errors import SettingNeeded
from longwind.sources.files import SourceFile
from longwind.sources.remote.client import NotData, Refused, ServiceError, excerpt, get
from longwind.sources.remote.jobs import JobLost, QueuedService, StillQueued
from longwind.sources.remote.service import Request

URL = "https://cds.climate.copernicus.eu/api"
DATASET = "reanalysis-era5-single-levels-timeseries"
LICENCES_URL = f"https://cds.climate.copernicus.eu/datasets/{DATASET}?tab=download#manage-licences"
VARIABLES = ["100m_u_component_of_wind", "100m_v_component_of_wind", "2m_temperature", "surface_pressure"]
PAUSE_SECONDS = 0.2
MAX_QUEUE_SECONDS = 1200.0  # for a first fetch, without which the reference would be dropped
MAX_UPDATE_SECONDS = 60.0  # a few more days of data do not justify delaying the other sites
_NOT_PUBLISHED = re.compile(r"under embargo|no data found for date_range", re.I)
_LICENCES = re.compile(r"required licen[cs]es", re.I)
_LINK = re.compile(r"visit (https?://[^\s\"\\]+)")
_NO_SUCH_JOB = (403, 404, 410)  # made with another key, unknown, or expired


class CdsService(QueuedService):
    """Hourly ERA5 at 100 m from the Copernicus Climate Data Store, which needs a free key and queues requests."""

    first_day = date(1940, 1, 1)
    provisional_days = 100  # final ERA5 replaces the preliminary release after about three months
    stale_after_days = 21
    key_variable: ClassVar[str] = "CDSAPI_KEY"

    def patience_s(self, has_stored_data: bool) -> float:
        return min(MAX_UPDATE_SECONDS, MAX_QUEUE_SECONDS) if has_stored_data else MAX_QUEUE_SECONDS

    def submit(self, request: Request, first: date, last: date) -> str | None:
        inputs = {
            "variable": VARIABLES,
            "location": {"longitude": request.signed_longitude, "latitude": request.latitude},
            "date": [f"{first}/{last}"],
            "data_format": "csv",
        }
        try:
            return self._call_api(request, f"processes/{DATASET}/execution", "jobID", post={"inputs": inputs})
        except Refused as refusal:
            if _NOT_PUBLISHED.search(refusal.reply):
                return None
            if _LICENCES.search(refusal.reply):
                match = _LINK.search(refusal.reply)
                link = match[1] if match else LICENCES_URL
                raise ServiceError(
                    "The Climate Data Store's licence for ERA5 has not been accepted. Sign in with the account that "
                    f"the key belongs to, accept it at {link} and run again."
                ) from None
            raise

    def collect(self, request: Request, job_id: str) -> list[SourceFile]:
        job, status = f"jobs/{quote(job_id, safe='')}", None
        try:
            status = self._call_api(request, job, "status")
            if status in ("accepted", "running"):
                raise StillQueued("The Climate Data Store still has the request in its queue.")
            # For a failed job, this request is refused and the reply gives the reason.
            link = self._call_api(request, f"{job}/results", "asset", "value", "href")
            # The file is on another host, which must not see the key.
            body = get(urljoin(_address(request, job), link), pause_s=PAUSE_SECONDS)
        except Refused as refusal:
            if _NOT_PUBLISHED.search(refusal.reply):
                return []
            if status is not None or refusal.status in _NO_SUCH_JOB:
                raise JobLost(f"The Climate Data Store's job failed or has expired: {refusal.reply[:300]}") from None
            raise
        return [SourceFile("Climate Data Store", body or b"")]

    def _call_api(self, request: Request, path: str, *keys: str, post: dict[str, Any] | None = None) -> str:
        """Call the API, and return the string under the nested `keys` of its JSON reply."""
        if not request.key:
            raise SettingNeeded(
                f"The service 'cds' needs a key. Set {self.key_variable} to the token in your Climate Data Store "
                f"profile, and accept the licence of {DATASET} there."
            )
        headers = {"PRIVATE-TOKEN": request.key}
        body = get(_address(request, path), pause_s=PAUSE_SECONDS, secret_headers=headers, post=post) or b""
        try:
            reply = json.loads(body)
            for key in keys:
                reply = reply[key]
        except (ValueError, KeyError, TypeError):
            reply = None
        if not isinstance(reply, str):
            raise NotData(f"The Climate Data Store sent an unexpected reply: '{excerpt(body, request.key)}'.")
        return reply


def _address(request: Request, path: str) -> str:
    return f"{request.url or URL}/retrieve/v1/{path}"
