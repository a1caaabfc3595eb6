"""Farm power from a table of wake losses by direction and speed, computed once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.inflow import HubWind, Inflow
from longwind.energy.table_lookup import TableLookup
from longwind.energy.turbines.turbine import Turbine
from longwind.energy.wakes import WakeSimulation
from longwind.geo.degrees import DIRECTIONS
from longwind.numerics.arrays import Array

WAKES, NEIGHBOURS, BLOCKAGE = "wakes", "neighbouring farms", "blockage"
# Blockage and the spread between wake models vary slowly, so they are computed on a coarser table.
# A step of seven degrees does not line up with the rows of a regular layout.
COARSE_STEP_DEG, COARSE_SPEED_STRIDE = 7, 3
FINE_STEP_DEG = 1  # TurbOPark's wakes are so narrow at sea that a coarser step misses some of their loss


@dataclass(frozen=True, eq=False)
class PowerTable:
    """A farm's wake losses for every whole degree and a range of speeds, from which hourly power is interpolated.

    Gross power comes straight from the power curves. Only the share lost to wakes is interpolated.

    Attributes:
        farm: The turbines.
        all_inflow: The free-stream wind at the farm's own turbines, followed by that at its neighbours'.
        speeds: The speeds of the table in m/s, as the site's series has them.
        model: The name of the wake model.
        losses_kw: The power lost to wakes, neighbouring farms and blockage, each by turbine, direction and speed. The
            losses are cumulative: each includes those before it.
    """

    farm: Farm
    all_inflow: Inflow
    speeds: Array
    model: str
    losses_kw: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def build(
        cls,
        farm: Farm,
        model: str = "jensen",
        *,
        decay: float | None = None,
        inflow: Inflow | None = None,
        blockage: bool = False,
    ) -> "PowerTable":
        """Run the wake model for every direction and speed, and return the table.

        Args:
            farm: The turbines, with any neighbouring farms.
            model: The name of the wake model, or "none".
            decay: The wake decay constant, for the models that take one.
            inflow: The wind at the farm's turbines, followed by that at its neighbours'. By default it follows from
                their speed-ups alone.
            blockage: Whether to add the blockage loss that the turbines' induction causes.
        """
        all_turbines = farm.with_neighbours()
        all_inflow = inflow or Inflow.steady(all_turbines.speed_up)
        own_inflow = all_inflow.first(len(farm))
        table = cls(farm, all_inflow, _speed_nodes(farm, own_inflow), model)
        if model == "none" or len(all_turbines) == 1:
            return replace(table, losses_kw={WAKES: np.zeros_like(table.gross_table_kw)})

        def loss_kw(simulation: WakeSimulation) -> Array:
            net = simulation.on_grid(DIRECTIONS, table.speeds)[: len(farm)]
            return np.clip(table.gross_table_kw - net, 0, table.gross_table_kw)

        combined = WakeSimulation(all_turbines, all_inflow, model, decay)
        losses = {WAKES: loss_kw(WakeSimulation(farm, own_inflow, model, decay))}
        if farm.neighbours:
            losses[NEIGHBOURS] = loss_kw(combined)
        if blockage:
            coarse = DIRECTIONS[::COARSE_STEP_DEG], table.speeds[::COARSE_SPEED_STRIDE]
            extra = combined.on_grid(*coarse) - replace(combined, blockage=True).on_grid(*coarse)
            before = list(losses.values())[-1]
            losses[BLOCKAGE] = np.minimum(before + table._refine(extra[: len(farm)]), table.gross_table_kw)
        return replace(table, losses_kw=losses)

    @cached_property
    def inflow(self) -> Inflow:
        """Return the free-stream wind at the farm's own turbines."""
        return self.all_inflow.first(len(self.farm))

    @property
    def cut_out_ms(self) -> float:
        """Return the lowest speed of the series, in m/s, at which any turbine cuts out."""
        fastest = self.inflow.factor_range()[:, 1]
        return min(turbine.speed_ms[-1] / factor for turbine, factor in zip(self.farm.turbines, fastest, strict=True))

    @cached_property
    def gross_table_kw(self) -> Array:
        """Return the power without wakes in kW, by turbine, direction and speed."""
        speeds = np.broadcast_to(self.speeds, (len(DIRECTIONS), len(self.speeds)))
        table_kw = np.empty((len(self.farm), *speeds.shape))
        for numbers, kw in self._gross_by_group(speeds, DIRECTIONS[:, None]):
            table_kw[numbers] = kw
        return table_kw

    @property
    def total_loss_kw(self) -> Array:
        """Return the power lost to wakes, neighbouring farms and blockage together, by turbine, direction and speed."""
        return list(self.losses_kw.values())[-1]

    def _gross_by_group(self, speed: Array, direction: Array) -> Iterator[tuple[list[int], Array]]:
        """Yield the numbers of the turbines that have the same type and the same wind, and the power of one of them."""
        groups: dict[tuple[Turbine, int], list[int]] = {}
        for number, key in enumerate(zip(self.farm.turbines, self.inflow.first_alike, strict=True)):
            groups.setdefault(key, []).append(number)
        hubs = self.inflow.hubs(direction, [first for _, first in groups])
        for ((turbine, _), numbers), hub in zip(groups.items(), hubs, strict=True):
            yield numbers, turbine.power(hub.speed_on_curve(speed, turbine))

    def gross_kw(self, speed: Array, direction: Array | None = None) -> Array:
        """Return the farm's power without wakes in kW, for each hour."""
        direction = np.full(len(speed), np.nan) if direction is None else direction
        groups = self._gross_by_group(speed, direction)
        return sum((len(numbers) * kw for numbers, kw in groups), np.zeros(len(speed)))

    def stages(self, speed: Array, direction: Array) -> tuple[Array, dict[str, Array]]:
        """Return the farm's hourly gross power in kW, and the power left after each loss in `losses_kw`."""
        lookup, gross = TableLookup.of(self.speeds, speed, direction), self.gross_kw(speed, direction)
        farm_table_kw = self.gross_table_kw.sum(axis=0)
        return gross, {
            name: gross * lookup.kept_share(kw.sum(axis=0), farm_table_kw) for name, kw in self.losses_kw.items()
        }

    def power(self, speed: Array, direction: Array) -> tuple[Array, Array]:
        """Return the farm's hourly power in kW, before and after wakes.

        An hour without a direction gets the mean loss over the wind rose.
        """
        gross, after = self.stages(speed, direction)
        return gross, list(after.values())[-1]

    def each_turbine(self, speed: Array, direction: Array) -> Iterator[tuple[HubWind, Array]]:
        """Yield each turbine's wind and hourly power after wakes in kW, one at a time to limit memory."""
        lookup = TableLookup.of(self.speeds, speed, direction)
        for number, (turbine, hub) in enumerate(zip(self.farm.turbines, self.inflow.hubs(direction), strict=True)):
            gross = turbine.power(hub.speed_on_curve(speed, turbine))
            yield hub, gross * lookup.kept_share(self.total_loss_kw[number], self.gross_table_kw[number])

    def by_turbine(self, speed: Array, direction: Array, weights: Array) -> tuple[Array, Array]:
        """Return each turbine's weighted mean power in kW, before and after wakes. No speed may be missing."""
        gross, total_gross = np.empty(len(self.farm)), np.zeros(len(speed))
        for numbers, kw in self._gross_by_group(speed, direction):
            gross[numbers] = kw @ weights
            total_gross += len(numbers) * kw
        lookup = TableLookup.of(self.speeds, speed, direction)
        lost = np.einsum("tds,ds->t", self.total_loss_kw, lookup.frequency(weights))
        total_net = total_gross * lookup.kept_share(self.total_loss_kw.sum(axis=0), self.gross_table_kw.sum(axis=0))
        # The turbines' losses are scaled so that they add up to the farm's.
        lost = lost * ((total_gross - total_net) @ weights) / max(lost.sum(), 1e-12)
        return gross, gross - np.minimum(lost, gross)

    def frequency(self, speed: Array, direction: Array) -> Array:
        """Return the number of hours at each direction and speed of the table."""
        return TableLookup.of(self.speeds, speed, direction).frequency(1.0 * ~np.isnan(speed))

    def loss_by_model_pct(self, models: tuple[str, ...], speed: Array, direction: Array) -> dict[str, float]:
        """Return the farm's internal wake loss in percent under each of these models, computed on the coarser table."""
        frequency = self.frequency(speed, direction)
        return {model: self._coarse_loss_pct(self.farm, self.inflow, model, frequency) for model in models}

    def loss_with_neighbours_pct(self, model: str, speed: Array, direction: Array) -> float:
        """Return the loss in percent to the farm's own wakes and its neighbours', under this or another model."""
        frequency = self.frequency(speed, direction)
        if model == self.model:
            return self._share_of_gross_pct(self.losses_kw.get(NEIGHBOURS, self.losses_kw[WAKES]), frequency)
        inflow = replace(self.all_inflow, ambient=self.all_inflow.ambient.for_model(model))
        return self._coarse_loss_pct(self.farm.with_neighbours(), inflow, model, frequency, FINE_STEP_DEG)

    def _coarse_loss_pct(
        self, turbines: Farm, inflow: Inflow, model: str, frequency: Array, step_deg: int = COARSE_STEP_DEG
    ) -> float:
        directions, speeds = slice(None, None, step_deg), slice(None, None, COARSE_SPEED_STRIDE)
        net = WakeSimulation(turbines, inflow, model).on_grid(DIRECTIONS[directions], self.speeds[speeds])
        lost = np.maximum(self.gross_table_kw[:, directions, speeds] - net[: len(self.farm)], 0)
        return self._share_of_gross_pct(self._refine(lost.sum(axis=0, keepdims=True), step_deg), frequency)

    def _share_of_gross_pct(self, lost_kw: Array, frequency: Array) -> float:
        gross = np.sum(self.gross_table_kw.sum(axis=0) * frequency)
        return float(100 * np.sum(lost_kw.sum(axis=0) * frequency) / max(gross, 1e-9))

    def _refine(self, coarse: Array, step_deg: int = COARSE_STEP_DEG) -> Array:
        """Expand a coarse table to the full one, by the nearest direction and linear interpolation in speed."""
        nodes = self.speeds[::COARSE_SPEED_STRIDE]
        shares = np.array([np.interp(self.speeds, nodes, one) for one in np.eye(len(nodes))])
        return (coarse @ shares)[:, np.rint(DIRECTIONS / step_deg).astype(int) % coarse.shape[1]]


def _speed_nodes(farm: Farm, inflow: Inflow) -> Array:
    """Return the speeds of the table in m/s.

    They are 0.5 m/s apart up to 4 m/s past rated speed and 2 m/s apart above that, with one just either side of cut-in
    and cut-out.
    """
    by_turbine = zip(farm.turbines, inflow.factor_range(), strict=True)
    pairs = [(turbine, factor) for turbine, lowest_and_highest in by_turbine for factor in lowest_and_highest]
    ends = np.array([turbine.speed_ms[[0, -1]] / factor for turbine, factor in pairs])
    rated = max(
        turbine.speed_ms[np.argmax(turbine.power_kw >= 0.99 * turbine.rated_kw)] / factor for turbine, factor in pairs
    )
    start, stop = ends.min(), ends.max()
    coarse_from = min(rated + 4, stop)
    jumps = np.unique([ends.min(axis=0), ends.max(axis=0)])
    nodes = np.r_[
        np.arange(start + 0.25, coarse_from, 0.5),
        np.arange(coarse_from, stop, 2.0),
        np.maximum(jumps - 1e-4, 0),
        jumps + 1e-4,
    ]
    return np.unique(nodes)
