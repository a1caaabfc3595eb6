"""Cleaning: run the checks on a record, then merge its sensors into one direction and one speed for each height."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.guard import guarded
from longwind.findings.reviews import CorrectionSwitches, Review
from longwind.height.settings import ShearSettings
from longwind.numerics.arrays import Array
from longwind.quality.checks import basic
from longwind.quality.checks.copied_channels import check_copied_channels
from longwind.quality.checks.cups import check_cups
from longwind.quality.checks.icing import check_icing
from longwind.quality.checks.mislabelled_channels import check_directions, check_speeds
from longwind.quality.checks.misplaced_periods import check_misplaced_periods
from longwind.quality.checks.outages import check_outages
from longwind.quality.checks.rescaled_periods import check_rescaled_periods
from longwind.quality.checks.shadow import flag_tower_shadow
from longwind.quality.checks.single_boom import check_single_booms
from longwind.quality.checks.swaps import check_swaps
from longwind.quality.checks.units import check_speed_unit, check_weather_units
from longwind.quality.checks.vanes import check_vanes
from longwind.quality.checks.weather import check_clock, check_weather
from longwind.quality.cleaning_log import flag_log, read_log
from longwind.quality.concurrent_reference import CandidateReference, best_concurrent_reference
from longwind.quality.density import Weather
from longwind.quality.effects import CleaningEffects
from longwind.quality.flags import Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.quality.levels import Level, merged_direction, speed_levels
from longwind.quality.sensors import paired_sensors
from longwind.quality.settings import QualitySettings
from longwind.sources.files import SourceFile
from longwind.sources.record import PHYSICAL_RANGE, Channel, Record


@dataclass(frozen=True)
class Surroundings:
    """What cleaning knows about a site apart from the record itself.

    Attributes:
        references: The references that the record can be compared with.
        elevation_m: The elevation of the ground above sea level, or None if it is not stated.
        reviews: The site file's `accept` entries, which can switch corrections off.
        log: The analyst's cleaning log, if there is one.
        day_first: Whether the log's dates put the day before the month, where the log itself does not show it.
        shear: The shear settings, with which each finding's effect is carried to the hub.
    """

    references: Sequence[CandidateReference] = ()
    elevation_m: float | None = None
    reviews: Sequence[Review] = ()
    log: SourceFile | None = None
    day_first: bool | None = None
    shear: ShearSettings = field(default_factory=ShearSettings)


@dataclass(frozen=True)
class CleanedRecord:
    """A record after cleaning, still at its own time step and heights.

    Attributes:
        flags: The flags and the corrected values of every channel.
        levels: The speed at each measured height, from the lowest up.
        direction: The direction of each row in degrees, merged from all vanes.
        vane: The main vane, whose gaps the others fill, or None if no vane works.
        findings: What the checks found.
    """

    flags: Flags
    levels: list[Level]
    direction: Array
    vane: Channel | None
    findings: tuple[Finding, ...]


def clean_record(
    record: Record, height_m: float | None, quality: QualitySettings, around: Surroundings
) -> CleanedRecord:
    """Run the quality checks on a record, and merge its sensors into one direction and one speed for each height.

    Each check sees the flags of those before it. The first establish what a channel measures and in which unit, the
    next flag single rows, and the last look for slow changes. The record's own values are never overwritten.

    Args:
        record: The raw record of a mast or a LiDAR, on UTC stamps.
        height_m: The hub height in metres, or None for the top of the mast. It selects the main vane, and each
            fault's effect is estimated at this height.
        quality: The site file's `quality` settings, which choose the checks and whether gaps are filled.
        around: The references, the elevation, the reviews and the cleaning log.

    Returns:
        The flags, the speed at each level, the direction and the findings. The flags are read-only.

    Raises:
        SettingNeeded: If the speeds are too high to be in m/s and no unit is stated, or the log's dates are ambiguous.
        LongwindError: If the cleaning log cannot be read, or names a sensor that the record does not have.
    """
    flags, checks, findings = Flags(record), quality.checks, list[Finding]()

    def run(subject: str, check: Iterator[Finding]) -> None:
        with guarded(subject, findings):
            for finding in check:
                findings.append(finding)

    def inspect() -> Inspection:
        reference = best_concurrent_reference(record.frame.index, _fastest_speed(flags), around.references)
        return Inspection(flags, reference, CorrectionSwitches.of(around.reviews), around.elevation_m)

    if around.log:  # first, since what the analyst has listed is no news
        findings += flag_log(flags, read_log(around.log, record, around.day_first), around.log.name)
    inspection = inspect()
    run("the speeds' unit over time", check_rescaled_periods(inspection))
    # Such a period distorted the comparison with the reference. No effect is stated, as it is unusable as read.
    if any(logged.is_applied for logged in inspection.edits):
        withheld = [logged for logged in inspection.edits if not logged.is_applied]
        inspection = inspect()
        inspection.edits.extend(withheld)
    run("the weather's units", check_weather_units(inspection))
    run("the directions' scale", check_directions(inspection))
    basic.flag_range(flags)
    run("the speed channels", check_speeds(inspection))
    if "availability" in checks:
        basic.flag_availability(flags, quality.min_availability_pct)
    if "spike" in checks:
        basic.flag_spikes(flags, inspection.per_hour)
    if "stuck" in checks:
        run("outages", check_outages(inspection))
        basic.flag_stuck(flags, inspection.per_hour, inspection.rows_claimed(Flag.OUTAGE))
    run("the thermometers and barometers", check_weather(inspection))
    run("the clock", check_clock(inspection))
    if "icing" in checks:
        run("icing", check_icing(inspection))
    run("the speeds' unit", check_speed_unit(inspection, any(review.code == "speed-unit" for review in around.reviews)))

    if "profile" in checks:
        run("copied periods", check_misplaced_periods(inspection))
        run("the vanes", check_vanes(inspection))
        direction = merged_direction(flags, height_m, fill=True)[0]
        run("copied channels", check_copied_channels(inspection))
        run("swapped channels", check_swaps(inspection, direction))
        run("the anemometers", check_cups(inspection, direction))
        basic.flag_profile(flags)
    direction, vane = merged_direction(flags, height_m, quality.fill, flag_fills=True)
    if "tower_shadow" in checks:
        flag_tower_shadow(flags, direction)
        run("tower shadow", check_single_booms(inspection, direction, _unpaired_cups(flags)))
    with guarded("the findings' effects", findings):
        findings[:] = CleaningEffects(inspection, direction, height_m, around.shear, quality.fill).stated_in(findings)
    levels = speed_levels(flags, direction, quality.fill)
    flags.seal()
    return CleanedRecord(flags, levels, direction, vane, findings=tuple(findings))


def reference_weather(name: str, record: Record, elevation_m: float | None, reviews: Sequence[Review]) -> Weather:
    """Clean a reference's temperature, pressure and humidity with the checks that need no second record."""
    channels = [channel for channel in record.channels if channel.quantity in ("temperature", "pressure", "humidity")]
    flags, owner = Flags(replace(record, channels=channels)), f" of reference '{name}'"
    inspection = Inspection(flags, corrections=CorrectionSwitches.of(reviews))
    findings = [finding for finding in check_weather_units(inspection, owner) if finding.code == "weather-unit"]
    basic.flag_range(flags)
    basic.flag_spikes(flags, inspection.per_hour)
    findings += check_weather(inspection, owner)
    return Weather.of(flags, elevation_m, findings)


def _fastest_speed(flags: Flags) -> Array:
    """Return each row's highest valid speed, which neither a dead anemometer nor tower shadow pulls down."""
    low, high = PHYSICAL_RANGE["speed"]
    speeds = np.array([flags.clean(cup) for cup in flags.record.of("speed")])
    return np.fmax.reduce(np.where((speeds >= low) & (speeds <= high), speeds, np.nan))


def _unpaired_cups(flags: Flags) -> list[Channel]:
    """List the working anemometers that have no working partner at the same height.

    The list is empty for a LiDAR, which is recognised by its availability channel and has no tower shadow.
    """
    record = flags.record
    working = {cup for cup in record.of("speed") if not np.isnan(flags.clean(cup)).all()}
    if record.of("availability"):
        return []
    return [
        cup for cup in record.of("speed") if cup in working and not working.intersection(paired_sensors(record, cup))
    ]
