"""Fetch a reference in chunks, and only what is new or still provisional."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Protocol

import pandas as pd

from longwind.errors import LongwindError, PassingFault, SettingNeeded
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.reading import read_files
from longwind.sources.record import Record
from longwind.sources.remote import client
from longwind.sources.remote.client import NotData, ServiceDown, ServiceError, excerpt
from longwind.sources.remote.service import Request, Service

DAY = timedelta(days=1)
MAX_FAILURES_IN_A_ROW = 3  # more is an outage, and not one period's fault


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
    failures_left = MAX_FAILURES_IN_A_ROW
    missing: list[pd.Period] = []
    # Newest first: the years that overlap the campaign matter most if the service fails half-way.
    for period in reversed(pd.period_range(start, end, freq=service.chunk)):
        first, last = max(period.start_time.date(), service.first_day), min(period.end_time.date(), end)
        chunk = chunks.load(str(period)) or _from_months(chunks, period)
        if failures_left and (chunk is None or chunk.settled <= last):
            try:
                if fresh := _refresh(service, request, chunk, first, last, today):
                    chunks.save(str(period), chunk := fresh)
                failures_left = MAX_FAILURES_IN_A_ROW
            except SettingNeeded:
                raise
            except LongwindError as error:
                if isinstance(error, PassingFault) and not last_try:
                    raise
                failure = error
                failures_left = failures_left - 1 if isinstance(error, NotData | ServiceDown) else 0
        if chunk:
            records.insert(0, chunk.record)
        elif failure or (today - first).days > service.stale_after_days:  # a younger one may not be published yet
            missing.insert(0, period)
    if not records:
        raise failure or ServiceError(f"The service has no data from {start} to {end}. Check the station or position.")
    frame = pd.concat([record.frame for record in records]).loc[str(start) : str(end)]
    notes = service.notes(request)
    gap = [f"Still missing, and asked for again at the next run: {_spans(missing)}."] if missing else []
    if failure or gap:
        notes.append(
            " ".join([f"The stored data was used, because the service failed: {failure}"] * bool(failure) + gap)
        )
    channels = {channel.name: channel for record in records for channel in record.channels}
    files = {name: checksum for record in records for name, checksum in record.files.items()}
    newest = records[-1]
    return Record(frame, list(channels.values()), newest.format, newest.position, files, notes, units=newest.units)


def _spans(periods: list[pd.Period]) -> str:
    firsts = [each for each in periods if each - 1 not in periods]
    lasts = [each for each in periods if each + 1 not in periods]
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))


def _from_months(chunks: Chunks, period: pd.Period) -> Chunk | None:
    """A year from its stored months, as 0.1.0 kept Earthdata. It is settled as far as they join up."""
    months = pd.period_range(period.start_time, period.end_time, freq="M")
    if len(months) == 1 or not (chunks.load(str(months[0])) or chunks.load(str(months[-1]))):
        return None
    stored = {month: chunk for month in months if (chunk := chunks.load(str(month)))}
    settled = period.start_time.date()
    for month, chunk in stored.items():
        settled = chunk.settled if settled == month.start_time.date() else settled
    records = [chunk.record for chunk in stored.values()]
    files = {name: checksum for record in records for name, checksum in record.files.items()}
    return Chunk(replace(records[-1], frame=pd.concat([record.frame for record in records]), files=files), settled)


def _download(service: Service, request: Request, first: date, last: date) -> tuple[list[SourceFile], Record] | None:
    """None if the service has nothing for these days. A reply that is not data is asked for again."""
    for attempt in range(client.ATTEMPTS):
        if attempt:
            client.back_off(attempt - 1)
        try:
            files = service.download(request, first, last)
            return (files, _read(files, request)) if files else None
        except NotData as error:
            fault = error
    raise fault


def _read(files: list[SourceFile], request: Request) -> Record:
    try:
        return read_files(files, ReadOptions(timezone="UTC"), files[0].name)
    except LongwindError:
        raise NotData(f"The reply for {files[0].name} is not data: '{excerpt(files[0].data, request.key)}'.") from None


def _refresh(
    service: Service, request: Request, old: Chunk | None, first: date, last: date, today: date
) -> Chunk | None:
    """The chunk with its unsettled days fetched again; None if the reply holds no wind."""
    since = old.settled if old else first
    if (reply := _download(service, request, since, last)) is None:
        return None
    files, record = reply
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
