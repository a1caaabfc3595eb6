"""Read or fetch a site's sources. The flows do the same through the store, which skips what has not changed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Self

import pandas as pd

from longwind.assessment.inputs import Inputs, companion_files
from longwind.errors import LongwindError, SettingNeeded
from longwind.findings import Finding
from longwind.site.model import Instrument, ReferenceSpec, Site, Target
from longwind.sources import Record, SourceFile, read
from longwind.sources.channels.data_model import DataModel
from longwind.sources.frames import read_frame
from longwind.sources.remote import Request, service_named
from longwind.sources.remote.chunks import Chunks, NoChunks
from longwind.sources.remote.incremental_fetch import fetch
from longwind.wording import count_of

DEFAULT_YEARS = 20  # fetched from a service if the reference gives no start
Spec = Target | ReferenceSpec
Frames = Mapping[str, pd.DataFrame]  # a notebook's DataFrames, by their placeholder paths in the site


@dataclass(frozen=True, kw_only=True)
class SourceStatus:
    """The period that a source covers and the findings from reading it, or the reason why it could not be read."""

    start: str = ""
    end: str = ""  # the time of its newest speed
    findings: tuple[Finding, ...] = ()
    failure: str | None = None

    @classmethod
    def failed(cls, name: str, error: LongwindError) -> Self:
        """Return the status of a reference whose data is bad or unreachable, so that the run can go on without it.

        Raises:
            SettingNeeded: The error is a wrong or missing setting, which must stop the run.
        """
        if isinstance(error, SettingNeeded):
            raise error
        dropped = Finding("reference-dropped", f"Reference '{name}' was dropped: {error}", name)
        return cls(findings=(dropped,), failure=str(error))


def gather_inputs(site: Site, folder: Path, frames: Frames) -> Inputs:
    """Read or fetch every source and file that the site names, without a store. Paths start from `folder`."""
    files = companion_files(site, folder)
    target = read_source(site.target, folder, files, frames)
    records, statuses = {}, {}
    for reference in site.references:
        spec = with_default_position(reference, site)
        try:
            if spec.service:
                record = fetch_source(spec, request_for(spec, environment_key(spec)), NoChunks())
            else:
                record = read_source(spec, folder, files, frames)
        except LongwindError as error:
            statuses[spec.name] = SourceStatus.failed(spec.name, error)
        else:
            records[spec.name], statuses[spec.name] = record, _status(spec, record)
    findings = require_overlap(_status(site.target, target), statuses)
    instruments = {spec.name: read_source(spec, folder, files, frames) for spec in site.instruments}
    for instrument in site.instruments:
        findings += _status(instrument, instruments[instrument.name]).findings
    return Inputs(
        site=site,
        target=target,
        references=records,
        files=files,
        unread={name: status.failure for name, status in statuses.items() if status.failure},
        findings=findings,
        instruments=instruments,
    )


def _status(spec: Spec, record: Record) -> SourceStatus:
    start, end = record.span
    return SourceStatus(start=start, end=end, findings=source_findings(spec, record.notes, end))


def with_default_position(spec: ReferenceSpec, site: Site) -> ReferenceSpec:
    """Give a reference the target's position unless it has its own, so that a grid or a service can be queried."""
    if spec.latitude is not None:
        return spec
    return spec.model_copy(update={"latitude": site.target.latitude, "longitude": site.target.longitude})


