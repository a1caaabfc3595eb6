"""Detect tower shadow on an unpaired anemometer, by comparing it with the other levels or with the reference."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longwind.findings import Finding
from longwind.findings.catalogue import UNCERTAINTY_INCREASED
from longwind.findings.evidence import evidence
from longwind.geo.angles import Sectors, turn
from longwind.numerics.arrays import Array, divide, group_means
from longwind.quality.edits import Edit
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import neighbours
from longwind.sources.record import Channel

BINS = Sectors.of(72)
LEE_DEG, FLANK_DEG = 15.0, (25.0, 45.0)  # a lattice or a tube casts a wake about this wide
DEAD_BAND_DEG = 20.0  # how far from a stated boom's lee the wake may be found
MIN_DIP, MIN_REFERENCE_DIP = 0.05, 0.06
MIN_UNSTATED_DIP = 0.1  # against the reference alone, where terrain can dip too
MIN_SCORE = 4.0
MAX_SHOULDER = 0.25  # of the dip's depth, 20 to 25 degrees from its centre
MIN_CONFIRMING_SHARE = 0.7  # of a dip's depth
TYPICAL_DIP = 0.1
# The uncertain share of the effect: for a correction by a level, for one by the reference, and for a dip that is kept.
LEVEL_UNCERTAIN_SHARE, REFERENCE_UNCERTAIN_SHARE, KEPT_UNCERTAIN_SHARE = 0.2, 0.5, 0.7
MAST_HEIGHT_M = 30.0  # a station's cup stands on top of its pole
MIN_BIN_HOURS = 5


@dataclass(frozen=True)
class _Dip:
    """A narrow range of directions in which an anemometer reads low."""

    ratio: Array  # to the comparison, in each direction bin
    centre_deg: float
    depth: float
    against: Channel | None  # None is the reference


def check_single_booms(inspection: Inspection, direction: Array, unpaired: list[Channel]) -> Iterator[Finding]:
    """Correct the tower shadow of each unpaired anemometer where two things show it, and else report what one shows.

    Those things are another level, the reference, and the stated bearing of the boom.
    """
    flags, bins = inspection.flags, BINS.index(direction)
    readings = {cup: flags.clean(cup) for cup in inspection.of("speed")}  # taken before any is corrected
    for cup in unpaired:
        if (cup.height_m or 0) < MAST_HEIGHT_M:
            continue
        comparisons: dict[Channel | None, Array] = {
            other: readings[other] for other in neighbours(flags.record, cup)[:2]
        }
        has_comparison = bool(comparisons or inspection.reference)
        comparisons[None] = inspection.expected_speed
        ratios = {
            against: _ratio_by_direction(inspection, readings[cup], each, bins) for against, each in comparisons.items()
        }
        dips = []
        for against, ratio in ratios.items():
            centre_deg, depth, score = _deepest_dip(ratio, cup.boom_deg)
            min_depth = MIN_DIP if against else MIN_UNSTATED_DIP if cup.boom_deg is None else MIN_REFERENCE_DIP
            if depth > min_depth and score > MIN_SCORE:
                dips.append(_Dip(ratio, centre_deg, depth, against))
        if dips:
            confirmed = [dip for dip in dips if cup.boom_deg is not None or _is_confirmed(cup, dip, ratios)]
            yield _report_dip(inspection, cup, direction, (confirmed or dips)[0], bool(confirmed))
        elif cup.boom_deg is not None and not has_comparison:
            share = float(np.mean(np.abs(turn(direction, np.array(cup.boom_deg + 180))) <= LEE_DEG))
            yield Finding(
                "tower-shadow",
                f"The anemometer '{cup.name}' is on a single boom, which is in the mast's lee {share:.0%} of the time. "
                "There is no other level or usable reference from which to measure its tower shadow.",
                cup.name,
                action=UNCERTAINTY_INCREASED,
                speed_uncertainty_pct=100 * TYPICAL_DIP * share,
            )


def _is_confirmed(cup: Channel, dip: _Dip, ratios: dict[Channel | None, Array]) -> bool:
    """Return whether the reference shows a dip against a lower level too. An obstacle would slow that level more."""
    if dip.against is None or (dip.against.height_m or 0) > (cup.height_m or 0):
        return False
    _, depth, score = _dip_at(ratios[None], dip.centre_deg)
    return depth > MIN_CONFIRMING_SHARE * dip.depth and score > MIN_SCORE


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
    if boom_deg is None:
        centres = [centre for centre in BINS.centres if _is_narrow(ratio, centre)]
    else:
        centres = [centre for centre in BINS.centres if abs(turn(np.array(boom_deg + 180), centre)) <= DEAD_BAND_DEG]
    return max((_dip_at(ratio, centre) for centre in centres), key=lambda dip: dip[1], default=(0.0, 0.0, 0.0))


def _dip_at(ratio: Array, centre: float) -> tuple[float, float, float]:
    """Return a direction, with the depth and the score of a dip that is centred there."""
    bumps = np.abs(ratio - (np.roll(ratio, 1) + np.roll(ratio, -1)) / 2) / np.maximum(ratio, 1e-9)
    depth, lee_bins = _depth(ratio, *_flanks(ratio, centre))
    if np.count_nonzero(~np.isnan(bumps)) < 12:
        return float(centre), 0.0, 0.0
    noise = max(1.2 * float(np.median(bumps[~np.isnan(bumps)])), 0.002)
    return float(centre), depth, depth / noise * np.sqrt(lee_bins / 2)


def _depth(ratio: Array, angle: Array, line: Array) -> tuple[float, int]:
    """Return the depth of the lee and the number of its bins that have data."""
    lee = (np.abs(angle) <= LEE_DEG) & ~np.isnan(ratio + line)
    if lee.sum() < 4:
        return 0.0, 0
    # The depth is measured from the lower flank, so that the edge of a hill's speed-up is not a dip.
    return float(1 - ratio[lee].mean() / line[np.abs(angle) <= FLANK_DEG[0]].min()), int(lee.sum())


def _is_narrow(ratio: Array, centre: float) -> bool:
    """Return whether there is a dip here that is as narrow as a mast's wake, rather than as wide as a hill's."""
    angle, line = _flanks(ratio, centre)
    depth = _depth(ratio, angle, line)[0]
    shoulders = (np.abs(angle) > LEE_DEG) & (np.abs(angle) < FLANK_DEG[0] + 5) & ~np.isnan(ratio + line)
    return depth > MIN_DIP and np.sum(1 - ratio[shoulders] / line[shoulders]) <= MAX_SHOULDER * depth * shoulders.sum()


def _report_dip(inspection: Inspection, cup: Channel, direction: Array, dip: _Dip, is_confirmed: bool) -> Finding:
    """Scale the speeds in a confirmed dip up, and return the finding."""
    angle, line = _flanks(dip.ratio, dip.centre_deg)
    deficit = np.where(np.abs(angle) < FLANK_DEG[0], np.clip(np.nan_to_num(1 - dip.ratio / line), 0, 0.5), 0.0)
    restored = inspection.flags.values(cup) / (
        1 - np.nan_to_num(np.interp(direction, BINS.centres, deficit, period=360))
    )
    against = f"'{dip.against.name}'" if dip.against else "the reference"
    observation = (
        f"The unpaired anemometer '{cup.name}' reads {100 * dip.depth:.0f}% low against {against} in wind from "
        f"about {dip.centre_deg:.0f} degrees."
    )
    plot = evidence(BINS.centres, {cup.name: dip.ratio}, f"Ratio to {against}", "Direction (degrees)")
    if is_confirmed:
        second = "The reference shows the same" if cup.boom_deg is None else "That is the lee of its boom"
        observation += f" {second}, so this is tower shadow."
        finding = Finding("tower-shadow", f"{observation} Those speeds were scaled up.", cup.name, evidence=plot)
        share = LEVEL_UNCERTAIN_SHARE if dip.against else REFERENCE_UNCERTAIN_SHARE
        edit = Edit(values={cup: restored}, uncertain_share=share, is_routine=cup.boom_deg is None)
        return inspection.apply_edit(finding, edit, observation)
    message = (
        f"{observation} That may be tower shadow, an obstacle or the terrain, so the data was kept. If the boom points "
        "the opposite way, set the channel's boom_deg so that the shadow is corrected."
    )
    finding = Finding("tower-shadow", message, cup.name, evidence=plot, action=UNCERTAINTY_INCREASED)
    edit = Edit(values={cup: restored}, uncertain_share=KEPT_UNCERTAIN_SHARE, is_routine=True)
    return inspection.withhold_edit(finding, edit)
