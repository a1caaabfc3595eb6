"""The campaign: the target's cleaned record, brought to hub height and averaged to hours."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.findings import Finding
from longwind.height.extrapolation import MeasuredProfile, ShearSettings, hide_the_top, lift, lift_by
from longwind.height.summary import ShearSummary, lift_sigma_pct
from longwind.quality.cleaning import Cleaned
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.quality.levels import Level
from longwind.quality.sensors import deviation
from longwind.quality.settings import QualitySettings
from longwind.quality.turbulence import Turbulence, turbulence
from longwind.sources.record import Channel
from longwind.time.series import HOUR, time_step, to_hourly

MISSED_SIGMAS = 3.0
NOTABLE_FAULT_SHARE = 0.05
NOTABLE_FILLED_SHARE = 0.05
MIN_CONTINUED_DAYS = 30  # of its own data, to know its ratio to the level below in every direction
SEASONAL_EXPONENT_SIGMA = 0.04  # between the seasons in which that ratio was and was not seen


@dataclass(frozen=True)
class Campaign:
    hourly: pd.DataFrame  # speed and direction at height_m
    height_m: float | None
    flags: Flags
    shear: ShearSummary
    turbulence: Turbulence | None
    filled_pct: float  # of the speeds used, those that came from other heights
    findings: tuple[Finding, ...]
    column: MeasuredProfile  # the levels as measured
    rows: pd.DataFrame  # like hourly, at the record's own time step, with speed_std if it has that

    @property
    def gain(self) -> float:
        """The mean speed at `height_m` over that at the level which it was lifted from."""
        return float(self.shear.ratio(self.shear.from_height_m or 1.0, np.array(self.height_m or 1.0)))


@dataclass(frozen=True)
class ShearSource:
    """Another instrument, whose profile reaches higher."""

    name: str
    cleaned: Cleaned


def _column(cleaned: Cleaned, levels: list[Level]) -> MeasuredProfile:
    heights_m, speeds = (
        np.array([each.height_m or 1.0 for each in levels]),
        np.array([each.measured for each in levels]),
    )
    return MeasuredProfile(heights_m, speeds, cleaned.direction, cleaned.flags.record.frame.index.hour.to_numpy())


def lift_campaign(
    cleaned: Cleaned,
    height_m: float | None,
    quality: QualitySettings,
    shear: ShearSettings,
    lender: ShearSource | None = None,
) -> Campaign:
    """Bring a cleaned target to `height_m` (by default its top measured height), and average it to hours."""
    flags, direction, index = cleaned.flags, cleaned.direction, cleaned.flags.record.frame.index
    levels = _usable(cleaned, height_m)
    height_m = height_m or levels[-1].height_m
    column, to_m = _column(cleaned, levels), height_m or 1.0
    base = levels[column.nearest(to_m)[0]]
    if lender:
        lifted = lift_by(_column(lender.cleaned, _usable(lender.cleaned, to_m)), lender.name, column, to_m, shear)
    else:
        lifted = lift(column, to_m, shear)
    summary = replace(lifted.summary, from_height_m=base.height_m, hidden_top=hide_the_top(column, shear))

    speed = base.speed * lifted.factor
    rows = pd.DataFrame({"speed": speed, "direction": np.where(speed > 0, direction, np.nan)}, index)
    hourly = to_hourly(rows, min_coverage=quality.min_hour_coverage_pct / 100)
    hourly["direction"] = hourly["direction"].where(hourly["speed"] > 0)
    if spread := next(filter(None, (deviation(flags.record, cup) for cup in base.channels)), None):
        rows["speed_std"] = flags.clean(spread)  # which hardly changes with height
    in_use = [*base.channels, *([cleaned.vane] if cleaned.vane else [])]
    findings = (
        *cleaned.findings,
        *_level_findings(cleaned, levels, base, height_m),
        *shear_findings(summary, height_m, shear),
        *_sensor_findings(flags, in_use),
    )
    filled_pct = 100 * float(np.isnan(base.measured)[~np.isnan(base.speed)].mean())
    return Campaign(
        hourly,
        height_m,
        flags,
        summary,
        turbulence(flags, base.channels, direction),
        filled_pct,
        findings,
        column,
        rows,
    )


def _sensor_findings(flags: Flags, in_use: list[Channel]) -> Iterator[Finding]:
    for channel in in_use:
        # Departures, outages and misnamed channels have findings of their own.
        rows = flags.has(channel, FAULTS) & ~flags.has(channel, Flag.DEPARTS | Flag.OUTAGE | Flag.MISNAMED)
        share = rows.mean()
        if share > NOTABLE_FAULT_SHARE:
            filled = " and filled from its neighbours" if flags.has(channel, Flag.FILLED).any() else ""
            words = f"{share:.0%} of the sensor '{channel.name}' was flagged as faulty{filled}."
            view = Inspection(flags)
            start, end = view.dates(rows)
            shown = view.by_day({"flagged": 100 * view.daily(1.0 * rows)}, "Flagged (% of each day)")
            yield Finding("sensor-faulty", words, channel.name, start, end, evidence=shown)
        elif impossible := flags.has(channel, Flag.RANGE | Flag.SPIKE).sum():
            words = f"The sensor '{channel.name}' has {impossible} impossible values or spikes, which were flagged."
            yield Finding("impossible-values", words, channel.name)


def _usable(cleaned: Cleaned, height_m: float | None) -> list[Level]:
    """The levels with a height and with half the data of the fullest, or enough to be continued from it."""
    levels, per_hour = cleaned.levels, float(HOUR / (time_step(cleaned.flags.record.frame.index) or HOUR))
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
    levels = placed or levels
    measured, filled = (
        [np.count_nonzero(~np.isnan(getattr(each, part))) for each in levels] for part in ("measured", "speed")
    )
    return [
        level
        for level, own, total in zip(levels, measured, filled, strict=True)
        if own >= max(measured) / 2 or (own >= MIN_CONTINUED_DAYS * 24 * per_hour and total >= max(measured) / 2)
    ]


def _level_findings(cleaned: Cleaned, used: list[Level], base: Level, height_m: float | None) -> Iterator[Finding]:
    view = Inspection(cleaned.flags)
    filled = np.isnan(base.measured) & ~np.isnan(base.speed)
    share = float(filled.sum() / np.count_nonzero(~np.isnan(base.speed)))
    if share > NOTABLE_FILLED_SHARE and base.height_m:
        start, end = view.dates(filled)
        donor_m = min(
            (each.height_m or 1.0 for each in cleaned.levels if each is not base),
            key=lambda z: abs(z - (base.height_m or 0)),
            default=base.height_m,
        )
        words = (
            f"{share:.0%} of the speeds at {base.height_m:g} m, from {start} to {end}, were continued from "
            "other levels."
        )
        uncertainty_pct = share * lift_sigma_pct(SEASONAL_EXPONENT_SIGMA, donor_m, base.height_m)
        shown = view.by_day({"continued": 100 * view.daily(1.0 * filled)}, "Continued (% of each day)")
        yield Finding(
            "level-continued",
            words,
            base.channels[0].name,
            start,
            end,
            speed_uncertainty_pct=uncertainty_pct,
            evidence=shown,
        )
    for level in cleaned.levels:
        nearer = level.height_m and height_m and abs(level.height_m - height_m) < abs((base.height_m or 0) - height_m)
        if (nearer or not level.height_m) and not any(level is each for each in used):
            name, cause = level.channels[0].name, "has too little data" if level.height_m else "has no known height"
            yield Finding(
                "level-unused",
                f"The speed '{name}' {cause}, and was not used.",
                name,
                severity=None if nearer else "note",
            )


def shear_findings(shear: ShearSummary, height_m: float | None, settings: ShearSettings) -> Iterator[Finding]:
    from_m, to_m, exponent = shear.from_height_m or 1.0, height_m or 1.0, shear.exponent
    if shear.origin == "measured" and (exponent < -0.05 or (exponent > 0.5 and from_m != to_m)):
        words = f"The measured shear exponent is {exponent:.2f}, which is unusual. Check the sensors' heights."
        # If the heights are swapped, the speed at the top is off by the whole profile.
        swapped_pct = 100 * (max(shear.mean_speeds_ms) / shear.mean_speeds_ms[-1] - 1)
        yield Finding("shear-unusual", words, speed_uncertainty_pct=swapped_pct / math.sqrt(2))
    if shear.origin == "assumed" and settings.exponent is None and abs(to_m / from_m - 1) > 0.02:
        words = (
            f"Shear could not be measured, so an exponent of {exponent:.2f} was assumed from {from_m:g} m "
            f"to {to_m:g} m. Set shear.exponent if you know better."
        )
        yield Finding("shear-assumed", words)
    test = shear.hidden_top
    if (
        test
        and not shear.lent_by
        and to_m > 1.1 * from_m
        and abs(test.error_pct) > MISSED_SIGMAS * test.uncertainty_pct
    ):
        words = (
            f"Predicted from the levels below it, the speed at {test.height_m:g} m is off by "
            f"{test.error_pct:+.1f}%, where "
            f"{test.uncertainty_pct:.1f}% was expected. A cup may be miscalibrated, or the profile is unusual."
        )
        # Either cause is as likely, and only the second goes on above the top.
        uncertainty_pct = (
            abs(test.error_pct) / 2 * math.log(to_m / from_m) / math.log(test.height_m / test.from_height_m)
        )
        yield Finding("shear-test", words, speed_uncertainty_pct=uncertainty_pct if shear.law == "auto" else 0.0)
    if to_m > 1.5 * from_m and not shear.lent_by:
        words = f"The hub at {to_m:g} m is more than 1.5 times the measured height of {from_m:g} m."
        yield Finding("hub-far-above", words)
