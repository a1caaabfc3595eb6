"""What has been fetched of one period, and where that is kept between runs."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

import pandas as pd

from longwind.sources.record import Record
from longwind.sources.remote.jobs import Job


@dataclass(frozen=True)
class Chunk:
    record: Record
    settled: date  # the first day that must be asked for again


class Chunks(Protocol):
    """Where each period's data, and its job if one is queued, are kept between runs."""

    def load(self, label: str) -> Chunk | None: ...

    def save(self, label: str, chunk: Chunk) -> None: ...

    def load_job(self, label: str) -> Job | None: ...

    def save_job(self, label: str, job: Job | None) -> None: ...


class NoChunks:
    """No data is kept, so everything is fetched. Jobs are kept for as long as this object is."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job | None] = {}

    def load(self, label: str) -> Chunk | None:
        return None

    def save(self, label: str, chunk: Chunk) -> None:
        pass

    def load_job(self, label: str) -> Job | None:
        return self._jobs.get(label)

    def save_job(self, label: str, job: Job | None) -> None:
        self._jobs[label] = job


def stored_chunk(chunks: Chunks, period: pd.Period) -> Chunk | None:
    return chunks.load(str(period)) or _from_months(chunks, period)


def _from_months(chunks: Chunks, period: pd.Period) -> Chunk | None:
    """A year from its stored months, as format 1 kept Earthdata. It is settled as far as they join up."""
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