def read_source(spec: Spec, folder: Path, files: dict[str, bytes], frames: Frames | None = None) -> Record:
    """Read a source's files as a record in UTC, cut to a reference's start and end dates.

    Args:
        spec: The source's entry in the site file.
        folder: The folder that relative paths start from.
        files: The contents of the site's companion files, such as a data model, by path.
        frames: DataFrames to read in place of files, by path.

    Raises:
        SettingNeeded: The time zone is unknown, or no rows lie between the start and end dates.
    """
    model, path = None, str(spec.path)
    if isinstance(spec, Target) and spec.data_model:
        model = DataModel(SourceFile(spec.data_model, files[spec.data_model]))
        spec = model.options(spec)
    record = read_frame(frames[path], spec, path) if frames and path in frames else read(path, spec, folder=folder)
    if record.frame.index.tz is None:
        kind = "instrument" if isinstance(spec, Instrument) else "reference"
        owner = f"the {kind} '{spec.name}'" if isinstance(spec, Instrument | ReferenceSpec) else "target"
        raise SettingNeeded(
            f"{path} does not say its time zone, and Longwind never assumes one. "
            f"Set timezone under {owner}: UTC, an offset such as UTC+1, or a name such as Europe/Oslo."
        )
    if model:
        model.apply(record, spec)
    if isinstance(spec, ReferenceSpec) and (spec.start or spec.end):
        start = str(spec.start) if spec.start else None
        end = str(spec.end) if spec.end else None
        record.frame = record.frame.loc[start:end]
        if record.frame.empty:
            raise SettingNeeded(
                f"{path} has no rows between the start and end of '{spec.name}'. Correct those dates in the site file."
            )
    return record


def environment_key(spec: ReferenceSpec) -> str | None:
    """Return the API key of a reference's service from the environment, or None if there is none."""
    variable = service_named(spec.service).key_variable if spec.service else None
    return os.environ.get(variable) if variable else None


def request_for(spec: ReferenceSpec, key: str | None) -> Request:
    """Return what to ask a reference's service for. `key` is the API key, if the service needs one."""
    url = None if spec.url is None else spec.url.rstrip("/")
    return Request(
        latitude=spec.latitude or 0.0, longitude=spec.longitude or 0.0, station=spec.station, url=url, key=key
    )


def fetch_source(spec: ReferenceSpec, request: Request, chunks: Chunks, last_try: bool = True) -> Record:
    """Fetch a reference from its service, reusing what `chunks` already holds. The default end is today."""
    today = datetime.now(UTC).date()
    end = spec.end or today
    start = spec.start or date(end.year - DEFAULT_YEARS, 1, 1)
    return fetch(service_named(str(spec.service)), request, chunks, start, end, today, last_try)


def source_findings(spec: Spec, notes: list[str], end: str) -> tuple[Finding, ...]:
    """Return a finding for each of a reader's notes, and one more if the newest data, at `end`, is too old."""
    name, label, stale_days = "target", "The target", spec.stale_after_days
    if isinstance(spec, Instrument):
        name, label = spec.name, f"Instrument '{spec.name}'"
    if isinstance(spec, ReferenceSpec):
        name, label = spec.name, f"Reference '{spec.name}'"
        if spec.service and not spec.end:
            stale_days = stale_days or service_named(spec.service).stale_after_days
    findings = [Finding("source-note", f"{label}: {note}", name) for note in notes]
    if stale_days and (datetime.now(UTC) - datetime.fromisoformat(end)).days > stale_days:
        age = count_of(stale_days, "day")
        message = f"{label} has gone stale: its newest data is from {end[:10]}, over {age} ago."
        findings.append(Finding("source-stale", message, name, start=end[:10]))
    return tuple(findings)


def require_overlap(target: SourceStatus, references: Mapping[str, SourceStatus]) -> tuple[Finding, ...]:
    """Check that a reference overlaps the target, and return the findings of all the sources.

    Raises:
        LongwindError: No reference could be read, or none overlaps the campaign.
    """
    readable = [status for status in references.values() if not status.failure]
    if any(status.start <= target.end and status.end >= target.start for status in readable):
        return tuple(finding for source in (target, *references.values()) for finding in source.findings)
    lines = [f"No usable reference overlaps the target, which runs from {target.start[:10]} to {target.end[:10]}."]
    for name, status in references.items():
        if status.failure:
            lines.append(f"'{name}' could not be read: {status.failure}")
        else:
            lines.append(f"'{name}' runs from {status.start[:10]} to {status.end[:10]}.")
    lines.append("Correct these references, or add one that covers the campaign.")
    raise LongwindError("\n".join(lines))
