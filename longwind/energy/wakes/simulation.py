"""A farm's power in steady winds, under one wake model."""

from dataclasses import dataclass

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.inflow import Inflow
from longwind.energy.wakes.base import Wake
from longwind.energy.wakes.blockage import sweep_with_blockage
from longwind.energy.wakes.gaussian import Bastankhah, Niayifar
from longwind.energy.wakes.geometry import STOP_MS, Rotors
from longwind.energy.wakes.sweep import Winds, sweep
from longwind.energy.wakes.top_hat import Frandsen, Jensen
from longwind.energy.wakes.turbopark import TurbOPark
from longwind.energy.wakes.zong import Zong
from longwind.geo.degrees import degree_index
from longwind.numerics.arrays import Array
from longwind.surface import LAND

MODELS: dict[str, type[Wake]] = {
    "auto": Niayifar,
    "jensen": Jensen,
    "frandsen": Frandsen,
    "gaussian": Bastankhah,
    "turbopark": TurbOPark,
    "zong": Zong,
}
CELLS_PER_BATCH = 250_000  # turbines x directions x speeds, so that one turbine's wakes stay in the processor's cache
BLOCKAGE_PAIRS_PER_BATCH = 10_000_000  # turbines x turbines x directions, which are held at about 20 bytes each


@dataclass(frozen=True)
class WakeSimulation:
    """One farm under one wake model, with or without blockage."""

    farm: Farm
    inflow: Inflow
    model: str
    decay: float | None = None
    blockage: bool = False

    def on_grid(self, direction: Array, speed: Array) -> Array:
        """Return the power in kW at every combination of direction and speed, by turbine, direction and speed."""
        series_ms = np.broadcast_to(speed, (len(direction), len(speed)))
        return self._power_kw(direction, series_ms, self.inflow.ambient.at(direction[:, None], speed))

    def in_time(self, direction: Array, speed: Array, turbulence: Array | None = None) -> Array:
        """Return the power in kW for a series of directions and speeds, by turbine and time step."""
        turbulence = self.inflow.ambient.at(direction, speed) if turbulence is None else turbulence
        return self._power_kw(direction, speed[:, None], turbulence[:, None])[:, :, 0]

    def _power_kw(self, direction: Array, series_ms: Array, turbulence: Array) -> Array:
        """Return the power by turbine, direction and speed, for a row of speeds and intensities in each direction."""
        solve = sweep_with_blockage if self.blockage else sweep
        rotors, power_kw = Rotors.of(self.farm), np.empty((len(self.farm), *series_ms.shape))
        batch_size = self._directions_per_batch(series_ms.shape[1])
        for start in range(0, len(direction), batch_size):
            batch = slice(start, start + batch_size)
            winds = self._winds(direction[batch], series_ms[batch], turbulence[batch])
            power_kw[:, batch] = solve(rotors, winds, MODELS[self.model], self.decay or LAND.wake_decay).speed_ms
        for turbine, values in zip(self.farm.turbines, power_kw, strict=True):
            # The faintest edge of a wake must not stop a turbine that runs at just its cut-in speed.
            cut_in_ms = turbine.speed_ms[0]
            running_share = np.clip(1 + (values - cut_in_ms) / STOP_MS, 0, 1)
            values[:] = running_share * turbine.power(np.maximum(values, cut_in_ms))
        return power_kw

    def _directions_per_batch(self, speed_count: int) -> int:
        count = CELLS_PER_BATCH // (len(self.farm) * speed_count)
        return max(min(count, BLOCKAGE_PAIRS_PER_BATCH // len(self.farm) ** 2) if self.blockage else count, 1)

    def _winds(self, direction: Array, series_ms: Array, turbulence: Array) -> Winds:
        hubs = zip(self.farm.turbines, self.inflow.hubs(direction[:, None]), strict=True)
        free_ms = np.array([hub.speed_on_curve(series_ms, turbine) for turbine, hub in hubs])
        local_deg = np.broadcast_to(direction, free_ms.shape[:2])
        if self.inflow.turning_deg is not None:
            local_deg = local_deg + self.inflow.turning_deg[:, degree_index(direction)]
        return Winds(direction, local_deg, free_ms, turbulence)
