"""The wind and the air that each turbine meets, relative to one series of speed and direction."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longwind.energy.turbines.turbine import Turbine, normalised_speed
from longwind.geo.degrees import by_degree, degree_index, rose_by_degree
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import LAPSE_K_PER_M, STANDARD_DENSITY, density_ratio
from longwind.surface import LAND

DEFAULT_TURBULENCE = LAND.turbulence


@dataclass(frozen=True)
class AmbientTurbulence:
    """The ambient turbulence intensity, as a curve over speed that is scaled by a ratio for each direction.

    Attributes:
        speeds_ms: The speeds of the curve, in m/s.
        intensities: The turbulence intensity at each of those speeds, as a fraction.
        sector_ratios: The factor on the curve in each of equal sectors, the first centred on north.
        origin: Where the values came from, in words for the report.
        mean: The mean intensity over the measured rows, if the curve was measured.
    """

    speeds_ms: tuple[float, ...] = (0.0,)
    intensities: tuple[float, ...] = (DEFAULT_TURBULENCE,)
    sector_ratios: tuple[float, ...] = (1.0,)
    origin: str = "assumed"
    mean: float | None = None

    def at(self, direction: Array, speed: Array) -> Array:
        """Return the turbulence intensity at these directions and speeds. A missing direction has a ratio of 1."""
        ratios = np.r_[by_degree(np.array(self.sector_ratios)), 1.0]
        return ratios[degree_index(direction)] * np.interp(speed, self.speeds_ms, self.intensities)

    def for_model(self, wake_model: str) -> "AmbientTurbulence":
        """Return the turbulence as a wake model takes it. TurbOPark takes one mean value."""
        if wake_model == "turbopark" and self.mean is not None:
            return AmbientTurbulence(intensities=(self.mean,), origin="the measured mean")
        return self


@dataclass(frozen=True, eq=False)
class SpeedShape:
    """Factors that depend on the series' speed. They give a place its own distribution, and leave its mean alone.

    Attributes:
        speeds_ms: Some speeds of the series, in rising order. Beyond them the factors stay constant.
        ratios: The factor at each of those speeds, in the last axis. A first axis is for several places.
    """

    speeds_ms: Array
    ratios: Array

    def __getitem__(self, places: int | slice) -> "SpeedShape":
        return SpeedShape(self.speeds_ms, self.ratios[places])

    def at(self, speed: Array) -> Array:
        """Return one place's factor at these speeds of the series."""
        return np.interp(speed, self.speeds_ms, self.ratios)


@dataclass(frozen=True, eq=False)
class HubWind:
    """The wind and the air at one hub.

    Attributes:
        factor: The free-stream speed over the series' speed, as one number or one for each direction in question.
        shape: A further factor by speed, if the hub's distribution of speeds differs from the series'.
        rise_m: The hub's altitude above the farm's mean, for which the hourly density and temperature hold.
    """

    factor: Array | float
    shape: SpeedShape | None = None
    rise_m: float = 0.0

    def speed(self, series_ms: Array) -> Array:
        """Return the free-stream speed in m/s, for these speeds of the series."""
        return self.factor * (series_ms if self.shape is None else series_ms * self.shape.at(series_ms))

    def speed_on_curve(self, series_ms: Array, turbine: Turbine) -> Array:
        """Return the speed at which to read the power curve, from speeds that allow for the farm's mean density."""
        speed = self.speed(series_ms)
        if not self.rise_m:
            return speed
        return normalised_speed(speed, STANDARD_DENSITY * density_ratio(self.rise_m), turbine.speed_ms[-1])

    def celsius(self, at_mean_altitude: Array) -> Array:
        """Return the temperature at this hub."""
        return at_mean_altitude - LAPSE_K_PER_M * self.rise_m


@dataclass(frozen=True, eq=False)
class Inflow:
    """The free-stream wind at each turbine, relative to a series of speed and direction.

    Attributes:
        factors: The free-stream speed over the series' speed, either by turbine, or by turbine and whole degree.
        ambient: The ambient turbulence intensity.
        turning_deg: The clockwise turning of the wind, by turbine and whole degree, or None if it does not turn.
        shape: The further factors by turbine and speed, or None if every hub has the series' distribution.
        rise_m: Each hub's altitude above the farm's mean, or None if they all have the same air.
    """

    factors: Array
    ambient: AmbientTurbulence = AmbientTurbulence()
    turning_deg: Array | None = None
    shape: SpeedShape | None = None
    rise_m: Array | None = None

    @classmethod
    def steady(cls, factors: Array, turbulence: float = DEFAULT_TURBULENCE) -> "Inflow":
        """Return an inflow whose turbulence intensity is the same at every speed and direction."""
        return cls(factors, AmbientTurbulence(intensities=(turbulence,)))

    @cached_property
    def first_alike(self) -> list[int]:
        """Return, for each hub, the number of the first one that has exactly the same wind and air."""
        parts = (self.factors, None if self.shape is None else self.shape.ratios, self.rise_m)
        rows = np.column_stack([part for part in parts if part is not None])
        firsts: dict[bytes, int] = {}
        return [firsts.setdefault(row.tobytes(), number) for number, row in enumerate(rows)]

    def hubs(self, direction: Array, numbers: Iterable[int] | None = None) -> Iterator[HubWind]:
        """Yield the wind at these hubs, or at all. A missing direction gets the mean over the other directions."""
        is_directional = self.factors.ndim == 2
        if is_directional:
            degree, rose = degree_index(direction), rose_by_degree(direction.ravel())
        for number in range(len(self.factors)) if numbers is None else numbers:
            factors = self.factors[number]
            yield HubWind(
                factor=np.r_[factors, rose @ factors][degree] if is_directional else factors,
                shape=None if self.shape is None else self.shape[number],
                rise_m=0.0 if self.rise_m is None else float(self.rise_m[number]),
            )

    def factor_range(self) -> Array:
        """Return each turbine's lowest and highest ratio to the series' speed, over all directions and speeds."""
        factors = self.factors.reshape(len(self.factors), -1)
        ratios = np.ones_like(factors) if self.shape is None else self.shape.ratios
        return np.c_[factors.min(axis=1) * ratios.min(axis=1), factors.max(axis=1) * ratios.max(axis=1)]

    def first(self, count: int) -> "Inflow":
        """Return the inflow of the first `count` turbines."""
        return replace(
            self,
            factors=self.factors[:count],
            turning_deg=None if self.turning_deg is None else self.turning_deg[:count],
            shape=None if self.shape is None else self.shape[:count],
            rise_m=None if self.rise_m is None else self.rise_m[:count],
        )
