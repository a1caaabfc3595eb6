"""Power and thrust curves from a rating and a rotor alone.

The model and its constants are those of PyWake's generic turbine, which come from DTU's Wind Energy Toolbox.
"""

from functools import cache

import numpy as np

from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY

SPEEDS_MS = np.arange(0.1, 45, 0.1)
TURBULENCE = 0.1  # the intensity that published curves are usually stated for
ROTOR_EFFICIENCY = 0.49  # the power coefficient below rated speed
GEAR_LOSS_OF_RATING, GEAR_EFFICIENCY = 0.01, 0.986
ELECTRICAL_EFFICIENCY = 0.97 * 0.97  # the generator's and the converter's
PARTIAL_LOAD_THRUST = 0.8
BETZ_LIMIT, BETZ_THRUST = 16 / 27, 8 / 9


@cache
def generic_curves(rated_kw: float, diameter_m: float) -> tuple[Array, Array, Array]:
    """Return the speeds in m/s, the power in kW and the thrust coefficients of a generic turbine."""
    wind_kw = STANDARD_DENSITY / 2 * np.pi / 4 * diameter_m**2 * SPEEDS_MS**3 / 1000
    idle_loss_kw = GEAR_LOSS_OF_RATING * rated_kw
    shaft_kw = GEAR_EFFICIENCY * ROTOR_EFFICIENCY * wind_kw - idle_loss_kw
    power_kw = _in_turbulence(np.clip(ELECTRICAL_EFFICIENCY * shaft_kw, 0, rated_kw))
    rotor_kw = (power_kw / ELECTRICAL_EFFICIENCY + idle_loss_kw) / GEAR_EFFICIENCY
    thrust = _thrust_for(np.minimum(rotor_kw / wind_kw, BETZ_LIMIT))
    scaled = thrust * PARTIAL_LOAD_THRUST / _plateau(thrust)
    return np.round(SPEEDS_MS, 6), power_kw, np.minimum(scaled, BETZ_THRUST)


def _in_turbulence(steady_kw: Array) -> Array:
    """Return the mean power while the speed varies normally around each of `SPEEDS_MS`."""
    weights = np.exp(-0.5 * ((SPEEDS_MS / SPEEDS_MS[:, None] - 1) / TURBULENCE) ** 2)
    return (weights * steady_kw).sum(axis=1) / weights.sum(axis=1)


def _thrust_for(power_coefficient: Array | float) -> Array:
    """Return `Ct = 4 a (1 - a)` for the induction `a` below 1/3 that solves `Cp = 4 a (1 - a)^2`."""
    induction = 4 / 3 * np.sin(np.arcsin(np.sqrt(power_coefficient / BETZ_LIMIT)) / 3) ** 2
    return 4 * induction * (1 - induction)


def _plateau(thrust: Array) -> float:
    """Return the thrust where the curve is flattest in partial load, or the highest if it has no such plateau."""
    below_limit = thrust[np.argmax(thrust < BETZ_THRUST - 1e-6) :]
    flattest = below_limit[np.argmin(np.abs(np.diff(below_limit)))]
    return float(flattest if flattest >= _thrust_for(ROTOR_EFFICIENCY) else thrust[0])
