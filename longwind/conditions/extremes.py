"""The 10-minute wind that is exceeded once in 50 years."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from longwind.numerics.arrays import Array
from longwind.time.series import HOUR, HOURS_PER_YEAR, time_step
from longwind.wording import count_of

RETURN_YEARS = 50
MIN_YEARS, MIN_YEARS_OF_MAXIMA, MIN_COVERAGE = 5, 8, 0.85
MIN_CAMPAIGN_DAYS = 180
STORM_GAP_HOURS = 72
STORMS_PER_YEAR, CAMPAIGN_STORMS_PER_YEAR = 4, 12
HOUR_TO_TEN_MINUTES, ITS_SIGMA = 1.06, 0.02  # Harper et al. (2010) give 1.03 at sea and 1.08 inland
TAIL_SIGMA = 0.04  # that the campaign's storms tell the ratio for far rarer ones
Z90 = 1.645


@dataclass(frozen=True)
class Estimate:
    method: str
    speed_ms: float
    low_ms: float  # a 90% interval
    high_ms: float


@dataclass(frozen=True)
class Extremes:
    speed_ms: float  # the mean of the methods, with the interval that spans theirs
    low_ms: float
    high_ms: float
    estimates: tuple[Estimate, ...]
    smoothness_factor: float  # measured 10-minute storm peaks over the hourly series'
    annual_maxima_ms: tuple[float, ...]


def storm_peaks(speed: pd.Series, count: int) -> Array:
    """The highest that stand at least three days from a higher one, in falling order."""
    daily = speed.resample("12h").max()
    highest = daily.rolling(2 * STORM_GAP_HOURS // 12 + 1, center=True, min_periods=1).max()
    peaks = daily[daily == highest]
    repeated = (peaks.index.to_series().diff() <= STORM_GAP_HOURS * HOUR).to_numpy()
    return np.sort(peaks.to_numpy()[~repeated])[::-1][:count]


def from_annual_maxima(maxima: Array) -> tuple[float, float]:
    """Gumbel's distribution by maximum likelihood. Returns the level and its standard error."""
    above = maxima - maxima.min()

    def imbalance(scale: float) -> float:
        return float(above.mean() - np.average(above, weights=np.exp(-above / scale)) - scale)

    scale = brentq(imbalance, 1e-3 * above.max(), 10 * above.max())
    mode = maxima.min() - scale * math.log(np.mean(np.exp(-above / scale)))
    reduced = -math.log(-math.log(1 - 1 / RETURN_YEARS))
    variance = (1.1087 + 0.5140 * reduced + 0.6079 * reduced**2) / len(maxima)
    return float(mode + scale * reduced), scale * math.sqrt(variance)


def from_storms(peaks: Array, threshold: float, years: float) -> tuple[float, float]:
    """Storms that come at random and exceed the threshold exponentially."""
    scale, rarity = float(np.mean(peaks - threshold)), math.log(len(peaks) / years * RETURN_YEARS)
    return threshold + scale * rarity, scale * math.sqrt((1 + rarity**2) / len(peaks))


def extreme_wind(series: pd.Series, measured: pd.Series, level_sigma: float = 0.0) -> Extremes | str:
    """From the long-term hours and the campaign at its own time step; or the reason why there is no figure."""
    years = series.count() / HOURS_PER_YEAR
    seen = measured.dropna().index.floor("h").unique().intersection(series.dropna().index)
    if years < MIN_YEARS:
        return (
            f"The extreme wind was not assessed. It needs {MIN_YEARS} years of reference data, and the references "
            f"cover {years:.1f} years."
        )
    if len(seen) < 24 * MIN_CAMPAIGN_DAYS:
        return (
            f"The extreme wind was not assessed. It needs {MIN_CAMPAIGN_DAYS} days of measurements, and the campaign "
            f"has {count_of(len(seen) // 24, 'day')}."
        )
    factor, factor_sigma = _smoothness(series.loc[seen], measured[measured.index.floor("h").isin(seen)])
    by_year = series.groupby((series.index - series.index[0]) // (HOURS_PER_YEAR * HOUR))
    maxima = by_year.max()[by_year.count() >= MIN_COVERAGE * HOURS_PER_YEAR].to_numpy() * factor
    *peaks, threshold = storm_peaks(series, round(STORMS_PER_YEAR * years) + 1) * factor
    fits = {"independent storms": from_storms(np.array(peaks), threshold, years)}
    if len(maxima) >= MIN_YEARS_OF_MAXIMA and np.ptp(maxima) > 0:
        fits["annual maxima"] = from_annual_maxima(maxima)
    estimates = []
    for method, (level, error) in fits.items():
        reach = Z90 * math.hypot(error, level * math.hypot(factor_sigma, level_sigma))
        estimates.append(Estimate(method, float(level), float(level - reach), float(level + reach)))
    ends = min(each.low_ms for each in estimates), max(each.high_ms for each in estimates)
    middle = float(np.mean([each.speed_ms for each in estimates]))
    return Extremes(middle, *ends, tuple(estimates), factor, tuple(np.sort(maxima).tolist()))


def _smoothness(modelled: pd.Series, measured: pd.Series) -> tuple[float, float]:
    """By rank and not by date, since a model that misses one storm's peak overshoots another's."""
    count = round(CAMPAIGN_STORMS_PER_YEAR * len(modelled) / HOURS_PER_YEAR)
    theirs, ours = storm_peaks(measured, count), storm_peaks(modelled, count)
    count = min(len(theirs), len(ours))
    factor, scatter = theirs[:count].sum() / ours[:count].sum(), np.std(theirs[:count] / ours[:count])
    if (time_step(measured.index) or HOUR) <= HOUR / 4:
        return float(factor), math.hypot(scatter, TAIL_SIGMA)
    return float(factor * HOUR_TO_TEN_MINUTES), math.hypot(scatter, TAIL_SIGMA, ITS_SIGMA)
