"""The campaign: the target's cleaned record, extrapolated to hub height and averaged to hours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.findings import Finding
from longwind.height.extrapolation import (
    MeasuredProfile,
    ShearSettings,
    check_top_level,
    extrapolate,
    extrapolate_with_profile_of,
)
from longwind.height.summary import ShearSummary, extrapolation_sigma_pct
from longwind.quality.cleaning import CleanedRecord
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.quality.levels import Level
from longwind.quality.sensors import std_channel
from longwind.quality.settings import QualitySettings
from longwind.quality.turbulence import Turbulence, turbulence
from longwind.sources.record import Channel
from longwind.time.series import HOUR, time_step, to_hourly
from longwind.wording import count_of

MAX_ERROR_SIGMAS = 3.0
NOTABLE_FAULT_SHARE = 0.05
NOTABLE_FILLED_SHARE = 0.05
MIN_DAYS_TO_FILL = 30  # of a level's own data, to know its ratio to the level below in every direction
SEASONAL_EXPONENT_SIGMA = 0.04  # how much the shear differs between the measured and the filled seasons


@dataclass(frozen=True)
class Campaign:
    """The target's measurements after cleaning and extrapolation.

    Attributes:
        hourly: The hourly `speed` in m/s and `direction` in degrees, at `height_m`.
        height_m: The height of those speeds, or None if it is unknown.
        flags: The flags of every channel and row of the record.
        shear: The shear with which the speeds were extrapolated.
        turbulence: The turbulence intensity at the level in use, or None if it was not measured.
        filled_pct: The share of the speeds in use that were filled from other heights.
        findings: The findings of cleaning and extrapolation.
        column: The speeds of the usable levels, as measured.
        rows: The same as `hourly` at the record's own time step, with `speed_std` if that was measured.
    """

    hourly: pd.DataFrame
    height_m: float | None
    flags: Flags
    shear: ShearSummary
    turbulence: Turbulence | None
    filled_pct: float
    findings: tuple[Finding, ...]
    column: MeasuredProfile
    rows: pd.DataFrame

    @property
    def gain(self) -> float:
        """Return the mean speed at `height_m` divided by that at the level from which it was extrapolated."""
        return float(self.shear.ratio(self.shear.from_height_m or 1.0, np.array(self.height_m or 1.0)))


@dataclass(frozen=True)
class ShearSource:
    """Another instrument that measures higher than the target, and whose shear is used for the target."""

    name: str
    cleaned: CleanedRecord


def _measured_profile(cleaned: CleanedRecord, levels: list[Level]) -> MeasuredProfile:
    heights_m = np.array([level.height_m or 1.0 for level in levels])
    speeds = np.array([level.measured for level in levels])
    return MeasuredProfile(heights_m, speeds, cleaned.direction, cleaned.flags.record.frame.index.hour.to_numpy())


def extrapolate_campaign(
    cleaned: CleanedRecord,
    height_m: float | None,
    quality: QualitySettings,
    shear: ShearSettings,
    shear_source: ShearSource | None = None,
) -> Campaign:
    """Extrapolate a cleaned target to `height_m` (by default its top measured height), and average it to hours."""
    flags, direction, index = cleaned.flags, cleaned.direction, cleaned.flags.record.frame.index
    levels = _usable_levels(cleaned, height_m)
    height_m = height_m or levels[-1].height_m
    profile, to_m = _measured_profile(cleaned, levels), height_m or 1.0
    base = levels[profile.nearest(to_m)[0]]
    if shear_source:
        source = _measured_profile(shear_source.cleaned, _usable_levels(shear_source.cleaned, to_m))
        extrapolation = extrapolate_with_profile_of(
            source, shear_source.name, measured=profile, to_m=to_m, settings=shear
        )
    else:
        extrapolation = extrapolate(profile, to_m, shear)
    summary = replace(extrapolation.summary, from_height_m=base.height_m, hidden_top=check_top_level(profile, shear))

    speed = base.speed * extrapolation.factor
    rows = pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, index)
    hourly = to_hourly(rows, min_coverage=quality.min_hour_coverage_pct / 100)
    hourly["direction"] = hourly["direction"].where(hourly["speed"] > 0)
    if std := next(filter(None, (std_channel(flags.record, cup) for cup in base.channels)), None):
        rows["speed_std"] = flags.clean(std)  # not scaled, since it hardly changes with height
    in_use = list(base.channels)
    if cleaned.vane:
        in_use.append(cleaned.vane)
    findings = (
        *cleaned.findings,
        *_filled_level_findings(cleaned, base),
        *_unused_level_findings(cleaned, levels, base, height_m),
        *shear_findings(summary, height_m, shear),
        *_sensor_findings(flags, in_use),
    )
    filled_pct = 100 * float(np.isnan(base.measured)[~np.isnan(base.speed)].mean())
    return Campaign(
        hourly=hourly,
        height_m=height_m,
        flags=flags,
        shear=summary,
        turbulence=turbulence(flags, base.channels, direction),
        filled_pct=filled_pct,
        findings=findings,
        column=profile,
        rows=rows,
    )


def _sensor_findings(flags: Flags, in_use: list[Channel]) -> Iterator[Finding]:
    for channel in in_use:
        # Departures, outages and misnamed channels have findings of their own.
        rows = flags.has(channel, FAULTS) & ~flags.has(channel, Flag.DEPARTS | Flag.OUTAGE | Flag.MISNAMED)
        share = rows.mean()
        if share > NOTABLE_FAULT_SHARE:
            filled = " and filled from neighbouring sensors" if flags.has(channel, Flag.FILLED).any() else ""
            message = f"{share:.0%} of the readings of the sensor '{channel.name}' were flagged as faulty{filled}."
            inspection = Inspection(flags)
            start, end = inspection.dates(rows)
            plot = inspection.by_day({"flagged": 100 * inspection.daily(1.0 * rows)}, "Flagged (% of each day)")
            yield Finding("sensor-faulty", message, channel.name, start, end, evidence=plot)
        elif impossible := int(flags.has(channel, Flag.RANGE | Flag.SPIKE).sum()):
            values = count_of(impossible, "impossible value or spike", "impossible values or spikes")
            message = f"Cleaning excluded {values} from the sensor '{channel.name}'."
            yield Finding("impossible-values", message, channel.name)


def _usable_levels(cleaned: CleanedRecord, height_m: float | None) -> list[Level]:
    """Select the levels that have a height and half as much data as the most complete one.

    Filled values count towards that half if the level has `MIN_DAYS_TO_FILL` days of its own.
    """
    levels, per_hour = cleaned.levels, float(HOUR / (time_step(cleaned.flags.record.frame.index) or HOUR))
    if not levels:
        raise LongwindError(
            "The target has no valid speed left after cleaning. Check its sensors, units and cleaning log."
        )
    with_height = [level for level in levels if level.height_m]
    if not with_height and (height_m or len(levels) > 1):
        names = ", ".join(f"'{level.channels[0].name}'" for level in levels)
        raise SettingNeeded(
            f"The height of the target's speed ({names}) is unknown. List it under target.channels with its height_m."
        )
    levels = with_height or levels
    measured = [np.count_nonzero(~np.isnan(level.measured)) for level in levels]
    filled = [np.count_nonzero(~np.isnan(level.speed)) for level in levels]
    return [
        level
        for level, own, total in zip(levels, measured, filled, strict=True)
        if own >= max(measured) / 2 or (own >= MIN_DAYS_TO_FILL * 24 * per_hour and total >= max(measured) / 2)
    ]


def _filled_level_findings(cleaned: CleanedRecord, base: Level) -> Iterator[Finding]:
    filled, base_m = np.isnan(base.measured) & ~np.isnan(base.speed), base.height_m
    share = float(filled.sum() / np.count_nonzero(~np.isnan(base.speed)))
    if share > NOTABLE_FILLED_SHARE and base_m:
        inspection = Inspection(cleaned.flags)
        start, end = inspection.dates(filled)
        others_m = [level.height_m or 1.0 for level in cleaned.levels if level is not base]
        nearest_other_m = min(others_m, key=lambda other_m: abs(other_m - base_m), default=base_m)
        yield Finding(
            "level-continued",
            f"{share:.0%} of the speeds at {base_m:g} m were missing, between {start} and {end}, and were filled "
            "from other levels.",
            channel=base.channels[0].name,
            start=start,
            end=end,
            speed_uncertainty_pct=share * extrapolation_sigma_pct(SEASONAL_EXPONENT_SIGMA, nearest_other_m, base_m),
            evidence=inspection.by_day({"continued": 100 * inspection.daily(1.0 * filled)}, "Filled (% of each day)"),
        )


def _unused_level_findings(
    cleaned: CleanedRecord, used: list[Level], base: Level, height_m: float | None
) -> Iterator[Finding]:
    for level in cleaned.levels:
        if any(level is other for other in used):
            continue
        name = level.channels[0].name
        if not level.height_m:
            message = f"The speed channel '{name}' was not used, because its height is unknown."
            yield Finding("level-unused", message, name, severity="note")
        elif height_m and abs(level.height_m - height_m) < abs((base.height_m or 0) - height_m):
            message = f"The speed channel '{name}' was not used, because it has too little data."
            yield Finding("level-unused", message, name)


def shear_findings(shear: ShearSummary, height_m: float | None, settings: ShearSettings) -> Iterator[Finding]:
    """Yield a finding for each weakness of extrapolating with this shear to `height_m`."""
    from_m, to_m, exponent = shear.from_height_m or 1.0, height_m or 1.0, shear.exponent
    if shear.origin == "measured" and (exponent < -0.05 or (exponent > 0.5 and from_m != to_m)):
        message = f"The measured shear exponent is {exponent:.2f}, which is unusual. Check the sensors' heights."
        # If the heights are swapped, the speed at the top is off by the whole profile.
        swapped_pct = 100 * (max(shear.mean_speeds_ms) / shear.mean_speeds_ms[-1] - 1)
        yield Finding("shear-unusual", message, speed_uncertainty_pct=swapped_pct / math.sqrt(2))
    if shear.origin == "assumed" and settings.exponent is None and abs(to_m / from_m - 1) > 0.02:
        message = (
            f"Shear could not be measured, so an exponent of {exponent:.2f} was assumed from {from_m:g} m "
            f"to {to_m:g} m. Set shear.exponent if you have a better estimate."
        )
        yield Finding("shear-assumed", message)
    if shear.lent_by:
        return
    check = shear.hidden_top
    if check and to_m > 1.1 * from_m and abs(check.error_pct) > MAX_ERROR_SIGMAS * check.uncertainty_pct:
        message = (
            f"Predicting the speed at {check.height_m:g} m from the levels below gives an error of "
            f"{check.error_pct:+.1f}%, against an uncertainty of {check.uncertainty_pct:.1f}%. Either an anemometer is "
            "miscalibrated, or the profile is unusual."
        )
        # The two causes are equally likely, and only an unusual profile continues above the top level.
        uncertainty_pct = (
            abs(check.error_pct) / 2 * math.log(to_m / from_m) / math.log(check.height_m / check.from_height_m)
        )
        yield Finding("shear-test", message, speed_uncertainty_pct=uncertainty_pct if shear.law == "auto" else 0.0)
    if to_m > 1.5 * from_m:
        message = f"The hub height of {to_m:g} m is more than 1.5 times the measured height of {from_m:g} m."
        yield Finding("hub-far-above", message)
