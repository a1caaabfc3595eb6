"""A finding's effect, from a quick estimate of the long-term yield with and without what the finding concerns.

An effect is the published figure minus the figure that the other choice would give, in percent of the published one.
For a correction that was made, it is what the correction moved. For data that was kept, it is what keeping it adds.
"""

from dataclasses import dataclass, replace

import numpy as np

from longwind.findings.finding import Finding
from longwind.numerics.arrays import Array, group_means
from longwind.time.series import WEEK_HOURS

# A modern turbine's power as a share of its rating. The summary scales each effect to the farm's own turbines.
TYPICAL_CURVE = {3.0: 0.0, 5.0: 0.1, 7.0: 0.31, 9.0: 0.64, 11.0: 0.92, 13.0: 1.0, 25.0: 1.0, 26.0: 0.0}
MIN_PAIRS = 72
SPEED_CLASSES = 20  # of the reference, with equally many of the campaign's hours in each
YEARLY_SIGMA, PERSISTENT_SHARE = 0.04, 0.15  # of a yearly mean speed; of the weekly error, that lasts for a year
SENSITIVITY_STEP = 0.02
# Of speed, and more than a lone anemometer's whole measurement has. The seasons alone often suggest a smaller change.
MAX_NOTE_UNCERTAINTY_PCT = 3.0
NOTABLE_EFFECT_PCT = 0.3  # of speed; a smaller effect is no reason for an alarm


@dataclass(frozen=True)
class QuickYield:
    """The long-term mean speed in m/s, and the mean power of a typical turbine as a share of its rating."""

    speed_ms: float
    power: float


def quick_yield(speed: Array, reference: Array, long_term: Array, density_ratio: float = 1.0) -> QuickYield:
    """Estimate the long-term yield in a few milliseconds.

    The mean speed comes from a regression on a reference. The distribution is that of the campaign's hours, weighted
    by how often the reference has their wind in the long term.

    Args:
        speed: The campaign's speeds at hub height in m/s, with NaN in gaps.
        reference: A reference's speeds in the same hours. If too few are known, the campaign's own means are used.
        long_term: That reference's speeds over the long-term period.
        density_ratio: The air density over the standard one.
    """
    paired = ~np.isnan(speed + reference)
    is_corrected = paired.sum() >= MIN_PAIRS
    speed = speed[paired if is_corrected else ~np.isnan(speed)]
    if not len(speed):
        return QuickYield(np.nan, np.nan)
    mean_ms, weights = float(speed.mean()), np.ones(len(speed))
    if is_corrected and mean_ms > 0:
        reference, long_term = reference[paired], long_term[~np.isnan(long_term)]
        mean_ms, weights = _long_term_mean(speed, reference, long_term), _long_term_weights(reference, long_term)
    at_level = speed * mean_ms / max(np.average(speed, weights=weights), 1e-9)
    return QuickYield(mean_ms, float(np.average(_typical_power(at_level * density_ratio ** (1 / 3)), weights=weights)))


def _long_term_mean(speed: Array, reference: Array, long_term: Array) -> float:
    """Return the long-term mean speed by a regression on the reference, which its power lets bend."""
    mean_ms = float(speed.mean())
    scale = mean_ms / max(reference.mean(), 1e-9)
    concurrent, whole = (np.array([scale * each, _typical_power(scale * each)]) for each in (reference, long_term))
    centre = concurrent.mean(axis=1)
    slopes = np.linalg.lstsq(concurrent.T - centre, speed - mean_ms)[0]
    error = speed - mean_ms - (concurrent.T - centre) @ slopes
    correction = float((whole.mean(axis=1) - centre) @ slopes)
    return mean_ms + _share_to_keep(correction / mean_ms, error / mean_ms) * correction


def _long_term_weights(reference: Array, long_term: Array) -> Array:
    """Return a weight for each hour of the campaign, which gives the reference its long-term distribution."""
    edges = np.quantile(reference, np.arange(1, SPEED_CLASSES) / SPEED_CLASSES)
    concurrent, whole = np.searchsorted(edges, reference), np.searchsorted(edges, long_term)
    return np.bincount(whole, minlength=SPEED_CLASSES)[concurrent] / np.bincount(concurrent)[concurrent]


def _share_to_keep(correction: float, error: Array) -> float:
    """Return the share of a correction that is kept with these hourly errors, as in `auto`. Both are relative."""
    weekly = group_means(error, np.arange(len(error)) // WEEK_HOURS)
    signal = max(YEARLY_SIGMA, abs(correction) / 2) ** 2  # a large correction shows that the years differ by more
    return float(signal / (signal + PERSISTENT_SHARE**2 * np.var(weekly)))


def with_effect(finding: Finding, published: QuickYield, otherwise: QuickYield, uncertain_share: float = 0) -> Finding:
    """Return the finding with its effect, or unchanged if either yield is unknown.

    `uncertain_share` of the effect on the speed becomes the finding's uncertainty, if that is more than it has.
    """
    if not (published.power > 0 and otherwise.speed_ms > 0):
        return finding
    speed_pct = 100 * (1 - otherwise.speed_ms / published.speed_ms)
    finding = replace(finding, effect_pct=speed_pct, p50_effect_pct=100 * (1 - otherwise.power / published.power))
    return finding.with_uncertainty(speed_pct=max(finding.speed_uncertainty_pct, uncertain_share * abs(speed_pct)))


def without_effect(finding: Finding) -> Finding:
    """Return the finding with no stated effect, for a fault whose size is not known to within a factor of two."""
    return replace(finding, effect_pct=None, p50_effect_pct=None)


def alarm_if_large(finding: Finding) -> Finding:
    """Return a note as a warning if it adds so much uncertainty that someone should look, however weak its evidence."""
    is_large = finding.severity == "note" and finding.speed_uncertainty_pct > MAX_NOTE_UNCERTAINTY_PCT
    return replace(finding, severity="warning") if is_large else finding


def typical_sensitivity(speed: Array) -> float:
    """Return the typical turbine's change of energy in percent for each percent of change in these speeds."""
    slower, faster = (float(np.nanmean(_typical_power(speed * (1 + side * SENSITIVITY_STEP)))) for side in (-1, 1))
    return (faster - slower) / max(faster + slower, 1e-12) / SENSITIVITY_STEP


def _typical_power(speed: Array) -> Array:
    return np.interp(speed, list(TYPICAL_CURVE), list(TYPICAL_CURVE.values()))
