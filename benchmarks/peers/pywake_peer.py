"""Longwind's wake models as PyWake solves them, for the tests and the benchmarks to compare with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.peers.pywake_import import undoing_pywake_patches
from longwind.energy.farm import Farm
from longwind.energy.inflow import Inflow
from longwind.energy.turbines.turbine import Turbine
from longwind.geo.degrees import degree_index
from longwind.numerics.arrays import Array
from longwind.surface import LAND

with undoing_pywake_patches():
    from py_wake.deficit_models.deficit_model import WakeDeficitModel, WakeRadiusTopHat
    from py_wake.deficit_models.selfsimilarity import SelfSimilarityDeficit2020
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.ground_models import Mirror
    from py_wake.literature.gaussian_models import (
        Bastankhah_PorteAgel_2014,
        Niayifar_PorteAgel_2016,
        Zong_PorteAgel_2020,
    )
    from py_wake.literature.noj import Jensen_1983
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.rotor_avg_models.area_overlap_model import AreaOverlapAvgModel
    from py_wake.site import UniformSite
    from py_wake.site.distance import StraightDistance
    from py_wake.superposition_models import LinearSum, SquaredSum
    from py_wake.wind_farm_models.engineering_models import All2AllIterative, PropagateDownwind
    from py_wake.wind_turbines import WindTurbine, WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

CELLS_PER_CALL = 600_000  # turbines x directions x speeds; bounds PyWake's memory
_AS_PUBLISHED = {"auto": Niayifar_PorteAgel_2016, "zong": Zong_PorteAgel_2020, "turbopark": Nygaard_2022}
MAX_THRUST = 0.96  # momentum theory breaks down above this


class FrandsenDeficit(WakeDeficitModel, WakeRadiusTopHat):
    """The top-hat wake of Frandsen et al. (2006), as a PyWake deficit model.

    The wake expands as `(Dw / D)^2 = beta + alpha x / D`, and its deficit is `(1 - sqrt(1 - 2 Ct (D / Dw)^2)) / 2`.
    """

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
    # A point of zero power and thrust just beyond each end of the curve stops the turbine there.
    padded_speed = np.r_[speed[0] - 1e-6, speed, speed[-1] + 1e-6]
    power_kw, thrust = np.pad(turbine.power_kw, 1), np.pad(np.minimum(turbine.thrust, 1.0), 1)
    table = PowerCtTabular(padded_speed, power_kw, "kW", thrust)
    return WindTurbine(turbine.name, turbine.diameter_m, hub_height_m, table)


@dataclass(frozen=True)
class PyWakeSimulation:
    """The counterpart of `WakeSimulation`, with the same arguments."""

    farm: Farm
    inflow: Inflow
    model: str
    decay: float | None = None
    blockage: bool = False

    def on_grid(self, direction: Array, speed: Array) -> Array:
        """Return the power in kW at every combination of direction and speed, by turbine, direction and speed."""
        batches = np.array_split(direction, min(len(direction), self._batch_count(len(direction) * len(speed))))
        turbulence = self.inflow.ambient.at
        return np.hstack([self._power_kw(batch, speed[None], turbulence(batch[:, None], speed)) for batch in batches])

    def in_time(self, direction: Array, speed: Array, turbulence: Array | None = None) -> Array:
        """Return the power in kW for a series of directions and speeds, by turbine and time step."""
        turbulence = self.inflow.ambient.at(direction, speed) if turbulence is None else turbulence
        batches = np.array_split(np.arange(len(speed)), min(len(speed), self._batch_count(len(speed))))
        return np.hstack(
            [
                self._power_kw(direction[rows], speed[rows, None], turbulence[rows, None], time=True)[:, :, 0]
                for rows in batches
            ]
        )

    def _batch_count(self, states: int) -> int:
        # Blockage acts upwind too, so every pair of turbines is held at once.
        return states * len(self.farm) ** (2 if self.blockage else 1) // CELLS_PER_CALL + 1

    def _power_kw(self, direction: Array, speed: Array, turbulence: Array, time: bool = False) -> Array:
        """Run PyWake once and return the power in kW. `speed` and `turbulence` broadcast to direction by speed."""
        farm, inflow = self.farm, self.inflow
        states_ms = np.broadcast_to(speed, (len(direction), speed.shape[1]))
        hubs = zip(farm.turbines, inflow.hubs(direction[:, None]), strict=True)
        free_ms = np.array([hub.speed_on_curve(states_ms, turbine) for turbine, hub in hubs])
        local = {"WS": free_ms, "TI": turbulence[None]}
        if inflow.turning_deg is not None:
            local["WD"] = (direction + inflow.turning_deg[:, degree_index(direction)])[:, :, None] % 360
        kinds = list(zip(farm.turbines, farm.hub_height_m, strict=True))
        distinct = list(dict.fromkeys(kinds))
        types = np.array([distinct.index(kind) for kind in kinds])
        farm_model = self._wind_farm_model(
            WindTurbines.from_WindTurbine_lst([_pywake_turbine(*kind) for kind in distinct])
        )
        states = {"wd": direction, "ws": speed.ravel(), "time": time}
        return farm_model(farm.x_m, farm.y_m, type=types, **states, **local, return_simulationResult=False)[2] / 1000

    def _wind_farm_model(self, turbines: WindTurbines) -> Any:
        along = "wd" if self.inflow.turning_deg is None else "WD_i"  # a wake follows the direction at its turbine
        site, decay = UniformSite(distance=StraightDistance(along)), self.decay or LAND.wake_decay
        if self.model == "jensen":
            farm_model = Jensen_1983(site, turbines, k=decay, ct2a=ct2a_mom1d)
        elif self.model == "frandsen":  # its expansion is about ten times Jensen's
            farm_model = PropagateDownwind(site, turbines, FrandsenDeficit(10 * decay), superpositionModel=SquaredSum())
        elif self.model == "gaussian":  # its width is a standard deviation, about half a top hat's radius
            farm_model = Bastankhah_PorteAgel_2014(site, turbines, k=decay / 2, superpositionModel=SquaredSum())
        else:
            farm_model = _AS_PUBLISHED[self.model](site, turbines)
        if not self.blockage:
            return farm_model
        induction = SelfSimilarityDeficit2020(groundModel=Mirror(), superpositionModel=LinearSum())
        return All2AllIterative(
            site,
            turbines,
            farm_model.wake_deficitModel,
            farm_model.superpositionModel,
            induction,
            turbulenceModel=farm_model.turbulenceModel,
        )
