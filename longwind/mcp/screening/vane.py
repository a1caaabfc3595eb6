"""Vanes that point the wrong way, all along or from some date."""

from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.geo.angles import bearing, mean_turn, turn, unit_vector, wrap
from longwind.mcp.aligning.grid import HourGrid, Wind
from longwind.mcp.aligning.reference import Reference
from longwind.mcp.screening.breaks import best_step, median_of
from longwind.numerics.arrays import Array

MIN_OFFSET_DEG = 20.0  # height and roughness turn the wind by less than this
MIN_CONCENTRATION = 0.7
MIN_STEP_DEG = 15.0
MIN_SCORE = 8.0
MIN_HOURS = 100


def correct_vane_offsets(references: list[Reference], hours: Array, target: Wind) -> Iterator[Finding]:
    """Turn a reference whose directions differ from the target's by a large, steady angle."""
    windy = target.speed > target.speed.mean()
    for reference in references:
        turns = turn(reference.wind.direction[hours[windy]], target.direction[windy])
        offset, concentration = mean_turn(turns)
        enough = np.count_nonzero(~np.isnan(turns)) >= MIN_HOURS
        if enough and abs(offset) >= MIN_OFFSET_DEG and concentration >= MIN_CONCENTRATION:
            reference.vane_offset_deg = offset
            reference.wind = Wind(reference.wind.speed, wrap(reference.wind.direction + offset))
            yield Finding(
                "reference-vane",
                f"Reference '{reference.name}' was turned by {offset:+.0f} degrees to match the target's vane.",
                reference.name,
            )
    offsets = [reference.vane_offset_deg for reference in references]
    if all(offsets) and mean_turn(np.array(offsets))[1] > 0.97:
        yield Finding(
            "target-vane",
            "No reference agrees with the target's vane. Unless terrain turns the wind there, the vane is "
            "misaligned, and so is the rose: set offset_deg on its channel.",
        )


def correct_vane_steps(references: list[Reference], grid: HourGrid, hours: Array) -> Iterator[Finding]:
    """Undo a turn that starts at some date, which takes at least two other references to pin down."""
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
        step = best_step(median_of(np.array(veers)))
        if step and abs(step.size) >= MIN_STEP_DEG and step.score >= MIN_SCORE:
            steps.append((step, references[number]))
    if not steps:
        return
    step, reference = max(steps, key=lambda item: abs(item[0].size))
    after = grid.month >= step.month
    # The campaign's side is left as it is.
    correction = step.size * (1.0 * (after[hours].mean() > 0.5) - after)
    reference.wind = Wind(reference.wind.speed, wrap(reference.wind.direction + correction))
    date = np.datetime64(int(grid.month_edges[0][step.month]), "M")
    yield Finding(
        "reference-vane",
        f"The vane of reference '{reference.name}' turns by {step.size:+.0f} degrees in {date}. Corrected.",
        reference.name,
    )
