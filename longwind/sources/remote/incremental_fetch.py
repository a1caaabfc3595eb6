"""Fetch a reference period by period, asking only for the data that is new or still provisional."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from longwind.errors import LongwindError, SettingNeeded, TransientError
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.reader import read_files
from longwind.sources.record import Record
from longwind.sources.remote import client
from longwind.sources.remote.chunks import Chunk, Chunks, stored_chunk
from longwind.sources.remote.client import NotData, Refused, ServiceDown, ServiceError, excerpt
from longwind.sources.remote.jobs import Job, JobLost, QueuedService, StillQueued, polls
from longwind.sources.remote.service import Request, Service

DAY = timedelta(days=1)
MAX_FAILURES_IN_A_ROW = 3  # more than this means an outage, not a problem with one period
MAX_JOB_AGE = timedelta(days=7)  # a job that is still queued after so long is stuck


@dataclass
class _Part:
    """One period of the record, with the progress that this fetch has made on it."""

    period: pd.Period
    first: date
    last: date
    chunk: Chunk | None
    is_refreshed: bool = False
    is_submitted: bool = False  # by this fetch
    error: LongwindError | None = None

    @property
    def since(self) -> date:
        return self.chunk.settled if self.chunk else self.first

    @property
    def is_due(self) -> bool:
        return self.since <= self.last


def fetch(
    service: Service, request: Request, chunks: Chunks, start: date, end: date, today: date, last_try: bool = True
) -> Record:
    """Return a service's record from `start` to `end`, both included, updating the stored chunks first.

    If the service fails, the stored data is returned with a note. A `TransientError` is raised instead unless
    `last_try` is set, so that the caller can retry. If there is no data at all, the failure is always raised.
    """
    if service.by_station and not request.station:
        raise SettingNeeded("This service needs a station. Set station to its identifier.")
    start, end = max(start, service.first_day), min(end, today)
    parts = [
        _Part(
            period=period,
            first=max(period.start_time.date(), service.first_day),
            last=min(period.end_time.date(), end),
            chunk=stored_chunk(chunks, period),
        )
        for period in pd.period_range(start, end, freq=service.chunk)
    ]
    fetcher = _Fetcher(service, request, chunks, today, last_try)
    fetcher.refresh_all(parts)
    records = [part.chunk.record for part in parts if part.chunk]
    if not records:
        raise fetcher.failure(parts) or ServiceError(
            f"The service has no data from {start} to {end}. Check the station or position."
        )
    frame = pd.concat([record.frame for record in records]).loc[str(start) : str(end)]
    notes = service.notes(request) + fetcher.notes(parts)
    channels = {channel.name: channel for record in records for channel in record.channels}
    files = {name: checksum for record in records for name, checksum in record.files.items()}
    newest = records[-1]
    return Record(
        frame=frame,
        channels=list(channels.values()),
        format=newest.format,
        position=newest.position,
        files=files,
        notes=notes,
        units=newest.units,
    )


@dataclass
class _Fetcher:
    service: Service
    request: Request
    chunks: Chunks
    today: date
    last_try: bool
    failures_left: int = field(default=MAX_FAILURES_IN_A_ROW, init=False)

    def refresh_all(self, parts: list[_Part]) -> None:
        """Request every part that is due. A queued service receives all the jobs before any is waited for."""
        # Newest first: the years that overlap the campaign matter most if the service fails half-way.
        waiting = [part for part in reversed(parts) if part.is_due]
        patience_s = 0.0
        if isinstance(self.service, QueuedService):
            patience_s = self.service.patience_s(has_stored_data=any(part.chunk for part in parts))
        for _ in polls(patience_s):
            for part in waiting:
                if self.failures_left:
                    self._refresh(part)
            waiting = [part for part in waiting if isinstance(part.error, StillQueued)]
            if not (waiting and self.failures_left):
                return

    def failure(self, parts: list[_Part]) -> LongwindError | None:
        """Return the error to report, if any. A queued job does not count if its period has just received data."""
        errors = [part.error for part in parts if part.error and not isinstance(part.error, StillQueued)]
        if errors:
            return errors[0]
        queued = [part for part in parts if part.error and not part.is_refreshed]
        if queued:
            return StillQueued(
                f"{queued[0].error} A run with a store leaves the job there, and the next run collects it."
            )
        return None

    def notes(self, parts: list[_Part]) -> list[str]:
        sentences = []
        if failure := self.failure(parts):
            because = "is busy" if isinstance(failure, StillQueued) else "failed"
            sentences.append(f"The stored data was used, because the service {because}: {failure}")
        missing = [part.period for part in parts if not part.chunk and (part.error or not self._is_recent(part))]
        if missing:
            sentences.append(
                f"The next run will ask again for the data that is still missing: {_describe_periods(missing)}."
            )
        return [" ".join(sentences)] if sentences else []

    def _is_recent(self, part: _Part) -> bool:
        """Return whether the period began so recently that the service may have no data for it yet."""
        return (self.today - part.first).days <= self.service.stale_after_days

    def _refresh(self, part: _Part) -> None:
        """Request one part, record any error on it, and update the number of failures that are still tolerated."""
        try:
            if isinstance(self.service, QueuedService):
                self._collect(self.service, part)
            else:
                self._download(part)
        except SettingNeeded:
            raise
        except StillQueued as queued:
            part.error, self.failures_left = queued, MAX_FAILURES_IN_A_ROW
        except LongwindError as error:
            if isinstance(error, TransientError) and not self.last_try:
                raise
            # A refusal of the year that has just begun says nothing about the earlier ones.
            affects_only_this_period = isinstance(error, Refused) and self._is_recent(part)
            can_continue = affects_only_this_period or isinstance(error, NotData | ServiceDown)
            part.error = error
            self.failures_left = self.failures_left - 1 if can_continue else 0
        else:
            part.error, self.failures_left = None, MAX_FAILURES_IN_A_ROW

    def _download(self, part: _Part) -> None:
        """Download and store a part, and retry if the reply is not data."""
        for attempt in range(client.ATTEMPTS):
            if attempt:
                client.back_off(attempt - 1)
            try:
                self._store_reply(
                    part, self.service.download(self.request, part.since, part.last), part.last, self.today
                )
                return
            except NotData as error:
                last_error = error
        raise last_error

    def _collect(self, service: QueuedService, part: _Part) -> None:
        """Collect an earlier run's job if there is one, and submit a job for the days that it does not cover."""
        label = str(part.period)
        job = self.chunks.load_job(label)
        if job and not part.is_submitted and job.first <= part.since <= job.last:
            with suppress(JobLost):
                self._take_result(service, part, job)
                if job.last >= part.last:
                    return
        if not (job and part.is_submitted):
            job_id = service.submit(self.request, part.since, part.last)
            if job_id is None:
                return
            job, part.is_submitted = Job(job_id, part.since, part.last, self.today), True
            self.chunks.save_job(label, job)
        self._take_result(service, part, job)

    def _take_result(self, service: QueuedService, part: _Part, job: Job) -> None:
        """Store a job's result. The job is forgotten once it has ended, but not if only the status request fails."""
        try:
            files = service.collect(self.request, job.id)
        except StillQueued:
            if self.today - job.submitted > MAX_JOB_AGE:
                raise JobLost(f"The job submitted on {job.submitted} never left the queue.") from None
            raise
        except JobLost:
            self.chunks.save_job(str(part.period), None)
            raise
        try:
            self._store_reply(part, files, job.last, job.submitted)
        except NotData as error:
            self.chunks.save_job(str(part.period), None)
            raise JobLost(str(error)) from None
        self.chunks.save_job(str(part.period), None)

    def _store_reply(self, part: _Part, files: list[SourceFile], last: date, asked_on: date) -> None:
        """Merge a reply for the days up to `last` into the part's chunk, and store it. Ignore one without speeds."""
        if not files:
            return
        record, since = _read(files, self.request), part.since
        frame = record.frame.loc[str(part.first) : str(last)]
        speed = frame[record.of("speed")[0].name].dropna()
        if speed.empty:
            return
        answered_until = speed.index[-1].date() + DAY
        if not self.service.by_station:
            hours = pd.date_range(since, last + DAY, freq="h", tz="UTC", inclusive="left")
            nulls = hours.difference(speed.index)
            if len(nulls):
                answered_until = nulls[0].date()
        checksum = hashlib.sha256(b"".join(file.data for file in files)).hexdigest()
        record.files = {f"{files[0].name} to {last}": checksum}
        # A null never replaces a value that an earlier reply gave.
        record.frame = (frame.combine_first(part.chunk.record.frame) if part.chunk else frame).dropna(how="all")
        provisional_from = asked_on - timedelta(days=self.service.provisional_days)
        chunk = Chunk(record, settled=max(since, min(answered_until, provisional_from)))
        self.chunks.save(str(part.period), chunk)
        part.chunk, part.is_refreshed = chunk, True


def _read(files: list[SourceFile], request: Request) -> Record:
    try:
        return read_files(files, ReadOptions(timezone="UTC"), files[0].name)
    except LongwindError:
        raise NotData(f"The reply for {files[0].name} is not data: '{excerpt(files[0].data, request.key)}'.") from None


def _describe_periods(periods: list[pd.Period]) -> str:
    """Return the periods as text, with consecutive ones joined, such as "2001 to 2004, 2010"."""
    firsts = [period for period in periods if period - 1 not in periods]
    lasts = [period for period in periods if period + 1 not in periods]
    spans = zip(firsts, lasts, strict=True)
    return ", ".join(f"{first}" if first == last else f"{first} to {last}" for first, last in spans)
