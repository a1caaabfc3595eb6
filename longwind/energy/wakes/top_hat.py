"""The wake models whose deficit is the same across the wake."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.energy.wakes.base import RotorState, Rows, Wake, induction, initial_expansion, root_sum_square
from longwind.energy.wakes.geometry import ABREAST_M, Pairs
from longwind.energy.wakes.overlap import top_hat_overlap
from longwind.numerics.arrays import Array

MAX_THRUST = 0.96  # momentum theory breaks down above this
FRANDSEN_DECAYS = 10  # Frandsen's expansion is about ten times Jensen's decay constant


@dataclass(frozen=True)
class Jensen(Wake):
    """Jensen (1983): the radius grows as `R + k x`, and the deficit is `(1 - sqrt(1 - Ct)) (R / Rw)^2`."""

    initial_deficit_ms: Array
    decay: Array

    @classmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        return cls(2 * induction(rotors.thrust) * rotors.free_ms, np.full((len(rotors.thrust), 1), decay))

    def radius_d(self, downwind_d: Array) -> Array:
        return 0.5 + self.decay * downwind_d

    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        radius_d = self.radius_d(pairs.downwind_d)
        share = top_hat_overlap(radius_d, pairs.radius_d, pairs.off_axis_d) / (2 * radius_d) ** 2
        return root_sum_square(rows, self.initial_deficit_ms * share)


@dataclass(frozen=True)
class Frandsen(Wake):
    """Frandsen et al. (2006): the wake expands as `(Dw / D)^2 = beta + alpha x / D`.

    Its deficit is `(1 - sqrt(1 - 2 Ct (D / Dw)^2)) / 2`.
    """

    free_ms: Array
    thrust: Array
    beta: Array
    alpha: Array

    @classmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        thrust, alpha = np.minimum(rotors.thrust, MAX_THRUST), np.full((len(rotors.thrust), 1), FRANDSEN_DECAYS * decay)
        return cls(rotors.free_ms, thrust, initial_expansion(thrust, MAX_THRUST), alpha)

    def radius_d(self, downwind_d: Array) -> Array:
        return np.sqrt(self.beta + self.alpha * downwind_d) / 2

    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        radius_d = self.radius_d(pairs.downwind_d)
        share = top_hat_overlap(radius_d, pairs.radius_d, pairs.off_axis_d) * (pairs.downwind_d > ABREAST_M)
        return root_sum_square(rows, self.free_ms * induction(self.thrust / (2 * radius_d**2)) * share)
