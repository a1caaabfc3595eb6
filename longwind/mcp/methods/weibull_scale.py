"""The Weibull scale method."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.climate.weibull import Weibull, maximum_likelihood
from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample
from longwind.numerics.arrays import Array


@dataclass(kw_only=True)
class WeibullScale(Method):
    """The method `weibull_scale`: scaling of the Weibull parameters (Zhang et al. 2014, section 2.3.3).

    The site's long-term shape k and scale c are the reference's long-term values, multiplied by the concurrent ratios
    of site to reference. The series follows from the mapping between the two long-term distributions,
    `y = c_site (x / c_ref)^(k_ref / k_site)`. There are no options.
    """

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the Weibull distributions by maximum likelihood, and scale the reference's to the site."""
        context = reference.context
        key = ("weibull", len(context.long_term_rows), int(context.long_term_rows[0]))
        if key not in context.memo:
            context.memo[key] = maximum_likelihood(context.record.speed[context.long_term_rows])
        long_term = context.memo[key]
        concurrent, site = maximum_likelihood(reference.speed), maximum_likelihood(target.speed)
        self.reference_ = long_term
        self.site_ = Weibull(site.k / concurrent.k * long_term.k, site.c / concurrent.c * long_term.c)
        if np.isnan(self.site_.k):  # constant speeds have no Weibull fit, so use the ratio of the means
            ratio = target.speed.mean() / max(reference.speed.mean(), 1e-9)
            self.reference_, self.site_ = Weibull(1.0, 1.0), Weibull(1.0, ratio)
        return self

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        return self.site_.c * (reference.speed / self.reference_.c) ** (self.reference_.k / self.site_.k)
