"""The interface that every data service implements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar

from longwind.geo import signed_longitude
from longwind.sources.files import SourceFile


@dataclass(frozen=True)
class Request:
    """The place for which data is requested, and how to reach the service.

    Attributes:
        latitude: The latitude in degrees north.
        longitude: The longitude in degrees east.
        station: The station's identifier, for a service that works by station.
        url: The address of a mirror to use instead of the service's own.
        key: The API key or token, if there is one. It is left out of the `repr`.
    """

    latitude: float
    longitude: float
    station: str | None = None
    url: str | None = None
    key: str | None = field(default=None, repr=False)

    @property
    def signed_longitude(self) -> float:
        """Return the longitude in degrees from -180 up to 180, as the services expect it."""
        return round(signed_longitude(self.longitude), 6)


class Service(ABC):
    """The base class of a data service, which downloads reference data for a range of days.

    A subclass sets the first three attributes and implements `download`. Longwind divides the record into periods,
    stores them, and asks again only for days that are new, provisional or missing.

    Attributes:
        first_day: The first day for which the service has data.
        provisional_days: The age in days below which data may still be revised, and is fetched again.
        stale_after_days: The age in days of the newest data beyond which the reference counts as stale.
        chunk: The longest period that one request covers, as a pandas frequency such as "Y" or "M".
        by_station: Whether the service needs a station instead of a position. Gaps are normal in a station's record,
            whereas a reanalysis is expected to have every hour.
        key_variable: The environment variable that may hold an API key, or None if the service takes no key.
    """

    first_day: ClassVar[date]
    provisional_days: ClassVar[int]
    stale_after_days: ClassVar[int]
    chunk: ClassVar[str] = "Y"
    by_station: ClassVar[bool] = False
    key_variable: ClassVar[str | None] = None

    @abstractmethod
    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        """Download the data for a range of days.

        Args:
            request: The position or station, and any mirror and key.
            first: The first day, in UTC.
            last: The last day, which is included.

        Returns:
            Files in any format that Longwind reads, with timestamps in UTC. The list is empty if there is no data.
        """

    def notes(self, request: Request) -> list[str]:
        """Return what the user should know about this service's data, such as the terms of its licence.

        Args:
            request: The request for which the data was fetched.

        Returns:
            Sentences to add to the record's notes. There are none by default.
        """
        return []
