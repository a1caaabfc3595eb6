"""One step as one Prefect task."""

import inspect
import logging
from collections import deque
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any, TypeVar, cast
from uuid import UUID

from prefect import State, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext
from prefect.events import emit_event
from prefect.utilities.annotations import opaque, quote

from longwind.errors import TransientError
from storage.store import slug

Step = TypeVar("Step", bound=Callable[..., Any])

PROGRESS = logging.getLogger("longwind.progress")
IN_NIGHT = ContextVar("in_night", default=False)  # whose digest then speaks for the site
RETRY_DELAYS_S = [2.0, 10.0]  # on top of the back-off of each single request
finished: deque[UUID] = deque(maxlen=150)  # the last task runs, which a temporary server must record before it stops


def as_task(step: Step, label: str | None = None, *, submit: bool = False) -> Step:
    """The step as a call with the same arguments. `label` names its run; with `submit`, it returns a future."""
    made = task_of(step)

    def call(*arguments: Any) -> Any:
        return (made.submit if submit else made)(*map(_unwalked, arguments), label=label or made.name)

    return cast(Step, call)


def _unwalked(argument: Any) -> Any:
    """Prefect draws an edge from the task that made an argument, and must not look inside it."""
    if isinstance(argument, list):
        return list(map(_unwalked, argument))
    # Equal texts and numbers can be one object, which would draw an edge that is not there.
    return quote(argument) if isinstance(argument, str | int | float) else opaque(argument)


@cache
def task_of(step: Callable[..., Any]) -> Any:
    """Prefect neither hashes nor pickles it: Longwind's own cache is keyed on content."""

    @wraps(step)
    def noted(*arguments: Any, label: str, **named: Any) -> Any:  # a state hook would add two lines to every log
        try:
            return step(*arguments, **named)
        finally:
            if context := TaskRunContext.get():
                finished.append(context.task_run.id)

    parameters = inspect.signature(step).parameters.values()
    own = [each for each in parameters if each.kind is not each.VAR_KEYWORD]
    noted.__signature__ = inspect.Signature([*own, inspect.Parameter("label", inspect.Parameter.KEYWORD_ONLY)])  # type: ignore[attr-defined]
    return task(
        name=step.__name__.replace("_", " "),
        task_run_name="{label}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_is_passing,
    )(noted)


def _is_passing(task: Any, task_run: Any, state: State) -> bool:
    """Only a service or a remote store has such faults. A refusal of the input would come again."""
    return isinstance(state.data, TransientError)


def is_last_try() -> bool:
    context = TaskRunContext.get()
    return context is None or context.task_run.run_count > len(RETRY_DELAYS_S)


def say(message: str) -> None:
    """To the run's log in the UI, and to the terminal."""
    get_run_logger().info("%s", message)
    PROGRESS.info("%s", message)


def announce(event: str, site: str, **payload: Any) -> None:
    resource = {"prefect.resource.id": f"longwind.site.{slug(site)}", "prefect.resource.name": site}
    resource["longwind.in-night"] = str(IN_NIGHT.get()).lower()
    emit_event(f"longwind.{event}", resource, payload=payload)
