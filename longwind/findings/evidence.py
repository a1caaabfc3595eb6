"""The plot data that comes with a finding, reduced to a size that can be stored in the summary."""

import math
from collections.abc import Mapping

import numpy as np

from longwind.findings.finding import Evidence
from longwind.numerics.arrays import Array, group_means

MAX_POINTS = 240


def evidence(x: Array, lines: Mapping[str, Array], y_label: str, x_label: str = "Date (UTC)") -> Evidence:
    """Build a finding's evidence, averaging consecutive points so that at most `MAX_POINTS` remain.

    Args:
        x: The horizontal coordinates, as numbers or `datetime64` values.
        lines: The values of each line at those coordinates, by its label. NaN is a gap.
        y_label: The label of the vertical axis, with its unit.
        x_label: The label of the horizontal axis, with its unit.

    Returns:
        The evidence, with its values rounded to three decimals.
    """
    width = math.ceil(len(x) / MAX_POINTS)
    group = np.arange(len(x)) // width
    means = {name: group_means(np.asarray(values, dtype=float), group).round(3) for name, values in lines.items()}
    points = x[::width].astype("datetime64[D]").astype(str) if x.dtype.kind == "M" else x[::width].astype(float)
    plotted = {
        name: tuple(None if np.isnan(value) else float(value) for value in values) for name, values in means.items()
    }
    return Evidence(tuple(points.tolist()), plotted, x_label, y_label)
