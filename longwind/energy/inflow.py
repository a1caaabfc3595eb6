"""The wind that each turbine meets, relative to one series of speed and direction."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array

DIRECTIONS = np.arange(360.0)
DEFAULT_TURBULENCE = 0.1


def by_degree(by_sector: Array) -> Array:
    """Interpolate linearly from the centres of equal sectors to every whole degree.

    The sectors are the last axis, and the first is centred on north.
    """
    count = by_sector.shape[-1]
    before, share = np.divmod(DIRECTIONS * count / 360, 1)
    return by_sector[..., before.astype(int)] * (1 - share) + by_sector[..., (before.astype(int) + 1) % count] * share


def degree_index(direction: Array) -> Array:
    """Return the nearest whole degree, from 0 to 359, or 360 where the direction is missing."""
    return np.where(np.isnan(direction), 360, np.rint(np.nan_to_num(direction)) % 360).astype(int)


@dataclass(frozen=True)
class AmbientTurbulence:
    """The ambient turbulence intensity, as a curve over speed that is scaled by a ratio for each direction.

    Attributes:
        speeds_ms: The speeds of the curve, in m/s.
        intensities: The turbulence intensity at each of those speeds, as a fraction.
        sector_ratios: The factor on the curve in each of equal sectors, the first centred on north.
        origin: Where the values came from, in words for the report.
    """

    speeds_ms: tuple[float, ...] = (0.0,)
    intensities: tuple[float, ...] = (DEFAULT_TURBULENCE,)
    sector_ratios: tuple[float, ...] = (1.0,)
    origin: str = "assumed"

    def at(self, direction: Array, speed: Array) -> Array:
        """Return the turbulence intensity at these directions and speeds. A missing direction has a ratio of 1."""
        ratios = np.r_[by_degree(np.array(self.sector_ratios)), 1.0]
        return ratios[degree_index(direction)] * np.interp(speed, self.speeds_ms, self.intensities)


@dataclass(frozen=True, eq=False)
class Inflow:
    """The free-stream wind at each turbine, relative to the site's series of speed and direction.

    Attributes:
        factors: The free-stream speed over the series' speed, either by turbine, or by turbine and whole degree.
        ambient: The ambient turbulence intensity.
        turning_deg: The clockwise turning of the wind, by turbine and whole degree, or None if it does not turn.
    """

    factors: Array
    ambient: AmbientTurbulence = AmbientTurbulence()
    turning_deg: Array | None = None

    @classmethod
    def steady(cls, factors: Array, turbulence: float = DEFAULT_TURBULENCE) -> "Inflow":
        """Return an inflow whose turbulence intensity is the same at every speed and direction."""
        return cls(factors, AmbientTurbulence(intensities=(turbulence,)))

    @property
    def is_directional(self) -> bool:
        """Return whether the speed factors depend on the direction."""
        return self.factors.ndim == 2

    def factors_at(self, direction: Array) -> Array:
        """Return the speed factors by turbine and direction. No direction may be missing."""
        if self.is_directional:
            return self.factors[:, degree_index(direction)]
        return np.broadcast_to(self.factors[:, None], (len(self.factors), len(direction)))

    def first(self, count: int) -> "Inflow":
        """Return the inflow of the first `count` turbines."""
        turning_deg = None if self.turning_deg is None else self.turning_deg[:count]
        return Inflow(self.factors[:count], self.ambient, turning_deg)
