"""Simulation of one possible history of the site's hourly wind.

The best estimate is split into time scales, and each is scaled by its regression slope in the campaign. The variation
that the references cannot explain is then resampled from the campaign's residuals in blocks of three days, taken at
the same time of day from days of similar season and wind. Finally the hours are ranked and given the best estimate's
own values, so that the mean, the distribution and the energy remain those of the long-term result.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from longwind.errors import LongwindError
from longwind.geo.angles import turn, wrap
from longwind.numerics.arrays import Array, moving_mean
from longwind.wording import count_of

SCALES_HOURS = (3, 9, 25, 97, 721)  # the widths of the moving means that separate the time scales
BLOCK_HOURS = 72
MIN_BLOCK_COVERAGE, MIN_DONORS = 0.75, 8
NEIGHBOURS = 12  # each block is drawn from this many of the most similar ones
SQRT_OFFSET_MS = 1.0  # residuals grow roughly as the square root of the speed plus this
MAX_GAIN = 1.6


class TooLittleData(LongwindError):
    """The campaign is too short or too coarse for a realisation."""


def realise_hourly(series: pd.DataFrame, held_out: pd.DataFrame, measured: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return one realisation of the hourly speed (m/s) and direction (degrees), on the index of `series`.

    The three tables are the attributes of a `LongTermResult` with the same names.

    Raises:
        TooLittleData: The campaign has too few nearly unbroken spans of three days.
    """
    rng, index = np.random.default_rng(seed), series.index
    estimate, known = series["speed"].to_numpy(), measured.reindex(index)
    rows = index.get_indexer(held_out.index)
    campaign = _on_grid(held_out, rows - rows[0])
    predicted, observed = _stabilise_variance(campaign["speed"]), _stabilise_variance(campaign["measured_speed"])
    expectation = _fit_time_scales(predicted, observed)
    error, expected = observed - expectation(predicted), expectation(_stabilise_variance(estimate))

    donor = _draw_donor_hours(expected, in_campaign=observed - error, error=error, first=rows[0], index=index, rng=rng)
    error = _interpolate_gaps(error)
    unmeasured = ~np.isnan(estimate) & known["speed"].isna().to_numpy()
    if not unmeasured.any():
        unmeasured = ~np.isnan(estimate)
    speed = _match_ramps(expected, error[donor], estimate, unmeasured, measured=campaign["measured_speed"])
    speed = _insert_measurements(speed, known["speed"].to_numpy(), _autocorrelation(error))

    veer = np.nan_to_num(turn(campaign["direction"], campaign["measured_direction"]))
    direction = wrap(series["direction"].ffill(limit=6).to_numpy() + veer[donor])
    direction = np.where(known["speed"].notna(), known["direction"], direction)
    return pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, index)


def _on_grid(table: pd.DataFrame, rows: Array) -> dict[str, Array]:
    columns = np.full((table.shape[1], rows[-1] + 1), np.nan)
    columns[:, rows] = table.to_numpy(float).T
    return dict(zip(table.columns, columns, strict=True))


def _stabilise_variance(speed: Array) -> Array:
    return np.sqrt(np.maximum(speed, 0) + SQRT_OFFSET_MS)


def _split_time_scales(values: Array) -> Array:
    """Split a series into a row for each time scale, fastest first. The rows add up to the series."""
    means = np.array([values, *(moving_mean(values, width) for width in SCALES_HOURS)])
    return np.vstack([means[:-1] - means[1:], means[-1]])


def _fit_time_scales(predicted: Array, observed: Array) -> Callable[[Array], Array]:
    """Regress the observations on each time scale of the prediction, and return the fitted function.

    A campaign has too few months to fit a slope to the slowest scale, so it shares the slope of the weeks.
    """
    rows, scales = ~np.isnan(predicted + observed), _split_time_scales(predicted)
    inputs = np.vstack([scales[:-2], scales[-2] + scales[-1], np.ones(len(observed))])[:, rows]
    slopes = np.clip(np.linalg.lstsq(inputs.T, observed[rows])[0][:-1], 0, 1.2)
    slopes = np.r_[slopes, slopes[-1]]
    # A predicted calm is less certain than a predicted breeze, so the relation is not quite linear.
    linear = slopes @ scales[:, rows]
    curve = np.polynomial.Polynomial.fit(linear, observed[rows] - linear, 3)

    def expectation(values: Array) -> Array:
        straight = slopes @ _split_time_scales(values)
        return straight + curve(np.clip(straight, *curve.domain))

    return expectation


def _interpolate_gaps(error: Array) -> Array:
    known = np.flatnonzero(~np.isnan(error))
    return np.interp(np.arange(len(error)), known, error[known])


