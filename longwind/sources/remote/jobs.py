"""Services that queue requests. Job ids are stored, so a later run can collect what this one cannot wait for."""

import math
import time
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date

from longwind.sources.files import SourceFile
from longwind.sources.remote.client import NotData, ServiceError
from longwind.sources.remote.service import Request, Service

MAX_POLL_SECONDS = 30.0
_stop_waiting_at = ContextVar("stop_waiting_at", default=math.inf)


@dataclass(frozen=True)
class Job:
    """A queued request for the days from `first` to `last`."""

    id: str
    first: date
    last: date
    submitted: date  # this day, not the day of collection, decides which data was still provisional


class StillQueued(ServiceError):
    """The job has not finished. This is not a `TransientError`, because a retry would only wait again."""


class JobLost(NotData):
    """The job failed, or the service no longer has it or its result."""


class QueuedService(Service):
    """The base class of a data service that queues each request as a job.

    A subclass implements `submit`, `collect` and `patience_s` instead of `download`. A run with a store remembers
    the jobs that it could not wait for, and the next run collects them.
    """

    @abstractmethod
    def submit(self, request: Request, first: date, last: date) -> str | None:
        """Submit a job for a range of days.

        Args:
            request: The position or station, and any mirror and key.
            first: The first day, in UTC.
            last: The last day, which is included.

        Returns:
            The job's id, or None if these days have not been published yet.
        """

    @abstractmethod
    def collect(self, request: Request, job_id: str) -> list[SourceFile]:
        """Return a job's result, without waiting for it.

        Args:
            request: The request with which the job was submitted.
            job_id: The id that `submit` returned.

        Returns:
            Files in any format that Longwind reads, with timestamps in UTC. The list is empty if there is no data.

        Raises:
            StillQueued: If the job has not finished.
            JobLost: If the job has failed or expired.
        """

    @abstractmethod
    def patience_s(self, has_stored_data: bool) -> float:
        """Return how long a fetch should wait for its jobs.

        Args:
            has_stored_data: Whether an earlier run stored data that can be used in the meantime.

        Returns:
            The longest wait in seconds, for all the jobs together.
        """

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
        """Submit one job and wait for its result.

        Args:
            request: The position or station, and any mirror and key.
            first: The first day, in UTC.
            last: The last day, which is included.

        Returns:
            The job's files. The list is empty if these days have not been published yet.

        Raises:
            StillQueued: If the job does not finish within `patience_s`.
            JobLost: If the job fails or expires.
        """
        job_id = self.submit(request, first, last)
        if job_id is None:
            return []
        for _ in polls(self.patience_s(has_stored_data=False)):
            try:
                return self.collect(request, job_id)
            except StillQueued as error:
                queued = error
        raise queued


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    """Within the block, stop waiting for any queue once `seconds` have passed, however many references there are."""
    token = _stop_waiting_at.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _stop_waiting_at.reset(token)


def polls(seconds: float) -> Iterator[None]:
    """Yield at once, and then after growing pauses until the time is up."""
    deadline, pause = min(time.monotonic() + seconds, _stop_waiting_at.get()), 0.5
    yield
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(pause, left))
        pause = min(2 * pause, MAX_POLL_SECONDS)
        yield
