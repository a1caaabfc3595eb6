"""The matrix method."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from longwind.geo.angles import turn, wrap
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample
from longwind.numerics.arrays import Array, group_means

MIN_BIN_HOURS = 10


@dataclass(kw_only=True)
class Matrix(Method):
    """The method `matrix`: speed-up and veer by speed bin and sector (Velumani 2019, section 3.2).

    The prediction is `y = x + speed_up`, and the direction is the reference's plus the veer. The two are drawn as a
    pair from a concurrent hour in the same bin. A bin with fewer than 10 hours is merged with its neighbour.

    Attributes:
        bin_width_ms: The width of the bins of reference speed, from 0.1 to 10 m/s.
        draw: Whether to draw at random. If it is False, each bin's mean speed-up and veer are used.
    """

    bin_width_ms: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    draw: bool = True

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Sort the concurrent hours into speed bins, and keep each hour's speed-up and veer."""
        order = np.argsort(reference.speed, kind="stable")
        x = reference.speed[order]
        self.speed_up_ = target.speed[order] - x
        self.veer_ = turn(reference.direction, target.direction)[order]
        edges, starts = [], [0]
        for edge in np.arange(self.bin_width_ms, x[-1] + 1e-9, self.bin_width_ms):
            start = int(np.searchsorted(x, edge))
            if min(start - starts[-1], len(x) - start) >= MIN_BIN_HOURS:
                edges.append(edge)
                starts.append(start)
        self.edges_, self.starts_ = np.array(edges), np.array([*starts, len(x)])
        bins = np.repeat(np.arange(len(starts)), np.diff(self.starts_))
        mean_veer = np.nan_to_num(np.angle(_vector_means(self.veer_, bins), deg=True))[bins]
        if self.draw:
            self.veer_ = np.where(np.isnan(self.veer_), mean_veer, self.veer_)
        else:
            self.veer_ = mean_veer
            self.speed_up_ = group_means(self.speed_up_, bins)[bins]
        self.top_, self.excess_ = x[-1], target.speed.mean() / max(x.mean(), 1e-9) - 1
        return self

    def _draw_hours(self, reference: Sample) -> Array:
        bins = np.searchsorted(self.edges_, reference.speed, side="right")
        return self.rng(reference).integers(self.starts_[bins], self.starts_[bins + 1])

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        beyond = self.excess_ * np.maximum(reference.speed - self.top_, 0)
        return reference.speed + self.speed_up_[self._draw_hours(reference)] + beyond

    def predict_direction(self, reference: Sample) -> Array:
        """Return the target's direction in degrees, from the same drawn hours as `predict`."""
        return wrap(reference.direction + self.veer_[self._draw_hours(reference)])


def _vector_means(degrees: Array, bins: Array) -> Array:
    radians = np.radians(degrees)
    return group_means(np.cos(radians), bins) + 1j * group_means(np.sin(radians), bins)
