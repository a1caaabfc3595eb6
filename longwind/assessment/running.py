"""A campaign that is still measuring: whether it is, how its instrument is doing, and whether it is old enough."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from longwind.assessment.ingestion import SourceStatus
from longwind.health.campaign import CampaignHealth, Sensor, campaign_health
from longwind.health.readings import Readings
from longwind.health.sensors import SILENT_HOURS, logger_health
from longwind.health.state import Health
from longwind.numerics.arrays import Array
from longwind.site.model import Site, Target
from longwind.sources import Record, SourceFile
from longwind.sources.transports.address import is_remote
from longwind.terrain.points import TARGET_NAME
from longwind.time.series import epoch_seconds
from longwind.wording import count_of

RECENT = timedelta(days=30)  # long enough for a silent logger to be reported, and for a visit to mend it
LONGEST_DELAY = timedelta(days=90)  # of a reference that is still being published; MERRA-2's is up to seven weeks
LOGGER = "logger"


def is_running(spec: Target, newest_row: datetime) -> bool:
    """Return whether a mast or LiDAR is still measuring."""
    if spec.running is not None:
        return spec.running
    return is_remote(spec.path) or datetime.now(UTC) - newest_row <= RECENT


def check_health(site: Site, spec: Target, record: Record, files: Mapping[str, bytes]) -> CampaignHealth:
    """Judge one of a site's instruments. A fault in doing so is returned, since it must not stop the assessment."""
    newest = record.frame.last_valid_index()
    if newest is None:
        return CampaignHealth(record.frame.index[0].to_pydatetime(), failure="The logger has never sent a value.")
    log = SourceFile(spec.cleaning_log, files[spec.cleaning_log]) if spec.cleaning_log else None
    try:
        return campaign_health(Readings(record, site.quality), site.hub_height_m, log, spec.day_first)
    except Exception as error:
        return CampaignHealth(newest.to_pydatetime(), failure=f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Watched:
    """A running mast or LiDAR, under its name in the site file. Its logger is judged by the clock at each reading."""

    name: str
    spec: Target
    campaign: CampaignHealth

    @property
    def logger(self) -> Sensor:
        """Return the logger as one more sensor."""
        days = self.spec.stale_after_days
        allowed_hours = SILENT_HOURS if days is None else 24.0 * (days + 1)
        return Sensor(LOGGER, LOGGER, logger_health(self.campaign.newest_row, datetime.now(UTC), allowed_hours))

    @property
    def sensors(self) -> list[Sensor]:
        """Return the logger, and then every sensor."""
        return [self.logger, *self.campaign.sensors]

    def label(self, sensor: Sensor) -> str:
        """Return a sensor's name, after its instrument's unless that is the target."""
        return sensor.name if self.name == TARGET_NAME else f"{self.name}: {sensor.name}"

    def facts(self) -> dict[str, Any]:
        """Return the instrument's entry under `health` in a run's result."""

        def of(health: Health) -> dict[str, Any]:
            since = health.since.isoformat() if health.since else None
            return {"state": health.state, "since": since, "evidence": health.evidence}

        year = self.campaign.full_year
        return {
            "instrument": self.name,
            "newest_row": self.campaign.newest_row.isoformat(),
            "logger": of(self.logger.health),
            "sensors": [{"name": sensor.name} | of(sensor.health) for sensor in self.campaign.sensors],
            "recovery_pct": year.recovery_pct if year else None,
            "full_year_on": year.day.isoformat() if year else None,
            "failure": self.campaign.failure,
        }


@dataclass(frozen=True)
class Collecting:
    """A campaign that is too young for an assessment.

    Attributes:
        overlap_days: The days of data that it shares with its best reference.
        needed_days: The days that it needs.
        first_p50_on: When it will have them, if no more data is lost. None means that no reference is keeping up.
    """

    overlap_days: float
    needed_days: float
    first_p50_on: date | None

    @property
    def message(self) -> str:
        """Return what the campaign is waiting for, and until when."""
        have = count_of(math.floor(self.overlap_days), "day")
        start = f"The campaign is collecting: it has {have} in common with a reference, and needs {self.needed_days:g}."
        if self.first_p50_on is None:
            return f"{start} No reference reaches the campaign, so add one that is kept up to date."
        return f"{start} The first P50 can be expected around {self.first_p50_on}."


def may_be_collecting(site: Site, target: SourceStatus) -> bool:
    """Return whether the target is running, and so young that its references may still be catching up."""
    start, end = map(datetime.fromisoformat, (target.start, target.end))
    return is_running(site.target, end) and end - start <= timedelta(site.contracts.min_overlap_days) + LONGEST_DELAY


def collecting(
    site: Site, record: Record, references: list[SourceStatus], is_known_short: bool = False
) -> Collecting | None:
    """Return what a young campaign is waiting for, or None if it should be assessed, or is past waiting.

    The days are counted before cleaning, so they are an upper bound. `is_known_short` says that the contract has
    found too few afterwards.
    """
    needed, speeds = site.contracts.min_overlap_days, record.frame[[cup.name for cup in record.of("speed")]]
    hours = np.unique(epoch_seconds(speeds.index[speeds.notna().any(axis=1)]) // 3600) * 3600
    newest = datetime.fromisoformat(record.span[1])
    spans = [tuple(map(datetime.fromisoformat, (each.start, each.end))) for each in references if not each.failure]

    def days_between(start: datetime, end: datetime) -> float:
        return np.count_nonzero((hours >= start.timestamp()) & (hours <= end.timestamp())) / 24

    overlap_days = max((days_between(*span) for span in spans), default=0.0)
    if overlap_days >= needed and not is_known_short:
        return None
    waits = [
        _wait(hours[hours >= start.timestamp()], needed, newest, end)
        for start, end in spans
        if start <= newest <= end + LONGEST_DELAY
    ]
    if not waits and len(hours) / 24 >= needed:
        return None
    first_p50_on = (newest + min(waits) + timedelta(days=1)).date() if waits else None
    return Collecting(round(min(overlap_days, needed - 1 / 24), 2), needed, first_p50_on)


def _wait(hours: Array, needed_days: float, newest: datetime, reference_end: datetime) -> timedelta:
    """Return how long after the target's newest row a reference will cover enough of its hours, at today's delay."""
    needed_hours = math.ceil(24 * needed_days)
    if len(hours) >= needed_hours:
        return max(datetime.fromtimestamp(hours[needed_hours - 1], UTC) - reference_end, timedelta(0))
    return timedelta(hours=needed_hours - len(hours)) + max(newest - reference_end, timedelta(0))
