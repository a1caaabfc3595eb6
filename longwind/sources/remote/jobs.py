"""Services that queue a request. A job's id is kept, so that a later run can collect what this one cannot wait for."""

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
    id: str
    first: date
    last: date
    submitted: date  # which days were still provisional goes by this day, and not by that of the collection


class StillQueued(ServiceError):
    """The job has not ended. Another try would only wait again, so this is no passing fault."""


class JobLost(NotData):
    """The job failed, or the service no longer has it or its result."""


class QueuedService(Service):
    @abstractmethod
    def submit(self, request: Request, first: date, last: date) -> str | None:
        """Ask for these days and return the job's id, or None if they are not published yet."""

    @abstractmethod
    def collect(self, request: Request, job_id: str) -> list[SourceFile]:
        """Return the job's files without waiting, or raise `StillQueued` or `JobLost`."""

    @abstractmethod
    def patience_s(self, has_stored_data: bool) -> float:
        """Return how long a fetch waits for all its jobs together."""

    def download(self, request: Request, first: date, last: date) -> list[SourceFile]:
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
    """Within the block, no queue is waited for beyond so many seconds from now, however many references there are."""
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
