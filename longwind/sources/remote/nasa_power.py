"""MERRA-2 at 50 m through the NASA POWER hourly point API, which needs no key."""

from datetime import date

from longwind.sources.files import SourceFile
from longwind.sources.remote.client import get
from longwind.sources.remote.service import Request, Service

URL = "https://power.larc.nasa.gov"


class NasaPowerService(Service):
    """Hourly MERRA-2 wind at 50 m, with temperature and pressure, from 2001 onwards."""

    first_day = date(2001, 1, 1)
    provisional_days = 120  # the last months come from a near-real-time model, and MERRA-2 replaces them
    stale_after_days = 21

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        params = {
            "parameters": "WS50M,WD50M,T2M,PS",
            "community": "RE",
            "latitude": request.latitude,
            "longitude": request.signed_longitude,
            "start": f"{first:%Y%m%d}",
            "end": f"{last:%Y%m%d}",
            "format": "JSON",
            "time-standard": "UTC",  # the default is local solar time
        }
        body = get(f"{request.url or URL}/api/temporal/hourly/point", params, pause_s=1.0)
        return [SourceFile(f"NASA POWER {first}", body or b"")]

    def notes(self, request: Request) -> list[str]:
        return [
            f"NASA POWER's last {self.provisional_days} days are provisional, and will be fetched again until final."
        ]
