"""The interface that every MCP method implements, and helpers that several methods share."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class Context:
    """What a method may use beyond the hours that it is asked to fit or predict.

    All the records are on one hourly grid, and a row is a position on that grid.

    Attributes:
        record: The whole reference, as the arrays `speed` (m/s) and `direction` (degrees), with NaN in gaps.
        long_term_rows: The reference's valid rows in the sector that is being fitted, over its whole span.
        campaign_rows: The rows at which both the reference and the target are valid, in all sectors.
        others: The other references, on the same grid.
        memo: A cache that this reference's sectors and folds share, for work that need be done only once.
    """

    record: Wind
    long_term_rows: Array
    campaign_rows: Array
    others: tuple[Wind, ...] = ()
    memo: dict[Any, Any] = field(default_factory=dict)


class Sample:
    """A selection of a reference's hours, all of which have a valid speed.

    Args:
        context: The reference that the hours are taken from.
        rows: The positions of the hours in `context.record`.

    Attributes:
        context: The reference that the hours are taken from.
        rows: The positions of the hours in `context.record`.
        speed: The reference's speed in those hours, in m/s.
    """

    def __init__(self, context: Context, rows: Array) -> None:
        self.context, self.rows = context, rows
        self.speed = context.record.speed[rows]

    @property
    def direction(self) -> Array:
        """Return the reference's direction in the sample's hours, in degrees. It is NaN where it is missing."""
        return self.context.record.direction[self.rows]

    @classmethod
    def of(cls, speed: Array, direction: Array | None = None) -> "Sample":
        """Wrap plain arrays as a sample, so that a method can be used outside `long_term`.

        Args:
            speed: The reference's speeds in m/s, in time order and without NaN.
            direction: Its directions in degrees, or None if there are none.

        Returns:
            A sample of all the values, which serve as both the long term and the campaign.
        """
        rows = np.arange(len(speed))
        record = Wind(speed, np.full(len(speed), np.nan) if direction is None else direction)
        return cls(Context(record, long_term_rows=rows, campaign_rows=rows), rows)


@dataclass(kw_only=True)
class Method(ABC):
    """The base class of an MCP method, which predicts the target's speed from a reference.

    As in scikit-learn, the constructor only stores settings, and `fit` learns attributes whose names end in an
    underscore. A subclass implements `fit` and `predict`, and its dataclass fields become its options. `long_term`
    fits one instance in each direction sector of each reference, and a copy for each cross-validation fold.

    Attributes:
        seed: The seed of the method's random steps. `long_term` derives it from its own seed, so it is not an option.
    """

    seed: int = 0

    @abstractmethod
    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the method to concurrent hours.

        Args:
            reference: The reference's hours, in time order.
            target: The target's `speed` (m/s) and `direction` (degrees) in the same hours. A direction may be NaN.

        Returns:
            The method itself, fitted.
        """

    @abstractmethod
    def predict(self, reference: Sample) -> Array:
        """Predict the target's speed.

        Args:
            reference: The reference's hours to predict from.

        Returns:
            One speed in m/s for each hour. It may be negative, in which case `long_term` treats it as a calm.
        """

    def predict_direction(self, reference: Sample) -> Array | None:
        """Predict the target's direction, if the method models it along with the speed.

        Args:
            reference: The reference's hours to predict from.

        Returns:
            One direction in degrees for each hour, or None to leave the direction to a separate model.
        """
        return None

    def tuned(self) -> Self:
        """Copy a fitted method, so that the copy can be refitted on a cross-validation fold.

        A method whose `fit` searches for hyperparameters overrides this, to fix them at the values that it found.

        Returns:
            A copy whose `fit` does not repeat the search.
        """
        return copy(self)

    def rng(self, sample: Sample) -> np.random.Generator:
        """Create a random generator that depends only on the seed and on the sample's hours.

        Args:
            sample: The hours that the random numbers are for.

        Returns:
            A generator that gives the same numbers in whatever order the sectors are fitted.
        """
        return np.random.default_rng([self.seed, len(sample.rows), int(sample.rows.sum())])


def moments(x: Array, y: Array) -> tuple[float, float, float, float, float]:
    """Compute the first and second moments of paired values.

    Args:
        x: Values without NaN.
        y: The values paired with them.

    Returns:
        The mean of x, the mean of y, the variance of x, the variance of y and their covariance. The last three are
        divided by n, not by n - 1.
    """
    count = len(x)
    mean_x, mean_y = x.sum() / count, y.sum() / count
    dx, dy = x - mean_x, y - mean_y
    return mean_x, mean_y, dx @ dx / count, dy @ dy / count, dx @ dy / count


def blocks(count: int, folds: int) -> Array:
    """Assign rows in time order to cross-validation folds, each of which is two unbroken blocks.

    Args:
        count: The number of rows.
        folds: The number of folds.

    Returns:
        The fold of each row, numbered from 0.
    """
    return np.arange(count) * 2 * folds // count % folds


@dataclass(frozen=True)
class Reach:
    """The range of reference speeds over which a flexible model is used, and the straight line beyond it.

    Networks, kernels and trees flatten or swing outside their training data, which would distort the storms.

    Attributes:
        low: The lowest reference speed in the training data, in m/s.
        high: The reference speed in m/s above which the training data is too sparse.
        slope: The target's mean speed over the reference's, which is the slope outside the range.
    """

    low: float
    high: float
    slope: float

    @classmethod
    def of(cls, x: Array, y: Array) -> "Reach":
        """Find the range that the training data supports.

        Args:
            x: The reference's speeds in m/s.
            y: The target's concurrent speeds in m/s.

        Returns:
            The range from the lowest x to its 99.5th percentile, or to the third highest x if that is lower.
        """
        top = np.sort(x)[-min(len(x), max(3, len(x) // 200))]
        return cls(float(x.min()), float(top), float(y.mean() / max(x.mean(), 1e-9)))

    def inside(self, x: Array) -> Array:
        """Clip speeds to the range.

        Args:
            x: Reference speeds in m/s.

        Returns:
            The speeds in m/s at which to evaluate the model.
        """
        return np.clip(x, self.low, self.high)

    def beyond(self, x: Array) -> Array:
        """Extrapolate linearly outside the range.

        Args:
            x: Reference speeds in m/s.

        Returns:
            The amount in m/s to add to the model's value at `inside(x)`. It is 0 within the range.
        """
        return self.slope * (x - self.inside(x))


@dataclass(kw_only=True)
class Curve(Method):
    """The base class of a method that predicts speed from speed alone, `y = f(x)`.

    A subclass implements only `curve`. The curve is evaluated once at 400 speeds and then interpolated. Outside the
    range of the training data it continues as a straight line (see `Reach`).
    """

    @abstractmethod
    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Fit the target's speed to the reference's, and evaluate the fitted model.

        Args:
            x: The reference's concurrent speeds in m/s, in time order.
            y: The target's speeds in m/s in the same hours.
            grid: The ascending reference speeds in m/s at which to evaluate the model.

        Returns:
            The predicted target speed in m/s at each point of `grid`.
        """

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the curve and tabulate it over the range of the training data."""
        self.reach_ = Reach.of(reference.speed, target.speed)
        self.grid_ = np.linspace(self.reach_.low, self.reach_.high, 400)
        self.values_ = self.curve(reference.speed, target.speed, self.grid_)
        return self

    def predict(self, reference: Sample) -> Array:
        """Interpolate the tabulated curve to give the target's speed in m/s."""
        return np.interp(reference.speed, self.grid_, self.values_) + self.reach_.beyond(reference.speed)
