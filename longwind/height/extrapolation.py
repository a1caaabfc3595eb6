"""The factor that takes each row from a measured level to another height."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from longwind.errors import SettingNeeded
from longwind.geo.angles import NO_SECTOR, Sectors
from longwind.height.laws import Shear
from longwind.height.profile import Profile
from longwind.height.shear_bins import cell_of, ratio_by_cell
from longwind.height.summary import HiddenTop, Law, ShearSummary, lift_sigma_pct
from longwind.numerics.arrays import Array
from longwind.schema.model import Model
from longwind.sources.options import Lowered

LEVELS_USED = 3
MIN_SPAN = 1.15  # the top height over the lowest; closer than this, calibration error swamps the shear
MIN_ROWS = 100
ASSUMED_EXPONENT, ASSUMED_SIGMA = 1 / 7, 0.08
LENT_SIGMA = 0.02  # of the exponent, between two places on one site
CURVE_HEIGHTS_M = np.geomspace(10, 320, 21)
LIGHT_MS = 0.5  # below this a row's own ratio is noise
Displacement = Annotated[float, Field(ge=0, le=60)]


def _count(value: Any) -> str:
    return "<each>" if isinstance(value, list | tuple) else "<all>"


class ShearSettings(Model):
    law: Annotated[Law, Lowered] = "auto"
    exponent: float | None = Field(None, ge=-0.2, le=0.7, description="Used instead of the measured shear")
    displacement_m: Annotated[
        Annotated[Displacement, Tag("<all>")]
        | Annotated[list[Displacement], Tag("<each>"), Field(min_length=2, max_length=36)],
        Discriminator(_count),
    ] = Field(0.0, description="Of a forest: one height, or one for each equal sector from north")


@dataclass(frozen=True)
class MeasuredProfile:
    """Speeds at several heights of one place."""

    heights_m: Array
    speeds: Array  # by height and row
    direction: Array
    hour: Array

    def nearest(self, height_m: float) -> Array:
        return np.argsort(np.abs(np.log(self.heights_m / height_m)), kind="stable")

    def of(self, levels: Array) -> "MeasuredProfile":
        return replace(self, heights_m=self.heights_m[levels], speeds=self.speeds[levels])

    @property
    def has_shear(self) -> bool:
        is_tall = self.heights_m.max() / self.heights_m.min() >= MIN_SPAN
        return bool(is_tall and np.sum(self.speeds.sum(axis=0) > 0) >= MIN_ROWS)


@dataclass(frozen=True)
class Lift:
    factor: Array | float  # on the speed of the level nearest to the wanted height
    summary: ShearSummary


def lift(column: MeasuredProfile, to_m: float, settings: ShearSettings) -> Lift:
    """Over a forest the profile starts at the displacement height, so each sector has its own heights."""
    if not np.any(settings.displacement_m):
        return _over_ground(column, to_m, settings)
    by_sector = np.atleast_1d(settings.displacement_m)
    lowest_m = min(column.heights_m[column.nearest(to_m)[:LEVELS_USED]].min(), to_m)
    if by_sector.max() > lowest_m - 2:
        raise SettingNeeded(
            f"shear.displacement_m reaches {by_sector.max():g} m, and the speed at {lowest_m:g} m is in use. Lower it, "
            "or leave that level out."
        )
    column = column.of(column.nearest(to_m)[:LEVELS_USED])
    sector = Sectors.of(len(by_sector)).index(column.direction)
    known = by_sector[sector[sector != NO_SECTOR]]
    usual_m = float(known.mean() if len(known) else by_sector.mean())
    displaced_m = np.where(sector == NO_SECTOR, usual_m, by_sector[sector])
    factor = np.empty(len(sector))
    for each in np.unique(displaced_m):
        above = _over_ground(replace(column, heights_m=column.heights_m - each), to_m - each, settings, base=0)
        factor[displaced_m == each] = np.broadcast_to(above.factor, len(factor))[displaced_m == each]
    return Lift(factor, _over_ground(column, to_m, settings).summary)


def _over_ground(column: MeasuredProfile, to_m: float, settings: ShearSettings, base: int | None = None) -> Lift:
    nearest = column.nearest(to_m)
    from_m = float(column.heights_m[nearest[0] if base is None else base])
    used = column.of(np.array(sorted(nearest[:LEVELS_USED], key=lambda level: column.heights_m[level])))
    if settings.exponent is not None or not used.has_shear:
        exponent = ASSUMED_EXPONENT if settings.exponent is None else settings.exponent
        sigma_pct = lift_sigma_pct(ASSUMED_SIGMA, from_m, to_m)
        return Lift(
            (to_m / from_m) ** exponent, ShearSummary(from_m, "assumed", "power", exponent, ASSUMED_SIGMA, sigma_pct)
        )
    shear = Shear.fit(used.heights_m, used.speeds, used.direction, used.hour, settings.law)
    if settings.law != "auto":
        return Lift(shear.factor(from_m, to_m, used.direction, used.hour), shear.summary(from_m, to_m))
    cell = cell_of(used.direction, used.hour)
    profile = Profile.fit(used.heights_m, used.speeds, cell, int(np.searchsorted(used.heights_m, from_m)))
    summary = replace(
        shear.summary(from_m, to_m),
        exponent_sigma=profile.exponent_sigma,
        slope_at_m=profile.slope_at_m,
        curve_heights_m=tuple(CURVE_HEIGHTS_M.tolist()),
        curve_speeds_ms=profile.mean_speeds(CURVE_HEIGHTS_M),
    )
    factor = 1.0 if to_m == from_m else _row_factors(profile.speed(to_m), profile.base, cell)
    return Lift(factor, replace(summary, uncertainty_pct=summary.sigma_pct(to_m)))


def _row_factors(lifted: Array, base: Array, cell: Array) -> Array:
    """A row's own, or else its cell's."""
    own = ~np.isnan(lifted) & (base > LIGHT_MS)
    return np.where(own, lifted / np.where(own, base, 1), ratio_by_cell(lifted, base, cell)[cell])


def lift_by(lender: MeasuredProfile, name: str, column: MeasuredProfile, to_m: float, settings: ShearSettings) -> Lift:
    """With another instrument's ratio between the two heights, by direction and time of day."""
    if not lender.has_shear or lender.heights_m.max() <= column.heights_m.max():
        raise SettingNeeded(
            f"'{name}' measures no profile above the target's, so it has no shear to lend. Remove lend_shear."
        )
    from_m = float(column.heights_m[column.nearest(to_m)[0]])
    lower, upper = (lift(lender, height_m, settings) for height_m in (from_m, to_m))
    below, above = (
        each.factor * lender.speeds[lender.nearest(height_m)[0]] for each, height_m in ((lower, from_m), (upper, to_m))
    )
    ratios = ratio_by_cell(above, below, cell_of(lender.direction, lender.hour))
    own_pct = math.hypot(lower.summary.uncertainty_pct, upper.summary.uncertainty_pct)
    sigma_pct = math.hypot(own_pct, lift_sigma_pct(LENT_SIGMA, from_m, to_m))
    exponent_sigma = sigma_pct / lift_sigma_pct(1, from_m, to_m) if to_m != from_m else LENT_SIGMA
    lent = replace(upper.summary, from_height_m=from_m, slope_at_m=None, lent_by=name)
    factor = ratios[cell_of(column.direction, column.hour)]
    return Lift(factor, replace(lent, exponent_sigma=exponent_sigma, uncertainty_pct=sigma_pct))


def hide_the_top(column: MeasuredProfile, settings: ShearSettings) -> HiddenTop | None:
    order = np.argsort(column.heights_m)
    if len(order) < 3:
        return None
    top_m, below = float(column.heights_m[order[-1]]), column.of(order[:-1])
    if np.max(settings.displacement_m) > below.heights_m[-LEVELS_USED:].min() - 2:
        return None
    lifted = lift(below, top_m, settings)
    guess, truth = lifted.factor * below.speeds[-1], column.speeds[order[-1]]
    rows = guess + truth > 0
    if rows.sum() < MIN_ROWS or not truth[rows].any():
        return None
    error_pct = 100 * float(guess[rows].mean() / truth[rows].mean() - 1)
    return HiddenTop(top_m, float(below.heights_m[-1]), error_pct, lifted.summary.uncertainty_pct)
