"""Named places at a height above the ground."""

from dataclasses import dataclass, replace

import numpy as np

from longwind.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Points:
    names: list[str]
    x_m: Array  # east and north of the mast
    y_m: Array
    height_m: Array

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Points") -> "Points":
        x_m, y_m, height_m = np.hstack([[each.x_m, each.y_m, each.height_m] for each in (self, other)])
        return Points(self.names + other.names, x_m, y_m, height_m)

    def at(self, height_m: float) -> "Points":
        return replace(self, height_m=np.full(len(self), height_m))

    def distance_m(self, other: "Points") -> Array:
        """From each of these to each of the others."""
        return np.hypot(self.x_m[:, None] - other.x_m, self.y_m[:, None] - other.y_m)
