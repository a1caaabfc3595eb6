"""Routine airport reports through the Iowa Environmental Mesonet."""

from datetime import date, timedelta

from longwind.sources.files import SourceFile
from longwind.sources.remote.client import get
from longwind.sources.remote.service import Request, Service

URL = "https://mesonet.agron.iastate.edu"


class IowaAsosService(Service):
    """Routine METAR reports of an airport from the Iowa Environmental Mesonet, which needs no key."""

    first_day = date(1930, 1, 1)
    provisional_days = 7
    stale_after_days = 14
    by_station = True

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        end = last + timedelta(days=1)  # the service's end is excluded
        params = {
            "station": request.station,
            "data": ["sknt", "drct", "tmpc"],
            "tz": "UTC",
            "format": "onlycomma",
            "report_type": 3,  # special reports come with bad weather, and would bias the hour
            "year1": first.year,
            "month1": first.month,
            "day1": first.day,
            "year2": end.year,
            "month2": end.month,
            "day2": end.day,
        }
        body = get(f"{request.url or URL}/cgi-bin/request/asos.py", params, pause_s=1.0)
        lines = (body or b"").strip().splitlines()
        is_header_only = len(lines) == 1 and lines[0].startswith(b"station,valid")  # no reports in this period
        return [] if is_header_only else [SourceFile(f"Iowa Mesonet {first}", body or b"")]
