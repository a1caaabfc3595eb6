"""One possible history of the site's hourly wind.

The best guess is split into time scales, and each is kept as far as the campaign bears it out. What the references
cannot know is then added from the campaign's own errors, three days at a time, taken at the same time of day from days
of like season and wind. Last, the hours are ranked and given the best guess's own values, so that the mean, the
distribution and the energy stay the result's.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from longwind.errors import LongwindError
from longwind.geo.angles import turn, wrap
from longwind.numerics.arrays import Array, moving_mean

SCALES_HOURS = (3, 9, 25, 97, 721)  # the widths of the means that part one time scale from the next
BLOCK_HOURS = 72
MIN_BLOCK_COVERAGE, MIN_DONORS = 0.75, 8
NEIGHBOURS = 12  # like blocks, of which one is drawn
SOFTENING_MS = 1.0  # errors grow with the wind, about as the root of the speed plus this
MAX_GAIN = 1.6


class TooLittleData(LongwindError):
    """The campaign cannot show how the wind moves."""


def realise(series: pd.DataFrame, held_out: pd.DataFrame, measured: pd.DataFrame, seed: int) -> pd.DataFrame:
    rng, index = np.random.default_rng(seed), series.index
    guess, known = series["speed"].to_numpy(), measured.reindex(index)
    rows = index.get_indexer(held_out.index)
    campaign = _on_grid(held_out, rows - rows[0])
    predicted, truth = _soft(campaign["speed"]), _soft(campaign["measured_speed"])
    expectation = _fit_scales(predicted, truth)
    error, expected = truth - expectation(predicted), expectation(_soft(guess))

    donor = _donor_hours(expected, truth - error, error, rows[0], index, rng)
    error = _bridged(error)
    free = ~np.isnan(guess) & known["speed"].isna().to_numpy()
    free = free if free.any() else ~np.isnan(guess)
    speed = _with_true_ramps(expected, error[donor], guess, free, campaign["measured_speed"])
    speed = _joined(speed, known["speed"].to_numpy(), _memory(error))

    veer = np.nan_to_num(turn(campaign["direction"], campaign["measured_direction"]))
    direction = wrap(series["direction"].ffill(limit=6).to_numpy() + veer[donor])
    direction = np.where(known["speed"].notna(), known["direction"], direction)
    return pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, index)


def _on_grid(table: pd.DataFrame, rows: Array) -> dict[str, Array]:
    columns = np.full((table.shape[1], rows[-1] + 1), np.nan)
    columns[:, rows] = table.to_numpy(float).T
    return dict(zip(table.columns, columns, strict=True))


def _soft(speed: Array) -> Array:
    return np.sqrt(np.maximum(speed, 0) + SOFTENING_MS)


def _scales(values: Array) -> Array:
    """They add up to the values."""
    means = np.array([values, *(moving_mean(values, width) for width in SCALES_HOURS)])
    return np.vstack([means[:-1] - means[1:], means[-1]])


def _fit_scales(predicted: Array, truth: Array) -> Callable[[Array], Array]:
    """A campaign has too few months to fit their own slope, so they share that of the weeks."""
    rows, scales = ~np.isnan(predicted + truth), _scales(predicted)
    inputs = np.vstack([scales[:-2], scales[-2] + scales[-1], np.ones(len(truth))])[:, rows]
    slopes = np.clip(np.linalg.lstsq(inputs.T, truth[rows])[0][:-1], 0, 1.2)
    slopes = np.r_[slopes, slopes[-1]]
    # A guessed calm is less sure than a guessed breeze, so the relation is no straight line.
    linear = slopes @ scales[:, rows]
    curve = np.polynomial.Polynomial.fit(linear, truth[rows] - linear, 3)

    def expectation(values: Array) -> Array:
        straight = slopes @ _scales(values)
        return straight + curve(np.clip(straight, *curve.domain))

    return expectation


def _bridged(error: Array) -> Array:
    known = np.flatnonzero(~np.isnan(error))
    return np.interp(np.arange(len(error)), known, error[known])


def _donor_hours(
    expected: Array, in_campaign: Array, error: Array, first: int, index: pd.DatetimeIndex, rng: np.random.Generator
) -> Array:
    """For each hour, the campaign's hour whose error it takes."""
    within = np.arange(BLOCK_HOURS)
    starts = np.arange(-first % 24, len(error) - BLOCK_HOURS + 1, 24)
    starts = starts[np.mean(~np.isnan(error[starts[:, None] + within]), axis=1) >= MIN_BLOCK_COVERAGE]
    if len(starts) < MIN_DONORS:
        raise TooLittleData(
            f"The campaign has {len(starts)} nearly unbroken spans of three days, and a realisation needs {MIN_DONORS}."
        )
    wanted, level = np.arange(0, len(index), BLOCK_HOURS), np.nanmean(in_campaign)
    spread = max(float(np.nanstd(in_campaign)), 1e-6)

    def likeness(values: Array, at: Array, offset: int) -> Array:
        hours = np.minimum(at[:, None] + within, len(values) - 1)
        days = np.nan_to_num(values[hours] - level).reshape(len(at), -1, 24).mean(axis=2) / spread
        season = 2 * np.pi * index[at + offset].day_of_year.to_numpy() / 365.25
        return np.c_[days, np.cos(season), np.sin(season)]

    count = min(NEIGHBOURS, len(starts) // 2)
    near = KDTree(likeness(in_campaign, starts, first)).query(likeness(expected, wanted, 0), count)[1]
    chosen = starts[near[np.arange(len(wanted)), rng.integers(count, size=len(wanted))]]
    return (chosen[:, None] + within).ravel()[: len(index)]


def _with_true_ramps(expected: Array, error: Array, guess: Array, free: Array, measured: Array) -> Array:
    """Ranking and the seams between blocks change the ramps a little, so the quick and the slower errors are tuned."""
    values = np.sort(guess[free])
    quick = error - moving_mean(error, 3)
    slower = error - quick - moving_mean(error, 25)
    wanted = _ramps(measured) * np.sqrt(values.mean() / np.nanmean(measured))
    gains = np.ones(2)
    for _ in range(4):
        tuned = expected + error + (gains[0] - 1) * quick + (gains[1] - 1) * slower
        speed = _ranked(tuned, free, values)
        short = wanted / np.maximum(_ramps(np.where(free, speed, np.nan)), 1e-9)
        gains = np.clip(gains * np.nan_to_num(short ** np.array([1.3, 2.0]), nan=1.0), 1 / MAX_GAIN, MAX_GAIN)
    return speed


def _ranked(tuned: Array, free: Array, values: Array) -> Array:
    """The free hours get the values in their own order, and the others what they would have got."""
    order, speed = np.flatnonzero(free)[np.argsort(tuned[free])], np.empty(len(tuned))
    speed[order] = values
    speed[~free] = np.interp(tuned[~free], tuned[order], values)
    return speed


def _ramps(speed: Array) -> Array:
    steps = (speed[lag:] - speed[:-lag] for lag in (1, 6))
    return np.array([np.sqrt(np.nansum(each**2) / max(int(np.sum(each == each)), 1)) for each in steps])


def _memory(error: Array) -> float:
    """The correlation of one hour's error with the next's."""
    return float(np.clip(error[1:] @ error[:-1] / max(error @ error, 1e-12), 0.01, 0.99))


def _joined(speed: Array, known: Array, memory: float) -> Array:
    """Measured hours are put in, and the step at their edges fades as an autoregression's would."""
    position, is_known = np.arange(len(speed)), ~np.isnan(known)
    step, far = np.nan_to_num(known - speed), 10**6
    before = np.maximum.accumulate(np.where(is_known, position, -far))
    after = np.minimum.accumulate(np.where(is_known, position, len(speed) + far)[::-1])[::-1]
    left, right = (memory ** np.clip(hours, 1, 500) for hours in (position - before, after - position))
    pull = (
        left * (1 - right**2) * step[np.maximum(before, 0)]
        + right * (1 - left**2) * step[np.minimum(after, len(speed) - 1)]
    )
    return np.where(is_known, known, np.maximum(speed + np.round(pull / (1 - (left * right) ** 2), 3), 0))
