"""The fetched data of each period, and the interface for keeping it between runs."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

import pandas as pd

from longwind.sources.record import Record
from longwind.sources.remote.jobs import Job


@dataclass(frozen=True)
class Chunk:
    """The data that has been fetched for one period, usually a year."""

    record: Record
    settled: date  # the first day that is not final, and must be fetched again


class Chunks(Protocol):
    """Storage for each period's chunk, and for its job if one is queued. A label names a period, such as "2021"."""

    def load(self, label: str) -> Chunk | None: ...

    def save(self, label: str, chunk: Chunk) -> None: ...

    def load_job(self, label: str) -> Job | None: ...

    def save_job(self, label: str, job: Job | None) -> None: ...


class NoChunks:
    """Storage that keeps no data, so that everything is fetched. It keeps jobs in memory only."""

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
    """Return the stored chunk of a period, or None if nothing has been fetched for it."""
    return chunks.load(str(period)) or _from_months(chunks, period)


def _from_months(chunks: Chunks, period: pd.Period) -> Chunk | None:
    """Assemble a year from monthly chunks, which is how store format 1 kept Earthdata.

    The year is final up to the first month that is missing or not final.
    """
    months = pd.period_range(period.start_time, period.end_time, freq="M")
    if len(months) == 1 or not (chunks.load(str(months[0])) or chunks.load(str(months[-1]))):
        return None
    stored = {month: chunk for month in months if (chunk := chunks.load(str(month)))}
    settled = period.start_time.date()
    for month, chunk in stored.items():
        if settled == month.start_time.date():
            settled = chunk.settled
    records = [chunk.record for chunk in stored.values()]
    files = {name: checksum for record in records for name, checksum in record.files.items()}
    return Chunk(replace(records[-1], frame=pd.concat([record.frame for record in records]), files=files), settled)
