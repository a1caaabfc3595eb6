"""Farm power from a table of wake losses by direction and speed, computed once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.inflow import DIRECTIONS, Inflow, degree_index
from longwind.numerics.arrays import Array, divide

WAKES, NEIGHBOURS, BLOCKAGE = "wakes", "neighbouring farms", "blockage"
# Blockage and the models' spread vary slowly, so fewer states serve. Seven degrees never keep step with a grid's rows.
COARSE_STEP_DEG, COARSE_SPEED_STRIDE = 7, 3


@dataclass(frozen=True, eq=False)
class PowerTable:
    """Gross power comes straight from the curves; only the share lost to wakes is interpolated."""

    farm: Farm
    inflow: Inflow
    speeds: Array
    model: str
    losses_kw: dict[str, Array] = field(default_factory=dict)  # each with those before it: turbine, direction, speed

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
        """`inflow` is that of the farm's turbines, followed by its neighbours'."""
        everyone = farm.with_neighbours()
        around = inflow or Inflow.steady(everyone.speed_up)
        table = cls(farm, own := around.first(len(farm)), _speed_nodes(farm, own.factors), model)
        if model == "none" or len(everyone) == 1:
            return replace(table, losses_kw={WAKES: np.zeros_like(table.gross_table_kw)})
        from longwind.energy.wakes import WakeSimulation

        def lost(flow: WakeSimulation) -> Array:
            net = flow.on_grid(DIRECTIONS, table.speeds)[: len(farm)]
            return np.clip(table.gross_table_kw - net, 0, table.gross_table_kw)

        whole = WakeSimulation(everyone, around, model, decay)
        losses = {WAKES: lost(WakeSimulation(farm, own, model, decay))}
        if farm.neighbours:
            losses[NEIGHBOURS] = lost(whole)
        if blockage:
            coarse = DIRECTIONS[::COARSE_STEP_DEG], table.speeds[::COARSE_SPEED_STRIDE]
            extra = whole.on_grid(*coarse) - replace(whole, blockage=True).on_grid(*coarse)
            before = list(losses.values())[-1]
            losses[BLOCKAGE] = np.minimum(before + table._refined(extra[: len(farm)]), table.gross_table_kw)
        return replace(table, losses_kw=losses)

    @property
    def cut_out_ms(self) -> float:
        fastest = self.inflow.factors.reshape(len(self.farm), -1).max(axis=1)
        return min(turbine.speed_ms[-1] / factor for turbine, factor in zip(self.farm.turbines, fastest, strict=True))

    @cached_property
    def gross_table_kw(self) -> Array:
        pairs = zip(self.farm.turbines, self.inflow.factors_at(DIRECTIONS), strict=True)
        return np.array([turbine.power(np.outer(factors, self.speeds)) for turbine, factors in pairs])

    def factors(self, direction: Array) -> Iterator[Array | float]:
        """Each turbine's free speed over the series', hour by hour. Without a direction, the rose's mean."""
        if not self.inflow.is_directional:
            return iter(self.inflow.factors)
        degree, rose = degree_index(direction), _rose(direction)
        return (np.r_[each, rose @ each][degree] for each in self.inflow.factors)

    def gross_kw(self, speed: Array, direction: Array | None = None) -> Array:
        direction = np.full(len(speed), np.nan) if direction is None else direction
        pairs = zip(self.farm.turbines, self.factors(direction), strict=True)
        if self.inflow.is_directional:
            return sum((turbine.power(speed * factor) for turbine, factor in pairs), np.zeros(len(speed)))
        kinds = list(pairs)  # alike turbines are computed once
        return sum(
            (kinds.count(kind) * kind[0].power(speed * kind[1]) for kind in dict.fromkeys(kinds)), np.zeros(len(speed))
        )

    def stages(self, speed: Array, direction: Array) -> tuple[Array, dict[str, Array]]:
        """The farm's gross power in kW, and what each kind of wake leaves of it."""
        states, gross = _States.of(self.speeds, speed, direction), self.gross_kw(speed, direction)
        possible = self.gross_table_kw.sum(axis=0)
        return gross, {name: gross * states.kept(kw.sum(axis=0), possible) for name, kw in self.losses_kw.items()}

    def power(self, speed: Array, direction: Array) -> tuple[Array, Array]:
        """The farm's gross and wake-reduced power in kW. An hour without a direction takes the rose's mean loss."""
        gross, after = self.stages(speed, direction)
        return gross, list(after.values())[-1]

    def each_turbine(self, speed: Array, direction: Array) -> Iterator[tuple[Array | float, Array]]:
        """Each turbine's factor and wake-reduced power, hour by hour; one at a time, to bound memory."""
        states, lost = _States.of(self.speeds, speed, direction), list(self.losses_kw.values())[-1]
        for number, factor in enumerate(self.factors(direction)):
            gross = self.farm.turbines[number].power(speed * factor)
            yield factor, gross * states.kept(lost[number], self.gross_table_kw[number])

    def by_turbine(self, speed: Array, direction: Array, weights: Array) -> tuple[Array, Array]:
        """Each turbine's weighted mean gross and wake-reduced power in kW, over valid speeds."""
        pairs = zip(self.farm.turbines, self.factors(direction), strict=True)
        gross = np.array([turbine.power(speed * factor) @ weights for turbine, factor in pairs])
        time = _States.of(self.speeds, speed, direction).time(weights, len(self.speeds))
        lost = np.einsum("tds,ds->t", list(self.losses_kw.values())[-1], time)
        total_gross, total_net = self.power(speed, direction)
        return gross, gross - np.minimum(lost * ((total_gross - total_net) @ weights) / max(lost.sum(), 1e-12), gross)

    def loss_by_model_pct(self, models: tuple[str, ...], speed: Array, direction: Array) -> dict[str, float]:
        """The farm's own wake loss by each of these models, on fewer states."""
        from longwind.energy.wakes import WakeSimulation

        time = _States.of(self.speeds, speed, direction).time(1.0 * ~np.isnan(speed), len(self.speeds))
        coarse = (slice(None), slice(None, None, COARSE_STEP_DEG), slice(None, None, COARSE_SPEED_STRIDE))
        gross, found = self.gross_table_kw, {}
        for model in models:
            net = WakeSimulation(self.farm, self.inflow, model).on_grid(DIRECTIONS[coarse[1]], self.speeds[coarse[2]])
            lost = self._refined(np.maximum(gross[coarse] - net, 0).sum(axis=0, keepdims=True))[0]
            found[model] = float(100 * np.sum(lost * time) / max(np.sum(gross.sum(axis=0) * time), 1e-9))
        return found

    def _refined(self, coarse: Array) -> Array:
        """From the coarse states to all: the nearest direction, and a straight line between speeds."""
        nodes = self.speeds[::COARSE_SPEED_STRIDE]
        shares = np.array([np.interp(self.speeds, nodes, one) for one in np.eye(len(nodes))])
        return (coarse @ shares)[:, np.rint(DIRECTIONS / COARSE_STEP_DEG).astype(int) % coarse.shape[1]]


