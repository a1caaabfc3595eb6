"""The first step on a target: its flags and mends, one direction, and one speed for each height."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches, Review
from longwind.numerics.arrays import Array
from longwind.quality.checks import basic
from longwind.quality.checks.cups import check_cups
from longwind.quality.checks.icing import check_icing
from longwind.quality.checks.mislabelled_channels import check_directions, check_speeds
from longwind.quality.checks.misplaced_periods import check_misplaced_periods
from longwind.quality.checks.outages import check_outages
from longwind.quality.checks.shadow import flag_tower_shadow
from longwind.quality.checks.single_boom import check_single_booms
from longwind.quality.checks.units import check_speed_unit, check_weather_units
from longwind.quality.checks.vanes import check_vanes
from longwind.quality.checks.weather import check_clock, check_weather
from longwind.quality.cleaning_log import flag_log, read_log
from longwind.quality.concurrent_reference import Candidate, best_concurrent_reference
from longwind.quality.density import Weather
from longwind.quality.flags import Flags
from longwind.quality.inspection import Inspection
from longwind.quality.levels import Level, merged_direction, speed_levels
from longwind.quality.sensors import twins
from longwind.quality.settings import QualitySettings
from longwind.sources.files import SourceFile
from longwind.sources.record import PHYSICAL_RANGE, Channel, Record


@dataclass(frozen=True)
class Surroundings:
    """What is known beside the record itself."""

    references: Sequence[Candidate] = ()
    elevation_m: float | None = None
    reviews: Sequence[Review] = ()
    log: SourceFile | None = None
    day_first: bool | None = None  # of the log's dates


@dataclass(frozen=True)
class Cleaned:
    flags: Flags
    levels: list[Level]  # from the lowest up
    direction: Array
    vane: Channel | None  # the one that the direction follows
    findings: tuple[Finding, ...]


def clean_record(record: Record, height_m: float | None, quality: QualitySettings, around: Surroundings) -> Cleaned:
    """Each check sees the flags of those before it: what a channel is, then its rows, then its slow changes."""
    flags, checks = Flags(record), quality.checks
    witness = best_concurrent_reference(record.frame.index, _usual_speed(record), around.references)
    inspection = Inspection(flags, witness, CorrectionSwitches.of(around.reviews), around.elevation_m)

    findings = [*check_weather_units(inspection), *check_directions(inspection)]
    basic.flag_range(flags)
    findings += check_speeds(inspection)
    if "availability" in checks:
        basic.flag_availability(flags, quality.min_availability_pct)
    if "spike" in checks:
        basic.flag_spikes(flags, inspection.per_hour)
    if "stuck" in checks:
        basic.flag_stuck(flags, inspection.per_hour)
        findings += check_outages(inspection)
    findings += [*check_weather(inspection), *check_clock(inspection)]
    if "icing" in checks:
        findings += check_icing(inspection)
    if around.log:
        findings += flag_log(flags, read_log(around.log, record, around.day_first), around.log.name)
    findings += check_speed_unit(inspection, any(review.code == "speed-unit" for review in around.reviews))

    if "profile" in checks:
        findings += check_misplaced_periods(inspection)
        findings += check_vanes(inspection)
        findings += check_cups(inspection, merged_direction(flags, height_m, True)[0], height_m)
        basic.flag_profile(flags)
    direction, vane = merged_direction(flags, height_m, quality.fill, note_fills=True)
    if "tower_shadow" in checks:
        flag_tower_shadow(flags, direction)
        findings += check_single_booms(inspection, direction, _lone_cups(flags))
    levels = speed_levels(flags, direction, quality.fill)
    flags.seal()
    return Cleaned(flags, levels, direction, vane, tuple(findings))


def reference_weather(name: str, record: Record, elevation_m: float | None, reviews: Sequence[Review]) -> Weather:
    """A reference's thermometer and barometer, checked as far as they can be alone."""
    channels = [each for each in record.channels if each.quantity in ("temperature", "pressure", "humidity")]
    flags, owner = Flags(replace(record, channels=channels)), f" of reference '{name}'"
    inspection = Inspection(flags, mends=CorrectionSwitches.of(reviews))
    findings = [each for each in check_weather_units(inspection, owner) if each.code == "weather-unit"]
    basic.flag_range(flags)
    basic.flag_spikes(flags, inspection.per_hour)
    findings += check_weather(inspection, owner)
    return Weather.of(flags, elevation_m, findings)


def _usual_speed(record: Record) -> Array:
    """The fastest cup's, which neither a dead one nor the mast's shadow pulls down."""
    low, high = PHYSICAL_RANGE["speed"]
    speeds = record.frame[[cup.name for cup in record.of("speed")]].to_numpy().T
    return np.fmax.reduce(np.where((speeds >= low) & (speeds <= high), speeds, np.nan))


def _lone_cups(flags: Flags) -> list[Channel]:
    """Those of a mast that no working twin can stand in for. A LiDAR, known by its availability, has no mast."""
    record = flags.record
    working = {cup for cup in record.of("speed") if not np.isnan(flags.clean(cup)).all()}
    if record.of("availability"):
        return []
    return [cup for cup in record.of("speed") if cup in working and not working.intersection(twins(record, cup))]
