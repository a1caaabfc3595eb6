"""The daily ratio of a measured speed to what a reference predicts, in which a change of calibration shows."""

import math
from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import unit_vector
from longwind.numerics.arrays import Array, divide, group_means, moving_mean
from longwind.numerics.change_points import Noise, NoisySeries, robust_sigma

# Stability changes with the seasons, and the ratio with it. That cycle is about this share of the geometric mean of
# the ratio's weekly scatter and its daily cycle, as measured at masts, turbines and weather stations.
SEASONAL_SHARE, MIN_SEASONAL = 0.6, 0.01
SLOW_SHARE = 0.5  # of the weekly scatter, for spells of weather that last a few weeks
MIN_SLOW = 0.005
MIN_DAY_SHARE = 0.25  # of the hours of the best covered day
SPELL_HOURS, SMOOTHING_HOURS, DAY_HOURS = 5, 7, 25  # odd, so that each mean is centred
MIN_MEAN_MS = 0.5


@dataclass(frozen=True)
class ReferenceRatio:
    """The logarithm of measured over predicted speed on each day, and the same with its noise if it is long enough."""

    daily: Array
    series: NoisySeries | None


def predict_speed(speed: Array, direction: Array, reference_speed: Array, reference_direction: Array) -> Array:
    """Predict the measured speed from one reference by regression. All four arrays hold the same consecutive hours.

    Both vanes' directions and the time of day are inputs, which removes most of the effect of terrain and heating. So
    is the gustiness of both records, which follows the air's stability and which no calibration factor changes.
    """
    known = ~np.isnan(speed + reference_speed)
    hours, concurrent = np.flatnonzero(known), reference_speed[known]
    at_reference, at_target = _complex_direction(reference_direction[known]), _complex_direction(direction[known])
    waves = [concurrent * wave for base in (at_reference, at_target) for wave in np.cumprod([base] * 4, axis=0)]
    waves += [concurrent * at_target * at_reference.conj(), np.exp(2j * np.pi * np.arange(24) / 24)[hours % 24]]
    smooth = [moving_mean(reference_speed, span)[known] for span in (SMOOTHING_HOURS, DAY_HOURS)]
    spans = ((speed, SPELL_HOURS), (speed, DAY_HOURS), (reference_speed, DAY_HOURS))
    gusty = [concurrent * _gustiness(values, span)[known] for values, span in spans]
    rows = np.array([np.ones(len(hours)), concurrent, *smooth, *gusty, *np.real(waves), *np.imag(waves)])
    predicted = np.full(len(speed), np.nan)
    predicted[known] = np.linalg.solve(rows @ rows.T + 1e-3 * np.eye(len(rows)), rows @ speed[known]) @ rows
    return predicted


def reference_ratio(speed: Array, predicted: Array, reference_speed: Array) -> ReferenceRatio:
    """Compare the measured speed with its prediction from a reference, all in the same consecutive hours."""
    hours = np.flatnonzero(~np.isnan(speed + predicted))
    days = math.ceil(len(speed) / 24)
    counts, measured, expected = (
        np.bincount(hours // 24, part, days) for part in (None, speed[hours], predicted[hours])
    )
    usable = (counts > MIN_DAY_SHARE * counts.max()) & (measured > 0) & (expected > 0)
    daily = np.log(divide(measured, expected * usable))
    if not usable.any():
        return ReferenceRatio(daily, None)
    week = np.arange(days) // 7
    weekly = np.log(divide(np.bincount(week, measured * usable), np.bincount(week, expected * usable)))
    weekly_scatter = robust_sigma(np.diff(weekly[~np.isnan(weekly)])) / math.sqrt(2)
    by_hour = [group_means(values[hours], hours % 24) for values in (speed, reference_speed)]
    cycle = divide(by_hour[0], by_hour[1])
    daily_cycle = float(np.nanstd(cycle) / np.nanmean(cycle))
    noise = Noise(
        seasonal=max(SEASONAL_SHARE * math.sqrt(weekly_scatter * daily_cycle), MIN_SEASONAL),
        slow=max(SLOW_SHARE * weekly_scatter, MIN_SLOW),
    )
    # Windy days weigh more, since stability and the reference's own error distort the ratio less on them.
    return ReferenceRatio(daily, NoisySeries.of(daily, divide(expected**2, counts, 0.0), noise))


def _gustiness(speed: Array, hours: int) -> Array:
    """Return the mean change from hour to hour over the mean speed, with its usual value where that is unknown."""
    ratio = moving_mean(np.abs(np.diff(speed, prepend=np.nan)), hours) / moving_mean(speed, hours).clip(MIN_MEAN_MS)
    unknown = np.isnan(ratio)
    return np.where(unknown, 0.0 if unknown.all() else np.median(ratio[~unknown]), ratio)


def _complex_direction(direction: Array) -> Array:
    east, north = unit_vector(direction.astype(np.float32))
    return np.nan_to_num(north + 1j * east)
