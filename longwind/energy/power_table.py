"""Farm power from a table of wake losses by direction and speed, computed once."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.inflow import DIRECTIONS, Inflow, degree_index
from longwind.numerics.arrays import Array, divide

WAKES, NEIGHBOURS, BLOCKAGE = "wakes", "neighbouring farms", "blockage"
# Blockage and the spread between wake models vary slowly, so they are computed on a coarser table.
# A step of seven degrees does not line up with the rows of a regular layout.
COARSE_STEP_DEG, COARSE_SPEED_STRIDE = 7, 3


@dataclass(frozen=True, eq=False)
class PowerTable:
    """A farm's wake losses for every whole degree and a range of speeds, from which hourly power is interpolated.

    Gross power comes straight from the power curves. Only the share lost to wakes is interpolated.

    Attributes:
        farm: The turbines.
        inflow: The free-stream wind at the farm's own turbines.
        speeds: The speeds of the table in m/s, as the site's series has them.
        model: The name of the wake model.
        losses_kw: The power lost to wakes, neighbouring farms and blockage, each by turbine, direction and speed. The
            losses are cumulative: each includes those before it.
    """

    farm: Farm
    inflow: Inflow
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
        table = cls(farm, own_inflow, _speed_nodes(farm, own_inflow.factors), model)
        if model == "none" or len(all_turbines) == 1:
            return replace(table, losses_kw={WAKES: np.zeros_like(table.gross_table_kw)})
        from longwind.energy.wakes import WakeSimulation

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

    @property
    def cut_out_ms(self) -> float:
        """Return the lowest speed of the series, in m/s, at which any turbine cuts out."""
        fastest = self.inflow.factors.reshape(len(self.farm), -1).max(axis=1)
        return min(turbine.speed_ms[-1] / factor for turbine, factor in zip(self.farm.turbines, fastest, strict=True))

    @cached_property
    def gross_table_kw(self) -> Array:
        """Return the power without wakes in kW, by turbine, direction and speed."""
        pairs = zip(self.farm.turbines, self.inflow.factors_at(DIRECTIONS), strict=True)
        return np.array([turbine.power(np.outer(factors, self.speeds)) for turbine, factors in pairs])

    def factors(self, direction: Array) -> Iterator[Array | float]:
        """Yield each turbine's free-stream speed over the series' speed, as one number or one for each hour.

        An hour without a direction gets the mean over the wind rose.
        """
        if not self.inflow.is_directional:
            return iter(self.inflow.factors)
        degree, rose = degree_index(direction), _rose(direction)
        return (np.r_[by_direction, rose @ by_direction][degree] for by_direction in self.inflow.factors)

    def gross_kw(self, speed: Array, direction: Array | None = None) -> Array:
        """Return the farm's power without wakes in kW, for each hour."""
        direction = np.full(len(speed), np.nan) if direction is None else direction
        pairs = zip(self.farm.turbines, self.factors(direction), strict=True)
        zero = np.zeros(len(speed))
        if self.inflow.is_directional:
            return sum((turbine.power(speed * factor) for turbine, factor in pairs), zero)
        counts = Counter(pairs)  # turbines of the same type in the same wind are computed once
        return sum((count * turbine.power(speed * factor) for (turbine, factor), count in counts.items()), zero)

    def stages(self, speed: Array, direction: Array) -> tuple[Array, dict[str, Array]]:
        """Return the farm's hourly gross power in kW, and the power left after each loss in `losses_kw`."""
        lookup, gross = _TableLookup.of(self.speeds, speed, direction), self.gross_kw(speed, direction)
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

    def each_turbine(self, speed: Array, direction: Array) -> Iterator[tuple[Array | float, Array]]:
        """Yield each turbine's speed factor and hourly power after wakes in kW, one at a time to limit memory."""
        lookup, lost = _TableLookup.of(self.speeds, speed, direction), list(self.losses_kw.values())[-1]
        for number, factor in enumerate(self.factors(direction)):
            gross = self.farm.turbines[number].power(speed * factor)
            yield factor, gross * lookup.kept_share(lost[number], self.gross_table_kw[number])

    def by_turbine(self, speed: Array, direction: Array, weights: Array) -> tuple[Array, Array]:
        """Return each turbine's weighted mean power in kW, before and after wakes. No speed may be missing."""
        pairs = zip(self.farm.turbines, self.factors(direction), strict=True)
        gross = np.array([turbine.power(speed * factor) @ weights for turbine, factor in pairs])
        frequency = _TableLookup.of(self.speeds, speed, direction).frequency(weights, len(self.speeds))
        lost = np.einsum("tds,ds->t", list(self.losses_kw.values())[-1], frequency)
        total_gross, total_net = self.power(speed, direction)
        # The turbines' losses are scaled so that they add up to the farm's.
        lost = lost * ((total_gross - total_net) @ weights) / max(lost.sum(), 1e-12)
        return gross, gross - np.minimum(lost, gross)

    def loss_by_model_pct(self, models: tuple[str, ...], speed: Array, direction: Array) -> dict[str, float]:
        """Return the farm's internal wake loss in percent under each of these models, computed on the coarser table."""
        from longwind.energy.wakes import WakeSimulation

        frequency = _TableLookup.of(self.speeds, speed, direction).frequency(1.0 * ~np.isnan(speed), len(self.speeds))
        coarse = (slice(None), slice(None, None, COARSE_STEP_DEG), slice(None, None, COARSE_SPEED_STRIDE))
        gross, loss_pct = self.gross_table_kw, {}
        for model in models:
            net = WakeSimulation(self.farm, self.inflow, model).on_grid(DIRECTIONS[coarse[1]], self.speeds[coarse[2]])
            lost = self._refine(np.maximum(gross[coarse] - net, 0).sum(axis=0, keepdims=True))[0]
            loss_pct[model] = float(100 * np.sum(lost * frequency) / max(np.sum(gross.sum(axis=0) * frequency), 1e-9))
        return loss_pct

    def _refine(self, coarse: Array) -> Array:
        """Expand a coarse table to the full one, by the nearest direction and linear interpolation in speed."""
        nodes = self.speeds[::COARSE_SPEED_STRIDE]
        shares = np.array([np.interp(self.speeds, nodes, one) for one in np.eye(len(nodes))])
        return (coarse @ shares)[:, np.rint(DIRECTIONS / COARSE_STEP_DEG).astype(int) % coarse.shape[1]]


