"""The campaign: the target's record, cleaned, brought to hub height and averaged to hours."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from longwind.arrays import Array
from longwind.errors import LongwindError, SettingNeeded
from longwind.quality import checks
from longwind.quality.cleaning_log import flag_log, read_log
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.quality.levels import Level, merged_direction, speed_levels
from longwind.quality.settings import QualitySettings, ShearSettings
from longwind.quality.shadow import flag_tower_shadow
from longwind.quality.shear import ASSUMED_EXPONENT, ASSUMED_SIGMA, Shear
from longwind.quality.turbulence import turbulence
from longwind.sources.files import SourceFile
from longwind.sources.record import Record
from longwind.timeseries import HOUR, time_step, to_hourly

SHEAR_LEVELS = 3
MIN_SHEAR_SPAN = 1.15  # the top height over the lowest; closer than this, calibration error swamps the shear
MIN_SHEAR_ROWS = 100


@dataclass(frozen=True)
class Campaign:
    hourly: pd.DataFrame  # speed and direction at height_m
    height_m: float | None
    flags: Flags
    shear: dict[str, Any]
    turbulence: dict[str, Any] | None
    filled_pct: float  # of the speeds used, those that came from other heights
    warnings: list[str]


def prepare_campaign(
    record: Record,
    height_m: float | None = None,
    quality: QualitySettings | None = None,
    shear: ShearSettings | None = None,
    log: SourceFile | None = None,
    day_first: bool | None = None,
) -> Campaign:
    """Clean a target's record and bring it to `height_m` (by default its top measured height)."""
    quality, shear = quality or QualitySettings(), shear or ShearSettings()
    flags = automatic_flags(record, quality)
    warnings = flag_log(flags, read_log(log, record, day_first), log.name) if log else []
    direction, vane = merged_direction(flags, height_m, quality.fill)
    if "tower_shadow" in quality.checks:
        flag_tower_shadow(flags, direction)
    levels = _usable(speed_levels(flags, direction, quality.fill), height_m)
    height_m = height_m or levels[-1].height_m
    nearest = sorted(levels, key=lambda level: abs(math.log((level.height_m or 1) / (height_m or 1))))
    base = nearest[0]
    factor, facts = _lift(nearest, height_m, direction, record.frame.index.hour.to_numpy(), shear, warnings)
    speed = base.speed * factor
    rows = pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, record.frame.index)
    hourly = to_hourly(rows, min_coverage=quality.min_hour_coverage_pct / 100)
    hourly["direction"] = hourly["direction"].where(hourly["speed"] > 0)
    for channel in [*base.channels, *([vane] if vane else [])]:
        share = flags.has(channel, FAULTS).mean()
        if share > 0.05:
            filled = " and filled from its neighbours" if flags.has(channel, Flag.FILLED).any() else ""
            warnings.append(f"{share:.0%} of the sensor '{channel.name}' was flagged as faulty{filled}.")
        elif impossible := flags.has(channel, Flag.RANGE | Flag.SPIKE).sum():
            warnings.append(
                f"The sensor '{channel.name}' has {impossible} impossible values or spikes, which were flagged."
            )
    filled_pct = 100 * float(np.isnan(base.measured)[~np.isnan(base.speed)].mean())
    return Campaign(hourly, height_m, flags, facts, turbulence(flags, base.channels), filled_pct, warnings)


def automatic_flags(record: Record, quality: QualitySettings) -> Flags:
    flags = Flags(record)
    per_hour = float(HOUR / (time_step(record.frame.index) or HOUR))
    checks.flag_range(flags)
    if "availability" in quality.checks:
        checks.flag_availability(flags, quality.min_availability_pct)
    for name, check in (("spike", checks.flag_spikes), ("stuck", checks.flag_stuck), ("icing", checks.flag_icing)):
        if name in quality.checks:
            check(flags, per_hour)
    if "profile" in quality.checks:
        checks.flag_profile(flags)
    return flags


def _usable(levels: list[Level], height_m: float | None) -> list[Level]:
    """The levels with a height and with at least half the data of the fullest."""
    if not levels:
        raise LongwindError(
            "The target has no valid speed left after cleaning. Check its sensors, units and cleaning log."
        )
    placed = [level for level in levels if level.height_m]
    if not placed and (height_m or len(levels) > 1):
        names = ", ".join(f"'{level.channels[0].name}'" for level in levels)
        raise SettingNeeded(
            f"The height of the target's speed ({names}) is unknown. List it under target.channels with its height_m."
        )
    counts = [np.count_nonzero(~np.isnan(level.measured)) for level in placed or levels]
    return [level for level, count in zip(placed or levels, counts, strict=True) if count >= max(counts) / 2]


def _lift(
    nearest: list[Level],
    height_m: float | None,
    direction: Array,
    hour: Array,
    settings: ShearSettings,
    warnings: list[str],
) -> tuple[Array | float, dict[str, Any]]:
    """The factor from the nearest level to `height_m`, and the facts about the shear."""
    from_m, to_m = nearest[0].height_m or 1.0, height_m or 1.0
    used = sorted(nearest[:SHEAR_LEVELS], key=lambda level: level.height_m or 0)
    heights, speeds = (
        np.array([level.height_m or 1.0 for level in used]),
        np.array([level.measured for level in used]),
    )
    facts: dict[str, Any] = {"from_height_m": nearest[0].height_m}
    measurable = heights[-1] / heights[0] >= MIN_SHEAR_SPAN and np.sum(~np.isnan(speeds.sum(axis=0))) >= MIN_SHEAR_ROWS
    factor: Array | float
    if measurable and settings.exponent is None:
        shear = Shear.fit(heights, speeds, direction, hour, settings.law)
        exponent, sigma, factor = (shear.exponent, shear.exponent_sigma, shear.factor(from_m, to_m, direction, hour))
        facts |= {"origin": "measured", "law": settings.law, **shear.facts()}
        if not -0.05 < exponent < 0.5 and from_m != to_m:
            warnings.append(
                f"The measured shear exponent is {exponent:.2f}, which is unusual. Check the sensors' heights."
            )
    else:
        exponent = ASSUMED_EXPONENT if settings.exponent is None else settings.exponent
        sigma, factor = ASSUMED_SIGMA, (to_m / from_m) ** exponent
        facts |= {"origin": "assumed", "law": "power"}
        if settings.exponent is None and abs(to_m / from_m - 1) > 0.02:
            warnings.append(
                f"Shear could not be measured, so an exponent of {exponent:.2f} was assumed from {from_m:g} m "
                f"to {to_m:g} m. Set shear.exponent if you know better."
            )
    if to_m > 1.5 * from_m:
        warnings.append(f"The hub at {to_m:g} m is more than 1.5 times the measured height of {from_m:g} m.")
    return factor, facts | {"exponent": exponent, "uncertainty_pct": 100 * sigma * abs(math.log(to_m / from_m))}
