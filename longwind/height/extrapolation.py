"""The factors that extrapolate each row's speed from a measured level to another height."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag

from longwind.errors import SettingNeeded
from longwind.geo.angles import NO_SECTOR, Sectors
from longwind.height.laws import Shear
from longwind.height.profile import Profile
from longwind.height.shear_bins import ratio_by_bin, shear_bin_index
from longwind.height.summary import Law, ShearSummary, TopLevelCheck, extrapolation_sigma_pct
from longwind.numerics.arrays import Array
from longwind.schema.model import Model
from longwind.sources.options import Lowered

LEVELS_USED = 3
MIN_SPAN = 1.15  # the top height over the lowest; closer than this, calibration error swamps the shear
MIN_ROWS = 100
ASSUMED_EXPONENT, ASSUMED_SIGMA = 1 / 7, 0.08
TRANSFER_SIGMA = 0.02  # of the exponent, between two places on one site
CURVE_HEIGHTS_M = np.geomspace(10, 320, 21)
LIGHT_WIND_MS = 0.5  # below this a row's own ratio is noise
Displacement = Annotated[float, Field(ge=0, le=60)]


def _displacement_tag(value: Any) -> str:
    return "<each>" if isinstance(value, list | tuple) else "<all>"


class ShearSettings(Model):
    """The `shear` section of the site file, which sets how speeds are extrapolated to hub height.

    Attributes:
        law: "auto" for a logarithmic profile that bends with stability, "power" or "log".
        exponent: A power-law exponent to use instead of the measured shear.
        displacement_m: The displacement height of a forest in metres, as one value or one for each equal sector.
    """

    law: Annotated[Law, Lowered] = "auto"
    exponent: float | None = Field(
        None, ge=-0.2, le=0.7, description="A power-law exponent to use instead of the measured shear"
    )
    displacement_m: Annotated[
        Annotated[Displacement, Tag("<all>")]
        | Annotated[list[Displacement], Tag("<each>"), Field(min_length=2, max_length=36)],
        Discriminator(_displacement_tag),
    ] = Field(0.0, description="A forest's displacement height: one value, or one for each equal sector from north")


@dataclass(frozen=True)
class MeasuredProfile:
    """The speeds that one mast or LiDAR measured at several heights.

    Attributes:
        heights_m: The height of each level.
        speeds: The speeds in m/s, with shape (levels, rows).
        direction: The direction of each row, in degrees.
        hour: The hour of the day of each row.
    """

    heights_m: Array
    speeds: Array
    direction: Array
    hour: Array

    def nearest(self, height_m: float) -> Array:
        """Return the levels' indices, ordered by their distance from a height on a logarithmic scale."""
        return np.argsort(np.abs(np.log(self.heights_m / height_m)), kind="stable")

    def of(self, levels: Array) -> "MeasuredProfile":
        """Return the profile of the levels with these indices."""
        return replace(self, heights_m=self.heights_m[levels], speeds=self.speeds[levels])

    @property
    def has_shear(self) -> bool:
        """Return whether the levels are far enough apart, and share enough rows, to measure the shear."""
        is_tall = self.heights_m.max() / self.heights_m.min() >= MIN_SPAN
        return bool(is_tall and np.sum(self.speeds.sum(axis=0) > 0) >= MIN_ROWS)


@dataclass(frozen=True)
class Extrapolation:
    """The factor for each row, or one for all rows, and a summary of the shear behind it."""

    factor: Array | float  # multiplies the speed of the level nearest to the requested height
    summary: ShearSummary


def extrapolate(measured: MeasuredProfile, to_m: float, settings: ShearSettings) -> Extrapolation:
    """Compute the factors that extrapolate the nearest level's speed to the height `to_m`.

    Over a forest the profile starts at the displacement height, so each sector has its own effective heights.
    """
    if not np.any(settings.displacement_m):
        return _extrapolate_without_displacement(measured, to_m, settings)
    by_sector = np.atleast_1d(settings.displacement_m)
    lowest_m = min(measured.heights_m[measured.nearest(to_m)[:LEVELS_USED]].min(), to_m)
    if by_sector.max() > lowest_m - 2:
        raise SettingNeeded(
            f"shear.displacement_m reaches {by_sector.max():g} m, but it must be at least 2 m below the lowest height "
            f"in use, which is {lowest_m:g} m. Lower it, or leave that level out."
        )
    measured = measured.of(measured.nearest(to_m)[:LEVELS_USED])
    sector = Sectors.of(len(by_sector)).index(measured.direction)
    known = by_sector[sector[sector != NO_SECTOR]]
    usual_m = float(known.mean() if len(known) else by_sector.mean())
    displaced_m = np.where(sector == NO_SECTOR, usual_m, by_sector[sector])
    factor = np.empty(len(sector))
    for displacement_m in np.unique(displaced_m):
        above_canopy = replace(measured, heights_m=measured.heights_m - displacement_m)
        extrapolation = _extrapolate_without_displacement(above_canopy, to_m - displacement_m, settings, base=0)
        rows = displaced_m == displacement_m
        factor[rows] = np.broadcast_to(extrapolation.factor, len(factor))[rows]
    return Extrapolation(factor, _extrapolate_without_displacement(measured, to_m, settings).summary)


