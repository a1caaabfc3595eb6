"""Solve a farm's wakes in one pass, from the most upwind turbine to the last."""

from dataclasses import dataclass

import numpy as np

from longwind.energy.wakes.base import RotorState, Rows, Wake
from longwind.energy.wakes.geometry import ABREAST_M, Pairs, Rotors, along_and_across, wind_heading
from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class Winds:
    """Steady winds, with several speeds from each direction.

    Attributes:
        direction_deg: The directions.
        local_deg: The direction at each turbine, which its wake follows, by turbine and direction.
        free_ms: The free-stream speed, by turbine, direction and speed.
        ambient: The ambient turbulence intensity, by direction and speed.
    """

    direction_deg: Array
    local_deg: Array
    free_ms: Array
    ambient: Array


@dataclass(frozen=True)
class FarmFlow:
    """The speed, the turbulence intensity and the thrust coefficient, each by turbine, direction and speed."""

    speed_ms: Array
    turbulence: Array
    thrust: Array


def sweep(rotors: Rotors, winds: Winds, model: type[Wake], decay: float, blocked_ms: Array | float = 0.0) -> FarmFlow:
    """Return the flow at every turbine, with all the winds solved side by side.

    A turbine is paired only with the wakes that can reach it, which are a small share of those in a large farm.

    Args:
        rotors: The turbines.
        winds: The winds that they meet.
        model: The wake model.
        decay: The wake decay constant, for the models that take one.
        blocked_ms: The speed that blockage takes from each turbine, in the shape of `winds.free_ms`.
    """
    turbine_count, direction_count, _ = winds.free_ms.shape
    directions = np.arange(direction_count)
    downwind_m, _ = along_and_across(rotors.x_m[:, None], rotors.y_m[:, None], wind_heading(winds.direction_deg))
    order = np.argsort(downwind_m, axis=0)
    ranked = _RankedRotors.of(rotors, order, wind_heading(winds.local_deg[order, directions]))
    unwaked_ms = winds.free_ms - blocked_ms
    flow = FarmFlow(*(np.empty(winds.free_ms.shape) for _ in range(3)))
    idle = RotorState(unwaked_ms[0], unwaked_ms[0], winds.ambient, winds.ambient, np.zeros_like(winds.ambient))
    wakes = model.behind(idle, decay).with_room_for(turbine_count)  # by rank, and within a rank by direction
    widest = model.behind(idle.widest(), decay).with_room_for(turbine_count)
    for rank, turbines in enumerate(order):
        free_ms = winds.free_ms[turbines, directions]
        sources, pairs, rows = ranked.wakes_on(rank, widest)
        reaching = wakes.at(sources)
        speed_ms = unwaked_ms[turbines, directions] - reaching.deficit_ms(pairs, rows, free_ms)
        turbulence = np.sqrt(winds.ambient**2 + reaching.added_turbulence(pairs, rows) ** 2)
        state = RotorState(free_ms, speed_ms, winds.ambient, turbulence, rotors.thrust(turbines, speed_ms))
        of_rank = slice(rank * direction_count, (rank + 1) * direction_count)
        wakes.put(of_rank, model.behind(state, decay))
        widest.put(of_rank, model.behind(state.widest(), decay))
        flow.speed_ms[turbines, directions] = speed_ms
        flow.turbulence[turbines, directions] = turbulence
        flow.thrust[turbines, directions] = state.thrust
    return flow


@dataclass(frozen=True)
class _RankedRotors:
    """The turbines by their rank from upwind, and by direction."""

    x_m: Array
    y_m: Array
    hub_height_m: Array
    diameter_m: Array
    heading: Array

    @classmethod
    def of(cls, rotors: Rotors, order: Array, heading: Array) -> "_RankedRotors":
        return cls(rotors.x_m[order], rotors.y_m[order], rotors.hub_height_m[order], rotors.diameter_m[order], heading)

    def wakes_on(self, rank: int, widest: Wake) -> tuple[Array, Pairs, Rows]:
        """Return which wakes can reach the turbines of this rank, where they pass, and the direction of each."""
        direction_count, diameter_m = self.x_m.shape[1], self.diameter_m[:rank]
        east_m, north_m = self.x_m[rank] - self.x_m[:rank], self.y_m[rank] - self.y_m[:rank]
        downwind_m, sideways_m = along_and_across(east_m, north_m, self.heading[:rank])
        downwind_d = np.maximum(downwind_m, 0) / diameter_m
        radius_d = widest.at(np.s_[: rank * direction_count,]).radius_d(downwind_d.reshape(-1, 1))
        reach_m = widest.REACH_RADII * radius_d.reshape(diameter_m.shape) * diameter_m + self.diameter_m[rank] / 2
        direction, source_rank = np.nonzero(((np.abs(sideways_m) < reach_m) & (downwind_m > -ABREAST_M)).T)
        sources = source_rank * direction_count + direction
        source_m, source_hub_m = diameter_m.take(sources), self.hub_height_m.take(sources)
        hub_m = self.hub_height_m[rank, direction]
        pairs = Pairs(
            downwind_d=downwind_d.take(sources)[:, None],
            sideways_d=(sideways_m.take(sources) / source_m)[:, None],
            above_d=((hub_m - source_hub_m) / source_m)[:, None],
            above_image_d=((hub_m + source_hub_m) / source_m)[:, None],
            radius_d=(self.diameter_m[rank, direction] / (2 * source_m))[:, None],
        )
        return sources, pairs, Rows(direction, direction_count)
