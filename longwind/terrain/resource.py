"""The wind anywhere on a site, as a weighted mean of each instrument's wind extrapolated by the flow model."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array
from longwind.terrain.flow_model import FlowModel
from longwind.terrain.points import Points

# The uncertainty of extrapolating a mean speed horizontally, in percent. No model here allows for changes of roughness
# or stability, which grow with distance. A linear model's error is a share of its speed-up, and about 1% for each point
# by which two places differ in ruggedness (Bowen and Mortensen 2004).
BASE_PCT, PCT_PER_KM = 1.0, 1.0
SPEED_UP_SHARE = 0.2
PCT_PER_RIX_DIFFERENCE, PCT_PER_RIX = 1.0, 0.2
CALIBRATION_PCT = 1.0  # of one instrument against another; their common error is in the budget's measurement line
CORRELATION = 0.5  # between the errors from two instruments to one turbine, since one model makes both
PRIOR_PAIRS = 2  # the assumed uncertainty counts as much as this many cross-predictions


@dataclass(frozen=True)
class ExtrapolatedWind:
    """The wind at some places, extrapolated from the instruments.

    Attributes:
        factors: The speed over the target's at the same height, by place and whole degree.
        turning_deg: The clockwise turning from the target's direction, by place and whole degree, or None if the flow
            model gives none.
        weights: The instruments' weights, by place and instrument. They add up to 1 at each place.
        sigma_pct: The standard uncertainty of each place's mean speed, in percent.
    """

    factors: Array
    turning_deg: Array | None
    weights: Array
    sigma_pct: Array


@dataclass(frozen=True)
class CrossPrediction:
    """The error of one instrument's mean speed as predicted from the others, and its expected size, in percent."""

    error_pct: float
    expected_pct: float


@dataclass(frozen=True)
class Resource:
    """A site's instruments and flow model, which together give the wind at any place.

    Attributes:
        flow: The flow model.
        instruments: The instruments' positions, with the target first.
        ratios: The long-term speed over the target's, by instrument and whole degree.
        own_sigma_pct: The standard uncertainty of each instrument's ratios, in percent.
        rose: The share of the wind run that comes from each whole degree.
    """

    flow: FlowModel
    instruments: Points
    ratios: Array
    own_sigma_pct: Array
    rose: Array

    def extrapolate(self, places: Points, without: int | None = None) -> ExtrapolatedWind:
        """Extrapolate the wind from the instruments to the places, weighting each instrument by its inverse variance.

        A place is compared with the instruments at its own height, so that the measured shear is not counted twice.
        `without` is the index of an instrument to leave out.
        """
        heights, height_index = np.unique(places.height_m, return_inverse=True)
        count, all_places = len(places), sum((self.instruments.at(height) for height in heights), places)
        local = self.flow.at(all_places)

        def at_instruments(values: Array) -> Array:
            return values[count:].reshape(len(heights), len(self.instruments), -1)[height_index]

        paths = local.speed_up[:count, None] / at_instruments(local.speed_up)  # place, instrument, degree
        path_pct, own_pct = self._path_sigma_pct(places, paths), self.own_sigma_pct
        weights = 1 / (path_pct**2 + own_pct**2)
        if without is not None:
            weights[:, without] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        parts = weights * path_pct
        variance = CORRELATION * parts.sum(axis=1) ** 2 + (1 - CORRELATION) * (parts**2).sum(axis=1)
        turning = local.turning_deg
        return ExtrapolatedWind(
            factors=np.einsum("pi,pid->pd", weights, paths * self.ratios),
            turning_deg=None if turning is None else turning[:count] - at_instruments(turning)[:, 0],
            weights=weights,
            sigma_pct=np.sqrt(variance + ((weights * own_pct) ** 2).sum(axis=1)),
        )

    def _path_sigma_pct(self, places: Points, paths: Array) -> Array:
        """Return the uncertainty of the extrapolation in percent, by place and instrument."""
        distance_pct = BASE_PCT + PCT_PER_KM * places.distance_m(self.instruments) / 1000
        variance = distance_pct**2 + (100 * SPEED_UP_SHARE * np.abs(np.log(paths)) @ self.rose) ** 2
        place_rix, instrument_rix = self.flow.ruggedness_pct(places), self.flow.ruggedness_pct(self.instruments)
        if place_rix is not None and instrument_rix is not None:
            variance += (PCT_PER_RIX_DIFFERENCE * (place_rix[:, None] - instrument_rix)) ** 2
            variance += (PCT_PER_RIX * (place_rix[:, None] + instrument_rix) / 2) ** 2
        return np.sqrt(variance)

    def cross_predictions(self) -> list[CrossPrediction]:
        """Predict each instrument's mean speed from the others. With one instrument the list is empty."""
        if len(self.instruments) < 2:
            return []
        predictions = []
        for number in range(len(self.instruments)):
            extrapolated = self.extrapolate(self.instruments, without=number)
            error_pct = 100 * (extrapolated.factors[number] @ self.rose / (self.ratios[number] @ self.rose) - 1)
            expected_pct = np.hypot(extrapolated.sigma_pct[number], self.own_sigma_pct[number])
            predictions.append(CrossPrediction(float(error_pct), float(expected_pct)))
        return predictions


def sigma_scale(predictions: list[CrossPrediction]) -> float:
    """Return the factor by which the site's cross-predictions widen or narrow the assumed spatial uncertainty."""
    if not predictions:
        return 1.0
    pairs = len(predictions) - 1  # two instruments make one independent pair
    variance_ratio = np.mean([(prediction.error_pct / prediction.expected_pct) ** 2 for prediction in predictions])
    return float(np.sqrt((PRIOR_PAIRS + pairs * variance_ratio) / (PRIOR_PAIRS + pairs)))
