"""Methods based on feed-forward neural networks with one hidden layer."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from longwind.geo.angles import bearing, unit_vector
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Curve, Method, Reach, Sample, blocks
from longwind.numerics.arrays import Array, zero_gaps
from longwind.numerics.network import Network

Hidden = Annotated[int, Field(ge=1, le=100)]
JOINT_SIZES = range(5, 31, 5)


def validation_rows(count: int) -> Array:
    """Choose a fifth of the rows for validation, in blocks because consecutive hours are correlated.

    Args:
        count: The number of rows, which are in time order.

    Returns:
        A boolean mask that is True for the validation rows.
    """
    return blocks(count, 5) == 2


@dataclass(kw_only=True)
class Ann(Curve):
    """The method `ann`: a neural network that predicts speed from speed (Zhang et al. 2014, section 2.3.4).

    The model is `y = b + sum(v_j tanh(w_j x + b_j))`. It is trained by Levenberg-Marquardt, with early stopping on a
    fifth of the hours.

    Attributes:
        hidden: The number of hidden units, from 1 to 100.
    """

    hidden: Hidden = 5

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Train the network with early stopping, and return its speeds on the grid in m/s."""
        network = Network(self.hidden, seed=self.seed).fit(x[:, None], y[:, None], validation_rows(len(x)))
        return network.predict(grid[:, None])[:, 0]


class BayesianAnn(Ann):
    """The method `ann_bayes`: the network of `Ann` with Bayesian regularisation (Aghbalou et al., section 2.1).

    The penalty on the weights is estimated during training, so no hours are set aside for validation.

    Attributes:
        hidden: The number of hidden units, from 1 to 100.
    """

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        """Train the network on all the hours, and return its speeds on the grid in m/s."""
        network = Network(self.hidden, bayesian=True, seed=self.seed).fit(x[:, None], y[:, None])
        return network.predict(grid[:, None])[:, 0]


@dataclass(kw_only=True)
class JointAnn(Method):
    """The method `ann_joint`: one network that predicts both speed and direction (Velumani 2019, section 3.4).

    Its inputs are the reference's speed and the sine and cosine of its direction, and its outputs are the same three
    for the target.

    Attributes:
        hidden: The number of hidden units, from 1 to 100. If it is None, the network grows from 5 to at most 30 units,
            in steps of 5, until the validation error stops falling.
    """

    hidden: Hidden | None = None

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Train the network, searching for its size unless `hidden` is set."""
        self.reach_ = Reach.of(reference.speed, target.speed)
        self.has_direction_ = not np.isnan(target.direction + reference.direction).all()
        inputs = _encode(reference.speed, reference.direction)
        outputs = _encode(target.speed, target.direction)
        validation = validation_rows(len(inputs))
        for number, size in enumerate([self.hidden] if self.hidden else JOINT_SIZES):
            network = Network(size, seed=self.seed).fit(inputs, outputs, validation)
            if number > 0 and network.validation_error_ >= self.network_.validation_error_:
                break
            self.network_: Network = network
        return self

    def tuned(self) -> Self:
        """Return an unfitted copy with the size that `fit` chose."""
        return replace(self, hidden=self.network_.hidden)

    def _outputs(self, reference: Sample) -> Array:
        return self.network_.predict(_encode(self.reach_.inside(reference.speed), reference.direction))

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        return self._outputs(reference)[:, 0] + self.reach_.beyond(reference.speed)

    def predict_direction(self, reference: Sample) -> Array | None:
        """Return the target's direction in degrees, or None if there were no directions to train on."""
        if not self.has_direction_:
            return None
        _, east, north = self._outputs(reference).T
        return np.where(np.isnan(reference.direction), np.nan, bearing(east, north))


def _encode(speed: Array, direction: Array) -> Array:
    return np.column_stack([speed, *map(zero_gaps, unit_vector(direction))])
