"""Farm power from a table of wake losses by direction and speed, computed once."""

from dataclasses import dataclass

import numpy as np

from longwind.energy.farm import Farm
from longwind.numerics.arrays import Array, divide

DIRECTIONS = np.arange(360.0)
CELLS_PER_CALL = 600_000  # turbines x directions x speeds; bounds PyWake's memory
DEFAULT_TURBULENCE = 0.1


@dataclass(frozen=True, eq=False)
class PowerTable:
    """Gross power comes straight from the curves; only the share lost to wakes is interpolated."""

    farm: Farm
    factors: Array  # each turbine's free speed over the series' speed
    speeds: Array
    loss_kw: Array  # turbine by direction by speed
    model: str

    @classmethod
    def build(
        cls,
        farm: Farm,
        model: str = "jensen",
        *,
        decay: float | None = None,
        turbulence: float = DEFAULT_TURBULENCE,
        factors: Array | None = None,
    ) -> "PowerTable":
        factors = farm.speed_up if factors is None else factors
        speeds = _speed_nodes(farm, factors)
        table = cls(farm, factors, speeds, np.zeros((len(farm), len(DIRECTIONS), len(speeds))), model)
        if model != "none" and len(farm) > 1:
            from longwind.energy.wakes import simulate

            gross = table.turbine_gross_kw(speeds)[:, None]
            for part in np.array_split(np.arange(len(DIRECTIONS)), min(360, table.loss_kw.size // CELLS_PER_CALL + 1)):
                net = simulate(farm, factors, model, decay, turbulence, DIRECTIONS[part], speeds)
                table.loss_kw[:, part] = np.clip(gross - net, 0, gross)
        return table

    @property
    def cut_out_ms(self) -> float:
        return min(
            turbine.speed_ms[-1] / factor for turbine, factor in zip(self.farm.turbines, self.factors, strict=True)
        )

    def turbine_gross_kw(self, speed: Array) -> Array:
        return np.array(
            [turbine.power(speed * factor) for turbine, factor in zip(self.farm.turbines, self.factors, strict=True)]
        )

    def gross_kw(self, speed: Array) -> Array:
        kinds = list(zip(self.farm.turbines, self.factors, strict=True))
        return sum(
            (kinds.count(kind) * kind[0].power(speed * kind[1]) for kind in dict.fromkeys(kinds)), np.zeros(len(speed))
        )

    def power(self, speed: Array, direction: Array) -> tuple[Array, Array]:
        """The farm's gross and wake-reduced power in kW. An hour without a direction takes the rose's mean loss."""
        cells, shares = self._cells(speed, direction)
        loss = self._with_mean_direction(self.loss_kw.sum(axis=0), direction)
        lost = (loss.ravel()[cells] * shares).sum(axis=0)
        gross = self.gross_kw(speed)
        return gross, gross * (
            1 - np.minimum(divide(lost, np.interp(speed, self.speeds, self.gross_kw(self.speeds)), 0.0), 1)
        )

    def by_turbine(self, speed: Array, direction: Array, weights: Array) -> tuple[Array, Array]:
        """Each turbine's weighted mean gross and wake-reduced power in kW, over valid speeds."""
        gross = np.array(
            [
                turbine.power(speed * factor) @ weights
                for turbine, factor in zip(self.farm.turbines, self.factors, strict=True)
            ]
        )
        cells, shares = self._cells(speed, direction)
        time = np.bincount(cells.ravel(), (shares * weights).ravel(), (len(DIRECTIONS) + 1) * len(self.speeds))
        lost = self._with_mean_direction(self.loss_kw, direction).reshape(len(self.farm), -1) @ time
        total_gross, total_net = self.power(speed, direction)
        return gross, gross - np.minimum(lost * ((total_gross - total_net) @ weights) / max(lost.sum(), 1e-12), gross)

    def _with_mean_direction(self, loss: Array, direction: Array) -> Array:
        rose = np.bincount(np.rint(direction[~np.isnan(direction)]).astype(int) % 360, minlength=360) + 1e-9
        return np.concatenate([loss, (rose / rose.sum() @ loss)[..., None, :]], axis=-2)

    def _cells(self, speed: Array, direction: Array) -> tuple[Array, Array]:
        """The four table cells around each hour, and their bilinear shares."""
        place = np.interp(np.nan_to_num(speed), self.speeds, np.arange(len(self.speeds)))
        slow = np.minimum(place.astype(int), len(self.speeds) - 2)
        known = ~np.isnan(direction)
        left, turned = np.divmod(np.nan_to_num(direction), 1)
        rows = [np.where(known, (left + step) % 360, 360).astype(int) * len(self.speeds) for step in (0, 1)]
        faster = place - slow
        cells = np.array([row + slow + step for row in rows for step in (0, 1)])
        return cells, np.array([a * b for a in (1 - turned, turned) for b in (1 - faster, faster)])


def _speed_nodes(farm: Farm, factors: Array) -> Array:
    """Half a metre per second apart while power climbs, wider above, and on both sides of cut-in and cut-out."""
    pairs = list(zip(farm.turbines, factors, strict=True))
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
