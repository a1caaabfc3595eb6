"""Feed-forward networks (Zhang et al. 2014, 2.3.4; Aghbalou et al., 2.1; Velumani 2019, 3.4)."""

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
    """A fifth of the rows, in blocks: random hours would leak through autocorrelation."""
    return blocks(count, 5) == 2


@dataclass(kw_only=True)
class Ann(Curve):
    """Speed from speed, trained by Levenberg-Marquardt with early stopping."""

    hidden: Hidden = 5

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        network = Network(self.hidden, seed=self.seed).fit(x[:, None], y[:, None], validation_rows(len(x)))
        return network.predict(grid[:, None])[:, 0]


class BayesianAnn(Ann):
    """The same network with Bayesian regularisation, which needs no validation rows."""

    def curve(self, x: Array, y: Array, grid: Array) -> Array:
        network = Network(self.hidden, bayesian=True, seed=self.seed).fit(x[:, None], y[:, None])
        return network.predict(grid[:, None])[:, 0]


@dataclass(kw_only=True)
class JointAnn(Method):
    """Speed, sine and cosine in and out. Without `hidden`, it grows by 5 until validation stops improving."""

    hidden: Hidden | None = None

    def fit(self, reference: Sample, target: Wind) -> Self:
        self.reach_ = Reach.of(reference.speed, target.speed)
        self.has_direction_ = not np.isnan(target.direction + reference.direction).all()
        inputs = _encode(reference.speed, reference.direction)
        outputs = _encode(target.speed, target.direction)
        held = validation_rows(len(inputs))
        for number, size in enumerate([self.hidden] if self.hidden else JOINT_SIZES):
            network = Network(size, seed=self.seed).fit(inputs, outputs, held)
            if number and network.validation_error_ >= self.network_.validation_error_:
                break
            self.network_: Network = network
        return self

    def tuned(self) -> Self:
        return replace(self, hidden=self.network_.hidden)

    def _outputs(self, reference: Sample) -> Array:
        return self.network_.predict(_encode(self.reach_.inside(reference.speed), reference.direction))

    def predict(self, reference: Sample) -> Array:
        return self._outputs(reference)[:, 0] + self.reach_.beyond(reference.speed)

    def predict_direction(self, reference: Sample) -> Array | None:
        if not self.has_direction_:
            return None
        _, east, north = self._outputs(reference).T
        return np.where(np.isnan(reference.direction), np.nan, bearing(east, north))


def _encode(speed: Array, direction: Array) -> Array:
    return np.column_stack([speed, *map(zero_gaps, unit_vector(direction))])
