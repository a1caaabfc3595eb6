"""Turbines made from their ratings alone, for use where the power curve is not known."""

import numpy as np

from longwind.energy.turbines.generic_curves import PARTIAL_LOAD_THRUST, generic_curves
from longwind.energy.turbines.turbine import Turbine, is_plausible_rating
from longwind.errors import LongwindError

CUT_IN_MS, CUT_OUT_MS = 3.0, 25.0


def generic_turbine(rated_kw: float, diameter_m: float, cut_out_ms: float | None = None) -> Turbine:
    """Return a generic turbine of this rating and rotor, running from 3 m/s to cut-out (25 m/s by default)."""
    if not is_plausible_rating(rated_kw, diameter_m):
        raise LongwindError(
            f"{rated_kw:g} kW on a {diameter_m:g} m rotor is not a real turbine. Check rated_kw and the diameter."
        )
    speed, power_kw, thrust = generic_curves(rated_kw, diameter_m)
    running = (speed >= CUT_IN_MS) & (speed <= (cut_out_ms or CUT_OUT_MS))
    name = f"Generic {rated_kw / 1000:g} MW, {diameter_m:g} m"
    return Turbine(
        name=name,
        diameter_m=diameter_m,
        speed_ms=speed[running],
        power_kw=np.minimum(power_kw[running], rated_kw),
        given_thrust=thrust[running],
        origin="generic",
    )


def cubic_turbine(
    name: str, diameter_m: float, rated_kw: float, cut_in: float, rated: float, cut_out: float
) -> Turbine:
    """Return a turbine whose power rises with the cube of the speed, from its cut-in, rated and cut-out speeds in m/s.

    Up to rated speed, `P = P_r (v^3 - v_in^3) / (v_r^3 - v_in^3)` (Salehi Borujeni et al. 2021, Eq. 4-6). The thrust
    coefficient is 0.8 up to rated speed and then falls with the cube of the speed, as the power coefficient does.
    """
    speed = np.union1d(np.round(np.arange(cut_in, cut_out, 0.1), 6), [rated, cut_out])
    power = rated_kw * np.minimum((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 1)
    thrust = PARTIAL_LOAD_THRUST * np.minimum(rated / speed, 1) ** 3
    return Turbine(name, diameter_m, speed_ms=speed, power_kw=power, given_thrust=thrust, origin="cubic")
