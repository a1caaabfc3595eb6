"""Least-squares regression, with or without its residuals."""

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
    """The method `linear`: ordinary least squares, `y = a x + b`, or a polynomial (Velumani 2019, section 3.1).

    Above the range of the training data, a polynomial continues as a straight line.

    Attributes:
        degree: The degree of the polynomial, from 1 to 4.
        through_origin: Whether to force the fit through the origin, by leaving out the offset.
    """

    degree: Annotated[int, Field(ge=1, le=4)] = 1
    through_origin: bool = False

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the coefficients by least squares."""
        x, y = reference.speed, target.speed
        design = np.vander(x, self.degree + 1)
        design[:, -1] = 0.0 if self.through_origin else 1.0
        self.coefficients_ = np.linalg.lstsq(design, y)[0]
        self.reach_ = Reach.of(x, y) if self.degree > 1 else None
        return self

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        x = reference.speed
        if self.reach_ is None:
            return np.polyval(self.coefficients_, x)
        clipped = np.minimum(x, self.reach_.high)
        return np.polyval(self.coefficients_, clipped) + self.reach_.slope * (x - clipped)


class LinearResiduals(Linear):
    """The method `linear_residuals`: regression plus scatter, `y = f(x) + e` (Velumani 2019, section 3.1).

    f is the fit of `Linear`, and e is drawn from the residuals of hours with a similar prediction. Gaussian noise of
    constant variance would need clipping at zero, which biases the mean and the energy upwards.

    Attributes:
        degree: The degree of the polynomial, from 1 to 4.
        through_origin: Whether to force the fit through the origin, by leaving out the offset.
    """

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the regression and keep its residuals."""
        super().fit(reference, target)
        self.scatter_ = Scatter(super().predict(reference), target.speed)
        return self

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s, with a random residual added to each hour."""
        return self.scatter_.draw(super().predict(reference), self.rng(reference))
