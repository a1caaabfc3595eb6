"""Fetch a reference in chunks, and only what is new or still provisional."""

import hashlib
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Protocol

import pandas as pd

from longwind.errors import LongwindError, PassingFault, SettingNeeded
from longwind.sources.options import ReadOptions
from longwind.sources.reading import read_files
from longwind.sources.record import Record
from longwind.sources.remote.client import ServiceError
from longwind.sources.remote.service import Request, Service
from longwind.sources.tables.sheet import NoTable

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Chunk:
    record: Record
    settled: date  # the first day that must be asked for again


class Chunks(Protocol):
    """Where chunks are kept between runs."""

    def load(self, label: str) -> Chunk | None: ...

    def save(self, label: str, chunk: Chunk) -> None: ...


class NoChunks:
    """Nothing is kept, so everything is fetched."""

    def load(self, label: str) -> Chunk | None:
        return None

    def save(self, label: str, chunk: Chunk) -> None:
        pass


def fetch(
    service: Service, request: Request, chunks: Chunks, start: date, end: date, today: date, last_try: bool = True
) -> Record:
    """The record from `start` to `end`. If the service fails, what is stored is used, with a note.

    Unless this is the caller's last try, a passing fault is raised instead.
    """
    if service.by_station and not request.station:
        raise SettingNeeded("This service needs a station. Set station to its identifier.")
    start, end = max(start, service.first_day), min(end, today)
    records: list[Record] = []
    failure: LongwindError | None = None
    missing = []
    # Newest first: the years that overlap the campaign matter most if the service fails half-way.
    for period in reversed(pd.period_range(start, end, freq=service.chunk)):
        first, last = max(period.start_time.date(), service.first_day), min(period.end_time.date(), end)
        chunk = chunks.load(str(period))
        if failure is None and (chunk is None or chunk.settled <= last):
            try:
                if fresh := _refresh(service, request, chunk, first, last, today):
                    chunks.save(str(period), chunk := fresh)
            except SettingNeeded:
                raise
            except LongwindError as error:
                if isinstance(error, PassingFault) and not last_try:
                    raise
                failure = error
        if chunk:
            records.insert(0, chunk.record)
        elif failure:
            missing.append(str(period))
    if not records:
        raise failure or ServiceError(f"The service has no data from {start} to {end}. Check the station or position.")
    frame = pd.concat([record.frame for record in records]).loc[str(start) : str(end)]
    notes = service.notes(request)
    if failure:
        gap = f" {len(missing)} periods are still missing, back to {missing[-1]}." if missing else ""
        notes.append(f"The stored data was used, because the service failed: {failure}{gap}")
    channels = {channel.name: channel for record in records for channel in record.channels}
    files = {name: checksum for record in records for name, checksum in record.files.items()}
    newest = records[-1]
    return Record(frame, list(channels.values()), newest.format, newest.position, files, notes, units=newest.units)


def _refresh(
    service: Service, request: Request, old: Chunk | None, first: date, last: date, today: date
) -> Chunk | None:
    """The chunk with its unsettled days fetched again; None if the reply holds no wind."""
    since = old.settled if old else first
    files = service.download(request, since, last)
    try:
        if not files:
            return None
        record = read_files(files, ReadOptions(timezone="UTC"), files[0].name)
    except NoTable:
        return None
    except LongwindError as error:
        raise ServiceError(f"The reply could not be read: {error}") from None
    frame = record.frame.loc[str(first) : str(last)]
    speed = frame[record.of("speed")[0].name].dropna()
    if speed.empty:
        return None
    answered = speed.index[-1].date() + DAY
    if not service.by_station:
        hours = pd.date_range(since, last + DAY, freq="h", tz="UTC", inclusive="left")
        nulls = hours.difference(speed.index)
        answered = nulls[0].date() if len(nulls) else answered
    record.files = {f"{files[0].name} to {last}": hashlib.sha256(b"".join(file.data for file in files)).hexdigest()}
    # A null never replaces a value that an earlier reply gave.
    record.frame = (frame.combine_first(old.record.frame) if old else frame).dropna(how="all")
    return Chunk(record, max(since, min(answered, today - timedelta(days=service.provisional_days))))
