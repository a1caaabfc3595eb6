"""The default shear law, `auto`: a logarithmic profile whose curvature, or bend, is set for each row.

With `t = ln(z / z_base)`, each row's speed is `U_base + slope t + bend (t^2 / 2 - t_slope t)`. The slope is measured,
and holds at `t_slope`. The bend is first estimated from the row's atmospheric stability. It is then moved towards the
measured bend, as far as the uncertainty of the anemometers' calibration justifies.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from longwind.height.shear_bins import PERIODS, ratio_by_bin
from longwind.numerics.arrays import Array

CALIBRATION_SIGMA = 0.01  # of one level against another
ROW_SHARE = 0.8  # the share of a row's deviation from its bin's slope that is real and persists higher up
NEUTRAL_QUANTILE = 0.8  # stronger winds than this mix the air, and their shear is the neutral one
STABILITY_SHARE = 0.5  # of similarity theory's bend: it holds in the surface layer, which at night ends near the hub
BEND_PRIOR = 0.5  # the spread of a site's bend, as a share of its slope; a power law has 0.1 to 0.4
MIN_EXPONENT = 0.1  # a flat profile may still bend, as at sea
# The uncertainty of the slope and of the bend beyond the measured levels, as shares of the speed.
SLOPE_SIGMA, BEND_SIGMA = 0.02, 0.05


@dataclass(frozen=True)
class Profile:
    """The fitted profile of every row. `base`, `slope` and `bend` are in m/s, with one value for each row."""

    base_m: float
    base: Array
    slope: Array
    bend: Array
    slope_at_m: float
    exponent_sigma: float

    @classmethod
    def fit(cls, heights_m: Array, speeds: Array, shear_bin: Array, base: int) -> "Profile":
        """Fit the profile to speeds of shape (heights, rows). `base` is the index of the level to start from."""
        logs = np.log(heights_m / heights_m[base])
        weights = (logs - logs.mean()) / np.sum((logs - logs.mean()) ** 2)
        measured, mean_speed = weights @ speeds, speeds.mean(axis=0)
        bin_slope = ratio_by_bin(measured, mean_speed, shear_bin)[shear_bin] * mean_speed
        slope = bin_slope + ROW_SHARE * (measured - bin_slope)
        bend = STABILITY_SHARE * slope * _bend_by_similarity(slope, mean_speed, shear_bin // PERIODS)
        if len(heights_m) > 2:
            bend += (
                _measured_bend_adjustment(logs, speeds, float(np.nanmean(slope)), float(np.nanmean(bend))) * mean_speed
            )
        sigma = math.hypot(CALIBRATION_SIGMA * math.sqrt(weights @ weights), SLOPE_SIGMA)
        slope_at_m = heights_m[base] * math.exp(weights @ logs**2 / 2)
        return cls(
            base_m=float(heights_m[base]),
            base=speeds[base],
            slope=slope,
            bend=bend,
            slope_at_m=slope_at_m,
            exponent_sigma=sigma,
        )

    def speed(self, height_m: float) -> Array:
        """Return each row's speed at a height in m/s, or NaN where a level is missing."""
        log_ratio = math.log(height_m / self.base_m)
        return np.maximum(
            self.base + self.slope * log_ratio + self.bend * bend_factor(self.base_m, self.slope_at_m, height_m), 0
        )

    def mean_speeds(self, heights_m: Array) -> tuple[float, ...]:
        """Return the speeds of the mean profile at these heights, in m/s."""
        rows = ~np.isnan(self.slope)
        mean = replace(self, base=self.base[rows].mean(), slope=self.slope[rows].mean(), bend=self.bend[rows].mean())
        return tuple(max(float(mean.speed(height_m)), 0.1) for height_m in heights_m)


def bend_factor(base_m: float, slope_at_m: float, height_m: float) -> float:
    """Return the speed that one unit of bend adds at a height, which is `t^2 / 2 - t_slope t`."""
    log_ratio = math.log(height_m / base_m)
    return log_ratio**2 / 2 - math.log(slope_at_m / base_m) * log_ratio


def _bend_by_similarity(slope: Array, mean_speed: Array, sector: Array) -> Array:
    """Estimate `d ln(slope) / d ln(z)` by Monin-Obukhov similarity, with the functions of Dyer (1974).

    The dimensionless shear `phi` is a row's slope divided by the neutral slope of its sector.
    """
    strong = mean_speed > np.nanquantile(mean_speed, NEUTRAL_QUANTILE)
    if not strong.any():
        return np.zeros(len(slope))
    neutral = ratio_by_bin(np.where(strong, slope, np.nan), mean_speed, sector)[sector] * mean_speed
    phi = slope / np.maximum(neutral, 1e-3)
    return np.where(phi > 1, 1 - 1 / np.maximum(phi, 1), -(1 - np.clip(phi, 0, 1) ** 4) / 4)


def _measured_bend_adjustment(logs: Array, speeds: Array, slope: float, expected: float) -> float:
    """Return the bend that the measured mean profile adds to the expected one, as a share of the speed."""
    means = speeds[:, ~np.isnan(speeds).any(axis=0)].mean(axis=1)
    weights = np.linalg.pinv(np.array([np.ones(len(logs)), logs, logs**2 / 2]).T)[2]
    noise = weights @ weights * (CALIBRATION_SIGMA * means.mean()) ** 2
    prior = (BEND_PRIOR * max(slope, MIN_EXPONENT * means.mean())) ** 2
    return float((weights @ means - expected) * prior / (prior + noise) / means.mean())
