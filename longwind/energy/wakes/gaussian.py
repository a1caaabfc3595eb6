"""The wake models whose deficit is a Gaussian across the wake, and whose width grows in a straight line."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from longwind.energy.wakes.base import RotorState, Rows, Wake, induction, initial_expansion, root_sum_square
from longwind.energy.wakes.geometry import Pairs
from longwind.energy.wakes.overlap import gaussian_overlap, top_hat_overlap
from longwind.numerics.arrays import Array

MAX_THRUST = 0.899  # for the initial width, which would otherwise grow without bound
INITIAL_WIDTH = 0.2  # times the root of beta (Bastankhah and Porté-Agel 2014)


@dataclass(frozen=True)
class GaussianWake(Wake):
    """A wake whose radius is taken as two standard deviations."""

    REACH_RADII: ClassVar[float] = 2.25  # the deficit beyond 4.5 standard deviations is 0.001% of the whole

    @abstractmethod
    def width_d(self, downwind_d: Array) -> Array:
        """Return the standard deviation of each wake at this distance."""

    def radius_d(self, downwind_d: Array) -> Array:
        return 2 * self.width_d(downwind_d)


def peak_deficit(thrust: Array, width_d: Array) -> Array:
    """Return the deficit on the axis as a share of the speed, `1 - sqrt(1 - Ct / (8 sigma^2))`."""
    return 1 - np.sqrt(np.maximum(1 - thrust / (8 * width_d**2), 0))


def wake_turbulence(rotors: RotorState, induction_power: float, ambient_power: float) -> Array:
    """Return the turbulence that a turbine adds one diameter behind it (Crespo and Hernández 1996)."""
    return 0.73 * induction(rotors.thrust) ** induction_power * rotors.ambient**ambient_power


def strongest_turbulence(one_diameter_behind: Array, radius_d: Array, pairs: Pairs, rows: Rows) -> Array:
    """Return the most turbulence that any one wake adds at each rotor. It fades as `(x / D)^-0.32`."""
    fading = np.power(pairs.downwind_d, -0.32, out=np.zeros_like(pairs.downwind_d), where=pairs.downwind_d > 0)
    share = top_hat_overlap(radius_d, pairs.radius_d, pairs.off_axis_d)
    return rows.reduce(np.maximum, one_diameter_behind * fading * share)


@dataclass(frozen=True)
class Bastankhah(GaussianWake):
    """Bastankhah and Porté-Agel (2014), taken at the hub, with the wakes combined as a root sum square."""

    speed_ms: Array
    thrust: Array
    initial_width_d: Array
    growth: Array

    @classmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        growth = np.full((len(rotors.thrust), 1), decay / 2)  # a standard deviation is about half a top hat's radius
        return cls(rotors.speed_ms, rotors.thrust, _initial_width_d(rotors.thrust), growth)

    def width_d(self, downwind_d: Array) -> Array:
        return self.initial_width_d + self.growth * downwind_d

    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        width_d = self.width_d(pairs.downwind_d)
        profile = np.exp(-0.5 * (pairs.off_axis_d / width_d) ** 2)
        return root_sum_square(rows, self.speed_ms * peak_deficit(self.thrust, width_d) * profile)


@dataclass(frozen=True)
class Niayifar(GaussianWake):
    """Niayifar and Porté-Agel (2016): the growth follows the local turbulence, and the deficits over a rotor add up."""

    speed_ms: Array
    thrust: Array
    initial_width_d: Array
    growth: Array
    turbulence: Array

    @classmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        growth = 0.3837 * rotors.turbulence + 0.003678
        turbulence = wake_turbulence(rotors, induction_power=0.8325, ambient_power=0.0325)
        return cls(rotors.speed_ms, rotors.thrust, _initial_width_d(rotors.thrust), growth, turbulence)

    def width_d(self, downwind_d: Array) -> Array:
        return self.initial_width_d + self.growth * downwind_d

    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        width_d = self.width_d(pairs.downwind_d)
        on_rotor = gaussian_overlap(width_d, pairs.radius_d, pairs.off_axis_d)
        return rows.reduce(np.add, self.speed_ms * peak_deficit(self.thrust, width_d) * on_rotor)

    def added_turbulence(self, pairs: Pairs, rows: Rows) -> Array:
        return strongest_turbulence(self.turbulence, self.radius_d(pairs.downwind_d), pairs, rows)


def _initial_width_d(thrust: Array) -> Array:
    return INITIAL_WIDTH * np.sqrt(initial_expansion(thrust, MAX_THRUST))
