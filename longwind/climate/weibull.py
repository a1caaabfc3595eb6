"""The two-parameter Weibull distribution of wind speed."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from longwind.numerics.arrays import Array

SHAPE_LIMITS = (0.2, 50.0)


@dataclass(frozen=True)
class Weibull:
    """A Weibull distribution of wind speed, `F(v) = 1 - exp(-(v / c)^k)`.

    Attributes:
        k: The shape parameter, or NaN if no fit exists.
        c: The scale parameter in m/s, or NaN if no fit exists.
    """

    k: float
    c: float

    def moment(self, order: int) -> float:
        """Return a raw moment of the speed, `c^n Gamma(1 + n / k)`.

        Args:
            order: The power n of the speed: 1 for the mean, or 3 for the mean cube.

        Returns:
            The mean of the speed raised to that power, in (m/s)^n.
        """
        return float(self.c**order * math.gamma(1 + order / self.k))

    def cdf(self, speed: Array) -> Array:
        """Evaluate the cumulative distribution function.

        Args:
            speed: Wind speeds in m/s, none of them negative.

        Returns:
            The probability that the wind is at or below each speed.
        """
        return 1 - np.exp(-((speed / self.c) ** self.k))


def _weighted_sample(speed: Array, weights: Array | None, keep: Array) -> tuple[Array, Array] | None:
    """Return the selected speeds and their normalised weights, or None if they are too few to fit."""
    weights = np.ones(len(speed)) if weights is None else weights
    keep = keep & (weights > 0)
    if keep.sum() < 2 or np.ptp(speed[keep]) == 0:
        return None
    return speed[keep], weights[keep] / weights[keep].sum()


def _solve_for_shape(equation: Callable[[float], float], **tolerances: float) -> float:
    """Return the root of an increasing function of k, or the nearer of `SHAPE_LIMITS` if it lies beyond them."""
    low, high = SHAPE_LIMITS
    if equation(low) > 0:
        return low
    if equation(high) < 0:
        return high
    return brentq(equation, low, high, **tolerances)


def maximum_likelihood(speed: Array, weights: Array | None = None) -> Weibull:
    """Fit a Weibull distribution by maximum likelihood.

    Calms are left out, because a speed of zero has no finite log-likelihood.

    Args:
        speed: Wind speeds in m/s. NaN is ignored.
        weights: A weight for each speed, on any scale. The default is equal weights.

    Returns:
        The fit, with k limited to the range 0.2 to 50. Both parameters are NaN if fewer than two distinct speeds are
        usable.
    """
    sample = _weighted_sample(speed, weights, speed > 0)
    if sample is None:
        return Weibull(math.nan, math.nan)
    speed, weights = sample
    logs = np.log(speed / speed.max())
    mean_log = weights @ logs

    def score(k: float) -> float:
        powers = weights * np.exp(k * logs)
        return float(powers @ logs / powers.sum() - 1 / k - mean_log)

    k = _solve_for_shape(score, xtol=1e-10)
    return Weibull(float(k), float(speed.max() * (weights @ np.exp(k * logs)) ** (1 / k)))


def energy_matching(speed: Array, weights: Array | None = None) -> Weibull:
    """Fit a Weibull distribution as WAsP does, matching the mean cube of the speed and the time above the mean.

    Calms are included.

    Args:
        speed: Wind speeds in m/s. NaN is ignored.
        weights: A weight for each speed, on any scale. The default is equal weights.

    Returns:
        The fit, with k limited to the range 0.2 to 50. Both parameters are NaN if fewer than two distinct speeds are
        usable.
    """
    sample = _weighted_sample(speed, weights, speed >= 0)
    if sample is None:
        return Weibull(math.nan, math.nan)
    speed, weights = sample
    mean, cube = weights @ speed, weights @ speed**3
    above = weights[speed > mean].sum()

    def scale(k: float) -> float:
        return float((cube / math.gamma(1 + 3 / k)) ** (1 / 3))

    def mismatch(k: float) -> float:
        return float(math.exp(-((mean / scale(k)) ** k)) - above)

    k = _solve_for_shape(mismatch)
    return Weibull(float(k), scale(k))
