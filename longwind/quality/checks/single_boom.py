"""Detect tower shadow on an unpaired anemometer, by comparing it with the other levels or with the reference."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.catalogue import UNCERTAINTY_INCREASED
from longwind.findings.evidence import evidence
from longwind.geo.angles import Sectors, turn
from longwind.numerics.arrays import Array, divide, group_means
from longwind.quality.checks.outages import NOTABLE_EFFECT_PCT
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import neighbours
from longwind.sources.record import Channel

BINS = Sectors.of(72)
LEE_DEG, FLANK_DEG = 15.0, (25.0, 45.0)  # a lattice or a tube casts a wake about this wide
DEAD_BAND_DEG = 20.0  # how far from a stated boom's lee the wake may be found
MIN_DIP = {"the other levels": 0.05, "the reference": 0.06}
MIN_UNSTATED_DIP = 0.1  # against the reference alone, where terrain can dip too
MIN_SCORE = 4.0
MAX_SHOULDER = 0.25  # of the dip's depth, 20 to 25 degrees from its centre
TYPICAL_DIP = 0.1
MAST_HEIGHT_M = 30.0  # a station's cup stands on top of its pole
MIN_BIN_HOURS = 5


@dataclass(frozen=True)
class _Dip:
    """A narrow range of directions in which an anemometer reads low."""

    ratio: Array  # to the comparison, in each direction bin
    centre_deg: float
    depth: float
    against: str  # a key of MIN_DIP
    may_be_terrain: bool


def check_single_booms(inspection: Inspection, direction: Array, unpaired: list[Channel]) -> Iterator[Finding]:
    """Correct the tower shadow of each unpaired anemometer, or report that it cannot be measured."""
    flags, bins = inspection.flags, BINS.index(direction)
    readings = {cup: flags.clean(cup) for cup in inspection.of("speed")}  # taken before any is corrected
    for cup in unpaired:
        if (cup.height_m or 0) < MAST_HEIGHT_M:
            continue
        other_levels = [(readings[other], "the other levels") for other in neighbours(flags.record, cup)[:2]]
        dips = []
        for comparison, against in [*other_levels, (inspection.expected_speed, "the reference")]:
            ratio = _ratio_by_direction(inspection, readings[cup], comparison, bins)
            centre_deg, depth, score = _deepest_dip(ratio, cup.boom_deg)
            may_be_terrain = against == "the reference" and cup.boom_deg is None
            if depth > (MIN_UNSTATED_DIP if may_be_terrain else MIN_DIP[against]) and score > MIN_SCORE:
                dips.append(_Dip(ratio, centre_deg, depth, against, may_be_terrain))
        if dips:
            yield _correct_shadow(inspection, cup, direction, dips[0])
        elif cup.boom_deg is not None and not other_levels and inspection.reference is None:
            share = float(np.mean(np.abs(turn(direction, np.array(cup.boom_deg + 180))) <= LEE_DEG))
            yield Finding(
                "tower-shadow",
                f"The anemometer '{cup.name}' is on a single boom, which is in the mast's lee {share:.0%} of the time. "
                "There is no other level or usable reference from which to measure its tower shadow.",
                cup.name,
                action=UNCERTAINTY_INCREASED,
                speed_uncertainty_pct=100 * TYPICAL_DIP * share,
            )


def _ratio_by_direction(inspection: Inspection, speed: Array, comparison: Array, bins: Array) -> Array:
    rows = (bins >= 0) & (comparison > 4) & ~np.isnan(speed)
    min_rows = MIN_BIN_HOURS * inspection.per_hour
    own, other = (group_means(values[rows], bins[rows], len(BINS), min_rows) for values in (speed, comparison))
    return divide(own, other)


def _flanks(ratio: Array, centre: float) -> tuple[Array, Array]:
    """Return each bin's angle from the centre, and the straight line that joins the ratio on the two flanks."""
    angle = turn(np.array(centre), BINS.centres)
    sides = [(side * angle >= FLANK_DEG[0]) & (side * angle <= FLANK_DEG[1]) & ~np.isnan(ratio) for side in (-1, 1)]
    if min(side.sum() for side in sides) < 2:
        return angle, ratio * np.nan
    return angle, np.interp(angle, [angle[side].mean() for side in sides], [ratio[side].mean() for side in sides])


