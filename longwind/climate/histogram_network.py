"""A network from position and monthly statistics to a speed histogram (Aghbalou et al., sections 2.2 and 3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from longwind.climate.weibull import maximum_likelihood
from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.numerics.arrays import Array
from longwind.numerics.network import Network

EDGES = np.arange(24.0)  # 23 bins of 1 m/s
MIN_MONTH_HOURS = 360


def histogram(speed: Array) -> Array:
    return np.histogram(np.minimum(speed, EDGES[-1]), EDGES)[0] / len(speed)


def by_month(speed: pd.Series) -> dict[str, Array]:
    """The valid speeds of each month that is at least half covered."""
    speed = speed.dropna()
    groups = speed.groupby(speed.index.year * 100 + speed.index.month)
    return {f"{key // 100}-{key % 100:02d}": part.to_numpy() for key, part in groups if len(part) >= MIN_MONTH_HOURS}


def _inputs(place: Position, month: Array) -> list[float]:
    return [place.longitude, place.latitude, place.elevation_m or 0.0, month.mean(), month.std()]


@dataclass
class HistogramNetwork:
    """Five inputs and 23 outputs; `bayesian` chooses between the paper's two training modes."""

    hidden: int = 6
    bayesian: bool = True
    seed: int = 0

    def fit(self, months: Sequence[tuple[Position, Array]]) -> Self:
        """From the place and the hourly speeds of each training month."""
        if len(months) < 3:
            raise LongwindError("The histogram network needs at least three months. Give a longer record.")
        inputs = np.array([_inputs(*month) for month in months])
        self.fixed_ = np.where(np.ptp(inputs, axis=0) == 0, inputs[0], np.nan)
        outputs = np.array([histogram(speed) for _, speed in months])
        held = None if self.bayesian else np.arange(len(months)) % 5 == 2
        self.used_ = outputs.any(axis=0)
        self.network_ = Network(self.hidden, self.bayesian, 200, self.seed).fit(inputs, outputs[:, self.used_], held)
        return self

    def predict(self, place: Position, month: Array) -> Array:
        """The histogram at `place`. With another site's month, this is the paper's horizontal extrapolation."""
        # An input that never varied in training has untrained weights, so it must not vary now.
        inputs = np.where(np.isnan(self.fixed_), _inputs(place, month), self.fixed_)
        shares = np.zeros(len(EDGES) - 1)
        shares[self.used_] = np.maximum(self.network_.predict(inputs[None])[0], 0)
        return shares / shares.sum()


def compare_histograms(
    target: pd.Series, reference: pd.Series, target_place: Position, reference_place: Position, seed: int = 0
) -> list[dict[str, str | float]]:
    """The paper's two experiments on concurrent hourly speeds, scored by the RMSE of monthly histograms.

    On site: train on the first three quarters of the months at both places, and test on the target's
    rest, against a Weibull fit. Extrapolated: train on the reference alone and predict the target,
    against the variance ratio from the first three months.
    """
    pair = pd.concat([target, reference], axis=1, sort=True).dropna()
    here, there = by_month(pair.iloc[:, 0]), by_month(pair.iloc[:, 1])
    months = list(here)
    if len(months) < 6:
        return []
    early, late = months[: len(months) * 3 // 4], months[len(months) * 3 // 4 :]
    rows: list[dict[str, str | float]] = []

    def score(experiment: str, model: str, predicted: dict[str, Array]) -> None:
        errors = [np.sqrt(np.mean((shares - histogram(here[month])) ** 2)) for month, shares in predicted.items()]
        rows.append({"experiment": experiment, "model": model, "histogram_rmse": float(np.mean(errors))})

    score("on site", "Weibull", {month: np.diff(maximum_likelihood(here[month]).cdf(EDGES)) for month in late})
    x, y = (np.concatenate([side[month] for month in months[:3]]) for side in (there, here))
    lined = {month: np.maximum(y.mean() + y.std() / x.std() * (there[month] - x.mean()), 0) for month in months[3:]}
    score("extrapolated", "variance ratio", {month: histogram(speed) for month, speed in lined.items()})
    for name, bayesian in (("network, Bayesian", True), ("network, Levenberg-Marquardt", False)):
        both = [(target_place, here[month]) for month in early] + [(reference_place, there[month]) for month in early]
        network = HistogramNetwork(bayesian=bayesian, seed=seed).fit(both)
        score("on site", name, {month: network.predict(target_place, here[month]) for month in late})
        network = HistogramNetwork(bayesian=bayesian, seed=seed).fit(
            [(reference_place, there[month]) for month in months]
        )
        score("extrapolated", name, {month: network.predict(target_place, there[month]) for month in months[3:]})
    return sorted(rows, key=lambda row: row["experiment"], reverse=True)
