"""The weather of each long-term hour, as the turbines meet it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.geo import Position
from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class HourlyWeather:
    index: pd.DatetimeIndex
    speed: Array
    direction: Array
    density: Array | float
    celsius: Array | None = None  # at the hubs
    iced: Array | None = None  # the chance of ice on the sensors
    position: Position | None = None
    sequence: Array | None = None  # speeds that move like real wind, where `speed` is too smooth

    @classmethod
    def of(cls, series: pd.DataFrame, density: Array | float) -> "HourlyWeather":
        return cls(series.index, series["speed"].to_numpy(), series["direction"].to_numpy(), density)

    def with_wind(self, wind: pd.DataFrame) -> "HourlyWeather":
        """The same hours with a wind that is its own sequence."""
        return replace(self, speed=wind["speed"].to_numpy(), direction=wind["direction"].to_numpy(), sequence=None)

    def windier(self, factor: float) -> "HourlyWeather":
        sequence = None if self.sequence is None else self.sequence * factor
        return replace(self, speed=self.speed * factor, sequence=sequence)

    def is_night(self) -> Array:
        """Whether the sun is below the horizon in the middle of each hour, to within some minutes (Spencer 1971)."""
        assert self.position is not None
        angle = 2 * np.pi * (self.index.day_of_year.to_numpy() - 1) / 365
        terms = np.array([np.ones(len(angle)), np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])
        declination = np.array([0.006918, -0.399912, 0.070257, -0.006758, 0.000907]) @ terms
        equation_of_time = np.array([0.000075, 0.001868, -0.032077, -0.014615, -0.040849]) @ terms
        from_noon = np.radians(15 * (self.index.hour.to_numpy() + 0.5 - 12) + self.position.longitude)
        latitude = np.radians(self.position.latitude)
        overhead = np.cos(latitude) * np.cos(declination) * np.cos(from_noon + equation_of_time)
        return np.sin(latitude) * np.sin(declination) + overhead < 0