@dataclass(frozen=True)
class _States:
    """The four table cells around each hour, and their bilinear shares. Row 360 is the mean over the rose."""

    cells: Array
    shares: Array
    rose: Array

    @classmethod
    def of(cls, nodes: Array, speed: Array, direction: Array) -> "_States":
        place = np.interp(np.nan_to_num(speed), nodes, np.arange(len(nodes)))
        slow = np.minimum(place.astype(int), len(nodes) - 2)
        known = ~np.isnan(direction)
        left, turned = np.divmod(np.nan_to_num(direction), 1)
        rows = [np.where(known, (left + step) % 360, 360).astype(int) * len(nodes) for step in (0, 1)]
        faster = place - slow
        cells = np.array([row + slow + step for row in rows for step in (0, 1)])
        shares = np.array([a * b for a in (1 - turned, turned) for b in (1 - faster, faster)])
        return cls(cells, shares, _rose(direction))

    def kept(self, lost_kw: Array, gross_kw: Array) -> Array:
        lost, gross = (
            (np.vstack([each, self.rose @ each]).ravel()[self.cells] * self.shares).sum(axis=0)
            for each in (lost_kw, gross_kw)
        )
        return 1 - np.minimum(divide(lost, gross, 0.0), 1)

    def time(self, weights: Array, speeds: int) -> Array:
        """The weight that falls on each direction and speed."""
        time = np.bincount(self.cells.ravel(), (self.shares * weights).ravel(), 361 * speeds).reshape(361, speeds)
        return time[:360] + np.outer(self.rose, time[360])


def _rose(direction: Array) -> Array:
    counts = np.bincount(degree_index(direction), minlength=361)[:360] + 1e-9
    return counts / counts.sum()


def _speed_nodes(farm: Farm, factors: Array) -> Array:
    """Half a metre per second apart while power climbs, wider above, and on both sides of cut-in and cut-out."""
    by_turbine = zip(farm.turbines, factors.reshape(len(farm), -1), strict=True)
    pairs = [(turbine, factor) for turbine, each in by_turbine for factor in (each.min(), each.max())]
    ends = np.array([turbine.speed_ms[[0, -1]] / factor for turbine, factor in pairs])
    rated = max(
        turbine.speed_ms[np.argmax(turbine.power_kw >= 0.99 * turbine.rated_kw)] / factor for turbine, factor in pairs
    )
    start, stop = ends.min(), ends.max()
    bend = min(rated + 4, stop)
    jumps = np.unique([ends.min(axis=0), ends.max(axis=0)])
    nodes = np.r_[
        np.arange(start + 0.25, bend, 0.5), np.arange(bend, stop, 2.0), np.maximum(jumps - 1e-4, 0), jumps + 1e-4
    ]
    return np.unique(nodes)
