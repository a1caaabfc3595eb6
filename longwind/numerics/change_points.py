"""Change points: where a difference that should be steady steps, drifts, or leaves its level for a while.

The method is circular binary segmentation (Olshen et al. 2004), which tests every stretch of a series against the rest
and so finds temporary changes as well as lasting ones. Each test is by generalised least squares, because weather
makes neighbouring days alike, and libraries for change points take their values as independent and equally precise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, divide

MAX_BINS = 190  # a longer series is averaged down to this, since the work grows with the cube of its length
MIN_BINS = 8
MAX_CHANGES = 6
SPELL_LAGS, SPELL_BINS = (3, 4, 5), 2.0  # a spell of weather shows at these lags, and lasts this many bins
OUTLIER_SIGMAS = 3.0
MAD_TO_SIGMA = 1.4826
YEAR_DAYS = 365.25
# A shape with more ways to fit noise must fit better. These are deducted from its squared score.
EARLY_PENALTY, DRIFT_PENALTY, TEMPORARY_PENALTY, SHORTNESS_PENALTY = 1.0, 0.5, 6.0, 4.0


@dataclass(frozen=True)
class Noise:
    """How a sound series varies, beyond the scatter that is measured from the series itself.

    Attributes:
        seasonal: The standard deviation of its yearly cycle's two components.
        slow: The least standard deviation of its slow variation.
        slow_days: The time in which that variation loses its memory.
        level: The standard deviation of its level about zero. By default nothing is known about the level.
        step_days: The length of one step of the series.
    """

    seasonal: float
    slow: float
    slow_days: float = 15.0
    level: float = math.inf
    step_days: float = 1.0


@dataclass(frozen=True)
class Change:
    """A stretch of a series that lies off the level of the rest.

    Attributes:
        start: Its first step.
        stop: The step after its last.
        is_drift: Whether it grows steadily from zero at its start, rather than having its whole size throughout.
        size: Its size, which a drift reaches at its end.
        error: The standard error of that size.
        score: The size in standard errors, less the penalty for its shape.
    """

    start: int
    stop: int
    is_drift: bool = False
    size: float = 0.0
    error: float = math.inf
    score: float = 0.0

    def shape(self, steps: Array) -> Array:
        """Return the share of the size that applies at each of these steps."""
        inside = (steps >= self.start) & (steps < self.stop)
        return inside * ((steps + 0.5 - self.start) / (self.stop - self.start) if self.is_drift else 1.0)


@dataclass(frozen=True)
class NoisySeries:
    """A binned series with its noise, as the two sums that least squares needs. Independent series can be added.

    Attributes:
        precision: The inverse of the bins' covariance, which is zero for a bin without data.
        weighted: That matrix times the bins' values.
        known: Which bins have data.
        width: The number of steps in a bin.
        length: The number of steps in the series.
    """

    precision: Array
    weighted: Array
    known: Array
    width: int
    length: int

    @classmethod
    def of(cls, values: Array, weights: Array, noise: Noise) -> "NoisySeries | None":
        """Bin a series with NaN in its gaps, or return None if it is too short. `weights` are relative precisions."""
        width = math.ceil(len(values) / MAX_BINS)
        group, weights = np.arange(len(values)) // width, np.where(np.isnan(values), 0.0, weights)
        bin_weights = np.bincount(group, weights)
        known = bin_weights > 0
        if known.sum() < MIN_BINS:
            return None
        binned = _without_outliers(divide(np.bincount(group, np.nan_to_num(values) * weights), bin_weights)[known])
        covariance = _covariance(binned, bin_weights[known], np.flatnonzero(known), width * noise.step_days, noise)
        inverse = np.linalg.inv(covariance)
        sums = inverse.sum(axis=1)
        inverse -= np.outer(sums, sums) / (sums.sum() + noise.level**-2)
        precision = np.zeros((len(known), len(known)))
        precision[np.ix_(known, known)] = inverse
        return cls(precision, precision[:, known] @ binned, known, width, len(values))

    def __add__(self, other: "NoisySeries") -> "NoisySeries":
        """Pool another series that would show the same change. Its gaps do not count as gaps of this one."""
        return replace(self, precision=self.precision + other.precision, weighted=self.weighted + other.weighted)

    def measure(self, change: Change) -> Change:
        """Return a change of the same shape, with the size that this series gives it."""
        shape = self._binned_shape(change)
        information = float(shape @ self.precision @ shape)
        if information < 1e-6:
            return replace(change, size=0.0, error=math.inf, score=0.0)
        size, error = float(shape @ self.weighted) / information, information**-0.5
        return replace(change, size=size, error=error, score=abs(size) / error)

    def without(self, change: Change) -> "NoisySeries":
        """Return what is left of the series once a change of this shape is allowed for."""
        shape = self._binned_shape(change)
        response = self.precision @ shape
        share = response / max(float(shape @ response), 1e-6)
        precision, weighted = (
            self.precision - np.outer(share, response),
            self.weighted - share * (shape @ self.weighted),
        )
        return replace(self, precision=precision, weighted=weighted)

    def strongest_change(self, min_steps: int, whole: bool = False, found: Sequence[Change] = ()) -> Change | None:
        """Return the change with the highest score, or None if the series has no room for one.

        A change needs `min_steps` steps of data, and so does each stretch between its edges, those of the changes
        already `found` and the ends of the series. With `whole`, an offset of the whole series counts too, which needs
        a known level.
        """
        count, total = len(self.known), self.known.sum()
        inside, least = _stretch_sums(1.0 * self.known), math.ceil(min_steps / self.width)
        is_first, is_last = inside[0][:, None] == 0, inside[:, -1] == 0
        taken = [0, count, *(math.ceil(edge / self.width) for change in found for edge in (change.start, change.stop))]
        is_edge = (np.abs(inside[taken]) >= least).all(axis=0) | np.isin(np.arange(count + 1), taken)
        fits, has_rest = (inside >= least) & is_edge[:, None] & is_edge, total - inside >= least

        def for_shortness(length: Array) -> Array:
            # A short stretch has more places in which to stand out by chance (Duembgen and Spokoiny 2001).
            return SHORTNESS_PENALTY * np.log(total / 2 / length.clip(1)).clip(0)

        step_gain, drift_gain = self._gains()
        step_gain -= np.where(is_last, 0.0, np.where(is_first, EARLY_PENALTY, TEMPORARY_PENALTY))
        step_gain -= for_shortness(np.where(has_rest, np.minimum(inside, total - inside), total))
        drift_gain -= DRIFT_PENALTY + TEMPORARY_PENALTY * ~is_last + for_shortness(inside)
        is_whole = is_first & is_last
        allowed = [fits & (has_rest | is_whole & whole), fits & (has_rest | is_last) & (inside >= 3 * least)]
        gains = np.where(allowed, [step_gain, drift_gain], -np.inf)
        is_drift, first, last = map(int, np.unravel_index(gains.argmax(), gains.shape))
        if not np.isfinite(gains.max()):
            return None
        change = Change(first * self.width, min(last * self.width, self.length), bool(is_drift))
        return replace(self.measure(change), score=math.sqrt(max(gains.max(), 0.0)))

    def changes(self, min_steps: int, min_score: float, firm_score: float = 0.0) -> list[Change]:
        """Return the changes that reach `min_score`, the strongest first. Each size allows for all the others.

        The search ends at the first that is below `firm_score`, since a chain of weak changes only traces the noise.
        """
        found: list[Change] = []
        rest = self
        while len(found) < MAX_CHANGES:
            change = rest.strongest_change(min_steps, found=found)
            if change is None or change.score < min_score:
                break
            found.append(change)
            if change.score < firm_score:
                break
            rest = rest.without(change)
        return [replace(self.measure_among(change, found), score=change.score) for change in found]

    def measure_among(self, change: Change, found: Sequence[Change]) -> Change:
        """Measure one of several changes, allowing for the others."""
        rest = self
        for other in found:
            rest = rest if other is change else rest.without(other)
        return rest.measure(change)

    def _gains(self) -> tuple[Array, Array]:
        """Return the squared score of a step and of a drift, for every first bin (row) and end (column)."""
        start, time = np.arange(len(self.known) + 1)[:, None], np.arange(len(self.known)) + 0.5
        block, flat = _block_sums(self.precision), _stretch_sums(self.weighted)
        sloped_block = _block_sums(self.precision * np.outer(time, time))
        sloped_block += start**2 * block - 2 * start * _block_sums(self.precision * time)
        sloped = _stretch_sums(self.weighted * time) - start * flat
        return divide(flat**2, block * (block > 1e-6), 0.0), divide(
            sloped**2, sloped_block * (sloped_block > 1e-3), 0.0
        )

    def _binned_shape(self, change: Change) -> Array:
        steps = np.arange(self.length)
        return np.bincount(steps // self.width, change.shape(steps)) / np.bincount(steps // self.width)


def fitted_path(changes: Sequence[Change], steps: Array) -> Array:
    """Return the sum of the changes at each of these steps."""
    return sum((change.size * change.shape(steps) for change in changes), np.zeros(len(steps)))


def best_stretches(gain: Array, penalty: float) -> Array:
    """Mark the stretches whose summed gain, less `penalty` for each edge, is highest.

    This is the exact solution for two known states, by Viterbi's (1967) algorithm. A gain is the logarithm of the
    likelihood ratio of the second state at one step, and NaN counts as 0.
    """
    leads, lead = [], 0.0
    for step_gain in np.nan_to_num(gain).tolist():
        lead = step_gain + (penalty if lead > penalty else -penalty if lead < -penalty else lead)
        leads.append(lead)
    # Where one state leads by more than an edge costs, it is the best whatever follows. The rest follow the next step.
    ahead = np.array(leads)
    decided = np.abs(ahead) > penalty
    decided[-1] = True
    return (ahead[decided] > 0)[np.searchsorted(np.flatnonzero(decided), np.arange(len(ahead)))]


def robust_sigma(values: Array) -> float:
    """Estimate a standard deviation about zero from the median absolute value, which a few large ones do not move."""
    return MAD_TO_SIGMA * float(np.median(np.abs(values))) if len(values) else 0.0


def _without_outliers(values: Array) -> Array:
    """Pull single bins towards their neighbours, since one odd spell of weather is no change."""
    local = pd.Series(values).rolling(5, center=True, min_periods=1).median().to_numpy()
    limit = OUTLIER_SIGMAS * robust_sigma(np.diff(values)) / math.sqrt(2)
    return np.clip(values, local - limit, local + limit)


def _covariance(values: Array, weights: Array, bins: Array, width_days: float, noise: Noise) -> Array:
    """Return the covariance of the bins. Its parts are measured from differences, of which a change affects few."""
    relative = np.median(weights) / weights

    def variance_at(lag: int) -> float:
        steps = (values[lag:] - values[:-lag]) / np.sqrt(relative[lag:] + relative[:-lag])
        return float(np.mean(np.minimum(np.abs(steps), OUTLIER_SIGMAS * robust_sigma(steps)) ** 2))

    bin_days, lags = float(np.median(np.diff(bins))) * width_days, np.arange(bins[-1] - bins[0] + 1) * width_days
    scatter = max(variance_at(1), (noise.slow / 3) ** 2)
    spells = max(np.mean([variance_at(lag) for lag in SPELL_LAGS]) - scatter, 0.0)
    weather = spells * np.exp(-lags / bin_days / SPELL_BINS) + noise.slow**2 * np.exp(-lags / noise.slow_days)
    angle = 2 * np.pi * lags / YEAR_DAYS
    seasons = noise.seasonal**2 * (np.cos(angle) + np.cos(2 * angle) / 9)
    return np.diag(scatter * relative) + (weather + seasons)[np.abs(bins[:, None] - bins)]


def _stretch_sums(values: Array) -> Array:
    """Return the sum of `values[start:stop]` for every start (row) and stop (column)."""
    total = np.r_[0.0, np.cumsum(values)]
    return total - total[:, None]


def _block_sums(matrix: Array) -> Array:
    """Return the sum of `matrix[start:stop, start:stop]` for every start (row) and stop (column)."""
    total = np.pad(matrix.cumsum(axis=0).cumsum(axis=1), (1, 0))
    corner = np.diag(total)
    return corner + corner[:, None] - total - total.T
