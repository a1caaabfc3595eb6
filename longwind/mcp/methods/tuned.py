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


def thinned(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def best_by_blocks(choices: Sequence[Choice], build: Callable[[Choice], Any], x: Array, y: Array) -> Choice:
    """The choice whose regressor has the least squared error on held-out blocks."""
    fold = blocks(len(x), 3)

    def error(choice: Choice) -> float:
        fits = ((fold == n, build(choice).fit(x[fold != n], y[fold != n])) for n in np.unique(fold))
        return sum(float(np.sum((fit.predict(x[held]) - y[held]) ** 2)) for held, fit in fits)

    return choices[0] if len(choices) == 1 else min(choices, key=error)


def fit_svr(x: Array, y: Array, c: float | None, gamma: float | None, epsilon: float) -> SVR:
    """Epsilon-SVR on standardised columns; a setting that is None is searched for."""

    def build(choice: tuple[float, float]) -> SVR:
        return SVR(C=choice[0], gamma=choice[1], epsilon=epsilon)

    few, many = thinned(len(x), TUNING_ROWS), thinned(len(x), SVR_ROWS)
    choices = list(product([c] if c else [1.0, 10.0], [gamma] if gamma else [0.03, 0.15, 0.75]))
    return build(best_by_blocks(choices, build, x[few], y[few])).fit(x[many], y[many])


def fit_tree(x: Array, y: Array, min_leaf: int | None) -> DecisionTreeRegressor:
    def build(leaf: int) -> DecisionTreeRegressor:
        return DecisionTreeRegressor(min_samples_leaf=leaf, random_state=0)

    choices = [min_leaf] if min_leaf else [leaf for leaf in (5, 10, 20, 40, 80, 160) if leaf <= max(5, len(x) / 5)]
    return build(best_by_blocks(choices, build, x, y)).fit(x, y)


@dataclass(kw_only=True)
class Svr(Curve):
    """Epsilon-SVR with an RBF kernel (Zhang et al. 2014, 2.3.5). Settings apply to standardised speeds."""

    c: PositiveFloat | None = None
    gamma: PositiveFloat | None = None
    epsilon: PositiveFloat = 0.2

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        scale_x, scale_y = x.std() or 1.0, y.std() or 1.0
        self.model_ = fit_svr(x[:, None] / scale_x, (y - y.mean()) / scale_y, self.c, self.gamma, self.epsilon)
        return self.model_.predict(grid[:, None] / scale_x) * scale_y + y.mean()

    def tuned(self) -> Self:
        return replace(self, c=self.model_.C, gamma=self.model_.gamma)


@dataclass(kw_only=True)
class Tree(Curve):
    """A regression tree (Mifsud et al. 2019), with its leaf size searched for unless given."""

    min_leaf: Annotated[int, Field(ge=1)] | None = None

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        self.model_ = fit_tree(x[:, None], y, self.min_leaf)
        return self.model_.predict(grid[:, None])

    def tuned(self) -> Self:
        return replace(self, min_leaf=self.model_.min_samples_leaf)
