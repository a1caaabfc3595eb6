"""The mast's shadow on a cup that has no twin, found from the other levels or from the reference."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.catalogue import NAMED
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
USUAL_DIP = 0.1
MAST_HEIGHT_M = 30.0  # a station's cup stands on top of its pole
MIN_BIN_HOURS = 5


def check_single_booms(inspection: Inspection, direction: Array, lone: list[Channel]) -> Iterator[Finding]:
    flags, bins = inspection.flags, BINS.index(direction)
    readings = {cup: flags.clean(cup) for cup in inspection.of("speed")}
    for cup in (each for each in lone if (each.height_m or 0) >= MAST_HEIGHT_M):
        judges = [(readings[other], "the other levels") for other in neighbours(flags.record, cup)[:2]]
        dips = []
        for theirs, judge in [*judges, (inspection.expected_speed, "the reference")]:
            ratio = _by_direction(inspection, readings[cup], theirs, bins)
            centre, depth, score = _deepest_dip(ratio, cup.boom_deg)
            unstated = judge == "the reference" and cup.boom_deg is None
            if depth > (MIN_UNSTATED_DIP if unstated else MIN_DIP[judge]) and score > MIN_SCORE:
                dips.append((ratio, centre, depth, judge, unstated))
        if dips:
            yield _finding(inspection, cup, direction, *dips[0])
        elif cup.boom_deg is not None and len(judges) == 0 and inspection.witness is None:
            share = float(np.mean(np.abs(turn(direction, np.array(cup.boom_deg + 180))) <= LEE_DEG))
            words = (
                f"The cup '{cup.name}' has a single boom, and nothing shows the mast's shadow on it ({share:.0%} of "
                "the time)."
            )
            yield Finding("tower-shadow", words, cup.name, action=NAMED, speed_uncertainty_pct=100 * USUAL_DIP * share)


def _by_direction(inspection: Inspection, ours: Array, theirs: Array, bins: Array) -> Array:
    rows = (bins >= 0) & (theirs > 4) & ~np.isnan(ours)
    least = MIN_BIN_HOURS * inspection.per_hour
    own, other = (group_means(each[rows], bins[rows], len(BINS), least) for each in (ours, theirs))
    return divide(own, other)


def _flanks(ratio: Array, centre: float) -> tuple[Array, Array]:
    """The angle of each bin from the centre, and the straight line between the two flanks."""
    angle = turn(np.array(centre), BINS.centres)
    sides = [(side * angle >= FLANK_DEG[0]) & (side * angle <= FLANK_DEG[1]) & ~np.isnan(ratio) for side in (-1, 1)]
    if min(side.sum() for side in sides) < 2:
        return angle, ratio * np.nan
    return angle, np.interp(angle, [angle[side].mean() for side in sides], [ratio[side].mean() for side in sides])


def _deepest_dip(ratio: Array, boom_deg: float | None) -> tuple[float, float, float]:
    """Its centre, its mean depth across the lee, and that over the scatter from bin to bin."""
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
            # Below both flanks, so that the foot of a hill's speed-up is no dip.
            lower_flank = line[np.abs(angle) <= FLANK_DEG[0]].min()
            depth = float(1 - ratio[lee].mean() / lower_flank)
            shoulders = (np.abs(angle) > LEE_DEG) & (np.abs(angle) < FLANK_DEG[0] + 5) & ~np.isnan(ratio + line)
            if (
                boom_deg is None
                and np.sum(1 - ratio[shoulders] / line[shoulders]) > MAX_SHOULDER * depth * shoulders.sum()
            ):
                continue  # as wide as a hill's wake, not a mast's
            best = max(best, (float(centre), depth, depth / noise * np.sqrt(lee.sum() / 2)), key=lambda each: each[1])
    return best


def _finding(
    inspection: Inspection,
    cup: Channel,
    direction: Array,
    ratio: Array,
    centre: float,
    depth: float,
    judge: str,
    unstated: bool,
) -> Finding:
    angle, line = _flanks(ratio, centre)
    deficit = np.where(np.abs(angle) < FLANK_DEG[0], np.clip(np.nan_to_num(1 - ratio / line), 0, 0.5), 0.0)
    values = inspection.flags.values(cup)
    restored = values / (1 - np.nan_to_num(np.interp(direction, BINS.centres, deficit, period=360)))
    effect_pct = 100 * float(np.nansum(restored) / np.nansum(values) - 1)
    found = (
        f"The cup '{cup.name}' has no twin, and reads {100 * depth:.0f}% low against {judge} in wind from about "
        f"{centre:.0f} degrees"
    )
    finding = Finding(
        "tower-shadow",
        f"{found}: the mast's shadow. Those speeds were scaled back up.",
        cup.name,
        effect_pct=effect_pct,
        severity="note" if effect_pct < NOTABLE_EFFECT_PCT and cup.boom_deg is None else None,
        speed_uncertainty_pct=effect_pct / (2 if judge == "the reference" else 5),
        evidence=evidence(BINS.centres, {cup.name: ratio}, f"Over {judge}", "Direction (degrees)"),
    )
    if not unstated:
        return inspection.corrected(finding, cup, restored)
    words = f"{found}. That is the mast's shadow, or an obstacle. If its boom points the other way, set its boom_deg."
    return replace(finding, message=words, action=NAMED).with_uncertainty(speed_pct=effect_pct)
