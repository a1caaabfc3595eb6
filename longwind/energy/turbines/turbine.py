"""One type of turbine."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from longwind.energy.turbines.generic_curves import generic_curves
from longwind.findings import Finding
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.channels.names import tidy

Origin = Literal["file", "catalogue", "generic", "cubic"]
BETZ_LIMIT = 16 / 27
LOWEST_CUT_OUT_MS = 20.0


@dataclass(frozen=True, eq=False)
class Turbine:
    """Curves at 1.225 kg/m3. The turbine stands still outside their range of speeds."""

    name: str
    diameter_m: float  # NaN if its file does not say, which serves for power but not for a farm
    speed_ms: Array
    power_kw: Array
    given_thrust: Array | None = None
    origin: Origin = "file"
    mode: str | None = None
    source: str = ""  # with its licence
    findings: tuple[Finding, ...] = ()
    modes: tuple["Turbine", ...] = ()  # all that its file has

    @property
    def rated_kw(self) -> float:
        return float(self.power_kw.max())

    @property
    def peak_power_coefficient(self) -> float:
        """The largest share of the wind's power that it takes, away from cut-in, where rounding rules."""
        loaded = self.power_kw > 0.2 * self.rated_kw
        in_wind = 0.5 * STANDARD_DENSITY * self.speed_ms[loaded] ** 3
        return float(np.max(specific_power_w_m2(1, self.diameter_m) * self.power_kw[loaded] / in_wind))

    def in_mode(self, name: str) -> "Turbine | None":
        return next((each for each in self.modes if tidy(each.mode or "") == tidy(name)), None)

    @cached_property
    def thrust(self) -> Array:
        """The coefficient at each speed: its own, or else a generic turbine's of this rating and rotor."""
        if self.given_thrust is not None:
            return self.given_thrust
        return np.interp(self.speed_ms, *generic_curves(self.rated_kw, self.diameter_m)[::2])

    def power(self, speed: ArrayLike) -> Array:
        """In kW."""
        return np.interp(np.asarray(speed, dtype=float), self.speed_ms, self.power_kw, left=0.0, right=0.0)

    def mean_power_kw(self, mean_speed_ms: float = 7.5) -> float:
        """In a Rayleigh distribution, by which curves are compared."""
        speed = np.arange(0.05, 40, 0.1)
        shares = speed * np.exp(-np.pi / 4 * (speed / mean_speed_ms) ** 2)
        return float(self.power(speed) @ shares / shares.sum())

    def __repr__(self) -> str:
        return f"<Turbine {self.name!r}: {self.rated_kw:,.0f} kW, rotor {self.diameter_m:g} m>"


def normalised_speed(speed: Array, density: Array | float, cut_out_ms: float) -> Array:
    """`v (rho / 1.225)^(1/3)` (IEC 61400-12-1), fading out before cut-out, which goes by the true speed."""
    share = np.clip((cut_out_ms - speed) / (0.3 * cut_out_ms), 0, 1)
    return speed * (1 + share * (np.cbrt(density / STANDARD_DENSITY) - 1))


def specific_power_w_m2(rated_kw: float, diameter_m: float) -> float:
    return 1000 * rated_kw / (np.pi * diameter_m**2 / 4)


def is_real(rated_kw: float, diameter_m: float) -> bool:
    return 50 < specific_power_w_m2(rated_kw, diameter_m) < 1500
