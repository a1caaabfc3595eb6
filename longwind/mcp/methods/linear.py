"""Least-squares regression, without and with its residuals (Velumani 2019, section 3.1)."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.ensemble.spread import Scatter
from longwind.mcp.methods.base import Method, Reach, Sample
from longwind.numerics.arrays import Array


@dataclass(kw_only=True)
class Linear(Method):
    """`y = a x + b`, or a polynomial of the given degree; `through_origin` leaves out b."""

    degree: Annotated[int, Field(ge=1, le=4)] = 1
    through_origin: bool = False

    def fit(self, reference: Sample, target: Wind) -> Self:
        x, y = reference.speed, target.speed
        design = np.vander(x, self.degree + 1)
        design[:, -1] = not self.through_origin
        self.coefficients_ = np.linalg.lstsq(design, y)[0]
        self.reach_ = Reach.of(x, y) if self.degree > 1 else None
        return self

    def predict(self, reference: Sample) -> Array:
        x = reference.speed
        if self.reach_ is None:
            return np.polyval(self.coefficients_, x)
        trusted = np.minimum(x, self.reach_.high)
        return np.polyval(self.coefficients_, trusted) + self.reach_.slope * (x - trusted)


class LinearResiduals(Linear):
    """`y = f(x) + e`, with e drawn from the residuals of hours with a similar prediction.

    Gaussian noise of one size would need clipping at zero, which biases the mean and the energy upwards.
    """

    def fit(self, reference: Sample, target: Wind) -> Self:
        super().fit(reference, target)
        self.scatter_ = Scatter(super().predict(reference), target.speed)
        return self

    def predict(self, reference: Sample) -> Array:
        return self.scatter_.draw(super().predict(reference), self.rng(reference))
