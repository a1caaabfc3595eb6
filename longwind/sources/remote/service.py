"""The protocol of a data service."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar

from longwind.geo import signed_longitude
from longwind.sources.files import SourceFile


@dataclass(frozen=True)
class Request:
    latitude: float
    longitude: float
    station: str | None = None
    url: str | None = None  # a mirror, in place of the service's own address
    key: str | None = field(default=None, repr=False)

    @property
    def signed_longitude(self) -> float:
        """From -180 to 180, as the services want it."""
        return round(signed_longitude(self.longitude), 6)


class Service(ABC):
    first_day: ClassVar[date]
    provisional_days: ClassVar[int]  # data younger than this may still be revised
    stale_after_days: ClassVar[int]
    chunk: ClassVar[str] = "Y"  # a pandas period: one request covers at most this much
    by_station: ClassVar[bool] = False  # stations have gaps; a model has every hour
    key_variable: ClassVar[str | None] = None  # the environment variable that may hold a key

    @abstractmethod
    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        """These days, in a format that Longwind reads, with stamps in UTC. Empty if there is nothing."""

    def notes(self, request: Request) -> list[str]:
        """What the user must know about this service's data."""
        return []