def _extrapolate_without_displacement(
    measured: MeasuredProfile, to_m: float, settings: ShearSettings, base: int | None = None
) -> Extrapolation:
    nearest = measured.nearest(to_m)
    from_m = float(measured.heights_m[nearest[0] if base is None else base])
    used = measured.of(np.array(sorted(nearest[:LEVELS_USED], key=lambda level: measured.heights_m[level])))
    if settings.exponent is not None or not used.has_shear:
        exponent = ASSUMED_EXPONENT if settings.exponent is None else settings.exponent
        summary = ShearSummary(
            from_height_m=from_m,
            origin="assumed",
            law="power",
            exponent=exponent,
            exponent_sigma=ASSUMED_SIGMA,
            uncertainty_pct=extrapolation_sigma_pct(ASSUMED_SIGMA, from_m, to_m),
        )
        return Extrapolation((to_m / from_m) ** exponent, summary)
    shear = Shear.fit(used.heights_m, used.speeds, used.direction, used.hour, settings.law)
    if settings.law != "auto":
        return Extrapolation(shear.factor(from_m, to_m, used.direction, used.hour), shear.summary(from_m, to_m))
    shear_bin = shear_bin_index(used.direction, used.hour)
    profile = Profile.fit(used.heights_m, used.speeds, shear_bin, int(np.searchsorted(used.heights_m, from_m)))
    summary = replace(
        shear.summary(from_m, to_m),
        exponent_sigma=profile.exponent_sigma,
        slope_at_m=profile.slope_at_m,
        curve_heights_m=tuple(CURVE_HEIGHTS_M.tolist()),
        curve_speeds_ms=profile.mean_speeds(CURVE_HEIGHTS_M),
    )
    factor = 1.0 if to_m == from_m else _row_factors(profile.speed(to_m), profile.base, shear_bin)
    return Extrapolation(factor, replace(summary, uncertainty_pct=summary.sigma_pct(to_m)))


def _row_factors(extrapolated: Array, base: Array, shear_bin: Array) -> Array:
    """Return each row's own ratio of the two speeds, or its bin's ratio in light wind or where a level is missing."""
    has_ratio = ~np.isnan(extrapolated) & (base > LIGHT_WIND_MS)
    return np.where(
        has_ratio, extrapolated / np.where(has_ratio, base, 1), ratio_by_bin(extrapolated, base, shear_bin)[shear_bin]
    )


def extrapolate_with_profile_of(
    source: MeasuredProfile, name: str, measured: MeasuredProfile, to_m: float, settings: ShearSettings
) -> Extrapolation:
    """Compute the factors for `measured` from the profile of a taller instrument, `source`, whose name is `name`.

    The factor is that instrument's ratio between the two heights, by direction and time of day.
    """
    if not source.has_shear or source.heights_m.max() <= measured.heights_m.max():
        raise SettingNeeded(
            f"The instrument '{name}' does not measure a profile that reaches above the target's top level, so its "
            "shear cannot be used for the target. Remove lend_shear."
        )
    from_m = float(measured.heights_m[measured.nearest(to_m)[0]])
    lower, upper = (extrapolate(source, height_m, settings) for height_m in (from_m, to_m))
    below = lower.factor * source.speeds[source.nearest(from_m)[0]]
    above = upper.factor * source.speeds[source.nearest(to_m)[0]]
    ratios = ratio_by_bin(above, below, shear_bin_index(source.direction, source.hour))
    source_pct = math.hypot(lower.summary.uncertainty_pct, upper.summary.uncertainty_pct)
    sigma_pct = math.hypot(source_pct, extrapolation_sigma_pct(TRANSFER_SIGMA, from_m, to_m))
    exponent_sigma = sigma_pct / extrapolation_sigma_pct(1, from_m, to_m) if to_m != from_m else TRANSFER_SIGMA
    summary = replace(upper.summary, from_height_m=from_m, slope_at_m=None, lent_by=name)
    factor = ratios[shear_bin_index(measured.direction, measured.hour)]
    return Extrapolation(factor, replace(summary, exponent_sigma=exponent_sigma, uncertainty_pct=sigma_pct))


def check_top_level(measured: MeasuredProfile, settings: ShearSettings) -> TopLevelCheck | None:
    """Predict the top level's mean speed from the levels below it, or return None if they do not allow that."""
    order = np.argsort(measured.heights_m)
    if len(order) < 3:
        return None
    top_m, below = float(measured.heights_m[order[-1]]), measured.of(order[:-1])
    if np.max(settings.displacement_m) > below.heights_m[-LEVELS_USED:].min() - 2:
        return None
    extrapolation = extrapolate(below, top_m, settings)
    predicted, observed = extrapolation.factor * below.speeds[-1], measured.speeds[order[-1]]
    rows = predicted + observed > 0
    if rows.sum() < MIN_ROWS or not observed[rows].any():
        return None
    error_pct = 100 * float(predicted[rows].mean() / observed[rows].mean() - 1)
    return TopLevelCheck(top_m, float(below.heights_m[-1]), error_pct, extrapolation.summary.uncertainty_pct)
