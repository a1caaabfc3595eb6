"""Ørsted's TurbOPark (Nygaard et al. 2022), whose wakes recover slowly."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.energy.wakes.base import RotorState, Rows, initial_expansion
from longwind.energy.wakes.gaussian import GaussianWake, peak_deficit
from longwind.energy.wakes.geometry import Pairs
from longwind.energy.wakes.overlap import gaussian_overlap
from longwind.numerics.arrays import Array

GROWTH_PER_TURBULENCE = 0.04
INITIAL_WIDTH, MAX_THRUST = 0.25, 0.96
NEAR, FADING = 1.5, 0.8  # a wake's own turbulence is 1 / (1.5 + 0.8 (x / D) / sqrt(Ct)), after Frandsen (2007)
MIN_THRUST = 1e-20  # so that a turbine at rest causes no division by zero


@dataclass(frozen=True)
class TurbOPark(GaussianWake):
    """The width grows with the ambient turbulence and the wake's own. The ground reflects the wake.

    With `u = I0 (1.5 + 0.8 (x / D) / sqrt(Ct))`, the growth integrates to
    `sqrt(1 + u^2) - log((1 + sqrt(1 + u^2)) / u)`.
    """

    thrust: Array
    u_at_rotor: Array
    u_per_diameter: Array
    scale_d: Array
    offset_d: Array

    @classmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        root_thrust, u_at_rotor = np.sqrt(np.maximum(rotors.thrust, MIN_THRUST)), NEAR * rotors.ambient
        scale_d = GROWTH_PER_TURBULENCE / FADING * root_thrust
        initial_d = INITIAL_WIDTH * np.sqrt(initial_expansion(rotors.thrust, MAX_THRUST))
        offset_d = initial_d - scale_d * _growth_integral(u_at_rotor)
        return cls(rotors.thrust, u_at_rotor, FADING * rotors.ambient / root_thrust, scale_d, offset_d)

    def width_d(self, downwind_d: Array) -> Array:
        return self.offset_d + self.scale_d * _growth_integral(self.u_at_rotor + self.u_per_diameter * downwind_d)

    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        width_d = self.width_d(pairs.downwind_d)
        direct, reflected = (
            gaussian_overlap(width_d, pairs.radius_d, off_d) for off_d in (pairs.off_axis_d, pairs.off_image_d)
        )
        squares = peak_deficit(self.thrust, width_d) ** 2 * (direct**2 + reflected**2)
        return free_ms * np.sqrt(rows.reduce(np.add, squares))


def _growth_integral(u: Array) -> Array:
    root = np.sqrt(1 + u**2)
    return root - np.log((1 + root) / u)