def _deepest_dip(ratio: Array, boom_deg: float | None) -> tuple[float, float, float]:
    """Return the deepest dip's centre, its mean depth across the lee, and its score against the bins' scatter."""
    bumps = np.abs(ratio - (np.roll(ratio, 1) + np.roll(ratio, -1)) / 2) / np.maximum(ratio, 1e-9)
    best = (0.0, 0.0, 0.0)
    if np.count_nonzero(~np.isnan(bumps)) < 12:
        return best
    noise = max(1.2 * float(np.nanmedian(bumps)), 0.002)
    for centre in BINS.centres:
        if boom_deg is not None and abs(turn(np.array(boom_deg + 180), centre)) > DEAD_BAND_DEG:
            continue
        angle, line = _flanks(ratio, centre)
        lee = (np.abs(angle) <= LEE_DEG) & ~np.isnan(ratio + line)
        if lee.sum() >= 4:
            # The depth is measured from the lower flank, so that the edge of a hill's speed-up is not a dip.
            lower_flank = line[np.abs(angle) <= FLANK_DEG[0]].min()
            depth = float(1 - ratio[lee].mean() / lower_flank)
            shoulders = (np.abs(angle) > LEE_DEG) & (np.abs(angle) < FLANK_DEG[0] + 5) & ~np.isnan(ratio + line)
            if (
                boom_deg is None
                and np.sum(1 - ratio[shoulders] / line[shoulders]) > MAX_SHOULDER * depth * shoulders.sum()
            ):
                continue  # it is as wide as a hill's wake, and too wide for a mast's
            best = max(best, (float(centre), depth, depth / noise * np.sqrt(lee.sum() / 2)), key=lambda dip: dip[1])
    return best


def _correct_shadow(inspection: Inspection, cup: Channel, direction: Array, dip: _Dip) -> Finding:
    """Scale the speeds in the dip up, unless terrain may be its cause, and return the finding."""
    angle, line = _flanks(dip.ratio, dip.centre_deg)
    deficit = np.where(np.abs(angle) < FLANK_DEG[0], np.clip(np.nan_to_num(1 - dip.ratio / line), 0, 0.5), 0.0)
    values = inspection.flags.values(cup)
    restored = values / (1 - np.nan_to_num(np.interp(direction, BINS.centres, deficit, period=360)))
    effect_pct = 100 * float(np.nansum(restored) / np.nansum(values) - 1)
    observation = (
        f"The unpaired anemometer '{cup.name}' reads {100 * dip.depth:.0f}% low against {dip.against} in wind from "
        f"about {dip.centre_deg:.0f} degrees."
    )
    finding = Finding(
        "tower-shadow",
        f"{observation} This is tower shadow, so those speeds were scaled up.",
        cup.name,
        effect_pct=effect_pct,
        severity="note" if effect_pct < NOTABLE_EFFECT_PCT and cup.boom_deg is None else None,
        speed_uncertainty_pct=effect_pct / (2 if dip.against == "the reference" else 5),
        evidence=evidence(BINS.centres, {cup.name: dip.ratio}, f"Ratio to {dip.against}", "Direction (degrees)"),
    )
    if not dip.may_be_terrain:
        return inspection.apply_correction(finding, cup, restored, f"{observation} This is tower shadow.")
    message = (
        f"{observation} The cause is either tower shadow or an obstacle. If the boom points the opposite way, set the "
        "channel's boom_deg so that the shadow is corrected."
    )
    return replace(finding, message=message, action=UNCERTAINTY_INCREASED).with_uncertainty(speed_pct=effect_pct)
