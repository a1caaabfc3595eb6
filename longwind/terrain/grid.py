"""Values on a regular grid."""

import io
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates

from longwind.numerics.arrays import Array

MAX_CELLS = 1024  # along each side of the flow model's grid


class Bounds(NamedTuple):
    """A rectangle with its sides along the axes of a map, in the map's units."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, x: Array, y: Array) -> "Bounds":
        """Return the smallest rectangle that contains the points."""
        return cls(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    @property
    def size(self) -> float:
        """Return the length of the longer side."""
        return max(self.right - self.left, self.top - self.bottom)

    def padded(self, margin: float) -> "Bounds":
        return Bounds(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def intersection(self, other: "Bounds") -> "Bounds":
        return Bounds(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def union(self, other: "Bounds") -> "Bounds":
        return Bounds(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def contains(self, x: Array, y: Array) -> Array:
        return (x >= self.left) & (x <= self.right) & (y >= self.bottom) & (y <= self.top)

    def outline(self) -> tuple[Array, Array]:
        """Return the x and y of the corners, the centre and the middles of the sides, which a projection may bend."""
        x, y = np.meshgrid(np.linspace(self.left, self.right, 3), np.linspace(self.bottom, self.top, 3))
        return x.ravel(), y.ravel()

    def __str__(self) -> str:
        return f"x {self.left:.7g} to {self.right:.7g}, y {self.bottom:.7g} to {self.top:.7g}"


@dataclass(frozen=True, eq=False)
class RegularGrid:
    """Values by y and x, on coordinates that both rise in equal steps."""

    x_m: Array
    y_m: Array
    values: Array

    @property
    def step_x_m(self) -> float:
        return float(self.x_m[-1] - self.x_m[0]) / (len(self.x_m) - 1)

    @property
    def step_y_m(self) -> float:
        return float(self.y_m[-1] - self.y_m[0]) / (len(self.y_m) - 1)

    def cells(self, x_m: Array, y_m: Array) -> Array:
        """Return the fractional row and column of each point."""
        return np.array([(y_m - self.y_m[0]) / self.step_y_m, (x_m - self.x_m[0]) / self.step_x_m])

    def at(self, x_m: Array, y_m: Array) -> Array:
        """Interpolate the values bilinearly at the points. Outside the grid the result is NaN."""
        return map_coordinates(self.values, self.cells(x_m, y_m), float, order=1, cval=np.nan)

    def filled(self) -> "RegularGrid":
        """Return the grid with each missing value taken from the nearest cell that has one."""
        nearest = distance_transform_edt(np.isnan(self.values), return_distances=False, return_indices=True)
        return RegularGrid(self.x_m, self.y_m, self.values[tuple(nearest)])

    def margin_m(self, x_m: Array, y_m: Array) -> Array:
        """Return each point's distance to the nearest edge, which is negative outside the grid."""
        return np.min([x_m - self.x_m[0], self.x_m[-1] - x_m, y_m - self.y_m[0], self.y_m[-1] - y_m], axis=0)

    def to_bytes(self) -> bytes:
        """Return the grid as three NumPy arrays in a row, with the values in single precision."""
        data = io.BytesIO()
        for array in (self.x_m, self.y_m, self.values.astype("<f4")):
            np.save(data, array, allow_pickle=False)
        return data.getvalue()

    @staticmethod
    def is_stored(data: bytes) -> bool:
        """Return whether the data start as those from `to_bytes` do, which any `.npy` file does too."""
        return data.startswith(np.lib.format.MAGIC_PREFIX)
