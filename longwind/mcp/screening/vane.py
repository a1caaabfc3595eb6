"""Faults in wind direction: a wrong unit, a constant offset, or an offset that starts at some date."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo.angles import bearing, mean_turn, turn, unit_vector, wrap
from longwind.geo.compass import detect_direction_scale, has_narrow_range
from longwind.mcp.alignment.grid import HourGrid, Wind
from longwind.mcp.alignment.reference import Reference
from longwind.mcp.screening.breaks import best_step, median_of_rows
from longwind.numerics.arrays import Array

MIN_OFFSET_DEG = 20.0  # height and roughness turn the wind by less than this
MIN_CONCENTRATION = 0.7
MIN_STEP_DEG = 15.0
MIN_SCORE = 8.0
MIN_HOURS = 100


def correct_vane_scales(
    references: list[Reference], hours: Array, target: Wind, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Convert directions that are in radians, in tens of degrees or a sector index, or else leave them out."""
    for reference in references:
        name, wind = reference.name, reference.wind
        if not has_narrow_range(wind.direction[hours]):
            continue
        scale = detect_direction_scale(wind.direction[hours], target.direction)
        if scale:
            observation = f"The direction of reference '{name}' is {scale.name}"
            message = f"{observation}, and was converted to degrees."
        else:
            observation = f"The direction of reference '{name}' stays between 0 and 37, so it is not in degrees"
            message = f"{observation}. It was left out."
        finding = Finding("direction-scale", message, name)
        if switches.allow(finding):
            reference.wind = Wind(wind.speed, scale.degrees(wind.direction) if scale else wind.direction * np.nan)
        yield switches.reported(finding, f"{observation}.")


def correct_vane_offsets(
    references: list[Reference], hours: Array, target: Wind, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Rotate a reference whose directions differ from the target's by a large, steady angle."""
    windy = target.speed > target.speed.mean()
    offsets = np.zeros(len(references))
    for number, reference in enumerate(references):
        turns = turn(reference.wind.direction[hours[windy]], target.direction[windy])
        offset, concentration = mean_turn(turns)
        enough = np.count_nonzero(~np.isnan(turns)) >= MIN_HOURS
        if enough and abs(offset) >= MIN_OFFSET_DEG and concentration >= MIN_CONCENTRATION:
            offsets[number] = offset
    mean_offset, agreement = mean_turn(offsets)
    target_is_off = offsets.all() and agreement > 0.97
    # When several references agree with each other, the fault is the target's, so their rotation is only a note.
    only_a_note = target_is_off and len(references) > 1
    for reference, offset in zip(references, offsets.tolist(), strict=True):
        if not offset:
            continue
        message = (
            f"The directions of reference '{reference.name}' were rotated by {offset:+.0f} degrees "
            "to match the target's vane."
        )
        finding = Finding("reference-vane", message, reference.name, severity="note" if only_a_note else None)
        if switches.allow(finding):
            reference.vane_offset_deg = offset
            reference.wind = Wind(reference.wind.speed, wrap(reference.wind.direction + offset))
        observation = (
            f"The directions of reference '{reference.name}' match the target's vane best with a rotation of "
            f"{offset:+.0f} degrees."
        )
        yield switches.reported(finding, observation)
    if target_is_off:
        message = (
            "No reference agrees with the target's vane. Unless the terrain turns the wind there, the vane is "
            f"misaligned by {mean_offset:+.0f} degrees, and so is the wind rose. To correct it, set offset_deg on "
            "its channel."
        )
        yield Finding("target-vane", message, "target")


def correct_vane_steps(
    references: list[Reference], grid: HourGrid, hours: Array, switches: CorrectionSwitches
) -> Iterator[Finding]:
    """Correct a direction offset that starts at some date. Attributing it takes at least two other references."""
    if len(references) < 3:
        return
    sample = slice(None, None, 5)  # plenty for a monthly mean, and it visits every hour of the day
    vectors = []
    for reference in references:
        wind = reference.wind[sample]
        east, north = unit_vector(np.where(wind.speed > np.nanmedian(wind.speed), wind.direction, np.nan))
        vectors.append(np.nan_to_num(north + 1j * east))
    month, months = grid.month[sample], len(grid.month_edges[0])
    steps = []
    for number, own in enumerate(vectors):
        veers = []
        for other in vectors[:number] + vectors[number + 1 :]:
            product = own * other.conj()
            product *= np.exp(-1j * np.angle(product.sum()))
            veer = bearing(np.bincount(month, product.imag, months), np.bincount(month, product.real, months))
            veers.append(np.where(np.bincount(month, product != 0, months) >= 15, turn(np.zeros(1), veer), np.nan))
        step = best_step(median_of_rows(np.array(veers)))
        if step and abs(step.size) >= MIN_STEP_DEG and step.score >= MIN_SCORE:
            steps.append((step, references[number]))
    if not steps:
        return
    step, reference = max(steps, key=lambda item: abs(item[0].size))
    after = grid.month >= step.month
    # The campaign's side is left as it is.
    correction = step.size * (1.0 * (after[hours].mean() > 0.5) - after)
    date = str(np.datetime64(int(grid.month_edges[0][step.month]), "M"))
    observation = f"The direction of reference '{reference.name}' shifts by {step.size:+.0f} degrees in {date}."
    finding = Finding("reference-vane", f"{observation} The shift was corrected.", reference.name, start=date)
    if switches.allow(finding):
        reference.wind = Wind(reference.wind.speed, wrap(reference.wind.direction + correction))
    yield switches.reported(finding, observation)
