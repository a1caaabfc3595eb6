"""Which failures a task is tried again for."""

from typing import Any

from prefect import State
from prefect.context import TaskRunContext

from longwind.errors import TransientError


def is_transient(task: Any, task_run: Any, state: State) -> bool:
    """Tell Prefect to retry only when a service or a remote store failed. Refused input would be refused again."""
    return isinstance(state.data, TransientError)


def is_last_attempt() -> bool:
    """Return whether the running task has no retries left."""
    context = TaskRunContext.get()
    return context is None or context.task_run.run_count > context.task.retries
