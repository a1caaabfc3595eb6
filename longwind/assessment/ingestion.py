"""Read or fetch a site's sources. The flows do the same through the store, which spares them what is unchanged."""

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

DEFAULT_YEARS = 20
Spec = Target | ReferenceSpec
Frames = Mapping[str, pd.DataFrame]  # by the path that stands for each in the site


@dataclass(frozen=True, kw_only=True)
class SourceStatus:
    """A source's span and what its reading found; or, for a reference that failed, the reason."""

    start: str = ""
    end: str = ""  # of its newest speed
    findings: tuple[Finding, ...] = ()
    failure: str | None = None

    @classmethod
    def failed(cls, name: str, error: LongwindError) -> Self:
        """A reference whose data is bad or out of reach is reported, since another may do. A wrong setting is not."""
        if isinstance(error, SettingNeeded):
            raise error
        dropped = Finding("reference-dropped", f"Reference '{name}' was dropped: {error}", name)
        return cls(findings=(dropped,), failure=str(error))


def gather(site: Site, folder: Path, frames: Frames) -> Inputs:
    """Everything that the site names, in memory."""
    files = companion_files(site, folder)
    target = read_source(site.target, folder, files, frames)
    records, arrivals = {}, {}
    for spec in (located(each, site) for each in site.references):
        try:
            if spec.service:
                record = fetch_source(spec, request_for(spec, environment_key(spec)), NoChunks())
            else:
                record = read_source(spec, folder, files, frames)
        except LongwindError as error:
            arrivals[spec.name] = SourceStatus.failed(spec.name, error)
        else:
            records[spec.name], arrivals[spec.name] = record, _arrival(spec, record)
    findings = require_overlap(_arrival(site.target, target), arrivals)
    instruments = {spec.name: read_source(spec, folder, files, frames) for spec in site.instruments}
    findings += tuple(each for spec in site.instruments for each in _arrival(spec, instruments[spec.name]).findings)
    unread = {name: each.failure for name, each in arrivals.items() if each.failure}
    return Inputs(site, target, records, files, unread, findings, instruments)


def _arrival(spec: Spec, record: Record) -> SourceStatus:
    start, end = record.span
    return SourceStatus(start=start, end=end, findings=source_findings(spec, record.notes, end))


def located(spec: ReferenceSpec, site: Site) -> ReferenceSpec:
    """Grids and services are asked for the target's position, unless the reference has its own."""
    if spec.latitude is not None:
        return spec
    return spec.model_copy(update={"latitude": site.target.latitude, "longitude": site.target.longitude})


def read_source(spec: Spec, folder: Path, files: dict[str, bytes], frames: Frames | None = None) -> Record:
    """A source's files as a record in UTC, between its start and end."""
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
        record.frame = record.frame.loc[spec.start and str(spec.start) : spec.end and str(spec.end)]
        if record.frame.empty:
            raise SettingNeeded(f"{path} has no rows between the start and end of '{spec.name}'. Mend those dates.")
    return record


def environment_key(spec: ReferenceSpec) -> str | None:
    variable = service_named(spec.service).key_variable if spec.service else None
    return variable and os.environ.get(variable)


def request_for(spec: ReferenceSpec, key: str | None) -> Request:
    return Request(spec.latitude or 0.0, spec.longitude or 0.0, spec.station, spec.url and spec.url.rstrip("/"), key)


def fetch_source(spec: ReferenceSpec, request: Request, chunks: Chunks, last_try: bool = True) -> Record:
    today = datetime.now(UTC).date()
    end = spec.end or today
    start = spec.start or date(end.year - DEFAULT_YEARS, 1, 1)
    return fetch(service_named(str(spec.service)), request, chunks, start, end, today, last_try)


def source_findings(spec: Spec, notes: list[str], end: str) -> tuple[Finding, ...]:
    name, label, limit = "target", "The target", spec.stale_after_days
    if isinstance(spec, Instrument):
        name, label = spec.name, f"Instrument '{spec.name}'"
    if isinstance(spec, ReferenceSpec):
        name, label = spec.name, f"Reference '{spec.name}'"
        if spec.service and not spec.end:
            limit = limit or service_named(spec.service).stale_after_days
    findings = [Finding("source-note", f"{label}: {note}", name) for note in notes]
    if limit and (datetime.now(UTC) - datetime.fromisoformat(end)).days > limit:
        words = f"{label} has gone stale: its newest data is from {end[:10]}, over {limit} days ago."
        findings.append(Finding("source-stale", words, name, start=end[:10]))
    return tuple(findings)


def require_overlap(target: SourceStatus, references: Mapping[str, SourceStatus]) -> tuple[Finding, ...]:
    """All the sources' findings. Refuses a site none of whose references could be read, or reaches the campaign."""
    if any(not each.failure and each.start <= target.end and each.end >= target.start for each in references.values()):
        return tuple(finding for source in (target, *references.values()) for finding in source.findings)
    lines = [
        f"No usable reference overlaps the target, which runs from {target.start[:10]} to {target.end[:10]}.",
        *(f"'{name}': {each.failure or f'{each.start[:10]} to {each.end[:10]}'}" for name, each in references.items()),
        "Mend these, or add a reference that covers the campaign.",
    ]
    raise LongwindError("\n".join(lines))
