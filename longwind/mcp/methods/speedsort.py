"""The SpeedSort method."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample
from longwind.numerics.arrays import Array

MAX_CUTOFF_MS = 4.0


@dataclass(kw_only=True)
class SpeedSort(Method):
    """The method `speedsort`: a line through separately sorted speeds (King and Hurley, Wind Engineering 29, 2005).

    Above a cut-off, `y = a x + b`, and the line joins the centroids of the lower and upper halves of the sorted pairs.
    Below the cut-off, a dog-leg runs to the origin. The cut-off is half the reference's concurrent mean speed, and at
    most 4 m/s. There are no options.
    """

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Fit the line. With too few speeds above the cut-off, the ratio of the means is used instead."""
        context = reference.context
        if "cutoff" not in context.memo:
            context.memo["cutoff"] = min(context.record.speed[context.campaign_rows].mean() / 2, MAX_CUTOFF_MS)
        self.cutoff_ = max(context.memo["cutoff"], 1e-6)
        x, y = np.sort(reference.speed), np.sort(target.speed)
        start = int(np.searchsorted(x, self.cutoff_))
        if len(x) - start < 10 or x[start] == x[-1]:
            self.slope_, self.offset_ = y.mean() / max(x.mean(), 1e-9), 0.0
            return self
        lower, upper = slice(start, (start + len(x)) // 2), slice((start + len(x)) // 2, None)
        self.slope_ = (y[upper].mean() - y[lower].mean()) / (x[upper].mean() - x[lower].mean())
        self.offset_ = y[lower].mean() - self.slope_ * x[lower].mean()
        return self

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        return self.slope_ * reference.speed + self.offset_ * np.minimum(reference.speed / self.cutoff_, 1)
