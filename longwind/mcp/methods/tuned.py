"""Support vector regression and regression trees, tuned by blocked cross-validation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import Field, PositiveFloat
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from longwind.mcp.methods.base import Curve, blocks
from longwind.numerics.arrays import Array

Choice = TypeVar("Choice")
TUNING_ROWS = 500
SVR_ROWS = 2500  # training time grows with the square of the rows, and the curve has settled by here


def evenly_spaced_rows(count: int, most: int) -> Array:
    """Choose an evenly spaced subset of rows.

    Args:
        count: The number of rows.
        most: The largest number of rows to keep.

    Returns:
        The positions of the chosen rows, in ascending order.
    """
    return np.linspace(0, count - 1, min(count, most)).astype(int)


thinned = evenly_spaced_rows  # the name in earlier releases


def best_by_blocks(choices: Sequence[Choice], build: Callable[[Choice], Any], x: Array, y: Array) -> Choice:
    """Choose hyperparameters by three-fold cross-validation on blocks of consecutive rows.

    Args:
        choices: The candidates.
        build: A function that makes an unfitted scikit-learn regressor from a candidate.
        x: The inputs, with a row for each hour, in time order.
        y: The outputs in the same hours.

    Returns:
        The candidate with the lowest squared error on the held-out blocks.
    """
    fold = blocks(len(x), 3)

    def error(choice: Choice) -> float:
        fits = ((fold == n, build(choice).fit(x[fold != n], y[fold != n])) for n in np.unique(fold))
        return sum(float(np.sum((fit.predict(x[held_out]) - y[held_out]) ** 2)) for held_out, fit in fits)

    return choices[0] if len(choices) == 1 else min(choices, key=error)


def fit_svr(x: Array, y: Array, c: float | None, gamma: float | None, epsilon: float) -> SVR:
    """Fit an epsilon support vector regression with an RBF kernel, on at most 2,500 evenly spaced rows.

    Args:
        x: The inputs, scaled to about unit size, with a row for each hour, in time order.
        y: The output in the same hours, scaled likewise.
        c: The penalty on errors, or None to choose it by cross-validation.
        gamma: The kernel's coefficient, or None to choose it by cross-validation.
        epsilon: The size of error that carries no penalty, in the units of y.

    Returns:
        The fitted regressor.
    """

    def build(choice: tuple[float, float]) -> SVR:
        return SVR(C=choice[0], gamma=choice[1], epsilon=epsilon)

    tuning_rows, training_rows = evenly_spaced_rows(len(x), TUNING_ROWS), evenly_spaced_rows(len(x), SVR_ROWS)
    choices = list(product([c] if c else [1.0, 10.0], [gamma] if gamma else [0.03, 0.15, 0.75]))
    return build(best_by_blocks(choices, build, x[tuning_rows], y[tuning_rows])).fit(x[training_rows], y[training_rows])


def fit_tree(x: Array, y: Array, min_leaf: int | None) -> DecisionTreeRegressor:
    """Fit a regression tree.

    Args:
        x: The inputs, with a row for each hour, in time order.
        y: The outputs in the same hours.
        min_leaf: The smallest number of rows in a leaf, or None to choose it by cross-validation.

    Returns:
        The fitted regressor.
    """

    def build(leaf: int) -> DecisionTreeRegressor:
        return DecisionTreeRegressor(min_samples_leaf=leaf, random_state=0)

    choices = [min_leaf] if min_leaf else [leaf for leaf in (5, 10, 20, 40, 80, 160) if leaf <= max(5, len(x) / 5)]
    return build(best_by_blocks(choices, build, x, y)).fit(x, y)


@dataclass(kw_only=True)
class Svr(Curve):
    """The method `svr`: epsilon support vector regression (Zhang et al. 2014, section 2.3.5).

    The model is `y = b + sum(a_i exp(-gamma (x - x_i)^2))`, fitted to at most 2,500 hours in each sector. The options
    apply to standardised speeds.

    Attributes:
        c: The penalty on errors larger than `epsilon`, or None to choose it by cross-validation.
        gamma: The kernel's coefficient, or None to choose it by cross-validation. A larger one allows sharper bends.
        epsilon: The size of error that carries no penalty, in standard deviations of the target's speed.
    """

    c: PositiveFloat | None = None
    gamma: PositiveFloat | None = None
    epsilon: PositiveFloat = 0.2

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Fit the regression to standardised speeds, and return its speeds on the grid in m/s."""
        scale_x, scale_y = x.std() or 1.0, y.std() or 1.0
        self.model_ = fit_svr(x[:, None] / scale_x, (y - y.mean()) / scale_y, self.c, self.gamma, self.epsilon)
        return self.model_.predict(grid[:, None] / scale_x) * scale_y + y.mean()

    def tuned(self) -> Self:
        """Return an unfitted copy with the `c` and `gamma` that `fit` chose."""
        return replace(self, c=self.model_.C, gamma=self.model_.gamma)


@dataclass(kw_only=True)
class Tree(Curve):
    """The method `tree`: a regression tree (Mifsud et al. 2019).

    The tree splits the reference's speed into intervals, and predicts the target's mean speed in each.

    Attributes:
        min_leaf: The smallest number of hours in a leaf, or None to choose from 5 to 160 by cross-validation.
    """

    min_leaf: Annotated[int, Field(ge=1)] | None = None

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Fit the tree, and return its speeds on the grid in m/s."""
        self.model_ = fit_tree(x[:, None], y, self.min_leaf)
        return self.model_.predict(grid[:, None])

    def tuned(self) -> Self:
        """Return an unfitted copy with the leaf size that `fit` chose."""
        return replace(self, min_leaf=self.model_.min_samples_leaf)
