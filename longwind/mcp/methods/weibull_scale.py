"""The Weibull scale method (Zhang et al. 2014, section 2.3.3)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.climate.weibull import Weibull, maximum_likelihood
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample
from longwind.numerics.arrays import Array


@dataclass(kw_only=True)
class WeibullScale(Method):
    """The site's k and c are the long-term reference's, times the concurrent site-to-reference ratios.

    The series follows from the mapping between those two distributions:
    `y = c_site (x / c_ref)^(k_ref / k_site)`.
    """

    def fit(self, reference: Sample, target: Wind) -> Self:
        context = reference.context
        key = ("weibull", len(context.long_term_rows), int(context.long_term_rows[0]))
        if key not in context.memo:
            context.memo[key] = maximum_likelihood(context.record.speed[context.long_term_rows])
        long, short, site = (context.memo[key], maximum_likelihood(reference.speed), maximum_likelihood(target.speed))
        self.reference_, self.site_ = long, Weibull(site.k / short.k * long.k, site.c / short.c * long.c)
        if np.isnan(self.site_.k):  # constant speeds: all that is left is their ratio
            ratio = target.speed.mean() / max(reference.speed.mean(), 1e-9)
            self.reference_, self.site_ = Weibull(1.0, 1.0), Weibull(1.0, ratio)
        return self

    def predict(self, reference: Sample) -> Array:
        return self.site_.c * (reference.speed / self.reference_.c) ** (self.reference_.k / self.site_.k)
