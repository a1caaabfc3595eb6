"""The weather of each long-term hour, as the turbines meet it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.geo import Position
from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class HourlyWeather:
    """The weather at the hubs in each hour of the long-term period.

    Attributes:
        index: The start of each hour, in UTC.
        speed: The wind speed in m/s.
        direction: The wind direction in degrees.
        density: The air density in kg/m3, for each hour or for all.
        celsius: The temperature at the hubs in degrees Celsius, if it is known.
        iced: The probability that the sensors are iced, if the icing loss needs it.
        position: The site's position, for sunrise and sunset.
        sequence: The speeds of a realisation in m/s. High-wind hysteresis uses them, because `speed` is smoother than
            real wind.
    """

    index: pd.DatetimeIndex
    speed: Array
    direction: Array
    density: Array | float
    celsius: Array | None = None
    iced: Array | None = None
    position: Position | None = None
    sequence: Array | None = None

    @classmethod
    def of(cls, series: pd.DataFrame, density: Array | float) -> "HourlyWeather":
        """Return the weather for a table with the columns `speed` and `direction`."""
        return cls(series.index, series["speed"].to_numpy(), series["direction"].to_numpy(), density)

    def with_wind(self, wind: pd.DataFrame) -> "HourlyWeather":
        """Return the same hours with the speed and direction of a realisation, which needs no separate `sequence`."""
        return replace(self, speed=wind["speed"].to_numpy(), direction=wind["direction"].to_numpy(), sequence=None)

    def with_speed_scaled(self, factor: float) -> "HourlyWeather":
        """Return the same hours with every speed multiplied by `factor`."""
        sequence = None if self.sequence is None else self.sequence * factor
        return replace(self, speed=self.speed * factor, sequence=sequence)

    def is_night(self) -> Array:
        """Return whether the sun is below the horizon in the middle of each hour.

        The sun's position follows Spencer (1971), which gives sunrise and sunset to within some minutes.
        """
        assert self.position is not None
        angle = 2 * np.pi * (self.index.day_of_year.to_numpy() - 1) / 365
        terms = np.array([np.ones(len(angle)), np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)])
        declination = np.array([0.006918, -0.399912, 0.070257, -0.006758, 0.000907]) @ terms
        equation_of_time = np.array([0.000075, 0.001868, -0.032077, -0.014615, -0.040849]) @ terms
        from_noon = np.radians(15 * (self.index.hour.to_numpy() + 0.5 - 12) + self.position.longitude)
        latitude = np.radians(self.position.latitude)
        overhead = np.cos(latitude) * np.cos(declination) * np.cos(from_noon + equation_of_time)
        return np.sin(latitude) * np.sin(declination) + overhead < 0
