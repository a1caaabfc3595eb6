"""Detect directions that were not recorded in degrees from north, by their range and by a second vane."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import mean_turn, turn, wrap
from longwind.numerics.arrays import Array

MIN_VALUES = 200
MIN_AGREEMENT = 0.5  # the least mean resultant length of the difference between two vanes in the same wind
SECTOR_COUNTS = (8, 12, 16, 18, 24, 32, 36)


@dataclass(frozen=True)
class Scale:
    """A linear conversion from recorded values to degrees. Its name completes the sentence "The direction is ..."."""

    name: str
    degrees_per_unit: float
    offset_deg: float = 0.0

    def degrees(self, values: Array) -> Array:
        return wrap(values * self.degrees_per_unit + self.offset_deg)


def has_narrow_range(values: Array) -> bool:
    """Return whether hundreds of varying values stay within 37 of zero, which directions in degrees never do."""
    valid = values[~np.isnan(values)]
    return len(valid) >= MIN_VALUES and bool(np.mean(np.abs(valid) <= 37) > 0.98) and len(np.unique(valid)) > 3


def detect_direction_scale(values: Array, reference_deg: Array | None) -> Scale | None:
    """Return the scale that the values are on, or None if they are in degrees or the data is inconclusive.

    `reference_deg` holds concurrent directions from another vane or a reference, if there are any.
    """
    if reference_deg is None or np.count_nonzero(~np.isnan(values + reference_deg)) < MIN_VALUES:
        # The range alone identifies radians and tens of degrees, but not whether an index counts from 0 or from 1.
        return next((scale for scale in _narrow_scales(values) if "index" not in scale.name), None)

    def agreement(scale: Scale) -> float:
        offset, concentration = mean_turn(turn(reference_deg, scale.degrees(values)))
        return concentration * float(np.cos(np.radians(offset)))

    candidates = _narrow_scales(values)
    agreement_in_degrees = mean_turn(turn(reference_deg, values))[1]
    if not candidates and agreement_in_degrees < MIN_AGREEMENT + 0.2:
        mirrored = (Scale("counted anticlockwise", -1.0, offset) for offset in (0, 90, 180, 270))
        candidates = [scale for scale in mirrored if agreement(scale) > agreement_in_degrees + 0.2]
    best = max(candidates, key=agreement, default=None)
    return best if best and agreement(best) > MIN_AGREEMENT else None


def _narrow_scales(values: Array) -> list[Scale]:
    """Return the scales that would explain a narrow range of values."""
    if not has_narrow_range(values):
        return []
    valid = values[np.abs(values) <= 37]
    if np.mean(valid != np.rint(valid)) > 0.5 and valid.max() < 6.3:
        return [Scale("in radians", 180 / np.pi)]
    count = next(count for count in (*SECTOR_COUNTS, 37) if valid.max() <= count)
    if count >= 36:
        return [Scale("in tens of degrees", 10.0)]
    width = 360 / count
    return [Scale(f"an index of {count} sectors with north as {first}", width, -first * width) for first in (0, 1)]
