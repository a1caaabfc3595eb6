"""The first step on a target: its flags, one direction, and one speed for each height."""

from dataclasses import dataclass

from longwind.findings import Finding
from longwind.numerics.arrays import Array
from longwind.quality import checks
from longwind.quality.cleaning_log import flag_log, read_log
from longwind.quality.flags import Flags
from longwind.quality.levels import Level, merged_direction, speed_levels
from longwind.quality.settings import QualitySettings
from longwind.quality.shadow import flag_tower_shadow
from longwind.sources.files import SourceFile
from longwind.sources.record import Channel, Record
from longwind.time.series import HOUR, time_step


@dataclass(frozen=True)
class Cleaned:
    flags: Flags
    levels: list[Level]  # from the lowest up
    direction: Array
    vane: Channel | None  # the one that the direction follows
    findings: tuple[Finding, ...]


def clean_record(
    record: Record,
    height_m: float | None,
    quality: QualitySettings,
    log: SourceFile | None = None,
    day_first: bool | None = None,
) -> Cleaned:
    flags = automatic_flags(record, quality)
    findings = flag_log(flags, read_log(log, record, day_first), log.name) if log else []
    direction, vane = merged_direction(flags, height_m, quality.fill)
    if "tower_shadow" in quality.checks:
        flag_tower_shadow(flags, direction)
    levels = speed_levels(flags, direction, quality.fill)
    flags.seal()
    return Cleaned(flags, levels, direction, vane, tuple(findings))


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
