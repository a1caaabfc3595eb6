"""The default law: a logarithmic profile that bends, row by row.

With `t = ln(z / z_base)`, each row's speed is `U_base + slope t + bend (t^2 / 2 - t_slope t)`. The slope is measured,
and holds at `t_slope`. The bend is expected from the row's stability, and is then moved towards the measured one as far
as the cups' calibration lets that be believed.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from longwind.height.shear_bins import PERIODS, ratio_by_cell
from longwind.numerics.arrays import Array

CALIBRATION_SIGMA = 0.01  # of one level against another
ROW_SHARE = 0.8  # of a row's departure from its cell's slope, the part that is real and goes on above
NEUTRAL_QUANTILE = 0.8  # stronger winds than this mix the air, and their shear is the neutral one
STABILITY_SHARE = 0.5  # of similarity theory's bend: it holds in the surface layer, which at night ends near the hub
BEND_PRIOR = 0.5  # the spread of a site's bend, as a share of its slope; a power law has 0.1 to 0.4
LEAST_EXPONENT = 0.1  # a flat profile may still bend, as at sea
# What a profile may do beyond the data, as shares of the speed: in slope, and in bend.
SLOPE_SIGMA, BEND_SIGMA = 0.02, 0.05


@dataclass(frozen=True)
class Profile:
    base_m: float
    base: Array  # for each row
    slope: Array
    bend: Array
    slope_at_m: float
    exponent_sigma: float

    @classmethod
    def fit(cls, heights_m: Array, speeds: Array, cell: Array, base: int) -> "Profile":
        """From one row of speeds for each height. `base` counts the level to start from."""
        logs = np.log(heights_m / heights_m[base])
        weights = (logs - logs.mean()) / np.sum((logs - logs.mean()) ** 2)
        measured, level = weights @ speeds, speeds.mean(axis=0)
        usual = ratio_by_cell(measured, level, cell)[cell] * level
        slope = usual + ROW_SHARE * (measured - usual)
        bend = STABILITY_SHARE * slope * _bend_by_similarity(slope, level, cell // PERIODS)
        if len(heights_m) > 2:
            bend += _bend_seen(logs, speeds, float(np.nanmean(slope)), float(np.nanmean(bend))) * level
        sigma = math.hypot(CALIBRATION_SIGMA * math.sqrt(weights @ weights), SLOPE_SIGMA)
        slope_at_m = heights_m[base] * math.exp(weights @ logs**2 / 2)
        return cls(float(heights_m[base]), speeds[base], slope, bend, slope_at_m, sigma)

    def speed(self, height_m: float) -> Array:
        """NaN where a level is missing."""
        up = math.log(height_m / self.base_m)
        return np.maximum(self.base + self.slope * up + self.bend * lever(self.base_m, self.slope_at_m, height_m), 0)

    def mean_speeds(self, heights_m: Array) -> tuple[float, ...]:
        rows = ~np.isnan(self.slope)
        mean = replace(self, base=self.base[rows].mean(), slope=self.slope[rows].mean(), bend=self.bend[rows].mean())
        return tuple(max(float(mean.speed(each)), 0.1) for each in heights_m)


def lever(base_m: float, slope_at_m: float, height_m: float) -> float:
    """What a unit of bend adds at this height."""
    up = math.log(height_m / base_m)
    return up**2 / 2 - math.log(slope_at_m / base_m) * up


def _bend_by_similarity(slope: Array, level: Array, sector: Array) -> Array:
    """`d ln(slope) / d ln(z)`, from the slope over the neutral one, `phi`, by the functions of Dyer (1974)."""
    strong = level > np.nanquantile(level, NEUTRAL_QUANTILE)
    if not strong.any():
        return np.zeros(len(slope))
    neutral = ratio_by_cell(np.where(strong, slope, np.nan), level, sector)[sector] * level
    phi = slope / np.maximum(neutral, 1e-3)
    return np.where(phi > 1, 1 - 1 / np.maximum(phi, 1), -(1 - np.clip(phi, 0, 1) ** 4) / 4)


def _bend_seen(logs: Array, speeds: Array, slope: float, expected: float) -> float:
    """What the mean profile adds to the expected bend, as a share of the speed."""
    means = speeds[:, ~np.isnan(speeds).any(axis=0)].mean(axis=1)
    weights = np.linalg.pinv(np.array([np.ones(len(logs)), logs, logs**2 / 2]).T)[2]
    noise = weights @ weights * (CALIBRATION_SIGMA * means.mean()) ** 2
    prior = (BEND_PRIOR * max(slope, LEAST_EXPONENT * means.mean())) ** 2
    return float((weights @ means - expected) * prior / (prior + noise) / means.mean())