def _draw_donor_hours(
    expected: Array, in_campaign: Array, error: Array, first: int, index: pd.DatetimeIndex, rng: np.random.Generator
) -> Array:
    """Return, for each hour, the hour of the campaign whose residual it takes."""
    within = np.arange(BLOCK_HOURS)
    starts = np.arange(-first % 24, len(error) - BLOCK_HOURS + 1, 24)
    starts = starts[np.mean(~np.isnan(error[starts[:, None] + within]), axis=1) >= MIN_BLOCK_COVERAGE]
    if len(starts) < MIN_DONORS:
        raise TooLittleData(
            f"The campaign has {count_of(len(starts), 'nearly unbroken span')} of three days, "
            f"and a realisation needs {MIN_DONORS}."
        )
    wanted, level = np.arange(0, len(index), BLOCK_HOURS), np.nanmean(in_campaign)
    spread = max(float(np.nanstd(in_campaign)), 1e-6)

    def similarity_features(values: Array, at: Array, offset: int) -> Array:
        hours = np.minimum(at[:, None] + within, len(values) - 1)
        days = np.nan_to_num(values[hours] - level).reshape(len(at), -1, 24).mean(axis=2) / spread
        season = 2 * np.pi * index[at + offset].day_of_year.to_numpy() / 365.25
        return np.c_[days, np.cos(season), np.sin(season)]

    count = min(NEIGHBOURS, len(starts) // 2)
    tree = KDTree(similarity_features(in_campaign, starts, first))
    near = tree.query(similarity_features(expected, wanted, 0), count)[1]
    chosen = starts[near[np.arange(len(wanted)), rng.integers(count, size=len(wanted))]]
    return (chosen[:, None] + within).ravel()[: len(index)]


def _match_ramps(expected: Array, error: Array, estimate: Array, unmeasured: Array, measured: Array) -> Array:
    """Add the residuals to the expected series, and return speeds whose ramps match the measured ones.

    Ranking and the joins between blocks change the ramps a little, so the fast and the slower residuals each have a
    gain, which is found by iteration.
    """
    values = np.sort(estimate[unmeasured])
    fast = error - moving_mean(error, 3)
    slower = error - fast - moving_mean(error, 25)
    wanted = _rms_ramps(measured) * np.sqrt(values.mean() / np.nanmean(measured))
    gains = np.ones(2)
    for _ in range(4):
        tuned = expected + error + (gains[0] - 1) * fast + (gains[1] - 1) * slower
        speed = _assign_by_rank(tuned, unmeasured, values)
        shortfall = wanted / np.maximum(_rms_ramps(np.where(unmeasured, speed, np.nan)), 1e-9)
        gains = np.clip(gains * np.nan_to_num(shortfall ** np.array([1.3, 2.0]), nan=1.0), 1 / MAX_GAIN, MAX_GAIN)
    return speed


def _assign_by_rank(tuned: Array, unmeasured: Array, values: Array) -> Array:
    """Give the unmeasured hours the sorted values in the rank order of `tuned`, and interpolate for the rest."""
    order, speed = np.flatnonzero(unmeasured)[np.argsort(tuned[unmeasured])], np.empty(len(tuned))
    speed[order] = values
    speed[~unmeasured] = np.interp(tuned[~unmeasured], tuned[order], values)
    return speed


def _rms_ramps(speed: Array) -> Array:
    """Return the root-mean-square change in speed over one hour and over six."""
    steps = (speed[lag:] - speed[:-lag] for lag in (1, 6))
    return np.array([np.sqrt(np.nansum(step**2) / max(int(np.sum(~np.isnan(step))), 1)) for step in steps])


def _autocorrelation(error: Array) -> float:
    """Return the correlation of each hour's residual with the next hour's."""
    return float(np.clip(error[1:] @ error[:-1] / max(error @ error, 1e-12), 0.01, 0.99))


def _insert_measurements(speed: Array, known: Array, autocorrelation: float) -> Array:
    """Insert the measured hours, and let the jump at their edges decay as in a first-order autoregression."""
    position, is_known = np.arange(len(speed)), ~np.isnan(known)
    step, far = np.nan_to_num(known - speed), 10**6
    before = np.maximum.accumulate(np.where(is_known, position, -far))
    after = np.minimum.accumulate(np.where(is_known, position, len(speed) + far)[::-1])[::-1]
    left, right = (autocorrelation ** np.clip(hours, 1, 500) for hours in (position - before, after - position))
    adjustment = (
        left * (1 - right**2) * step[np.maximum(before, 0)]
        + right * (1 - left**2) * step[np.minimum(after, len(speed) - 1)]
    )
    return np.where(is_known, known, np.maximum(speed + np.round(adjustment / (1 - (left * right) ** 2), 3), 0))
