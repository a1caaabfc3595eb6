"""Multiple regression on the speeds of all references."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample
from longwind.numerics.arrays import Array, group_by_pattern

ROWS_PER_INPUT = 10


@dataclass(kw_only=True)
class Multilinear(Method):
    """The method `multilinear`: least squares on the speeds of all the references, `y = b + sum(a_i x_i)`.

    An hour in which some references are missing is predicted by a regression on the others. If there are fewer than
    10 concurrent hours for each coefficient, the references with the least data are left out. There are no options.
    """

    def fit(self, reference: Sample, target: Wind) -> Self:
        """Keep the concurrent speeds. The regressions are solved in `predict`, for each set of references."""
        self.inputs_, self.target_ = _speeds(reference), target.speed
        return self

    def predict(self, reference: Sample) -> Array:
        """Return the target's speed in m/s."""
        inputs = _speeds(reference)
        predicted = np.empty(inputs.shape[1])
        known = ~np.isnan(self.inputs_)
        for used, hours in group_by_pattern(~np.isnan(inputs)):
            while len(used) > 1 and known[used].all(0).sum() < ROWS_PER_INPUT * (len(used) + 1):
                used = np.delete(used, 1 + known[used[1:]].sum(1).argmin())
            rows = known[used].all(0)
            design = np.vstack([self.inputs_[used][:, rows], np.ones(rows.sum())]).T
            *slopes, offset = np.linalg.lstsq(design, self.target_[rows], rcond=1e-9)[0]
            predicted[hours] = np.array(slopes) @ inputs[used][:, hours] + offset
        return predicted


def _speeds(sample: Sample) -> Array:
    return np.array([sample.speed, *(other.speed[sample.rows] for other in sample.context.others)])