@dataclass(frozen=True)
class _TableLookup:
    """The four table cells around each hour's wind, with their bilinear weights.

    An hour without a direction points to an extra row, 360, which holds the mean over the wind rose.
    """

    cells: Array
    shares: Array
    rose: Array

    @classmethod
    def of(cls, nodes: Array, speed: Array, direction: Array) -> "_TableLookup":
        position = np.interp(np.nan_to_num(speed), nodes, np.arange(len(nodes)))
        lower_node = np.minimum(position.astype(int), len(nodes) - 2)
        known = ~np.isnan(direction)
        degree, degree_fraction = np.divmod(np.nan_to_num(direction), 1)
        rows = [np.where(known, (degree + step) % 360, 360).astype(int) * len(nodes) for step in (0, 1)]
        speed_fraction = position - lower_node
        cells = np.array([row + lower_node + step for row in rows for step in (0, 1)])
        shares = np.array(
            [a * b for a in (1 - degree_fraction, degree_fraction) for b in (1 - speed_fraction, speed_fraction)]
        )
        return cls(cells, shares, _rose(direction))

    def kept_share(self, lost_kw: Array, gross_kw: Array) -> Array:
        """Return the share of each hour's gross power that is left, from tables by direction and speed."""
        lost, gross = (
            (np.vstack([table, self.rose @ table]).ravel()[self.cells] * self.shares).sum(axis=0)
            for table in (lost_kw, gross_kw)
        )
        return 1 - np.minimum(divide(lost, gross, 0.0), 1)

    def frequency(self, weights: Array, speeds: int) -> Array:
        """Return the sum of the hours' weights that falls on each direction and speed of the table."""
        frequency = np.bincount(self.cells.ravel(), (self.shares * weights).ravel(), 361 * speeds).reshape(361, speeds)
        return frequency[:360] + np.outer(self.rose, frequency[360])


def _rose(direction: Array) -> Array:
    """Return the share of the hours in each whole degree, among those that have a direction."""
    counts = np.bincount(degree_index(direction), minlength=361)[:360] + 1e-9
    return counts / counts.sum()


def _speed_nodes(farm: Farm, factors: Array) -> Array:
    """Return the speeds of the table in m/s.

    They are 0.5 m/s apart up to 4 m/s past rated speed and 2 m/s apart above that, with one just either side of cut-in
    and cut-out.
    """
    by_turbine = zip(farm.turbines, factors.reshape(len(farm), -1), strict=True)
    pairs = [
        (turbine, factor) for turbine, own_factors in by_turbine for factor in (own_factors.min(), own_factors.max())
    ]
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
