"""The campaign: the target's cleaned record, extrapolated to hub height and averaged to hours."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.height.extrapolation import FLAT_LAND, Ground, LentProfile, check_top_level, extrapolate
from longwind.height.measured_profile import MeasuredProfile
from longwind.height.settings import ShearSettings
from longwind.height.summary import ShearSummary
from longwind.numerics.arrays import Array
from longwind.quality.campaign_findings import (
    filled_level_findings,
    sensor_findings,
    shear_findings,
    unused_level_findings,
)
from longwind.quality.cleaning import CleanedRecord
from longwind.quality.flags import Flags
from longwind.quality.levels import profile_of, usable_levels
from longwind.quality.redundancy import MeasurementUncertainty, measurement_uncertainty
from longwind.quality.sensors import std_channel
from longwind.quality.settings import QualitySettings
from longwind.quality.turbulence import Turbulence, turbulence
from longwind.time.series import to_hourly
from longwind.time.ten_minutes import TenMinutes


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
        rows: The same as `hourly` at the record's own time step, or at ten minutes if the record is faster. It has
            `speed_std` if that was measured.
        gain: The mean speed at `height_m` divided by that at the level from which it was extrapolated.
        measurement: The uncertainty of the speed at that level.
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
    gain: float
    measurement: MeasurementUncertainty


def measured_profile(cleaned: CleanedRecord, height_m: float | None) -> MeasuredProfile:
    """Return the speeds of the levels that have enough data to be extrapolated to a height."""
    index = cleaned.flags.record.frame.index
    return profile_of(usable_levels(cleaned.levels, index, height_m), cleaned.direction, index)


def extrapolate_campaign(
    cleaned: CleanedRecord,
    height_m: float | None,
    quality: QualitySettings,
    shear: ShearSettings,
    ground: Ground = FLAT_LAND,
    lent: LentProfile | None = None,
) -> Campaign:
    """Extrapolate a cleaned record to `height_m` (by default its top measured height), and average it to hours.

    With `lent`, the shear is that of a taller instrument.
    """
    flags, direction, index = cleaned.flags, cleaned.direction, cleaned.flags.record.frame.index
    levels = usable_levels(cleaned.levels, index, height_m)
    height_m = height_m or levels[-1].height_m
    profile, to_m = profile_of(levels, direction, index), height_m or 1.0
    base = levels[profile.nearest(to_m)[0]]
    extrapolation = extrapolate(profile, to_m, shear, ground, lent)
    hidden_top = check_top_level(profile, shear, ground)
    summary = replace(extrapolation.summary, from_height_m=base.height_m, hidden_top=hidden_top)

    speed = extrapolation.speed
    rows = pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, index)
    hourly = to_hourly(rows, min_coverage=quality.min_hour_coverage_pct / 100)
    hourly["direction"] = hourly["direction"].where(hourly["speed"] > 0)
    if std := next(filter(None, (std_channel(flags.record, cup) for cup in base.channels)), None):
        rows["speed_std"] = flags.clean(std)  # not scaled, since it hardly changes with height
    periods = TenMinutes.of(index)
    findings = (
        *cleaned.findings,
        *filled_level_findings(cleaned, base),
        *unused_level_findings(cleaned, levels, base, height_m),
        *shear_findings(summary, height_m, shear),
        *sensor_findings(flags, [*base.channels, *filter(None, [cleaned.vane])]),
    )
    if periods:
        rows = _in_ten_minutes(rows, base.speed, periods)
        message = (
            f"The record is logged every {periods.seconds.min():g} s, so it was averaged to ten minutes for the "
            "turbulence and the extreme wind."
        )
        findings += (Finding("fast-record", message),)
    has_base = ~np.isnan(base.speed)
    return Campaign(
        hourly=hourly,
        height_m=height_m,
        flags=flags,
        shear=summary,
        turbulence=turbulence(flags, base.channels, direction, periods),
        filled_pct=100 * float(np.isnan(base.measured)[has_base].mean()),
        findings=findings,
        column=profile,
        rows=rows,
        gain=float(np.nansum(speed[has_base]) / max(np.nansum(base.speed), 1e-9)),
        measurement=measurement_uncertainty(flags, base, levels, "profile" in quality.checks),
    )


def _in_ten_minutes(rows: pd.DataFrame, base_speed: Array, periods: TenMinutes) -> pd.DataFrame:
    columns = {
        "speed": periods.mean(rows["speed"].to_numpy()),
        "direction": periods.mean_direction(rows["direction"].to_numpy()),
    }
    if "speed_std" in rows:
        columns["speed_std"] = periods.deviation(base_speed, rows["speed_std"].to_numpy())
    return pd.DataFrame(columns, periods.index)
