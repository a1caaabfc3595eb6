"""Positions on the globe."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from longwind.numerics.arrays import Array

Degrees = TypeVar("Degrees", float, Array)

EARTH_RADIUS_M = 6_371_000.0
WGS84_RADIUS_M = 6_378_137.0
WGS84_ECCENTRICITY_SQUARED = 0.00669438


def signed_longitude(degrees: Degrees) -> Degrees:
    """A longitude, or a difference of two, from -180 up to 180."""
    return (degrees + 180) % 360 - 180


@dataclass(frozen=True)
class Position:
    latitude: float
    longitude: float
    elevation_m: float | None = None

    def distance_m(self, other: "Position") -> float:
        """Great-circle distance, by the haversine formula."""
        here, there = math.radians(self.latitude), math.radians(other.latitude)
        across = math.sin(math.radians(other.longitude - self.longitude) / 2)
        chord = math.sin((there - here) / 2) ** 2 + math.cos(here) * math.cos(there) * across**2
        return 2 * EARTH_RADIUS_M * math.asin(min(1.0, math.sqrt(chord)))

    def offset_m(self, other: "Position") -> tuple[float, float]:
        """Metres east and north to a nearby position, on the local plane of the WGS 84 ellipsoid."""
        east, north = self.offsets_m(np.array(other.latitude), np.array(other.longitude))
        return float(east), float(north)

    def offsets_m(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        parallel, meridian = _radii_m((self.latitude + latitude) / 2)
        east = signed_longitude(longitude - self.longitude)
        return parallel * np.radians(east), meridian * np.radians(latitude - self.latitude)

    def moved(self, east_m: Array, north_m: Array) -> tuple[Array, Array]:
        """The latitudes and longitudes that lie at these offsets."""
        halfway = self.latitude + np.degrees(north_m / EARTH_RADIUS_M) / 2
        parallel, meridian = _radii_m(halfway)
        return self.latitude + np.degrees(north_m / meridian), self.longitude + np.degrees(east_m / parallel)


def _radii_m(latitude: Array) -> tuple[Array, Array]:
    """Of the parallel and of the meridian."""
    angle = np.radians(latitude)
    flattening = 1 - WGS84_ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    parallel = WGS84_RADIUS_M * np.cos(angle) / np.sqrt(flattening)
    return parallel, WGS84_RADIUS_M * (1 - WGS84_ECCENTRICITY_SQUARED) / flattening**1.5
