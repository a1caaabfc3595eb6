"""A farm: which turbine stands where."""

from dataclasses import dataclass

import numpy as np

from longwind.energy.turbines.turbine import Turbine
from longwind.findings import Finding
from longwind.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Farm:
    """Positions are metres east and north of the mast."""

    names: list[str]
    x_m: Array
    y_m: Array
    turbines: list[Turbine]
    hub_height_m: Array
    speed_up: Array  # each one's free wind over the mast's at the same height
    findings: tuple[Finding, ...] = ()
    neighbours: tuple["Farm", ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def uniform(cls, turbine: Turbine, x_m: Array, y_m: Array, hub_height_m: float) -> "Farm":
        count = len(x_m)
        names = [f"T{number}" for number in range(1, count + 1)]
        return cls(names, x_m, y_m, [turbine] * count, np.full(count, float(hub_height_m)), np.ones(count))

    def first(self, count: int) -> "Farm":
        part = slice(count)
        return Farm(
            self.names[part],
            self.x_m[part],
            self.y_m[part],
            self.turbines[part],
            self.hub_height_m[part],
            self.speed_up[part],
        )

    def with_neighbours(self) -> "Farm":
        """Its own turbines first."""
        farms = (self, *self.neighbours)
        x_m, y_m, hub_height_m, speed_up = np.hstack([[f.x_m, f.y_m, f.hub_height_m, f.speed_up] for f in farms])
        names, turbines = [name for f in farms for name in f.names], [each for f in farms for each in f.turbines]
        return Farm(names, x_m, y_m, turbines, hub_height_m, speed_up)

    def spacing_d(self) -> Array:
        """Between each pair, in the mean of their diameters; infinite to itself."""
        diameter = np.array([turbine.diameter_m for turbine in self.turbines])
        apart = np.hypot(self.x_m[:, None] - self.x_m, self.y_m[:, None] - self.y_m)
        return 2 * apart / (diameter[:, None] + diameter) + np.diag(np.full(len(self), np.inf))

    @property
    def rated_kw(self) -> float:
        return sum(turbine.rated_kw for turbine in self.turbines)

    @property
    def distance_m(self) -> Array:
        return np.hypot(self.x_m, self.y_m)
