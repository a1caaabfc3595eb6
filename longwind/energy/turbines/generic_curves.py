"""Power and thrust curves from a rating and a rotor alone, by PyWake's generic turbine."""

from functools import cache

import numpy as np

from longwind.numerics.arrays import Array

TURBULENCE = 0.1  # the intensity that published curves are usually stated for


@cache
def generic_curves(rated_kw: float, diameter_m: float) -> tuple[Array, Array, Array]:
    """Return the speeds in m/s, power in kW and thrust coefficients of PyWake's generic turbine, with its defaults."""
    from longwind.energy.pywake_import import undoing_pywake_patches  # only here, since it loads xarray

    with undoing_pywake_patches():
        from py_wake.utils.generic_power_ct_curves import standard_power_ct_curve

    speed, power_kw, thrust = standard_power_ct_curve(rated_kw, diameter_m, TURBULENCE, wsp_lst=np.arange(0.1, 45, 0.1))
    return np.round(speed, 6), power_kw, thrust
