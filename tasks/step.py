"""What every task and flow shares."""

import logging
from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext
from prefect.events import emit_event

from storage.store import slug

PROGRESS = logging.getLogger("longwind.progress")
finished: deque[UUID] = deque(maxlen=150)  # the last task runs, which a temporary server must record before it stops


def _note_run() -> None:
    if context := TaskRunContext.get():
        finished.append(context.task_run.id)


def step(name: str, run_name: str | None = None) -> Callable[[Callable[..., Any]], Any]:
    """A task that Prefect neither hashes nor pickles: Longwind's own cache is keyed on content."""

    def decorate(function: Callable[..., Any]) -> Any:
        @wraps(function)
        def noted(*arguments: Any, **named: Any) -> Any:  # a state hook would add two lines to every task's log
            try:
                return function(*arguments, **named)
            finally:
                _note_run()

        return task(name=name, task_run_name=run_name or name, cache_policy=NO_CACHE, persist_result=False)(noted)

    return decorate


def say(message: str) -> None:
    """To the run's log in the UI, and to the terminal."""
    get_run_logger().info("%s", message)
    PROGRESS.info("%s", message)


def announce(event: str, site: str, **payload: Any) -> None:
    resource = {"prefect.resource.id": f"longwind.site.{slug(site)}", "prefect.resource.name": site}
    emit_event(f"longwind.{event}", resource, payload=payload)
