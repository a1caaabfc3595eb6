"""Station reports from NOAA's GHCNh, one file for each station and year."""

from datetime import date
from urllib.parse import quote

from longwind.sources.files import SourceFile
from longwind.sources.remote.client import get
from longwind.sources.remote.service import Request, Service

URL = "https://www.ncei.noaa.gov"
FOLDER = "oa/global-historical-climatology-network/hourly/access/by-year"


class GhcnhService(Service):
    """Weather station reports from NOAA's Global Historical Climatology Network hourly, which needs no key."""

    first_day = date(1930, 1, 1)
    provisional_days = 365  # last year's file is still revised
    stale_after_days = 30
    by_station = True

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        name = f"GHCNh_{quote(request.station or '', safe='')}_{first.year}.psv"
        body = get(f"{request.url or URL}/{FOLDER}/{first.year}/psv/{name}", pause_s=0.25, missing_ok=True)
        return [] if body is None else [SourceFile(name, body)]
