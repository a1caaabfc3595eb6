"""The campaign: the target's cleaned record, brought to hub height and averaged to hours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.findings import Finding
from longwind.numerics.arrays import Array
from longwind.quality.cleaning import Cleaned
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.quality.levels import Level
from longwind.quality.settings import QualitySettings, ShearSettings
from longwind.quality.shear import ASSUMED_EXPONENT, ASSUMED_SIGMA, Shear, ShearSummary, lift_sigma_pct
from longwind.quality.turbulence import Turbulence, turbulence
from longwind.sources.record import Channel
from longwind.time.series import to_hourly

SHEAR_LEVELS = 3
MIN_SHEAR_SPAN = 1.15  # the top height over the lowest; closer than this, calibration error swamps the shear
MIN_SHEAR_ROWS = 100
NOTABLE_FAULT_SHARE = 0.05


@dataclass(frozen=True)
class Campaign:
    hourly: pd.DataFrame  # speed and direction at height_m
    height_m: float | None
    flags: Flags
    shear: ShearSummary
    turbulence: Turbulence | None
    filled_pct: float  # of the speeds used, those that came from other heights
    findings: tuple[Finding, ...]


def lift_campaign(cleaned: Cleaned, height_m: float | None, quality: QualitySettings, shear: ShearSettings) -> Campaign:
    """Bring a cleaned target to `height_m` (by default its top measured height), and average it to hours."""
    flags, direction, index = cleaned.flags, cleaned.direction, cleaned.flags.record.frame.index
    levels = _usable(cleaned.levels, height_m)
    height_m = height_m or levels[-1].height_m
    nearest = sorted(levels, key=lambda level: abs(math.log((level.height_m or 1) / (height_m or 1))))
    base = nearest[0]
    factor, summary = _lift(nearest, height_m, direction, index.hour.to_numpy(), shear)

    speed = base.speed * factor
    rows = pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, index)
    hourly = to_hourly(rows, min_coverage=quality.min_hour_coverage_pct / 100)
    hourly["direction"] = hourly["direction"].where(hourly["speed"] > 0)
    in_use = [*base.channels, *([cleaned.vane] if cleaned.vane else [])]
    findings = (*cleaned.findings, *_shear_findings(summary, height_m, shear), *_sensor_findings(flags, in_use))
    filled_pct = 100 * float(np.isnan(base.measured)[~np.isnan(base.speed)].mean())
    return Campaign(hourly, height_m, flags, summary, turbulence(flags, base.channels), filled_pct, findings)


def _sensor_findings(flags: Flags, in_use: list[Channel]) -> Iterator[Finding]:
    for channel in in_use:
        share = flags.has(channel, FAULTS).mean()
        if share > NOTABLE_FAULT_SHARE:
            filled = " and filled from its neighbours" if flags.has(channel, Flag.FILLED).any() else ""
            words = f"{share:.0%} of the sensor '{channel.name}' was flagged as faulty{filled}."
            yield Finding("sensor-faulty", words, channel.name)
        elif impossible := flags.has(channel, Flag.RANGE | Flag.SPIKE).sum():
            words = f"The sensor '{channel.name}' has {impossible} impossible values or spikes, which were flagged."
            yield Finding("impossible-values", words, channel.name)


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
    nearest: list[Level], height_m: float | None, direction: Array, hour: Array, settings: ShearSettings
) -> tuple[Array | float, ShearSummary]:
    """The factor from the nearest level to `height_m`."""
    from_m, to_m = nearest[0].height_m or 1.0, height_m or 1.0
    used = sorted(nearest[:SHEAR_LEVELS], key=lambda level: level.height_m or 0)
    heights = np.array([level.height_m or 1.0 for level in used])
    speeds = np.array([level.measured for level in used])
    measurable = heights[-1] / heights[0] >= MIN_SHEAR_SPAN and np.sum(~np.isnan(speeds.sum(axis=0))) >= MIN_SHEAR_ROWS
    if measurable and settings.exponent is None:
        shear = Shear.fit(heights, speeds, direction, hour, settings.law)
        return shear.factor(from_m, to_m, direction, hour), shear.summary(from_m, to_m)
    exponent = ASSUMED_EXPONENT if settings.exponent is None else settings.exponent
    sigma_pct = lift_sigma_pct(ASSUMED_SIGMA, from_m, to_m)
    summary = ShearSummary(nearest[0].height_m, "assumed", "power", exponent, ASSUMED_SIGMA, sigma_pct)
    return (to_m / from_m) ** exponent, summary


def _shear_findings(shear: ShearSummary, height_m: float | None, settings: ShearSettings) -> Iterator[Finding]:
    from_m, to_m, exponent = shear.from_height_m or 1.0, height_m or 1.0, shear.exponent
    if shear.origin == "measured" and not -0.05 < exponent < 0.5 and from_m != to_m:
        words = f"The measured shear exponent is {exponent:.2f}, which is unusual. Check the sensors' heights."
        yield Finding("shear-unusual", words)
    if shear.origin == "assumed" and settings.exponent is None and abs(to_m / from_m - 1) > 0.02:
        words = (
            f"Shear could not be measured, so an exponent of {exponent:.2f} was assumed from {from_m:g} m "
            f"to {to_m:g} m. Set shear.exponent if you know better."
        )
        yield Finding("shear-assumed", words)
    if to_m > 1.5 * from_m:
        words = f"The hub at {to_m:g} m is more than 1.5 times the measured height of {from_m:g} m."
        yield Finding("hub-far-above", words)
