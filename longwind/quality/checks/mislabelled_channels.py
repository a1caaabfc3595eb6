"""Channels that are not what their names say."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.geo.compass import MIN_VALUES, is_narrow, other_scale
from longwind.numerics.arrays import group_means
from longwind.quality.checks.basic import CALM_MS
from longwind.quality.checks.units import USUAL_SHEAR
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import height_gap, neighbours
from longwind.sources.record import Channel

MAX_DEVIATION_SHARE = 0.35  # a standard deviation is about a tenth of the mean, and no shear is this strong
MIN_GUST_FACTOR = 1.15
MIN_GUST_SCATTER = 0.05  # a gust factor varies from row to row, and a wrong calibration does not
WINDY_MS = 3.0


def check_speeds(inspection: Inspection) -> Iterator[Finding]:
    """A deviation, a maximum or a minimum among the means."""
    flags, cups = inspection.flags, inspection.of("speed")
    sample = slice(None, None, len(inspection.day) // 20_000 + 1)
    speeds = {cup: flags.clean(cup)[sample] for cup in cups}
    impostors: dict[Channel, tuple[str, Channel]] = {}
    for low, high in permutations(cups, 2):
        if high not in neighbours(flags.record, low)[:3] or low in impostors or high in impostors:
            continue
        rows = (speeds[high] > WINDY_MS) & (speeds[low] > 0)
        if rows.sum() < MIN_VALUES:
            continue
        shares = speeds[low][rows] / speeds[high][rows]
        lower, median, upper, most = np.quantile(shares, [0.25, 0.5, 0.75, 0.98])
        # Scatter from one row to the next, so that a cup which fails at some date is not taken for one.
        jitter = float(np.median(np.abs(np.diff(np.log(shares)))))
        gap = height_gap(low, high) if low.height_m and high.height_m else 0.0
        if jitter < MIN_GUST_SCATTER / 2 or upper / lower < 1 + MIN_GUST_SCATTER:
            continue
        if upper < MAX_DEVIATION_SHARE * np.exp(-0.4 * gap):
            impostors[low] = "a standard deviation", high
        elif gap < 0.05 and most <= 1 and median < 1 / MIN_GUST_FACTOR:
            high_is_mean = _is_mean(inspection, high, low)
            impostors |= {low: ("a minimum", high)} if high_is_mean else {high: ("a gust or maximum", low)}
    for cup, (kind, other) in impostors.items():
        means = [float(np.nanmean(speeds[each])) for each in (cup, other)]
        lines = {each.name: inspection.daily(flags.clean(each)) for each in (cup, other)}
        finding = Finding(
            "not-a-speed",
            f"The channel '{cup.name}' reads like {kind}, not a mean speed: {means[0]:.1f} m/s beside "
            f"{means[1]:.1f} m/s on '{other.name}'. It was left out.",
            cup.name,
            effect_pct=100 * (2 * means[1] / sum(means) - 1) if height_gap(cup, other) < 0.01 else None,
            evidence=inspection.by_day(lines, "Speed (m/s)"),
        )
        yield inspection.flagged(finding, [cup], ~np.isnan(flags.values(cup)), Flag.MISNAMED)


def _is_mean(inspection: Inspection, high: Channel, low: Channel) -> bool:
    """Whether two channels at one height are a mean and a minimum, rather than a maximum and a mean."""
    flags, record = inspection.flags, inspection.flags.record
    spreads = {each.sensor for each in record.of("speed_std")} - {None}
    if (high.sensor in spreads) != (low.sensor in spreads):
        return high.sensor in spreads
    for third in (
        each
        for each in neighbours(record, high)
        if each != low and each.height_m and not np.isnan(flags.clean(each)).all()
    ):
        lifted = np.nanmean(flags.clean(third)) * ((high.height_m or 1) / (third.height_m or 1)) ** USUAL_SHEAR
        return bool(lifted**2 > np.nanmean(flags.clean(high)) * np.nanmean(flags.clean(low)))
    # A minimum drops to nothing in every light wind, and a mean only in a calm.
    return bool(np.mean(flags.clean(low)[flags.clean(high) > 2] < CALM_MS / 2) > 0.01)


def check_directions(inspection: Inspection) -> Iterator[Finding]:
    """Another scale than degrees, or no direction at all."""
    flags = inspection.flags
    windy = np.fmax.reduce([flags.values(cup) for cup in inspection.of("speed")]) > WINDY_MS
    sample = np.flatnonzero(windy)[:: windy.sum() // 5000 + 1]
    vanes = {vane: flags.values(vane)[sample] for vane in inspection.of("direction")}
    for vane, values in vanes.items():
        others = [each for other, each in vanes.items() if other != vane and not is_narrow(each)]
        judges = [inspection.witness.direction[sample]] if inspection.witness else []
        judges = [each for each in judges + others if np.count_nonzero(~np.isnan(each + values)) >= MIN_VALUES]
        judge = next((each for each in judges if not is_narrow(each)), None)
        scale = other_scale(values, judge)
        if scale is None and not is_narrow(values):
            continue
        shown = None
        if judge is not None:
            bins = (np.nan_to_num(judge) // 10).astype(int) % 36
            readings = group_means(np.where(np.isnan(judge), np.nan, values), bins, 36)
            shown = evidence(np.arange(5, 360, 10), {vane.name: readings}, "Reading", "Direction elsewhere (degrees)")
        if scale:
            words = f"The direction '{vane.name}' is {scale.name}, and was converted to degrees."
            finding = Finding("direction-scale", words, vane.name, evidence=shown)
            yield inspection.corrected(finding, vane, scale.degrees(flags.values(vane)))
        else:
            words = f"The direction '{vane.name}' never leaves 0 to 37, so it is not in degrees. It was left out."
            finding = Finding("direction-scale", words, vane.name, evidence=shown, action="Left out.")
            yield inspection.flagged(finding, [vane], ~np.isnan(flags.values(vane)), Flag.MISNAMED)
