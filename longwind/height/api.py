"""Speed at another height, in one call."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longwind.errors import LongwindError
from longwind.geo.angles import wrap
from longwind.height.extrapolation import MeasuredProfile, ShearSettings, lift
from longwind.height.summary import ShearSummary
from longwind.schema.validation import validated
from longwind.sources.record import PHYSICAL_RANGE

MAX_HEIGHT_M = 1000.0


@dataclass(frozen=True, eq=False)
class Lifted:
    speed: pd.Series
    uncertainty: float  # the relative 1-sigma of its mean
    shear: ShearSummary  # its origin is "assumed" where the levels could not give one


def to_height(
    speeds: pd.DataFrame,
    height_m: float,
    direction: ArrayLike | None = None,
    *,
    law: str = "auto",
    exponent: float | None = None,
    displacement_m: float | Sequence[float] = 0.0,
) -> Lifted:
    """The speed at `height_m`, from the level nearest to it. Where that has a gap, so has the result.

    Args:
        speeds: In m/s, one column for each height, labelled in metres. A DatetimeIndex lets shear vary by the hour.
        height_m: Above the ground.
        direction: In degrees, for shear by sector.
        law: `auto`, `power` or `log`.
        exponent: A fixed power-law exponent, instead of the measured shear.
        displacement_m: Of a forest: one height, or one for each equal sector from north.
    """
    given = {"law": law, "exponent": exponent, "displacement_m": np.asarray(displacement_m).tolist()}
    settings, speeds = validated(ShearSettings, given, "to_height"), pd.DataFrame(speeds)
    try:
        heights_m, values = speeds.columns.to_numpy(float), speeds.to_numpy(float, na_value=np.nan).T
        if isinstance(direction, pd.Series) and not direction.index.equals(speeds.index):
            direction = direction.reindex(speeds.index)
        degrees = np.broadcast_to(np.asarray(np.nan if direction is None else direction, float), len(speeds))
    except (TypeError, ValueError):
        raise LongwindError(
            "Label each column of speeds with its height, such as 80, and give a direction a row."
        ) from None
    every_m = np.r_[heights_m, height_m]
    if not ((every_m > 0) & (every_m <= MAX_HEIGHT_M)).all() or len(set(heights_m)) < len(heights_m):
        raise LongwindError(
            f"Heights must differ, and lie between 0 and {MAX_HEIGHT_M:g} m. Check the columns' labels."
        )
    values = np.where((values >= PHYSICAL_RANGE["speed"][0]) & (values <= PHYSICAL_RANGE["speed"][1]), values, np.nan)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    if not counts.any():
        raise LongwindError("There is no valid speed. Give them in m/s.")
    hour = speeds.index.hour.to_numpy() if isinstance(speeds.index, pd.DatetimeIndex) else np.zeros(len(speeds), int)
    column = MeasuredProfile(heights_m, values, wrap(degrees), hour).of(np.flatnonzero(counts >= counts.max() / 2))
    lifted = lift(column, float(height_m), settings)
    speed = pd.Series(lifted.factor * column.speeds[column.nearest(height_m)[0]], speeds.index, name="speed")
    return Lifted(speed, lifted.summary.uncertainty_pct / 100, lifted.summary)
