"""A network that predicts a month's speed histogram from a position and the month's statistics.

The method is that of Aghbalou et al., "Horizontal extrapolation of wind speed distribution using neural network for
wind resource assessment", sections 2.2 and 3.
"""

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
    """Return the share of time in each speed bin.

    Args:
        speed: Wind speeds in m/s, without NaN.

    Returns:
        The shares of 23 bins of 1 m/s, starting at 0. The last bin also counts all higher speeds.
    """
    return np.histogram(np.minimum(speed, EDGES[-1]), EDGES)[0] / len(speed)


def by_month(speed: pd.Series) -> dict[str, Array]:
    """Split an hourly series into months, keeping those with at least 360 valid hours.

    Args:
        speed: Hourly wind speeds in m/s, on a `DatetimeIndex`.

    Returns:
        The valid speeds of each month, under a key such as "2020-01".
    """
    speed = speed.dropna()
    groups = speed.groupby(speed.index.year * 100 + speed.index.month)
    return {f"{key // 100}-{key % 100:02d}": part.to_numpy() for key, part in groups if len(part) >= MIN_MONTH_HOURS}


def _inputs(place: Position, month: Array) -> list[float]:
    return [place.longitude, place.latitude, place.elevation_m or 0.0, month.mean(), month.std()]


@dataclass
class HistogramNetwork:
    """A neural network that predicts a month's speed histogram (Aghbalou et al., sections 2.2 and 3).

    Its five inputs are the longitude, the latitude, the elevation, and the mean and standard deviation of the month's
    speeds. Its outputs are the shares of 23 bins of 1 m/s.

    Attributes:
        hidden: The number of hidden units.
        bayesian: Whether to train with Bayesian regularisation. Otherwise training is by Levenberg-Marquardt, and
            stops early on every fifth month, which is held out.
        seed: The seed of the initial weights.
    """

    hidden: int = 6
    bayesian: bool = True
    seed: int = 0

    def fit(self, months: Sequence[tuple[Position, Array]]) -> Self:
        """Train the network.

        Args:
            months: The position and the valid hourly speeds in m/s of each training month.

        Returns:
            This network, trained.

        Raises:
            LongwindError: If there are fewer than three months.
        """
        if len(months) < 3:
            raise LongwindError("The histogram network needs at least three months. Give a longer record.")
        inputs = np.array([_inputs(*month) for month in months])
        self.fixed_ = np.where(np.ptp(inputs, axis=0) == 0, inputs[0], np.nan)
        outputs = np.array([histogram(speed) for _, speed in months])
        held_out = None if self.bayesian else np.arange(len(months)) % 5 == 2
        self.used_ = outputs.any(axis=0)
        self.network_ = Network(self.hidden, bayesian=self.bayesian, epochs=200, seed=self.seed)
        self.network_.fit(inputs, outputs[:, self.used_], held_out)
        return self

    def predict(self, place: Position, month: Array) -> Array:
        """Predict a month's histogram at a position.

        Args:
            place: The position to predict for.
            month: The month's valid hourly speeds in m/s. Speeds from another site give the paper's horizontal
                extrapolation.

        Returns:
            The shares of 23 bins of 1 m/s, which sum to 1.
        """
        # An input that never varied in training has untrained weights, so it must not vary now.
        inputs = np.where(np.isnan(self.fixed_), _inputs(place, month), self.fixed_)
        shares = np.zeros(len(EDGES) - 1)
        shares[self.used_] = np.maximum(self.network_.predict(inputs[None])[0], 0)
        return shares / shares.sum()


def compare_histograms(
    target: pd.Series, reference: pd.Series, target_place: Position, reference_place: Position, seed: int = 0
) -> list[dict[str, str | float]]:
    """Run the two experiments of Aghbalou et al. on concurrent hours, and score the monthly histograms.

    The experiment "on site" trains on the first three quarters of the months at both places and predicts the target's
    other months, with a Weibull fit as the baseline. The experiment "extrapolated" trains on the reference alone and
    predicts the target, with the variance ratio method from the first three months as the baseline.

    Args:
        target: The target's hourly wind speeds in m/s, on a `DatetimeIndex`.
        reference: The reference's hourly wind speeds in m/s, on a `DatetimeIndex`.
        target_place: The position of the target.
        reference_place: The position of the reference.
        seed: The seed of the networks' initial weights.

    Returns:
        A row for each `experiment` and `model`, whose `histogram_rmse` is the RMSE of the bins' shares, averaged over
        the months. The list is empty if fewer than six months have enough concurrent hours.
    """
    pair = pd.concat([target, reference], axis=1, sort=True).dropna()
    target_months, reference_months = by_month(pair.iloc[:, 0]), by_month(pair.iloc[:, 1])
    months = list(target_months)
    if len(months) < 6:
        return []
    training, testing = months[: len(months) * 3 // 4], months[len(months) * 3 // 4 :]
    rows: list[dict[str, str | float]] = []

    def score(experiment: str, model: str, predicted: dict[str, Array]) -> None:
        errors = [
            np.sqrt(np.mean((shares - histogram(target_months[month])) ** 2)) for month, shares in predicted.items()
        ]
        rows.append({"experiment": experiment, "model": model, "histogram_rmse": float(np.mean(errors))})

    score(
        "on site", "Weibull", {month: np.diff(maximum_likelihood(target_months[month]).cdf(EDGES)) for month in testing}
    )
    x = np.concatenate([reference_months[month] for month in months[:3]])
    y = np.concatenate([target_months[month] for month in months[:3]])
    variance_ratio = {
        month: np.maximum(y.mean() + y.std() / x.std() * (reference_months[month] - x.mean()), 0)
        for month in months[3:]
    }
    score("extrapolated", "variance ratio", {month: histogram(speed) for month, speed in variance_ratio.items()})
    for name, bayesian in (("network, Bayesian", True), ("network, Levenberg-Marquardt", False)):
        both = [(target_place, target_months[month]) for month in training]
        both += [(reference_place, reference_months[month]) for month in training]
        network = HistogramNetwork(bayesian=bayesian, seed=seed).fit(both)
        score("on site", name, {month: network.predict(target_place, target_months[month]) for month in testing})
        network = HistogramNetwork(bayesian=bayesian, seed=seed).fit(
            [(reference_place, reference_months[month]) for month in months]
        )
        score(
            "extrapolated",
            name,
            {month: network.predict(target_place, reference_months[month]) for month in months[3:]},
        )
    return sorted(rows, key=lambda row: row["experiment"], reverse=True)
