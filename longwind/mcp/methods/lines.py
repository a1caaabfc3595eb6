"""Methods that fit a straight line through the two means, and differ only in its slope."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample, moments
from longwind.numerics.arrays import Array


@dataclass(kw_only=True)
class Line(Method):
    """The base class of the lines `y = mean_y + slope (x - mean_x)`. A subclass implements only `slope`."""

    @abstractmethod
    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        """Compute the slope from the moments of the concurrent speeds.

        Args:
            mean_ratio: The target's mean speed over the reference's.
            var_x: The variance of the reference's speed, in (m/s)^2.
            var_y: The variance of the target's speed, in (m/s)^2.
            covariance: The covariance of the two speeds, in (m/s)^2.

        Returns:
            The dimensionless slope.
        """

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the line. If the reference's speed is constant, the slope is the ratio of the means."""
        mean_x, mean_y, var_x, var_y, covariance = moments(reference.speed, target.speed)
        ratio = mean_y / mean_x if mean_x > 0 else 0.0
        self.slope_ = self.slope(ratio, var_x, var_y, covariance) if var_x > 1e-12 else ratio
        self.offset_ = mean_y - self.slope_ * mean_x
        return self

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        return self.slope_ * reference.speed + self.offset_


class VarianceRatio(Line):
    """The method `variance_ratio`: the line that preserves the target's mean and variance.

    The equation is `y = mean_y + (sd_y / sd_x) (x - mean_x)` (Zhang et al. 2014, Eq. 3). There are no options.
    """

    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        """Return the ratio of the standard deviations."""
        return float((var_y / var_x) ** 0.5)


class Orthogonal(Line):
    """The method `orthogonal`: total least squares, which minimises the perpendicular distances to the line.

    The slope is `(d + sqrt(d^2 + 4 cov^2)) / (2 cov)`, where `d = var_y - var_x`. If the correlation is 0.1 or less,
    the ratio of the means is used instead. There are no options.
    """

    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        """Return the slope of the principal axis of the scatter plot."""
        if covariance <= 0.1 * np.sqrt(var_x * var_y):
            return mean_ratio  # uncorrelated speeds have no principal axis, so the slope would be arbitrary
        return float((var_y - var_x + np.hypot(var_y - var_x, 2 * covariance)) / (2 * covariance))


class SpeedRatio(Line):
    """The method `speed_ratio`: scaling by the ratio of the means, `y = (mean_y / mean_x) x`. It has no options."""

    def slope(self, mean_ratio: float, var_x: float, var_y: float, covariance: float) -> float:
        """Return the ratio of the means."""
        return mean_ratio
