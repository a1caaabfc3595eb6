"""Evidence from arrays, thinned so that it stays small."""

from collections.abc import Mapping

import numpy as np

from longwind.findings.finding import Evidence
from longwind.numerics.arrays import Array, group_means

MAX_POINTS = 240


def evidence(x: Array, lines: Mapping[str, Array], y_label: str, x_label: str = "Date (UTC)") -> Evidence:
    """`x` holds numbers, or datetime64 values."""
    width = -(-len(x) // MAX_POINTS)
    group = np.arange(len(x)) // width
    thinned = {name: group_means(np.asarray(values, dtype=float), group).round(3) for name, values in lines.items()}
    points = x[::width].astype("datetime64[D]").astype(str) if x.dtype.kind == "M" else x[::width].astype(float)
    shown = {
        name: tuple(None if np.isnan(each) else float(each) for each in values) for name, values in thinned.items()
    }
    return Evidence(tuple(points.tolist()), shown, x_label, y_label)
