"""ERA5 at 100 m through the Open-Meteo archive."""

from datetime import date
from urllib.parse import urlsplit

from longwind.sources.files import SourceFile
from longwind.sources.remote.budget import Allowance, spend
from longwind.sources.remote.client import get
from longwind.sources.remote.service import Request, Service

FREE_URL = "https://archive-api.open-meteo.com"
CUSTOMER_URL = "https://customer-archive-api.open-meteo.com"
VARIABLES = ("wind_speed_100m", "wind_direction_100m", "temperature_2m", "surface_pressure")
DAYS_PER_CALL, VARIABLES_PER_CALL = 14, 10  # a request for more counts as several calls
CALLS_PER_MINUTE = 600
FREE_ALLOWANCES = (Allowance("hourly", 3600, 5000), Allowance("daily", 86_400, 10_000))


def counted_calls(days: int) -> float:
    """Return how many calls a request for so many days counts as, by `calculateQueryWeight` in Open-Meteo's source."""
    return max(1.0, len(VARIABLES) / VARIABLES_PER_CALL * days / DAYS_PER_CALL)


class OpenMeteoService(Service):
    """Hourly ERA5 wind at 100 m, with temperature and pressure. Without a key, the free tier's quotas apply."""

    first_day = date(1940, 1, 1)
    provisional_days = 100  # final ERA5 replaces the preliminary release after about three months
    stale_after_days = 21
    key_variable = "OPEN_METEO_API_KEY"

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        params = {
            "latitude": request.latitude,
            "longitude": request.signed_longitude,
            "start_date": first.isoformat(),
            "end_date": last.isoformat(),
            "hourly": ",".join(VARIABLES),
            "models": "era5",
            "wind_speed_unit": "ms",
            "cell_selection": "nearest",
            "timezone": "GMT",
        } | ({"apikey": request.key} if request.key else {})
        url = request.url or (CUSTOMER_URL if request.key else FREE_URL)
        calls = counted_calls(days=(last - first).days + 1)
        if not request.key:
            spend(urlsplit(url).netloc, calls, FREE_ALLOWANCES)
        body = get(f"{url}/v1/archive", params, pause_s=calls * 60 / CALLS_PER_MINUTE)
        return [SourceFile(f"Open-Meteo {first}", body or b"")]

    def notes(self, request: Request) -> list[str]:
        if request.key:
            return []
        return [f"Open-Meteo's free tier forbids commercial use. For commercial work, set {self.key_variable}."]
