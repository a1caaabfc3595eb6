"""Leave out two things that Prefect does for each task run, which tell nothing and make up a third of its cost."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from prefect.context import TagsContext

TAG = "longwind"  # of the flow runs and the deployments
_SUCCESS_LINE = "Finished in state Completed()"
_is_own_task = ContextVar("is_own_task", default=False)


@contextmanager
def lean_task_runs() -> Iterator[None]:
    """Start tasks without the flow's tag, and without a log line that only repeats a good state.

    For a task with any tag, Prefect looks up a concurrency limit. Tags of the caller's own stay.
    """
    token = _is_own_task.set(True)
    try:
        with TagsContext(current_tags=TagsContext.get().current_tags - {TAG}):
            yield
    finally:
        _is_own_task.reset(token)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    return not (_is_own_task.get() and record.msg == _SUCCESS_LINE)


logging.getLogger("prefect.task_runs").addFilter(_is_worth_logging)
