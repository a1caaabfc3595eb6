"""Where the rotors stand, and where one lies relative to another's wake."""

from dataclasses import dataclass

import numpy as np

from longwind.energy.farm import Farm
from longwind.numerics.arrays import Array

ABREAST_M = 1e-10  # rotors that stand side by side lie this far up- or downwind of each other, through rounding
STOP_MS = 1e-6  # thrust falls to zero within this speed beyond each end of a curve
CURVE_SPAN_MS = 200.0  # longer than any curve, so that all of a farm's curves fit one after another in one table


@dataclass(frozen=True)
class Pairs:
    """Rotors that may be in a wake, relative to the turbine that casts it and in its diameters. Each has one row.

    Attributes:
        downwind_d: The distance along the wind.
        sideways_d: The horizontal distance from the wake's axis.
        above_d: The hub's height above the wake's axis.
        above_image_d: Its height above the axis of the wake's mirror image below the ground.
        radius_d: The rotor's radius.
    """

    downwind_d: Array
    sideways_d: Array
    above_d: Array
    above_image_d: Array
    radius_d: Array

    @property
    def off_axis_d(self) -> Array:
        """Return the hub's distance from the wake's axis."""
        return np.sqrt(self.sideways_d**2 + self.above_d**2)

    @property
    def off_image_d(self) -> Array:
        """Return the hub's distance from the axis of the wake's mirror image."""
        return np.sqrt(self.sideways_d**2 + self.above_image_d**2)


@dataclass(frozen=True)
class Rotors:
    """A farm's turbines as the wake models see them. The first five arrays have an entry for each turbine."""

    x_m: Array
    y_m: Array
    hub_height_m: Array
    diameter_m: Array
    curve_start_ms: Array  # where the turbine's curve begins in the joint table below
    curve_speed_ms: Array
    curve_thrust: Array

    @classmethod
    def of(cls, farm: Farm) -> "Rotors":
        """Return the rotors of a farm, without its neighbours."""
        starts = {turbine: number * CURVE_SPAN_MS for number, turbine in enumerate(dict.fromkeys(farm.turbines))}
        speeds = [
            start + np.r_[turbine.speed_ms[0] - STOP_MS, turbine.speed_ms, turbine.speed_ms[-1] + STOP_MS]
            for turbine, start in starts.items()
        ]
        return cls(
            x_m=np.asarray(farm.x_m, float),
            y_m=np.asarray(farm.y_m, float),
            hub_height_m=np.asarray(farm.hub_height_m, float),
            diameter_m=np.array([turbine.diameter_m for turbine in farm.turbines], float),
            curve_start_ms=np.array([starts[turbine] for turbine in farm.turbines]),
            curve_speed_ms=np.concatenate(speeds),
            curve_thrust=np.concatenate([np.pad(np.minimum(turbine.thrust, 1.0), 1) for turbine in starts]),
        )

    def thrust(self, turbines: Array, speed_ms: Array) -> Array:
        """Return the thrust coefficients of these turbines by their numbers, each at a row of speeds."""
        within_span = np.clip(speed_ms, -1.0, CURVE_SPAN_MS - 1)
        return np.interp(within_span + self.curve_start_ms[turbines, None], self.curve_speed_ms, self.curve_thrust)


def along_and_across(east_m: Array, north_m: Array, heading: Array) -> tuple[Array, Array]:
    """Return an offset's parts downwind and sideways, for the `wind_heading` of the wind."""
    return east_m * heading.real + north_m * heading.imag, north_m * heading.real - east_m * heading.imag


def wind_heading(direction_deg: Array) -> Array:
    """Return the unit vector that the wind blows towards, as east + i north."""
    angle = np.radians(direction_deg)
    return -np.sin(angle) - 1j * np.cos(angle)
