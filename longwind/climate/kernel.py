"""The multivariate and multimodal wind distribution (Zhang et al. 2014, section 3.2.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logsumexp

from longwind.errors import LongwindError
from longwind.geo.angles import turn
from longwind.numerics.arrays import Array
from longwind.wording import joined

MAX_POINTS = 10_000
TUNING_POINTS = 1200
SCALES = np.geomspace(0.1, 2.5, 8)


@dataclass
class KernelDensity:
    """A kernel density estimate of wind speed and, optionally, direction and air density.

    This is the multivariate and multimodal wind distribution of Zhang et al. (2014), section 3.2.1, with a product of
    Gaussian kernels. The kernel wraps round in direction and is mirrored at zero speed. Each bandwidth starts from
    Scott's rule and is scaled to maximise the likelihood of held-out blocks, because that rule assumes a single peak
    and would smooth away those of a wind rose.

    Attributes:
        kinds_: The names of the fitted variables. Like the other attributes, it is set by `fit`.
        points_: The kernels' centres, with a row for each variable and at most 10,000 columns.
        bandwidths_: The standard deviation of the kernel for each variable, in that variable's unit.
    """

    def fit(self, speed: Array, direction: Array | None = None, density: Array | None = None) -> Self:
        """Fit the density to concurrent series in time order. An hour with NaN in any of them is ignored.

        Args:
            speed: Wind speeds in m/s.
            direction: Wind directions in degrees, or None to leave direction out.
            density: Air densities in kg/m3, or None to leave air density out.

        Returns:
            This estimator, fitted.

        Raises:
            LongwindError: If fewer than 20 hours are complete.
        """
        self.kinds_, points = _stack_variables(speed, direction, density)
        points = points[:, ~np.isnan(points).any(axis=0)]
        if points.shape[1] < 20:
            raise LongwindError("A kernel density needs at least 20 complete hours. Give a longer record.")
        self.points_, sample = _subsample(points, MAX_POINTS), _subsample(points, TUNING_POINTS)
        held_out = np.arange(sample.shape[1]) * 12 // sample.shape[1] % 3 == 1
        rate = -1 / (len(points) + 4)
        spread = [min(np.std(row), 90.0) or 1e-3 for row in points]
        widths = np.array(spread) * np.count_nonzero(~held_out) ** rate

        def likelihood(trial: Array) -> float:
            return float(self._log_density(sample[:, held_out], sample[:, ~held_out], trial).sum())

        for axis in range(len(points)):
            # Below the data's own resolution, a kernel would only trace the rounding.
            steps = np.diff(np.unique(points[axis]))
            trials = np.tile(widths, (len(SCALES), 1))
            trials[:, axis] = np.maximum(widths[axis] * SCALES, np.median(steps) if len(steps) else 0)
            widths = max(trials, key=likelihood)
        self.bandwidths_ = widths * (self.points_.shape[1] / np.count_nonzero(~held_out)) ** rate
        return self

    def pdf(self, speed: Array, direction: Array | None = None, density: Array | None = None) -> Array:
        """Evaluate the probability density. Leave out a fitted variable to get the marginal density of the others.

        Args:
            speed: Wind speeds in m/s. The arguments are broadcast against each other.
            direction: Wind directions in degrees, or None.
            density: Air densities in kg/m3, or None.

        Returns:
            A flat array of densities per m/s, and also per degree and per kg/m3 if those variables are given.

        Raises:
            LongwindError: If a variable is given that was not fitted.
        """
        kinds, at = _stack_variables(speed, direction, density)
        if not set(kinds) <= set(self.kinds_):
            raise LongwindError(
                f"The density was fitted to {joined(self.kinds_)} only. Fit it to every variable that you give here."
            )
        axes = [self.kinds_.index(kind) for kind in kinds]
        parts = np.array_split(at, at.shape[1] // 200 + 1, axis=1)
        logs = [self._log_density(part, self.points_[axes], self.bandwidths_[axes], kinds) for part in parts]
        return np.where(at[0] < 0, 0.0, np.exp(np.concatenate(logs)))

    def _log_density(self, at: Array, points: Array, widths: Array, kinds: list[str] | None = None) -> Array:
        total = np.zeros((at.shape[1], points.shape[1]))
        for kind, x, centres, width in zip(kinds or self.kinds_, at[:, :, None], points, widths, strict=True):
            near, image = np.abs(x - centres), None
            if kind == "speed":
                image = x + centres
            elif kind == "direction":
                near = np.abs(turn(centres, x))
                image = 360 - near
            total += -0.5 * (near / width) ** 2 - np.log(width * np.sqrt(2 * np.pi))
            if image is not None:
                total += np.log1p(np.exp(np.minimum(-0.5 * (image**2 - near**2) / width**2, 0)))
        return logsumexp(total, axis=1) - np.log(points.shape[1])


def _stack_variables(speed: Array, direction: Array | None, density: Array | None) -> tuple[list[str], Array]:
    given = {"speed": speed, "direction": direction, "density": density}
    rows = {kind: values for kind, values in given.items() if values is not None}
    return list(rows), np.array(np.broadcast_arrays(*rows.values()), dtype=float).reshape(len(rows), -1)


def _subsample(points: Array, max_points: int) -> Array:
    return points[:, np.linspace(0, points.shape[1] - 1, min(max_points, points.shape[1])).astype(int)]
