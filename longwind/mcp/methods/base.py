"""The protocol that every MCP method follows."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class Context:
    """What a method may know beyond the hours that it is given."""

    record: Wind  # the whole reference
    long_term_rows: Array  # its hours in this sector
    campaign_rows: Array  # its concurrent hours in all sectors
    others: tuple[Wind, ...] = ()  # the other references
    memo: dict[Any, Any] = field(default_factory=dict)  # shared by this reference's sectors


class Sample:
    """Some hours of a reference, all with a valid speed."""

    def __init__(self, context: Context, rows: Array) -> None:
        self.context, self.rows = context, rows
        self.speed = context.record.speed[rows]

    @property
    def direction(self) -> Array:
        return self.context.record.direction[self.rows]

    @classmethod
    def of(cls, speed: Array, direction: Array | None = None) -> "Sample":
        """Plain arrays as a sample, to use a method on its own."""
        rows = np.arange(len(speed))
        record = Wind(speed, np.full(len(speed), np.nan) if direction is None else direction)
        return cls(Context(record, rows, rows), rows)


@dataclass(kw_only=True)
class Method(ABC):
    """The constructor only stores settings; `fit` learns attributes whose names end in an underscore."""

    seed: int = 0

    @abstractmethod
    def fit(self, reference: Sample, target: Wind) -> Self:
        """Learn from concurrent hours, in time order."""

    @abstractmethod
    def predict(self, reference: Sample) -> Array:
        """Target speed in m/s. The sector wrapper turns a negative one into a calm."""

    def predict_direction(self, reference: Sample) -> Array | None:
        """Target direction, for a method that models it along with the speed."""
        return None

    def tuned(self) -> Self:
        """A copy to refit on held-out folds, which keeps whatever settings `fit` searched for."""
        return copy(self)

    def rng(self, sample: Sample) -> np.random.Generator:
        """Random numbers that depend only on the seed and on which hours are asked for."""
        return np.random.default_rng([self.seed, len(sample.rows), int(sample.rows.sum())])


def moments(x: Array, y: Array) -> tuple[float, float, float, float, float]:
    """The means of x and y, their variances and their covariance."""
    count = len(x)
    mean_x, mean_y = x.sum() / count, y.sum() / count
    dx, dy = x - mean_x, y - mean_y
    return mean_x, mean_y, dx @ dx / count, dy @ dy / count, dx @ dy / count


def blocks(count: int, folds: int) -> Array:
    """The fold of each of `count` rows in time order: two unbroken blocks to a fold."""
    return np.arange(count) * 2 * folds // count % folds


@dataclass(frozen=True)
class Reach:
    """The reference speeds over which a flexible model is trusted, and the slope beyond them.

    Networks, kernels and trees flatten or swing outside their data, which would wreck the storms.
    """

    low: float
    high: float
    slope: float

    @classmethod
    def of(cls, x: Array, y: Array) -> "Reach":
        top = np.sort(x)[-min(len(x), max(3, len(x) // 200))]
        return cls(float(x.min()), float(top), float(y.mean() / max(x.mean(), 1e-9)))

    def inside(self, x: Array) -> Array:
        return np.clip(x, self.low, self.high)

    def beyond(self, x: Array) -> Array:
        return self.slope * (x - self.inside(x))


@dataclass(kw_only=True)
class Curve(Method):
    """A flexible model of speed from speed alone, evaluated once on a grid and then interpolated."""

    @abstractmethod
    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Fit y to x and return the model's values on the grid."""

    def fit(self, reference: Sample, target: Wind) -> Self:
        self.reach_ = Reach.of(reference.speed, target.speed)
        self.grid_ = np.linspace(self.reach_.low, self.reach_.high, 400)
        self.values_ = self.curve(reference.speed, target.speed, self.grid_)
        return self

    def predict(self, reference: Sample) -> Array:
        return np.interp(reference.speed, self.grid_, self.values_) + self.reach_.beyond(reference.speed)
