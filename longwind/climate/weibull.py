"""The two-parameter Weibull distribution of wind speed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from longwind.numerics.arrays import Array

SHAPE_LIMITS = (0.2, 50.0)


@dataclass(frozen=True)
class Weibull:
    """`F(v) = 1 - exp(-(v / c)^k)`, with the scale c in m/s. Both are NaN where no fit exists."""

    k: float
    c: float

    def moment(self, order: int) -> float:
        return float(self.c**order * math.gamma(1 + order / self.k))

    def cdf(self, speed: Array) -> Array:
        return 1 - np.exp(-((speed / self.c) ** self.k))


def _sample(speed: Array, weights: Array | None, keep: Array) -> tuple[Array, Array] | None:
    weights = np.ones(len(speed)) if weights is None else weights
    keep = keep & (weights > 0)
    if keep.sum() < 2 or np.ptp(speed[keep]) == 0:
        return None
    return speed[keep], weights[keep] / weights[keep].sum()


def maximum_likelihood(speed: Array, weights: Array | None = None) -> Weibull:
    """Fit by maximum likelihood. Calms have no likelihood under a Weibull and are left out."""
    sample = _sample(speed, weights, speed > 0)
    if sample is None:
        return Weibull(math.nan, math.nan)
    speed, weights = sample
    logs = np.log(speed / speed.max())
    mean_log = weights @ logs

    def score(k: float) -> float:
        powers = weights * np.exp(k * logs)
        return float(powers @ logs / powers.sum() - 1 / k - mean_log)

    low, high = SHAPE_LIMITS
    k = low if score(low) > 0 else high if score(high) < 0 else brentq(score, low, high, xtol=1e-10)
    return Weibull(float(k), float(speed.max() * (weights @ np.exp(k * logs)) ** (1 / k)))


def energy_matching(speed: Array, weights: Array | None = None) -> Weibull:
    """The WAsP fit: it keeps the mean cube of the speed and the share of time above the mean."""
    sample = _sample(speed, weights, speed >= 0)
    if sample is None:
        return Weibull(math.nan, math.nan)
    speed, weights = sample
    mean, cube = weights @ speed, weights @ speed**3
    above = weights[speed > mean].sum()

    def scale(k: float) -> float:
        return float((cube / math.gamma(1 + 3 / k)) ** (1 / 3))

    def mismatch(k: float) -> float:
        return float(math.exp(-((mean / scale(k)) ** k)) - above)

    low, high = SHAPE_LIMITS
    k = low if mismatch(low) > 0 else high if mismatch(high) < 0 else brentq(mismatch, low, high)
    return Weibull(float(k), scale(k))
