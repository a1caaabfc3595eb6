"""The wind at any place of a site: each instrument's, carried through the flow model, and mixed."""

from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array
from longwind.terrain.flow_model import FlowModel
from longwind.terrain.points import Points

# The uncertainty of carrying a mean speed, in percent. No model here knows changes of roughness or stability, which
# grow with distance. A linear model's error is a share of its speed-up, and about 1% for each point by which two places
# differ in ruggedness (Bowen and Mortensen 2004).
BASE_PCT, PCT_PER_KM = 1.0, 1.0
SPEED_UP_SHARE = 0.2
PCT_PER_RIX_DIFFERENCE, PCT_PER_RIX = 1.0, 0.2
CALIBRATION_PCT = 1.0  # of one instrument against another; what they share is in the budget's first line
CORRELATION = 0.5  # between the errors of two instruments' paths to one turbine, which one model makes
PRIOR_PAIRS = 2  # the assumed uncertainty counts as much as this many cross-predictions


@dataclass(frozen=True)
class Carried:
    factors: Array  # on the target's series at each place's own height, by place and whole degree
    turning_deg: Array | None
    weights: Array  # by place and instrument
    sigma_pct: Array


@dataclass(frozen=True)
class CrossPrediction:
    error_pct: float
    expected_pct: float


@dataclass(frozen=True)
class Resource:
    flow: FlowModel
    instruments: Points  # the target first
    ratios: Array  # each one's long-term speed over the target's, by instrument and whole degree
    own_sigma_pct: Array  # of those ratios
    rose: Array  # each whole degree's share of the wind's run

    def carry(self, places: Points, without: int | None = None) -> Carried:
        """Places and instruments are compared at one height, so the measured shear is not counted twice."""
        heights, level = np.unique(places.height_m, return_inverse=True)
        count, everyone = len(places), sum((self.instruments.at(height) for height in heights), places)
        local = self.flow.at(everyone)

        def at_instruments(values: Array) -> Array:
            return values[count:].reshape(len(heights), len(self.instruments), -1)[level]

        paths = local.speed_up[:count, None] / at_instruments(local.speed_up)  # place, instrument, degree
        path_pct, own_pct = self._path_sigma_pct(places, paths), self.own_sigma_pct
        weights = 1 / (path_pct**2 + own_pct**2)
        if without is not None:
            weights[:, without] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        parts = weights * path_pct
        variance = CORRELATION * parts.sum(axis=1) ** 2 + (1 - CORRELATION) * (parts**2).sum(axis=1)
        turning = local.turning_deg
        return Carried(
            np.einsum("pi,pid->pd", weights, paths * self.ratios),
            None if turning is None else turning[:count] - at_instruments(turning)[:, 0],
            weights,
            np.sqrt(variance + ((weights * own_pct) ** 2).sum(axis=1)),
        )

    def _path_sigma_pct(self, places: Points, paths: Array) -> Array:
        distance_pct = BASE_PCT + PCT_PER_KM * places.distance_m(self.instruments) / 1000
        variance = distance_pct**2 + (100 * SPEED_UP_SHARE * np.abs(np.log(paths)) @ self.rose) ** 2
        there, here = self.flow.ruggedness_pct(places), self.flow.ruggedness_pct(self.instruments)
        if there is not None and here is not None:
            variance += (PCT_PER_RIX_DIFFERENCE * (there[:, None] - here)) ** 2
            variance += (PCT_PER_RIX * (there[:, None] + here) / 2) ** 2
        return np.sqrt(variance)

    def cross_predictions(self) -> list[CrossPrediction]:
        """Each instrument's mean speed, predicted from the others."""
        found = []
        for number in range(len(self.instruments) if len(self.instruments) > 1 else 0):
            carried = self.carry(self.instruments, without=number)
            error_pct = 100 * (carried.factors[number] @ self.rose / (self.ratios[number] @ self.rose) - 1)
            expected_pct = np.hypot(carried.sigma_pct[number], self.own_sigma_pct[number])
            found.append(CrossPrediction(float(error_pct), float(expected_pct)))
        return found


def sigma_scale(predictions: list[CrossPrediction]) -> float:
    """How much worse or better than assumed the site's own cross-predictions are. Two instruments make one pair."""
    if not predictions:
        return 1.0
    pairs, surprise = len(predictions) - 1, np.mean([(each.error_pct / each.expected_pct) ** 2 for each in predictions])
    return float(np.sqrt((PRIOR_PAIRS + pairs * surprise) / (PRIOR_PAIRS + pairs)))
