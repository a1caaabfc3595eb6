"""Give a regression's series back the spread of real wind, and with it the energy."""

import numpy as np

from longwind.numerics.arrays import Array, moving_mean

NEIGHBOUR_SHARE = 0.02
MIN_NEIGHBOURS = 15


class Scatter:
    """What was measured in the hours whose prediction was about the same as a new one."""

    def __init__(self, predicted: Array, measured: Array) -> None:
        order = np.argsort(predicted, kind="stable")
        self.predicted, self.measured = predicted[order], measured[order]
        self.reach = max(MIN_NEIGHBOURS, int(NEIGHBOUR_SHARE * len(order)))
        self.tolerance = 0.3 * float(np.std(measured - predicted))

    def draw(self, predicted: Array, rng: np.random.Generator) -> Array:
        """For each prediction, the measurement of a random neighbour, moved if that is no close match.

        A close match is taken as it stands, so calms and the sensor's resolution carry over.
        """
        count = len(self.predicted)
        low, high = (np.searchsorted(self.predicted, predicted, side) for side in ("left", "right"))
        donor = rng.integers(low - self.reach, high + self.reach)
        # Reflecting at the ends uses every residual equally often, which keeps the mean.
        donor = donor % (2 * count)
        donor = np.where(donor < count, donor, 2 * count - 1 - donor)
        theirs, measured = self.predicted[donor], self.measured[donor]
        # A lower prediction scales the donor's speed instead of subtracting from it, so calms stay calms.
        scaled = measured * np.maximum(predicted, 0) / np.maximum(theirs, 1e-9)
        added = measured + predicted - theirs
        moved = np.where(added >= 0, added, scaled)
        return np.where(np.abs(predicted - theirs) < self.tolerance, measured, moved)


def restore_spread(predicted: Array, scatter: Scatter, rng: np.random.Generator) -> Array:
    """Keep the order of the hours and their mean, but take the distribution that the scatter implies.

    Adding noise would restore the distribution too, at the price of a much worse hourly error.
    """
    order = np.argsort(predicted)
    repeats = max(1, 60_000 // len(order))
    draws = np.sort(scatter.draw(np.repeat(predicted[order], repeats), rng))
    values = draws.reshape(-1, repeats).mean(axis=1)
    # Equal predictions, as whole-knot references give, are ranked by the hours around them.
    if np.any(np.diff(predicted[order]) == 0):
        order = np.lexsort((moving_mean(predicted, 5), predicted))
    restored = np.empty(len(order))
    restored[order] = values * (max(predicted.mean(), 0.0) / max(values.mean(), 1e-12))
    return restored
