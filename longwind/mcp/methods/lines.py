"""Straight lines through the means, which differ only in their slope."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample, moments
from longwind.numerics.arrays import Array


@dataclass(kw_only=True)
class Line(Method):
    @abstractmethod
    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float: ...

    def fit(self, reference: Sample, target: Wind) -> Self:
        mean_x, mean_y, var_x, var_y, covariance = moments(reference.speed, target.speed)
        ratio = mean_y / mean_x if mean_x > 0 else 0.0
        self.slope_ = self.slope(ratio, var_x, var_y, covariance) if var_x > 1e-12 else ratio
        self.offset_ = mean_y - self.slope_ * mean_x
        return self

    def predict(self, reference: Sample) -> Array:
        return self.slope_ * reference.speed + self.offset_


class VarianceRatio(Line):
    """`y = mean_y + (sd_y / sd_x) (x - mean_x)` (Zhang et al. 2014, Eq. 3)."""

    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        return float((var_y / var_x) ** 0.5)


class Orthogonal(Line):
    """Total least squares: the line that minimises perpendicular distances."""

    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        if covariance <= 0.1 * np.sqrt(var_x * var_y):
            return mean_ratio  # a round cloud has no axis, and its slope would be arbitrarily steep
        return float((var_y - var_x + np.hypot(var_y - var_x, 2 * covariance)) / (2 * covariance))


class SpeedRatio(Line):
    """`y = (mean_y / mean_x) x`."""

    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        return mean_ratio
