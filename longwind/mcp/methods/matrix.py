"""The matrix method (Velumani 2019, section 3.2)."""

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
    """Speed-up and veer, drawn as a pair from the measured hours of the same speed bin and sector.

    Thin bins are merged with their neighbours. With `draw` off, each bin's mean is used instead.
    """

    bin_width_ms: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    draw: bool = True

    def fit(self, reference: Sample, target: Wind) -> Self:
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
        self.veer_ = np.where(np.isnan(self.veer_) | (not self.draw), mean_veer, self.veer_)
        if not self.draw:
            self.speed_up_ = group_means(self.speed_up_, bins)[bins]
        self.top_, self.excess_ = x[-1], target.speed.mean() / max(x.mean(), 1e-9) - 1
        return self

    def _donors(self, reference: Sample) -> Array:
        bins = np.searchsorted(self.edges_, reference.speed, side="right")
        return self.rng(reference).integers(self.starts_[bins], self.starts_[bins + 1])

    def predict(self, reference: Sample) -> Array:
        beyond = self.excess_ * np.maximum(reference.speed - self.top_, 0)
        return reference.speed + self.speed_up_[self._donors(reference)] + beyond

    def predict_direction(self, reference: Sample) -> Array:
        return wrap(reference.direction + self.veer_[self._donors(reference)])


def _vector_means(degrees: Array, bins: Array) -> Array:
    radians = np.radians(degrees)
    return group_means(np.cos(radians), bins) + 1j * group_means(np.sin(radians), bins)
