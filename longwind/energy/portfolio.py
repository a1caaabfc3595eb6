"""The P90 of several farms together. Errors that they share do not average out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from longwind.energy.budget import exceeded
from longwind.geo import Position

# Assumed correlations between two sites. Years are windy or calm over whole regions; one set of models serves all.
WEATHER_LINES = ("reference period", "future variability")
WEATHER_REACH_M = 800_000.0
SHARED = {
    "future climate": 1.0,
    "wakes": 0.7,
    "power curve": 0.5,
    "losses": 0.5,
    "measurement": 0.3,
    "shear": 0.3,
    "long-term correction": 0.3,
    "spatial variation": 0.1,
}


@dataclass(frozen=True)
class Holding:
    position: Position
    p50_mwh: float
    budget_pct: dict[str, float]  # of energy, by line


@dataclass(frozen=True)
class Total:
    p50_mwh: float
    p90_mwh: float
    independent_p90_mwh: float  # if the sites shared no error


def portfolio_total(holdings: Sequence[Holding]) -> Total:
    p50_mwh = sum(each.p50_mwh for each in holdings)
    distance_m = np.array([[one.position.distance_m(other.position) for other in holdings] for one in holdings])
    variance = alone = 0.0
    for line in {line for each in holdings for line in each.budget_pct}:
        sigma = np.array([each.p50_mwh * each.budget_pct.get(line, 0) / 100 for each in holdings])
        shared = (
            np.exp(-distance_m / WEATHER_REACH_M)
            if line in WEATHER_LINES
            else np.full(distance_m.shape, SHARED.get(line, 0.0))
        )
        np.fill_diagonal(shared, 1)
        variance, alone = variance + sigma @ shared @ sigma, alone + sigma @ sigma
    return Total(p50_mwh, *(exceeded(p50_mwh, 100 * each**0.5 / max(p50_mwh, 1e-9), 90) for each in (variance, alone)))
