"""Arithmetic on wind directions, which are degrees clockwise from north that the wind comes from, in [0, 360)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array

NO_SECTOR = -1


def wrap(degrees: Array) -> Array:
    """Return angles in degrees wrapped into [0, 360)."""
    wrapped = degrees - 360.0 * np.floor(degrees / 360.0)
    return np.where(wrapped >= 360.0, 0.0, wrapped)  # a tiny negative angle rounds up to 360


def turn(start: Array, end: Array) -> Array:
    """Return the shortest signed angle in degrees from `start` to `end`, with clockwise positive."""
    difference = end - start
    return difference - 360.0 * np.rint(difference / 360.0)


def unit_vector(degrees: Array) -> tuple[Array, Array]:
    """Return the east and north components of the unit vector that points upwind."""
    radians = np.radians(degrees)
    return np.sin(radians), np.cos(radians)


def bearing(east: Array, north: Array) -> Array:
    """Return the direction in degrees of a vector that points upwind, or NaN for a vector of zero length."""
    return np.where(east**2 + north**2 > 1e-18, wrap(np.degrees(np.arctan2(east, north))), np.nan)


def from_components(u: Array, v: Array) -> tuple[Array, Array]:
    """Return the speed and direction for the meteorological components u and v, which point downwind."""
    return np.hypot(u, v), bearing(-u, -v)


def mean_turn(turns: Array) -> tuple[float, float]:
    """Return the circular mean in (-180, 180] and the mean resultant length, from 0 (scattered) to 1 (all equal)."""
    east, north = unit_vector(turns[~np.isnan(turns)])
    if not len(east):
        return 0.0, 0.0
    x, y = east.sum() / len(east), north.sum() / len(east)
    return float(np.degrees(np.arctan2(x, y))), float(np.hypot(x, y))


@dataclass(frozen=True)
class Sectors:
    """Direction sectors, each of which runs clockwise from its own edge (included) to the next.

    Attributes:
        edges: The direction in degrees at which each sector starts.
        even: Whether the sectors are of equal width, with sector 0 centred on north.
    """

    edges: tuple[float, ...]
    even: bool = False

    @classmethod
    def of(cls, sectors: int | Sequence[float]) -> "Sectors":
        """Create sectors from their number or from their edges.

        Args:
            sectors: A number of equal sectors from 1 to 360, with sector 0 centred on north, or the edges in degrees
                in clockwise order.

        Returns:
            The sectors.

        Raises:
            LongwindError: If the number is out of range, or the edges do not go once round the compass.
        """
        if isinstance(sectors, int | np.integer):
            if not 1 <= sectors <= 360:
                raise LongwindError(f"sectors is {sectors}. Give a number from 1 to 360, or a list of edges.")
            return cls(tuple((n - 0.5) * 360 / sectors % 360 for n in range(sectors)), even=True)
        edges = [float(edge) % 360 for edge in sectors]
        if len(edges) > 1 and edges[-1] == edges[0]:
            edges.pop()
        if not edges or not np.all(np.diff((np.array(edges) - edges[0]) % 360) > 0):
            raise LongwindError(
                f"The sector edges {list(sectors)} do not go once round the compass. "
                "List them clockwise, such as [345, 15, 120, 240]."
            )
        return cls(tuple(edges))

    def __len__(self) -> int:
        return len(self.edges)

    @property
    def widths(self) -> Array:
        """Return the width of each sector in degrees."""
        return np.diff((np.array(self.edges) - self.edges[0]) % 360, append=360.0)

    @property
    def centres(self) -> Array:
        """Return the direction of the centre of each sector in degrees."""
        return np.round(np.array(self.edges) + self.widths / 2, 9) % 360

    def index(self, direction: Array) -> Array:
        """Return the sector that each direction falls in.

        Args:
            direction: Directions in degrees from 0 to 360, with NaN where missing.

        Returns:
            The sector numbers, counted from 0, with `NO_SECTOR` (-1) where the direction is missing.
        """
        count = len(self)
        if self.even:
            position = direction * count
            position += 180.0
            position /= 360.0
            number = np.fmax(position, NO_SECTOR, out=position).astype(np.int16)
            number[number == count] = 0
            return number
        starts = (np.array(self.edges) - self.edges[0]) % 360
        number = np.searchsorted(starts, wrap(direction - self.edges[0]), side="right") - 1
        return np.where(np.isnan(direction), NO_SECTOR, number).astype(np.int16)
