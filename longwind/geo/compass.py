"""Directions that were written on another scale than degrees, told by their range and by a second vane."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import mean_turn, turn, wrap
from longwind.numerics.arrays import Array

MIN_VALUES = 200
MIN_AGREEMENT = 0.5  # the concentration of the turns between two vanes in one weather
SECTOR_COUNTS = (8, 12, 16, 18, 24, 32, 36)


@dataclass(frozen=True)
class Scale:
    name: str
    degrees_per_unit: float
    offset_deg: float = 0.0

    def degrees(self, values: Array) -> Array:
        return wrap(values * self.degrees_per_unit + self.offset_deg)


def is_narrow(values: Array) -> bool:
    """The wind does not stay within 37 degrees of north for hundreds of readings, while moving about in them."""
    valid = values[~np.isnan(values)]
    return len(valid) >= MIN_VALUES and bool(np.mean(np.abs(valid) <= 37) > 0.98) and len(np.unique(valid)) > 3


def other_scale(values: Array, witness: Array | None) -> Scale | None:
    """The scale on which the values are a wind direction, if that is not degrees and the data settles it."""
    judged = witness is not None and np.count_nonzero(~np.isnan(values + witness)) >= MIN_VALUES
    if witness is None or not judged:
        # Radians and tens of degrees fill their range. An index may count from 0 or from 1, which is a guess.
        return next((each for each in _narrow_scales(values) if "index" not in each.name), None)

    def agreement(scale: Scale) -> float:
        offset, concentration = mean_turn(turn(witness, scale.degrees(values)))
        return concentration * float(np.cos(np.radians(offset)))

    candidates = _narrow_scales(values)
    as_written = mean_turn(turn(witness, values))[1]
    if not candidates and as_written < MIN_AGREEMENT + 0.2:
        mirrored = (Scale("counted anticlockwise", -1.0, offset) for offset in (0, 90, 180, 270))
        candidates = [each for each in mirrored if agreement(each) > as_written + 0.2]
    best = max(candidates, key=agreement, default=None)
    return best if best and agreement(best) > MIN_AGREEMENT else None


def _narrow_scales(values: Array) -> list[Scale]:
    if not is_narrow(values):
        return []
    valid = values[np.abs(values) <= 37]
    if np.mean(valid != np.rint(valid)) > 0.5 and valid.max() < 6.3:
        return [Scale("in radians", 180 / np.pi)]
    count = next(each for each in (*SECTOR_COUNTS, 37) if valid.max() <= each)
    if count >= 36:
        return [Scale("in tens of degrees", 10.0)]
    width = 360 / count
    return [Scale(f"an index of {count} sectors, north being {first}", width, -first * width) for first in (0, 1)]
