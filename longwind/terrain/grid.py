"""Values on a regular grid."""

import io
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from longwind.numerics.arrays import Array

MAX_CELLS = 1024  # along a side of what the flow model gets


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, x: Array, y: Array) -> "Bounds":
        return cls(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    @property
    def size(self) -> float:
        return max(self.right - self.left, self.top - self.bottom)

    def widened(self, by: float) -> "Bounds":
        return Bounds(self.left - by, self.bottom - by, self.right + by, self.top + by)

    def within(self, other: "Bounds") -> "Bounds":
        return Bounds(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def holds(self, x: Array, y: Array) -> Array:
        return (x >= self.left) & (x <= self.right) & (y >= self.bottom) & (y <= self.top)

    def outline(self) -> tuple[Array, Array]:
        """Its corners and the middles of its sides, which a projection may bend outwards."""
        x, y = np.meshgrid(np.linspace(self.left, self.right, 3), np.linspace(self.bottom, self.top, 3))
        return x.ravel(), y.ravel()

    def __str__(self) -> str:
        return f"x {self.left:.7g} to {self.right:.7g}, y {self.bottom:.7g} to {self.top:.7g}"


@dataclass(frozen=True, eq=False)
class RegularGrid:
    x_m: Array  # both rise, in equal steps
    y_m: Array
    values: Array  # by y and x

    @property
    def step_x_m(self) -> float:
        return float(self.x_m[-1] - self.x_m[0]) / (len(self.x_m) - 1)

    @property
    def step_y_m(self) -> float:
        return float(self.y_m[-1] - self.y_m[0]) / (len(self.y_m) - 1)

    def cells(self, x_m: Array, y_m: Array) -> Array:
        """Fractional rows and columns."""
        return np.array([(y_m - self.y_m[0]) / self.step_y_m, (x_m - self.x_m[0]) / self.step_x_m])

    def at(self, x_m: Array, y_m: Array) -> Array:
        """NaN outside."""
        return map_coordinates(self.values, self.cells(x_m, y_m), float, order=1, cval=np.nan)

    def margin_m(self, x_m: Array, y_m: Array) -> Array:
        """To the nearest edge; negative outside."""
        return np.min([x_m - self.x_m[0], self.x_m[-1] - x_m, y_m - self.y_m[0], self.y_m[-1] - y_m], axis=0)

    def to_bytes(self) -> bytes:
        data = io.BytesIO()
        for array in (self.x_m, self.y_m, self.values.astype("<f4")):
            np.save(data, array, allow_pickle=False)
        return data.getvalue()

    @staticmethod
    def is_stored(data: bytes) -> bool:
        return data.startswith(np.lib.format.MAGIC_PREFIX)

    @classmethod
    def from_bytes(cls, stored: bytes) -> "RegularGrid":
        data = io.BytesIO(stored)
        return cls(*(np.load(data, allow_pickle=False) for _ in range(3)))
