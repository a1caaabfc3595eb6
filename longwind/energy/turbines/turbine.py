"""A turbine type, with its power and thrust curves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from longwind.energy.turbines.generic_curves import generic_curves
from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY
from longwind.sources.channels.names import normalise_name

Origin = Literal["file", "catalogue", "generic", "cubic"]
LOWEST_CUT_OUT_MS = 20.0


@dataclass(frozen=True, eq=False)
class Turbine:
    """A turbine type, with its power and thrust curves at an air density of 1.225 kg/m3.

    `read_turbine` returns one. The turbine stands still at speeds outside the range of its curves.

    Attributes:
        name: The name of the type.
        diameter_m: The rotor diameter in m. It is NaN if the file does not state it, which is enough for `power` but
            not for a farm.
        speed_ms: The wind speeds of the curves in m/s, in rising order. The last is the cut-out speed.
        power_kw: The power at each of those speeds, in kW.
        given_thrust: The thrust coefficient at each of those speeds, or None if the source has none. `thrust` has a
            value in either case.
        origin: Where the curve came from: "file", "catalogue" for a published curve, or "generic" or "cubic" for one
            derived from ratings. It sets the power curve's line in the uncertainty budget.
        mode: The name of this operating mode, or None if the source has only one.
        source: The source of a built-in curve, with its licence. It is empty for any other.
        findings: What had to be inferred or corrected when the file was read.
        modes: A turbine for each operating mode in the file, including this one. It is empty if there is only one.
    """

    name: str
    diameter_m: float
    speed_ms: Array
    power_kw: Array
    given_thrust: Array | None = None
    origin: Origin = "file"
    mode: str | None = None
    source: str = ""
    findings: tuple[Finding, ...] = ()
    modes: tuple["Turbine", ...] = ()

    @property
    def rated_kw(self) -> float:
        """Return the highest power of the curve in kW, which may be a little above the nameplate rating."""
        return float(self.power_kw.max())

    @property
    def peak_power_coefficient(self) -> float:
        """Return the largest fraction of the wind's power that the turbine converts.

        Only points above 20% of rated power count, because rounding distorts the coefficient near cut-in. The result is
        NaN if the rotor diameter is not known.
        """
        loaded = self.power_kw > 0.2 * self.rated_kw
        wind_w_m2 = 0.5 * STANDARD_DENSITY * self.speed_ms[loaded] ** 3
        return float(np.max(specific_power_w_m2(1, self.diameter_m) * self.power_kw[loaded] / wind_w_m2))

    def in_mode(self, name: str) -> "Turbine | None":
        """Return the same turbine in another operating mode.

        Args:
            name: The name of the mode, in any letter case.

        Returns:
            The turbine in that mode, or None if `modes` has none of that name.
        """
        return next(
            (variant for variant in self.modes if normalise_name(variant.mode or "") == normalise_name(name)), None
        )

    @cached_property
    def thrust(self) -> Array:
        """Return the thrust coefficient at each of `speed_ms`.

        It is `given_thrust` where there is one, and otherwise that of a generic turbine of the same rating and rotor.
        """
        if self.given_thrust is not None:
            return self.given_thrust
        if np.isnan(self.diameter_m):
            raise LongwindError(f"{self.name} has no thrust curve and no rotor diameter. Give rotor_diameter_m.")
        generic_speed, _, generic_thrust = generic_curves(self.rated_kw, self.diameter_m)
        return np.interp(self.speed_ms, generic_speed, generic_thrust)

    def power(self, speed: ArrayLike) -> Array:
        """Return the power at the given wind speeds, by linear interpolation of the curve.

        Args:
            speed: The wind speed at the hub in m/s, as a number or an array.

        Returns:
            The power in kW at 1.225 kg/m3, in the shape of `speed`. It is zero outside the curve's range of speeds, and
            NaN where the speed is NaN.
        """
        return np.interp(np.asarray(speed, dtype=float), self.speed_ms, self.power_kw, left=0.0, right=0.0)

    def mean_power_kw(self, mean_speed_ms: float = 7.5) -> float:
        """Return the mean power in a Rayleigh distribution of wind speeds, which is a way to compare curves.

        Args:
            mean_speed_ms: The mean of the distribution, in m/s.

        Returns:
            The mean power in kW, without any losses.
        """
        speed = np.arange(0.05, 40, 0.1)
        shares = speed * np.exp(-np.pi / 4 * (speed / mean_speed_ms) ** 2)
        return float(self.power(speed) @ shares / shares.sum())

    def __repr__(self) -> str:
        return f"<Turbine {self.name!r}: {self.rated_kw:,.0f} kW, rotor {self.diameter_m:g} m>"


def normalised_speed(speed: Array, density: Array | float, cut_out_ms: float) -> Array:
    """Return the speed that gives the same power at 1.225 kg/m3, `v (rho / 1.225)^(1/3)` (IEC 61400-12-1).

    The correction fades out over the last 30% of the range up to cut-out, since a turbine stops at the true speed.
    """
    share = np.clip((cut_out_ms - speed) / (0.3 * cut_out_ms), 0, 1)
    return speed * (1 + share * (np.cbrt(density / STANDARD_DENSITY) - 1))


def specific_power_w_m2(rated_kw: float, diameter_m: float) -> float:
    """Return the rated power for each square metre of swept area, in W/m2."""
    return 1000 * rated_kw / (np.pi * diameter_m**2 / 4)


def is_plausible_rating(rated_kw: float, diameter_m: float) -> bool:
    """Return whether a real turbine could have this rated power on this rotor."""
    return 50 < specific_power_w_m2(rated_kw, diameter_m) < 1500
