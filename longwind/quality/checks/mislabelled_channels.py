"""Detect channels that do not hold what their names say."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.geo.compass import MIN_VALUES, detect_direction_scale, has_narrow_range
from longwind.numerics.arrays import Array, group_means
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
    """Exclude speed channels that hold a standard deviation, a maximum or a minimum instead of a mean."""
    flags, cups = inspection.flags, inspection.of("speed")
    sample = slice(None, None, len(inspection.day) // 20_000 + 1)
    speeds = {cup: flags.clean(cup)[sample] for cup in cups}
    mislabelled: dict[Channel, tuple[str, Channel]] = {}
    for low, high in permutations(cups, 2):
        if high not in neighbours(flags.record, low)[:3] or low in mislabelled or high in mislabelled:
            continue
        rows = (speeds[high] > WINDY_MS) & (speeds[low] > 0)
        if rows.sum() < MIN_VALUES:
            continue
        shares = speeds[low][rows] / speeds[high][rows]
        lower, median, upper, highest = np.quantile(shares, [0.25, 0.5, 0.75, 0.98])
        # The scatter is taken from row to row, so that a cup which fails at some date is not mistaken for a gust.
        jitter = float(np.median(np.abs(np.diff(np.log(shares)))))
        gap = height_gap(low, high) if low.height_m and high.height_m else 0.0
        if jitter < MIN_GUST_SCATTER / 2 or upper / lower < 1 + MIN_GUST_SCATTER:
            continue
        if upper < MAX_DEVIATION_SHARE * np.exp(-0.4 * gap):
            mislabelled[low] = "a standard deviation", high
        elif gap < 0.05 and highest <= 1 and median < 1 / MIN_GUST_FACTOR:
            if _is_mean(inspection, high, low):
                mislabelled[low] = "a minimum", high
            else:
                mislabelled[high] = "a gust or maximum", low
    for cup, (kind, other) in mislabelled.items():
        means = [float(np.nanmean(speeds[channel])) for channel in (cup, other)]
        lines = {channel.name: inspection.daily(flags.clean(channel)) for channel in (cup, other)}
        observation = (
            f"The channel '{cup.name}' looks like {kind} rather than a mean speed: it averages {means[0]:.1f} m/s, "
            f"against {means[1]:.1f} m/s on '{other.name}'."
        )
        finding = Finding(
            "not-a-speed",
            f"{observation} It was excluded.",
            cup.name,
            evidence=inspection.by_day(lines, "Speed (m/s)"),
        )
        yield inspection.apply_flag(finding, [cup], ~np.isnan(flags.values(cup)), Flag.MISNAMED, observation)


def _is_mean(inspection: Inspection, high: Channel, low: Channel) -> bool:
    """Return whether two channels at one height are a mean and a minimum, rather than a maximum and a mean."""
    flags, record = inspection.flags, inspection.flags.record
    sensors_with_std = {std.sensor for std in record.of("speed_std")} - {None}
    if (high.sensor in sensors_with_std) != (low.sensor in sensors_with_std):
        return high.sensor in sensors_with_std
    others = [
        cup for cup in neighbours(record, high) if cup != low and cup.height_m and not np.isnan(flags.clean(cup)).all()
    ]
    if others:
        third = others[0]
        extrapolated = np.nanmean(flags.clean(third)) * ((high.height_m or 1) / (third.height_m or 1)) ** USUAL_SHEAR
        return bool(extrapolated**2 > np.nanmean(flags.clean(high)) * np.nanmean(flags.clean(low)))
    # A minimum drops to nothing in every light wind, and a mean only in a calm.
    return bool(np.mean(flags.clean(low)[flags.clean(high) > 2] < CALM_MS / 2) > 0.01)


def check_directions(inspection: Inspection) -> Iterator[Finding]:
    """Convert directions that are not in degrees, and exclude those whose scale cannot be determined."""
    flags = inspection.flags
    windy = np.fmax.reduce([flags.values(cup) for cup in inspection.of("speed")]) > WINDY_MS
    sample = np.flatnonzero(windy)[:: windy.sum() // 5000 + 1]
    vanes = {vane: flags.values(vane)[sample] for vane in inspection.of("direction")}
    for vane, values in vanes.items():
        candidates = [directions for other, directions in vanes.items() if other != vane]
        if inspection.reference:
            candidates.insert(0, inspection.reference.direction[sample])
        comparison = _first_in_degrees(candidates, values)
        scale = detect_direction_scale(values, comparison)
        if scale is None and not has_narrow_range(values):
            continue
        plot = None
        if comparison is not None:
            bins = (np.nan_to_num(comparison) // 10).astype(int) % 36
            readings = group_means(np.where(np.isnan(comparison), np.nan, values), bins, 36)
            plot = evidence(np.arange(5, 360, 10), {vane.name: readings}, "Reading", "Direction elsewhere (degrees)")
        if scale:
            observation = f"The direction channel '{vane.name}' is {scale.name}"
            message = f"{observation}, and was converted to degrees."
            finding = Finding("direction-scale", message, vane.name, evidence=plot)
            yield inspection.apply_correction(finding, vane, scale.degrees(flags.values(vane)), f"{observation}.")
        else:
            observation = f"The direction channel '{vane.name}' stays between 0 and 37, so it is not in degrees."
            message = f"{observation} Its scale could not be determined, so it was excluded."
            finding = Finding("direction-scale", message, vane.name, evidence=plot, action="The channel is excluded.")
            yield inspection.apply_flag(finding, [vane], ~np.isnan(flags.values(vane)), Flag.MISNAMED, observation)


def _first_in_degrees(candidates: list[Array], values: Array) -> Array | None:
    """Return the first of the other direction series that is in degrees and overlaps `values` enough."""
    for directions in candidates:
        if np.count_nonzero(~np.isnan(directions + values)) >= MIN_VALUES and not has_narrow_range(directions):
            return directions
    return None
