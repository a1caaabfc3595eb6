"""How a campaign was brought to its height."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from longwind.height.profile import BEND_SIGMA, lever
from longwind.numerics.arrays import Array

Law = Literal["auto", "power", "log"]


@dataclass(frozen=True)
class HiddenTop:
    """The site's own test: its top level, predicted from those below."""

    height_m: float
    from_height_m: float
    error_pct: float
    uncertainty_pct: float


@dataclass(frozen=True)
class ShearSummary:
    """The profile is given only where it was measured."""

    from_height_m: float | None
    origin: Literal["measured", "assumed"]
    law: Law
    exponent: float
    exponent_sigma: float
    uncertainty_pct: float
    heights_m: tuple[float, ...] = ()
    mean_speeds_ms: tuple[float, ...] = ()
    roughness_m: float | None = None
    exponent_by_sector: tuple[float, ...] = ()
    exponent_by_period: tuple[float, ...] = ()
    slope_at_m: float | None = None  # this and the curve are the `auto` law's
    curve_heights_m: tuple[float, ...] = ()
    curve_speeds_ms: tuple[float, ...] = ()
    hidden_top: HiddenTop | None = None
    lent_by: str | None = None  # the instrument whose profile this is

    def ratio(self, from_m: float, to_m: Array) -> Array:
        """Of the mean speeds at two heights."""
        if not self.curve_heights_m:
            return (to_m / from_m) ** self.exponent
        upper, lower = (
            np.interp(np.log(z), np.log(self.curve_heights_m), self.curve_speeds_ms) for z in (to_m, from_m)
        )
        return upper / lower

    def sigma_pct(self, to_m: float) -> float:
        """Of the mean speed at this height."""
        from_m = self.from_height_m or to_m
        bend_pct = 100 * BEND_SIGMA * lever(from_m, self.slope_at_m, to_m) if self.slope_at_m else 0.0
        return math.hypot(lift_sigma_pct(self.exponent_sigma, from_m, to_m), bend_pct)


def lift_sigma_pct(exponent_sigma: float, from_m: float, to_m: float) -> float:
    return 100 * exponent_sigma * abs(math.log(to_m / from_m))
