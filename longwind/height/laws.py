"""The power law and the log law, fitted to mean speeds by direction and time of day."""

import math
from dataclasses import dataclass

import numpy as np

from longwind.height.profile import CALIBRATION_SIGMA
from longwind.height.shear_bins import BIN_COUNT, PERIODS, PRIOR_ROWS, shear_bin_index
from longwind.height.summary import Law, ShearSummary, extrapolation_sigma_pct
from longwind.numerics.arrays import Array, group_means


@dataclass(frozen=True)
class Shear:
    """A power law, `U ~ z^alpha`, or a log law, `U ~ ln(z / z0)`, for each direction sector and time of day.

    Both are fitted to mean speeds rather than to single rows, which preserves the mean.
    """

    law: Law
    heights_m: Array
    mean_profile: Array
    profiles: Array  # shape (sectors, periods, heights); the last sector is for a missing direction

    @classmethod
    def fit(cls, heights_m: Array, speeds: Array, direction: Array, hour: Array, law: Law = "power") -> "Shear":
        """Fit the law to speeds of shape (heights, rows), using the rows in which every level is valid."""
        rows = ~np.isnan(speeds).any(axis=0)
        shear_bin, size = shear_bin_index(direction, hour)[rows], BIN_COUNT
        complete = speeds.compress(rows, axis=1)
        overall = complete.mean(axis=1)
        means = np.nan_to_num([group_means(row, shear_bin, size) for row in complete]).T
        counts = np.bincount(shear_bin, minlength=size)[:, None]
        profiles = (counts * means + PRIOR_ROWS * overall) / (counts + PRIOR_ROWS)
        return cls(law, heights_m, overall, profiles.reshape(-1, PERIODS, len(heights_m)))

    def _exponents(self, profiles: Array) -> Array:
        return _slope(np.log(self.heights_m), np.log(np.maximum(profiles, 1e-6)))

    @property
    def exponent(self) -> float:
        """Return the power-law exponent of the overall mean profile."""
        return float(self._exponents(self.mean_profile))

    @property
    def roughness_m(self) -> float | None:
        """Return the roughness length of the mean profile, or None if the speed hardly rises with height."""
        logs = np.log(self.heights_m)
        slope = _slope(logs, self.mean_profile)
        return math.exp(logs.mean() - self.mean_profile.mean() / slope) if slope > 0.05 else None

    def factor(self, from_m: float, to_m: float, direction: Array, hour: Array) -> Array:
        """Return the factor that takes each row's speed from one height to the other."""
        if self.law == "power":
            factors = (to_m / from_m) ** self._exponents(self.profiles)
        else:
            logs = np.log(self.heights_m)
            slope, middle = _slope(logs, self.profiles), self.profiles.mean(axis=-1)
            at = [np.maximum(middle + slope * (math.log(z) - logs.mean()), 1e-6) for z in (from_m, to_m)]
            factors = at[1] / at[0]
        return factors.ravel()[shear_bin_index(direction, hour)]

    @property
    def exponent_sigma(self) -> float:
        """Return the standard uncertainty of the exponent.

        It combines the anemometers' calibration, the profile's curvature, and 0.04 for changes beyond the
        measured levels.
        """
        logs = np.log(self.heights_m)
        calibration = CALIBRATION_SIGMA / math.sqrt(np.sum((logs - logs.mean()) ** 2))
        bend = np.ptp(np.diff(np.log(self.mean_profile)) / np.diff(logs)) / 2
        return math.hypot(calibration, bend, 0.04)

    def summary(self, from_m: float, to_m: float) -> ShearSummary:
        """Summarise the fit, with the uncertainty of extrapolating from one height to the other."""
        by_sector, by_period = self.profiles[:-1].mean(axis=1), self.profiles[:-1].mean(axis=0)
        return ShearSummary(
            from_height_m=from_m,
            origin="measured",
            law=self.law,
            exponent=self.exponent,
            exponent_sigma=self.exponent_sigma,
            uncertainty_pct=extrapolation_sigma_pct(self.exponent_sigma, from_m, to_m),
            heights_m=tuple(self.heights_m.tolist()),
            mean_speeds_ms=tuple(self.mean_profile.tolist()),
            roughness_m=self.roughness_m,
            exponent_by_sector=tuple(self._exponents(by_sector).tolist()),
            exponent_by_period=tuple(self._exponents(by_period).tolist()),
        )


def _slope(x: Array, y: Array) -> Array:
    return y @ (x - x.mean()) / np.sum((x - x.mean()) ** 2)
