"""Wind directions: degrees clockwise from north that the wind comes from, in [0, 360)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longwind.errors import LongwindError
from longwind.numerics.arrays import Array

NO_SECTOR = -1


def wrap(degrees: Array) -> Array:
    wrapped = degrees - 360.0 * np.floor(degrees / 360.0)
    return np.where(wrapped >= 360.0, 0.0, wrapped)  # a tiny negative angle rounds up to 360


def turn(start: Array, end: Array) -> Array:
    """The shortest signed turn from `start` to `end`, clockwise positive."""
    difference = end - start
    return difference - 360.0 * np.rint(difference / 360.0)


def unit_vector(degrees: Array) -> tuple[Array, Array]:
    """East and north parts of the unit vector that points to where the wind comes from."""
    radians = np.radians(degrees)
    return np.sin(radians), np.cos(radians)


def bearing(east: Array, north: Array) -> Array:
    """Direction of a vector that points upwind; NaN for a null vector."""
    return np.where(east**2 + north**2 > 1e-18, wrap(np.degrees(np.arctan2(east, north))), np.nan)


def from_components(u: Array, v: Array) -> tuple[Array, Array]:
    """Speed and direction from meteorological u and v, which point downwind."""
    return np.hypot(u, v), bearing(-u, -v)


def mean_turn(turns: Array) -> tuple[float, float]:
    """Circular mean in (-180, 180] and its concentration, from 0 (scattered) to 1 (all equal)."""
    east, north = unit_vector(turns[~np.isnan(turns)])
    if not len(east):
        return 0.0, 0.0
    x, y = east.sum() / len(east), north.sum() / len(east)
    return float(np.degrees(np.arctan2(x, y))), float(np.hypot(x, y))


@dataclass(frozen=True)
class Sectors:
    """Direction sectors, each from its edge (included) clockwise to the next."""

    edges: tuple[float, ...]
    even: bool = False

    @classmethod
    def of(cls, sectors: int | Sequence[float]) -> "Sectors":
        """Equal sectors with sector 0 centred on north, or sectors with the given edges."""
        if isinstance(sectors, int | np.integer):
            if not 1 <= sectors <= 360:
                raise LongwindError(f"sectors is {sectors}: give a number from 1 to 360, or a list of edges.")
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
        return np.diff((np.array(self.edges) - self.edges[0]) % 360, append=360.0)

    @property
    def centres(self) -> Array:
        return np.round(np.array(self.edges) + self.widths / 2, 9) % 360

    def index(self, direction: Array) -> Array:
        """The sector of each direction in [0, 360]; NO_SECTOR where it is missing."""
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
