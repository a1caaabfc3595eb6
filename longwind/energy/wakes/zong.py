"""The wakes of Zong and Porté-Agel (2020), which are summed so that momentum is kept."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erf

from longwind.energy.wakes.base import RotorState, Rows, fitted_induction
from longwind.energy.wakes.gaussian import GaussianWake, strongest_turbulence, wake_turbulence
from longwind.energy.wakes.geometry import Pairs
from longwind.numerics.arrays import Array, divide

INITIAL_WIDTH_D = 0.35
STRONG_DEFICIT = 0.01  # of the free speed; weaker wakes are added without a weight
BLADES, TIP_SPEED_RATIO = 3, 7.5
MAX_THRUST = 0.999


@dataclass(frozen=True)
class Zong(GaussianWake):
    """A Gaussian wake that begins to grow at the end of the near wake, and is taken at the hub."""

    speed_ms: Array
    thrust: Array
    near_wake_d: Array
    growth: Array
    turbulence: Array

    @classmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        turbulence = wake_turbulence(rotors, induction_power=0.83, ambient_power=0.03)
        return cls(rotors.speed_ms, rotors.thrust, _near_wake_d(rotors), 0.38 * rotors.turbulence + 0.004, turbulence)

    def width_d(self, downwind_d: Array) -> Array:
        beyond_d = downwind_d - self.near_wake_d
        return INITIAL_WIDTH_D + self.growth * (np.maximum(beyond_d, 0) + np.log1p(np.exp(-np.abs(beyond_d))))

    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        width_d = self.width_d(pairs.downwind_d)
        built_up_thrust = self.thrust * (1 + erf(pairs.downwind_d)) / 2
        induction = fitted_induction(built_up_thrust / (8 * width_d**2))
        peak_ms = self.speed_ms * np.minimum(2 * induction, 1)
        at_hub_ms = peak_ms * np.exp(-0.5 * (pairs.off_axis_d / width_d) ** 2)
        is_strong = (at_hub_ms >= STRONG_DEFICIT * free_ms[rows.rotor]) & (at_hub_ms > 0)
        convection_ms = self.speed_ms * (1 - induction)
        joint_ms = _joint_convection_ms(convection_ms * peak_ms * is_strong, width_d, pairs, rows, free_ms)
        return rows.reduce(np.add, at_hub_ms * np.where(is_strong, divide(convection_ms, joint_ms[rows.rotor], 1.0), 1))

    def added_turbulence(self, pairs: Pairs, rows: Rows) -> Array:
        return strongest_turbulence(self.turbulence, self.radius_d(pairs.downwind_d), pairs, rows)


def _near_wake_d(rotors: RotorState) -> Array:
    """Return the length of the near wake (Vermeulen 1980), which ambient, shear and blade turbulence wear down."""
    ratio = 1 / np.sqrt(1 - np.minimum(rotors.thrust, MAX_THRUST))
    by_ambient = 2.5 * rotors.turbulence + 0.005
    by_shear = (1 - ratio) * np.sqrt(1.49 + ratio) / (9.76 * (1 + ratio))
    by_blades = 0.012 * BLADES * TIP_SPEED_RATIO
    first, second = np.sqrt(0.214 + 0.144 * ratio), np.sqrt(0.134 + 0.124 * ratio)
    expanded_radius_d = np.sqrt((ratio + 1) / 2) / 2
    erosion = np.sqrt(by_ambient**2 + by_shear**2 + by_blades**2)
    return first * (1 - second) / ((1 - first) * second) * expanded_radius_d / erosion


def _joint_convection_ms(flux: Array, width_d: Array, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
    """Return the speed `Uc` at which each rotor's strong wakes travel together.

    `flux` is a wake's own convection speed times its peak deficit, or zero for a weak wake. With `S` the sum of the
    Gaussians that have these peaks, `Uc = U - B / Uc`, where `B` is the integral of `S^2` over that of `S`.
    """
    strong = np.flatnonzero(flux.any(axis=1))
    if not len(strong):
        return free_ms
    rotor = rows.rotor[strong]
    place = np.arange(len(strong)) - np.searchsorted(rotor, rotor)  # among the strong wakes of its rotor
    in_radii = 1 / pairs.radius_d[strong]  # a unit of length that all the wakes on one rotor share
    variance, flux = (width_d[strong] * in_radii) ** 2, flux[strong]
    sideways, above = pairs.sideways_d[strong] * in_radii, pairs.above_d[strong] * in_radii
    # Each wake is paired with every earlier one of the same rotor.
    later = np.repeat(np.arange(len(strong)), place)
    earlier = later - 1 - (np.arange(len(later)) - np.repeat(np.cumsum(place) - place, place))
    apart_squared = (sideways[later] - sideways[earlier]) ** 2 + (above[later] - above[earlier]) ** 2
    joint_variance, volume = variance[later] + variance[earlier], flux * variance
    products = volume[later] * volume[earlier] / joint_variance * np.exp(-apart_squared / (2 * joint_variance))
    of_strong = Rows(rotor, rows.count)
    squares = of_strong.reduce(np.add, flux * volume) / 2 + 2 * Rows(rotor[later], rows.count).reduce(np.add, products)
    b = divide(squares, of_strong.reduce(np.add, volume), 0.0)
    return (free_ms + np.sqrt(np.maximum(free_ms**2 - 4 * b, 0))) / 2
