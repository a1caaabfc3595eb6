"""A step in the speed of all the target's anemometers at once."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.geo.angles import unit_vector
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.numerics.arrays import Array, moving_mean, weighted_mean
from longwind.time.series import WEEK_HOURS

MIN_STEP = 0.05
MIN_SCORE = 3.3  # the best of some forty candidate dates passes this by chance in about one campaign in twenty
MIN_SIDE_WEEKS = 9
MAX_WEEKS = 520
SAMPLE = slice(None, None, 2)  # every second hour is enough, since neighbouring hours are strongly correlated


def find_level_step(references: list[Reference], grid: HourGrid, hours: Array, target: Wind) -> Iterator[Finding]:
    """Report a step in the target's speed. It is not corrected, because nothing shows which side of it is right."""
    recent = hours > hours[-1] - MAX_WEEKS * WEEK_HOURS
    hours, target = hours[recent][SAMPLE], target[recent][SAMPLE]
    week = (hours - hours[0]) // WEEK_HOURS
    if week[-1] < 3 * MIN_SIDE_WEEKS:
        return
    usable = [
        reference
        for reference in references
        if reference.trust == 1 and np.mean(np.isnan(reference.wind.speed[hours])) < 0.5
    ]
    if not usable:
        return
    predictions = np.array([_predict_target(reference.wind, hours, grid.first, target) for reference in usable])
    weeks, ratio, weight = _weekly_ratio(weighted_mean(predictions, np.ones(len(usable))), target.speed, week)
    if len(weeks) < 3 * MIN_SIDE_WEEKS:
        return
    first_after, size, score = _best_step(weeks, ratio, weight)
    after = week >= first_after
    confirming = sum(_step_against(row, target.speed, after) / size > 0.4 for row in predictions)
    if abs(size) < MIN_STEP or score < MIN_SCORE or confirming <= len(usable) / 2:
        return

    date, step_pct = f"{grid.index[hours[after][0]]:%Y-%m-%d}", 100 * float(np.expm1(size))
    against = f"{confirming} references that agree with each other"
    if len(usable) == 1:
        against = f"reference '{usable[0].name}' (with only one reference, the step may be in either record)"
    share = float(after.mean())
    dates = np.datetime64(grid.first + int(hours[0]), "h") + WEEK_HOURS * weeks
    levels = np.where(weeks >= first_after, size * (1 - share), -size * share)
    yield Finding(
        "target-step",
        f"The target's speed steps by {step_pct:+.0f}% around {date} relative to {against}. Check the anemometers' "
        "calibration and the logger's settings at that date.",
        "target",
        start=date,
        end=f"{grid.index[hours[-1]]:%Y-%m-%d}",
        effect_pct=step_pct * share,
        speed_uncertainty_pct=abs(step_pct) * float(np.hypot(share, 1 - share) / np.sqrt(2)),
        evidence=evidence(dates, {"by week": 100 * ratio, "step": 100 * levels}, "Relative to the references (%)"),
    )


def _step_against(predicted: Array, measured: Array, after: Array) -> float:
    known = ~np.isnan(predicted)
    if min(np.sum(known & after), np.sum(known & ~after)) < WEEK_HOURS:
        return 0.0
    ratios = [measured[rows].sum() / max(predicted[rows].sum(), 1e-9) for rows in (known & ~after, known & after)]
    return float(ratios[1] - ratios[0])


def _predict_target(wind: Wind, hours: Array, first_hour: int, target: Wind) -> Array:
    """Predict the target's speed from one reference by regression.

    Both vanes' directions and the time of day are inputs, which removes most of the effect of terrain and heating.
    """
    around = slice(max(hours[0] - 3, 0), hours[-1] + 4)
    speed, smooth = wind.speed[hours], moving_mean(wind.speed[around], 7)[hours - around.start]
    at_reference, at_target = _complex_direction(wind.direction[hours]), _complex_direction(target.direction)
    waves = [speed * harmonic for base in (at_reference, at_target) for harmonic in np.cumprod([base] * 4, axis=0)]
    daily_cycle = np.exp(2j * np.pi * np.arange(24) / 24)[(first_hour + hours) % 24]
    waves += [speed * at_target * at_reference.conj(), daily_cycle]
    rows = np.array([np.ones(len(hours)), speed, smooth, *np.real(waves), *np.imag(waves)])
    known = ~np.isnan(speed)
    train = rows if known.all() else rows[:, known]
    gram = train @ train.T + 1e-3 * np.eye(len(rows))
    return np.linalg.solve(gram, train @ target.speed[known]) @ rows


def _complex_direction(direction: Array) -> Array:
    east, north = unit_vector(direction.astype(np.float32))
    return np.nan_to_num(north + 1j * east)


def _weekly_ratio(predicted: Array, measured: Array, week: Array) -> tuple[Array, Array, Array]:
    """Return the weeks with enough data, the log ratio of measured to predicted speed in each, and their weights.

    Windy weeks weigh more, since atmospheric stability distorts the ratio less in them.
    """
    known = ~np.isnan(predicted)
    counts, predicted_sums, measured_sums = (
        np.bincount(week[known], part) for part in (None, predicted[known], measured[known])
    )
    weeks = np.flatnonzero((counts > 0.3 * counts.max()) & (predicted_sums > 0) & (measured_sums > 0))
    weight = predicted_sums[weeks] ** 2 / counts[weeks]
    return weeks, np.log(measured_sums[weeks] / predicted_sums[weeks]), weight / weight.mean()


def _best_step(weeks: Array, ratio: Array, weight: Array) -> tuple[int, float, float]:
    """Return the first week after the most significant step, the step's size and its score.

    The fit is by generalised least squares. A yearly cycle and month-long spells count as noise, on the scale of the
    week-to-week variation.
    """
    variance = max(float(np.mean(np.diff(ratio) ** 2 / (1 / weight[1:] + 1 / weight[:-1]))), 1e-8)
    weeks_apart = weeks[:, None] - weeks
    covariance = np.diag(1 / weight) + np.cos(2 * np.pi * weeks_apart / 52.18) + 0.25 * np.exp(-np.abs(weeks_apart) / 4)
    starts = np.arange(MIN_SIDE_WEEKS, len(weeks) - MIN_SIDE_WEEKS + 1)
    steps = 1.0 * (np.arange(len(weeks))[:, None] >= starts)
    whitened = np.linalg.solve(variance * covariance + 1.0, steps)  # the 1 leaves the overall level free
    information = np.sum(steps * whitened, axis=0)
    sizes = ratio @ whitened / information
    scores = np.abs(sizes) * np.sqrt(information)
    best = int(scores.argmax())
    return int(weeks[starts[best]]), float(sizes[best]), float(scores[best])
