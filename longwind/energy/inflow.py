"""The wind that each turbine meets, relative to one series of speed and direction."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array

DIRECTIONS = np.arange(360.0)
DEFAULT_TURBULENCE = 0.1


def by_degree(by_sector: Array) -> Array:
    """Values at the centres of equal sectors (the last axis, from north), joined by straight lines."""
    count = by_sector.shape[-1]
    before, share = np.divmod(DIRECTIONS * count / 360, 1)
    return by_sector[..., before.astype(int)] * (1 - share) + by_sector[..., (before.astype(int) + 1) % count] * share


def degree_index(direction: Array) -> Array:
    """The nearest whole degree, or 360 where there is no direction."""
    return np.where(np.isnan(direction), 360, np.rint(np.nan_to_num(direction)) % 360).astype(int)


@dataclass(frozen=True)
class Ambient:
    """Turbulence intensity: a curve over speed, times a ratio for each direction."""

    speeds_ms: tuple[float, ...] = (0.0,)
    intensities: tuple[float, ...] = (DEFAULT_TURBULENCE,)
    sector_ratios: tuple[float, ...] = (1.0,)
    origin: str = "assumed"

    def at(self, direction: Array, speed: Array) -> Array:
        ratios = np.r_[by_degree(np.array(self.sector_ratios)), 1.0]
        return ratios[degree_index(direction)] * np.interp(speed, self.speeds_ms, self.intensities)


@dataclass(frozen=True, eq=False)
class Inflow:
    factors: Array  # free speed over the series': for each turbine, or by turbine and whole degree
    ambient: Ambient = Ambient()
    turning_deg: Array | None = None  # by turbine and whole degree, clockwise

    @classmethod
    def steady(cls, factors: Array, turbulence: float = DEFAULT_TURBULENCE) -> "Inflow":
        return cls(factors, Ambient(intensities=(turbulence,)))

    @property
    def is_directional(self) -> bool:
        return self.factors.ndim == 2

    def factors_at(self, direction: Array) -> Array:
        """By turbine and known direction."""
        if self.is_directional:
            return self.factors[:, degree_index(direction)]
        return np.broadcast_to(self.factors[:, None], (len(self.factors), len(direction)))

    def first(self, count: int) -> "Inflow":
        return Inflow(
            self.factors[:count], self.ambient, None if self.turning_deg is None else self.turning_deg[:count]
        )
