"""Multiple regression on the speeds of all references."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from longwind.mcp.alignment.grid import Wind
from longwind.mcp.methods.base import Method, Sample
from longwind.numerics.arrays import Array, patterns

ROWS_PER_INPUT = 10


@dataclass(kw_only=True)
class Multilinear(Method):
    """`y = b + sum(a_i x_i)`. An hour that lacks some references is fitted on those that it has."""

    def fit(self, reference: Sample, target: Wind) -> Self:
        self.inputs_, self.target_ = _speeds(reference), target.speed
        return self

    def predict(self, reference: Sample) -> Array:
        inputs = _speeds(reference)
        predicted = np.empty(inputs.shape[1])
        known = ~np.isnan(self.inputs_)
        for used, hours in patterns(~np.isnan(inputs)):
            while len(used) > 1 and known[used].all(0).sum() < ROWS_PER_INPUT * (len(used) + 1):
                used = np.delete(used, 1 + known[used[1:]].sum(1).argmin())
            rows = known[used].all(0)
            design = np.vstack([self.inputs_[used][:, rows], np.ones(rows.sum())]).T
            *slopes, offset = np.linalg.lstsq(design, self.target_[rows], rcond=1e-9)[0]
            predicted[hours] = np.array(slopes) @ inputs[used][:, hours] + offset
        return predicted


def _speeds(sample: Sample) -> Array:
    return np.array([sample.speed, *(other.speed[sample.rows] for other in sample.context.others)])
