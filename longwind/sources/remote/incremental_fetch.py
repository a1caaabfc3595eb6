"""Fetch a reference in chunks, and only what is new or still provisional."""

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
MAX_FAILURES_IN_A_ROW = 3  # more is an outage, and not one period's fault
MAX_JOB_AGE = timedelta(days=7)  # a job that is still queued after so long is stuck


@dataclass
class _Part:
    """One period of the record, as far as this fetch has got with it."""

    period: pd.Period
    first: date
    last: date
    chunk: Chunk | None
    is_refreshed: bool = False
    is_submitted: bool = False  # by this fetch
    fault: LongwindError | None = None

    @property
    def since(self) -> date:
        return self.chunk.settled if self.chunk else self.first

    @property
    def is_due(self) -> bool:
        return self.since <= self.last


def fetch(
    service: Service, request: Request, chunks: Chunks, start: date, end: date, today: date, last_try: bool = True
) -> Record:
    """The record from `start` to `end`. If the service fails, what is stored is used, with a note.

    Unless this is the caller's last try, a passing fault is raised instead.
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
    return Record(frame, list(channels.values()), newest.format, newest.position, files, notes, units=newest.units)


@dataclass
class _Fetcher:
    service: Service
    request: Request
    chunks: Chunks
    today: date
    last_try: bool
    failures_left: int = field(default=MAX_FAILURES_IN_A_ROW, init=False)

    def refresh_all(self, parts: list[_Part]) -> None:
        """Ask for every part that is due. A queue gets them all before any is waited for."""
        # Newest first: the years that overlap the campaign matter most if the service fails half-way.
        waiting = [part for part in reversed(parts) if part.is_due]
        patience_s = 0.0
        if isinstance(self.service, QueuedService):
            patience_s = self.service.patience_s(has_stored_data=any(part.chunk for part in parts))
        for _ in polls(patience_s):
            for part in waiting:
                if self.failures_left:
                    self._try(part)
            waiting = [part for part in waiting if isinstance(part.fault, StillQueued)]
            if not (waiting and self.failures_left):
                return

    def failure(self, parts: list[_Part]) -> LongwindError | None:
        """Return the fault to report. A job for the days after those that have just arrived is none."""
        faults = [part.fault for part in parts if part.fault and not isinstance(part.fault, StillQueued)]
        if faults:
            return faults[0]
        queued = [part for part in parts if part.fault and not part.is_refreshed]
        if queued:
            return StillQueued(
                f"{queued[0].fault} A run with a store leaves the job there, and the next run collects it."
            )
        return None

    def notes(self, parts: list[_Part]) -> list[str]:
        sentences = []
        if failure := self.failure(parts):
            because = "is busy" if isinstance(failure, StillQueued) else "failed"
            sentences.append(f"The stored data was used, because the service {because}: {failure}")
        missing = [part.period for part in parts if not part.chunk and (part.fault or not self._is_recent(part))]
        if missing:
            sentences.append(f"Still missing, and asked for again at the next run: {_spans(missing)}.")
        return [" ".join(sentences)] if sentences else []

    def _is_recent(self, part: _Part) -> bool:
        """Say whether the period began so lately that the service may have nothing of it yet."""
        return (self.today - part.first).days <= self.service.stale_after_days

    def _try(self, part: _Part) -> None:
        try:
            if isinstance(self.service, QueuedService):
                self._collect(self.service, part)
            else:
                self._download(part)
        except SettingNeeded:
            raise
        except StillQueued as queued:
            part.fault, self.failures_left = queued, MAX_FAILURES_IN_A_ROW
        except LongwindError as error:
            if isinstance(error, TransientError) and not self.last_try:
                raise
            # A refusal of the year that has just begun says nothing about the earlier ones.
            is_this_period_alone = isinstance(error, Refused) and self._is_recent(part)
            may_go_on = is_this_period_alone or isinstance(error, NotData | ServiceDown)
            part.fault, self.failures_left = error, self.failures_left - 1 if may_go_on else 0
        else:
            part.fault, self.failures_left = None, MAX_FAILURES_IN_A_ROW

    def _download(self, part: _Part) -> None:
        """A reply that is not data is asked for again."""
        for attempt in range(client.ATTEMPTS):
            if attempt:
                client.back_off(attempt - 1)
            try:
                self._keep(part, self.service.download(self.request, part.since, part.last), part.last, self.today)
                return
            except NotData as error:
                fault = error
        raise fault

    def _collect(self, service: QueuedService, part: _Part) -> None:
        """Take the result of an earlier run's job if there is one, and submit a job for what it leaves open."""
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
        """The job is forgotten once it has ended, and not when only the question about it fails."""
        try:
            files = service.collect(self.request, job.id)
        except StillQueued:
            if self.today - job.submitted > MAX_JOB_AGE:
                raise JobLost(f"The job of {job.submitted} never left the queue.") from None
            raise
        except JobLost:
            self.chunks.save_job(str(part.period), None)
            raise
        try:
            self._keep(part, files, job.last, job.submitted)
        except NotData as garbled:
            self.chunks.save_job(str(part.period), None)
            raise JobLost(str(garbled)) from None
        self.chunks.save_job(str(part.period), None)

    def _keep(self, part: _Part, files: list[SourceFile], last: date, asked_on: date) -> None:
        """Merge a reply for the days up to `last` into the part's chunk, and store it. One without wind is ignored."""
        if not files:
            return
        record, since = _read(files, self.request), part.since
        frame = record.frame.loc[str(part.first) : str(last)]
        speed = frame[record.of("speed")[0].name].dropna()
        if speed.empty:
            return
        answered = speed.index[-1].date() + DAY
        if not self.service.by_station:
            hours = pd.date_range(since, last + DAY, freq="h", tz="UTC", inclusive="left")
            nulls = hours.difference(speed.index)
            answered = nulls[0].date() if len(nulls) else answered
        checksum = hashlib.sha256(b"".join(file.data for file in files)).hexdigest()
        record.files = {f"{files[0].name} to {last}": checksum}
        # A null never replaces a value that an earlier reply gave.
        record.frame = (frame.combine_first(part.chunk.record.frame) if part.chunk else frame).dropna(how="all")
        chunk = Chunk(record, max(since, min(answered, asked_on - timedelta(days=self.service.provisional_days))))
        self.chunks.save(str(part.period), chunk)
        part.chunk, part.is_refreshed = chunk, True


def _read(files: list[SourceFile], request: Request) -> Record:
    try:
        return read_files(files, ReadOptions(timezone="UTC"), files[0].name)
    except LongwindError:
        raise NotData(f"The reply for {files[0].name} is not data: '{excerpt(files[0].data, request.key)}'.") from None


def _spans(periods: list[pd.Period]) -> str:
    firsts = [each for each in periods if each - 1 not in periods]
    lasts = [each for each in periods if each + 1 not in periods]
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True))
