"""Curves from ratings alone, for a machine whose own is not known."""

import numpy as np

from longwind.energy.turbines.generic_curves import generic_curves
from longwind.energy.turbines.turbine import Turbine, is_real
from longwind.errors import LongwindError

CUT_IN_MS, CUT_OUT_MS = 3.0, 25.0
PARTIAL_LOAD_THRUST = 0.8


def generic_turbine(rated_kw: float, diameter_m: float, cut_out_ms: float | None = None) -> Turbine:
    if not is_real(rated_kw, diameter_m):
        raise LongwindError(
            f"{rated_kw:g} kW on a {diameter_m:g} m rotor is not a real turbine. Check rated_kw and the diameter."
        )
    speed, power_kw, thrust = generic_curves(rated_kw, diameter_m)
    running = (speed >= CUT_IN_MS) & (speed <= (cut_out_ms or CUT_OUT_MS))
    name = f"Generic {rated_kw / 1000:g} MW, {diameter_m:g} m"
    return Turbine(
        name, diameter_m, speed[running], np.minimum(power_kw[running], rated_kw), thrust[running], "generic"
    )


def cubic_turbine(
    name: str, diameter_m: float, rated_kw: float, cut_in: float, rated: float, cut_out: float
) -> Turbine:
    """`P = P_r (v^3 - v_in^3) / (v_r^3 - v_in^3)` up to rated (Salehi Borujeni et al. 2021, Eq. 4-6).

    Thrust is 0.8 up to rated speed and then falls with its cube, as the power coefficient does.
    """
    speed = np.union1d(np.round(np.arange(cut_in, cut_out, 0.1), 6), [rated, cut_out])
    power = rated_kw * np.minimum((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 1)
    return Turbine(name, diameter_m, speed, power, PARTIAL_LOAD_THRUST * np.minimum(rated / speed, 1) ** 3, "cubic")
