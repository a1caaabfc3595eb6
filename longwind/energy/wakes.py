"""The wake models, through PyWake."""

from typing import Any

import numpy as np
import xarray as xr
from py_wake.deficit_models.deficit_model import WakeDeficitModel, WakeRadiusTopHat
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
from py_wake.literature.noj import Jensen_1983
from py_wake.literature.turbopark import Nygaard_2022
from py_wake.rotor_avg_models.area_overlap_model import AreaOverlapAvgModel
from py_wake.site.xrsite import XRSite
from py_wake.superposition_models import SquaredSum
from py_wake.wind_farm_models.engineering_models import PropagateDownwind
from py_wake.wind_turbines import WindTurbine, WindTurbines
from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

from longwind.energy.farm import Farm
from longwind.energy.turbines.turbine import Turbine
from longwind.numerics.arrays import Array

DEFAULT_DECAY = 0.075
MAX_THRUST = 0.96  # momentum theory breaks down above this


class FrandsenDeficit(WakeDeficitModel, WakeRadiusTopHat):
    """Frandsen et al. (2006): `(Dw / D)^2 = beta + alpha x / D`, deficit `(1 - sqrt(1 - 2 Ct (D / Dw)^2)) / 2`."""

    def __init__(self, alpha: float) -> None:
        WakeDeficitModel.__init__(self, rotorAvgModel=AreaOverlapAvgModel(), use_effective_ws=False)
        self.alpha = alpha

    def _area_ratio(self, diameter: Array, downwind: Array, thrust: Array) -> Array:
        root = np.sqrt(1 - np.minimum(thrust, MAX_THRUST))[:, None]
        return (1 + root) / (2 * root) + self.alpha * np.maximum(downwind, 0) / diameter[:, None, :, None]

    # PyWake passes arguments by these names.
    def wake_radius(self, D_src_il: Array, dw_ijlk: Array, ct_ilk: Array, **_: Any) -> Array:
        return D_src_il[:, None, :, None] / 2 * np.sqrt(self._area_ratio(D_src_il, dw_ijlk, ct_ilk))

    def calc_deficit(
        self, WS_ilk: Array, D_src_il: Array, dw_ijlk: Array, cw_ijlk: Array, ct_ilk: Array, **_: Any
    ) -> Array:
        loading = 2 * np.minimum(ct_ilk, MAX_THRUST)[:, None] / self._area_ratio(D_src_il, dw_ijlk, ct_ilk)
        inside = (dw_ijlk > 1e-10) & (cw_ijlk < self.wake_radius(D_src_il, dw_ijlk, ct_ilk))
        return WS_ilk[:, None] * (1 - np.sqrt(np.maximum(1 - loading, 0))) / 2 * inside


def _pywake_turbine(turbine: Turbine, hub_height_m: float) -> WindTurbine:
    speed = turbine.speed_ms
    idle = [speed[0] - 1e-6, speed[-1] + 1e-6]
    curves = (np.pad(curve, 1) for curve in (turbine.power_kw, np.minimum(turbine.thrust, 1.0)))
    table = PowerCtTabular(np.r_[idle[0], speed, idle[1]], next(curves), "kW", next(curves))
    return WindTurbine(turbine.name, turbine.diameter_m, hub_height_m, table)


def simulate(
    farm: Farm,
    factors: Array,
    model: str,
    decay: float | None,
    turbulence: float,
    direction: Array,
    speed: Array,
    time: bool = False,
) -> Array:
    """Power in kW by turbine, direction and speed; or, with `time`, by turbine and hour."""
    kinds = list(zip(farm.turbines, farm.hub_height_m, strict=True))
    distinct = list(dict.fromkeys(kinds))
    turbines = WindTurbines.from_WindTurbine_lst([_pywake_turbine(*kind) for kind in distinct])
    site = XRSite(
        xr.Dataset({"Speedup": ("i", factors), "P": 1.0, "TI": turbulence}, coords={"i": np.arange(len(farm))})
    )
    decay = decay or DEFAULT_DECAY
    if model == "jensen":
        flow = Jensen_1983(site, turbines, k=decay, ct2a=ct2a_mom1d)
    elif model == "frandsen":  # its expansion is about ten times Jensen's
        flow = PropagateDownwind(site, turbines, FrandsenDeficit(10 * decay), superpositionModel=SquaredSum())
    elif model == "gaussian":  # its width is a standard deviation, about half a top hat's radius
        flow = Bastankhah_PorteAgel_2014(site, turbines, k=decay / 2, superpositionModel=SquaredSum())
    else:
        flow = Nygaard_2022(site, turbines)
    types = np.array([distinct.index(kind) for kind in kinds])
    outputs = flow(farm.x_m, farm.y_m, type=types, wd=direction, ws=speed, time=time, return_simulationResult=False)
    power_kw = outputs[2] / 1000
    return power_kw[:, :, 0] if time else power_kw
