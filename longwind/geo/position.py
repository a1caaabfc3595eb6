"""Positions on the globe, and the distances between them."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from longwind.numerics.arrays import Array

Degrees = TypeVar("Degrees", float, Array)

ELEVATIONS_M = (-500, 6000)  # the lowest and the highest ground that a site can have
EARTH_RADIUS_M = 6_371_000.0
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)  # of latitude
WGS84_RADIUS_M = 6_378_137.0
WGS84_ECCENTRICITY_SQUARED = 0.00669438


def signed_longitude(degrees: Degrees) -> Degrees:
    """Wrap a longitude, or the difference between two, into [-180, 180).

    Args:
        degrees: A number or an array of degrees east.

    Returns:
        The same longitudes in degrees, from -180 up to but not including 180.
    """
    return (degrees + 180) % 360 - 180


@dataclass(frozen=True)
class Position:
    """A position on the WGS 84 ellipsoid.

    Attributes:
        latitude: The latitude in degrees north.
        longitude: The longitude in degrees east.
        elevation_m: The height of the ground above sea level in metres, or None if it is unknown.
    """

    latitude: float
    longitude: float
    elevation_m: float | None = None

    def distance_m(self, other: "Position") -> float:
        """Return the great-circle distance to another position, by the haversine formula.

        Args:
            other: The other position. Elevations are ignored.

        Returns:
            The distance in metres, on a sphere with a radius of 6,371 km.
        """
        here, there = math.radians(self.latitude), math.radians(other.latitude)
        half_longitude_sine = math.sin(math.radians(other.longitude - self.longitude) / 2)
        haversine = math.sin((there - here) / 2) ** 2 + math.cos(here) * math.cos(there) * half_longitude_sine**2
        return 2 * EARTH_RADIUS_M * math.asin(min(1.0, math.sqrt(haversine)))

    def offset_m(self, other: "Position") -> tuple[float, float]:
        """Return the offset of a nearby position, on the local plane of the ellipsoid.

        Args:
            other: The other position.

        Returns:
            The distances in metres east and north from this position to the other.
        """
        east, north = self.offsets_m(np.array(other.latitude), np.array(other.longitude))
        return float(east), float(north)

    def offsets_m(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """Return the offsets of several nearby points, on the local plane of the ellipsoid.

        Args:
            latitude: The points' latitudes in degrees north.
            longitude: The points' longitudes in degrees east.

        Returns:
            The distances in metres east and north from this position, as two arrays.
        """
        parallel, meridian = _radii_m((self.latitude + latitude) / 2)
        east = signed_longitude(longitude - self.longitude)
        return parallel * np.radians(east), meridian * np.radians(latitude - self.latitude)

    def moved(self, east_m: Array, north_m: Array) -> tuple[Array, Array]:
        """Return the coordinates of the points at given offsets from this position. This is the inverse of `offsets_m`.

        Args:
            east_m: The distances east in metres.
            north_m: The distances north in metres.

        Returns:
            The latitudes and the longitudes in degrees, as two arrays.
        """
        halfway = self.latitude + np.degrees(north_m / EARTH_RADIUS_M) / 2
        parallel, meridian = _radii_m(halfway)
        return self.latitude + np.degrees(north_m / meridian), self.longitude + np.degrees(east_m / parallel)


def _radii_m(latitude: Array) -> tuple[Array, Array]:
    """Return the radius of the parallel and the meridian's radius of curvature at each latitude."""
    angle = np.radians(latitude)
    flattening = 1 - WGS84_ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    parallel = WGS84_RADIUS_M * np.cos(angle) / np.sqrt(flattening)
    return parallel, WGS84_RADIUS_M * (1 - WGS84_ECCENTRICITY_SQUARED) / flattening**1.5
