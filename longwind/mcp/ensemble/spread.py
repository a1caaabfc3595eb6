"""Restoration of the variance that a regression loses, and with it the energy."""

import numpy as np

from longwind.numerics.arrays import Array, moving_mean

NEIGHBOUR_SHARE = 0.02
MIN_NEIGHBOURS = 15


class Scatter:
    """The scatter of measured speeds about their predictions, from which new speeds can be drawn."""

    def __init__(self, predicted: Array, measured: Array) -> None:
        order = np.argsort(predicted, kind="stable")
        self.predicted, self.measured = predicted[order], measured[order]
        self.neighbours = max(MIN_NEIGHBOURS, int(NEIGHBOUR_SHARE * len(order)))
        self.tolerance = 0.3 * float(np.std(measured - predicted))

    def draw(self, predicted: Array, rng: np.random.Generator) -> Array:
        """Draw, for each prediction, the measured speed of a random hour whose prediction was similar.

        The speed is adjusted for the difference between the two predictions, unless they match closely. A close match
        is taken unchanged, which preserves calms and the sensor's resolution.
        """
        count = len(self.predicted)
        low, high = (np.searchsorted(self.predicted, predicted, side) for side in ("left", "right"))
        donor = rng.integers(low - self.neighbours, high + self.neighbours)
        # Reflecting at the ends uses every residual equally often, which keeps the mean.
        donor = donor % (2 * count)
        donor = np.where(donor < count, donor, 2 * count - 1 - donor)
        donor_predicted, measured = self.predicted[donor], self.measured[donor]
        # Where adding the difference would give a negative speed, the donor's speed is scaled instead.
        scaled = measured * np.maximum(predicted, 0) / np.maximum(donor_predicted, 1e-9)
        added = measured + predicted - donor_predicted
        adjusted = np.where(added >= 0, added, scaled)
        return np.where(np.abs(predicted - donor_predicted) < self.tolerance, measured, adjusted)


def restore_spread(predicted: Array, scatter: Scatter, rng: np.random.Generator) -> Array:
    """Give the speeds the distribution that the scatter implies, while keeping their ranks and their mean.

    Adding noise would restore the distribution too, at the price of a much worse hourly error.
    """
    order = np.argsort(predicted)
    repeats = max(1, 60_000 // len(order))
    draws = np.sort(scatter.draw(np.repeat(predicted[order], repeats), rng))
    values = draws.reshape(-1, repeats).mean(axis=1)
    # Equal predictions, as whole-knot references give, are ranked by the hours around them.
    equals_next = np.diff(predicted[order]) == 0
    if equals_next.any():
        is_tied = np.r_[equals_next, False] | np.r_[False, equals_next]
        tied = np.sort(order[is_tied])
        order[is_tied] = tied[np.lexsort((moving_mean(predicted, 5)[tied], predicted[tied]))]
    restored = np.empty(len(order))
    restored[order] = values * (max(predicted.mean(), 0.0) / max(values.mean(), 1e-12))
    return restored
