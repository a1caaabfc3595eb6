"""The uncertainty of a measured speed, which follows from how well its sensors can check each other."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from longwind.numerics.arrays import Array, divide
from longwind.quality.flags import Flags
from longwind.quality.levels import Level

# These are assumptions, as standard uncertainties in percent of speed. docs/energy.md gives the totals.
SHARED_PCT = 1.5  # the sensors' class and the wind tunnel, which are the same for all
OWN_PCT = 1.0  # one sensor's calibration and mounting, which a second one averages down
HIDDEN_FAULT_PCT = 1.8  # slow faults, such as a dragging bearing, that no reference is precise enough to show
# The share of such faults that escapes each kind of comparison.
ESCAPES_TWIN, ESCAPES_ONE_LEVEL, ESCAPES_PROFILE = 0.25, 0.6, 0.25
ESCAPES_LIDAR = 0.5  # it has no bearings, but its levels are one instrument and cannot check each other
COPY_SCATTER = 0.003  # a channel whose ratio to another varies by no more than such rounding is a copy of it
WINDY_MS = 4.0
USUAL_SHARE = 0.5  # of the record, for a comparison to be named


@dataclass(frozen=True)
class MeasurementUncertainty:
    """The standard uncertainty of a measured mean speed.

    Attributes:
        own_pct: The part that is independent from one instrument to the next, in percent of speed.
        evidence: What checks the speed in use, in words.
        remedy: What would lower the uncertainty, in words.
    """

    own_pct: float
    evidence: str
    remedy: str

    @property
    def speed_pct(self) -> float:
        """Return the whole uncertainty in percent of speed."""
        return math.hypot(SHARED_PCT, self.own_pct)

    @property
    def basis(self) -> str:
        """Return the evidence and the remedy as one phrase, for the uncertainty budget."""
        return f"{self.evidence}; {self.remedy} would lower it"


def measurement_uncertainty(
    flags: Flags, base: Level, levels: list[Level], is_compared: bool
) -> MeasurementUncertainty:
    """Judge the level in use by what measured beside it. `is_compared` is False if the comparisons are switched off."""
    if flags.record.of("availability"):
        own_pct = math.hypot(OWN_PCT, ESCAPES_LIDAR * HIDDEN_FAULT_PCT)
        return MeasurementUncertainty(own_pct, "a LiDAR, whose levels cannot check each other", "a second instrument")
    rows = ~np.isnan(base.speed)
    twinned = float(np.mean(_count_distinct(flags.clean(cup)[rows] for cup in base.channels) > 1))
    level_count = _count_distinct(level.measured[rows] for level in levels)
    with_one, with_profile = float(np.mean(level_count == 2)), float(np.mean(level_count > 2))
    calibration_pct = OWN_PCT * math.sqrt(1 - twinned / 2)
    if not is_compared:
        own_pct = math.hypot(calibration_pct, HIDDEN_FAULT_PCT)
        return MeasurementUncertainty(own_pct, "anemometers that are not compared", "the quality check 'profile'")

    escapes = 1 - twinned * (1 - ESCAPES_TWIN)
    escapes *= 1 - with_one * (1 - ESCAPES_ONE_LEVEL) - with_profile * (1 - ESCAPES_PROFILE)
    own_pct = math.hypot(calibration_pct, escapes * HIDDEN_FAULT_PCT)
    has_twin, has_profile = twinned > USUAL_SHARE, with_profile > USUAL_SHARE
    sensors = "paired anemometers" if has_twin else "one anemometer"
    if has_profile:
        evidence = f"{sensors}, checked by the profile of the other levels"
    elif with_one + with_profile > USUAL_SHARE:
        evidence = f"{sensors}, checked by one other level"
    else:
        evidence = f"{sensors} at a single level" if has_twin else "one anemometer, which nothing checks"
    if not has_twin:
        return MeasurementUncertainty(own_pct, evidence, "a second anemometer at that height")
    return MeasurementUncertainty(own_pct, evidence, "a second instrument" if has_profile else "a further level")


def _count_distinct(sensors: Iterable[Array]) -> Array:
    """Count the sensors that have a value in each row, apart from any that merely copies another."""
    distinct: list[Array] = []
    for speed in sensors:
        if not any(is_copy(speed, other) for other in distinct):
            distinct.append(speed)
    return np.sum(~np.isnan(distinct), axis=0)


def is_copy(speed: Array, other: Array) -> bool:
    """Return whether one series of speeds is a fixed multiple of another, in the rows that they share."""
    ratio = divide(speed, other)
    ratio = ratio[~np.isnan(ratio) & (other > WINDY_MS)]
    return len(ratio) > 1 and bool(np.quantile(np.abs(np.diff(ratio)), 0.95) < COPY_SCATTER)
