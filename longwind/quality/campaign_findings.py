"""The findings on the levels, the sensors and the shear from which a campaign's speed was made."""

import math
from collections.abc import Iterator

import numpy as np

from longwind.findings import Finding
from longwind.height.settings import ShearSettings
from longwind.height.summary import ShearSummary, extrapolation_sigma_pct
from longwind.quality.cleaning import CleanedRecord
from longwind.quality.flags import FAULTS, Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.quality.levels import Level
from longwind.sources.record import Channel
from longwind.wording import count_of

MAX_ERROR_SIGMAS = 3.0
NOTABLE_FAULT_SHARE = 0.05
NOTABLE_FILLED_SHARE = 0.05
NOTABLE_TERRAIN_CHANGE = 0.002
SEASONAL_EXPONENT_SIGMA = 0.04  # how much the shear differs between the measured and the filled seasons
# A failed shear test matters from the first of these ratios of hub to measured height, and in full from the second.
SHEAR_TEST_RATIOS = (1.1, 1.15)


def sensor_findings(flags: Flags, in_use: list[Channel]) -> Iterator[Finding]:
    """Yield a finding for each sensor in use that has many faulty readings, or impossible ones."""
    for channel in in_use:
        # Departures, outages and misnamed channels have findings of their own, and the analyst knows the log.
        rows = flags.has(channel, FAULTS) & ~flags.has(channel, Flag.DEPARTS | Flag.OUTAGE | Flag.MISNAMED | Flag.LOG)
        share = rows.mean()
        if share > NOTABLE_FAULT_SHARE:
            filled = " and filled from neighbouring sensors" if flags.has(channel, Flag.FILLED).any() else ""
            message = f"{share:.0%} of the readings of the sensor '{channel.name}' were flagged as faulty{filled}."
            inspection = Inspection(flags)
            start, end = inspection.dates(rows)
            plot = inspection.by_day({"flagged": 100 * inspection.daily(1.0 * rows)}, "Flagged (% of each day)")
            yield Finding("sensor-faulty", message, channel.name, start, end, evidence=plot)
        elif impossible := int(np.sum(flags.has(channel, Flag.RANGE | Flag.SPIKE) & ~flags.has(channel, Flag.LOG))):
            values = count_of(impossible, "impossible value or spike", "impossible values or spikes")
            message = f"Cleaning excluded {values} from the sensor '{channel.name}'."
            yield Finding("impossible-values", message, channel.name)


def filled_level_findings(cleaned: CleanedRecord, base: Level) -> Iterator[Finding]:
    """Yield a finding if much of the level in use was filled from other heights."""
    filled, base_m = np.isnan(base.measured) & ~np.isnan(base.speed), base.height_m
    share = float(filled.sum() / np.count_nonzero(~np.isnan(base.speed)))
    if share > NOTABLE_FILLED_SHARE and base_m:
        inspection = Inspection(cleaned.flags)
        start, end = inspection.dates(filled)
        others_m = [level.height_m or 1.0 for level in cleaned.levels if level is not base]
        nearest_other_m = min(others_m, key=lambda other_m: abs(other_m - base_m), default=base_m)
        is_logged = np.all([cleaned.flags.has(cup, Flag.LOG) for cup in base.channels], axis=0)
        yield Finding(
            "level-continued",
            f"{share:.0%} of the speeds at {base_m:g} m were missing, between {start} and {end}, and were filled "
            "from other levels.",
            channel=base.channels[0].name,
            start=start,
            end=end,
            severity=None if share * np.mean(~is_logged[filled]) > NOTABLE_FILLED_SHARE else "note",
            speed_uncertainty_pct=share * extrapolation_sigma_pct(SEASONAL_EXPONENT_SIGMA, nearest_other_m, base_m),
            evidence=inspection.by_day({"continued": 100 * inspection.daily(1.0 * filled)}, "Filled (% of each day)"),
        )


def unused_level_findings(
    cleaned: CleanedRecord, used: list[Level], base: Level, height_m: float | None
) -> Iterator[Finding]:
    """Yield a finding for each level that has no height, or that is nearer to the hub but has too little data."""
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
    if shear.terrain_factor and abs(shear.terrain_factor - 1) > NOTABLE_TERRAIN_CHANGE:
        message = (
            f"The terrain's speed-up changes with height, so the flow model changed the speed that was extrapolated "
            f"from {from_m:g} m to {to_m:g} m by {shear.terrain_factor - 1:+.1%}."
        )
        yield Finding("shear-terrain", message)
    if shear.lent_by:
        return
    check, relevance = shear.hidden_top, float(np.interp(to_m / from_m, SHEAR_TEST_RATIOS, [0, 1]))
    if check and relevance and abs(check.error_pct) > MAX_ERROR_SIGMAS * check.uncertainty_pct:
        message = (
            f"Predicting the speed at {check.height_m:g} m from the levels below gives an error of "
            f"{check.error_pct:+.1f}%, against an uncertainty of {check.uncertainty_pct:.1f}%. Either an anemometer is "
            "miscalibrated, or the profile is unusual."
        )
        # The two causes are equally likely, and only an unusual profile continues above the top level.
        reach = math.log(to_m / from_m) / math.log(check.height_m / check.from_height_m)
        uncertainty_pct = relevance * abs(check.error_pct) / 2 * reach
        yield Finding("shear-test", message, speed_uncertainty_pct=uncertainty_pct if shear.law == "auto" else 0.0)
    if to_m > 1.5 * from_m:
        message = f"The hub height of {to_m:g} m is more than 1.5 times the measured height of {from_m:g} m."
        yield Finding("hub-far-above", message)
