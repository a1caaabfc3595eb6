"""Run a library step as a Prefect task."""

from collections import deque
from collections.abc import Callable
from copy import copy
from functools import cache
from typing import Any, cast
from uuid import UUID

from prefect import State, Task, task
from prefect.context import FlowRunContext
from prefect.results import ResultRecord
from prefect.utilities.annotations import opaque

from longwind.assessment.runner import Step
from tasks.overhead import lean_task_runs
from tasks.retries import is_transient

recent_task_runs: deque[UUID] = deque(maxlen=150)  # which a temporary server must record before it stops


def as_task(step: Step, run_name: str | None = None) -> Step:
    """Return a function that takes the step's own arguments and runs it as a Prefect task.

    Args:
        step: A plain function of the library, or a function that is already decorated with `@task`.
        run_name: The name of the task run in the UI. By default the task's own.
    """

    def call(*args: Any, **kwargs: Any) -> Any:
        state = _start(_named_task(step, run_name), args, kwargs, return_state=True)
        recent_task_runs.append(state.state_details.task_run_id)
        return _result_of(state)

    return cast(Step, call)


def submit_task(step: Callable[..., Any], run_name: str, /, *args: Any, **kwargs: Any) -> Any:
    """Start the step on the flow's task runner, and return Prefect's future of its result."""
    return _start(_named_task(step, run_name).submit, args, kwargs)


def result_of_future(future: Any) -> Any:
    """Wait for a submitted step, and return its result or raise its error."""
    future.wait()
    return _result_of(future.state) if future.state.is_completed() else future.result()


def _result_of(state: State) -> Any:
    # `State.result` goes by way of another thread, in case the result must be fetched.
    return state.data.result if state.is_completed() and isinstance(state.data, ResultRecord) else state.result()


def _start(launch: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any], **options: Any) -> Any:
    _forget_results_known_only_by_address()
    with lean_task_runs():
        return launch(*map(_whole, args), **{name: _whole(value) for name, value in kwargs.items()}, **options)


def _named_task(step: Callable[..., Any], run_name: str | None) -> Any:
    step_task = step if isinstance(step, Task) else _library_task(step)
    if run_name is None and step_task.task_run_name:
        return step_task
    named = copy(step_task)  # `with_options` would read and hash the step's source again
    # A function, because Prefect would read a string as a template, and a name may hold braces.
    named.task_run_name = lambda: run_name or step_task.name
    return named


@cache
def _library_task(step: Callable[..., Any]) -> Any:
    name = step.__name__.replace("_", " ")
    return task(
        name=name,
        task_run_name=name,
        retries=2,
        retry_delay_seconds=[2, 10],
        retry_condition_fn=is_transient,
        persist_result=False,
    )(step)


def _whole(argument: Any) -> Any:
    """Mark an argument so that Prefect draws an edge from the task that made it, but does not search inside it."""
    if type(argument) is list:
        return [opaque(item) for item in argument]
    if type(argument) is dict:
        return {key: opaque(item) for key, item in argument.items()}
    return opaque(argument)


def _forget_results_known_only_by_address() -> None:
    """Keep Prefect from drawing edges that are not there.

    It recognises a dict, a tuple or a string from an earlier result by its address, which Python may since have given
    to another object. It tracks the steps' dataclasses by weak references, and those links stay.
    """
    if context := FlowRunContext.get():
        for address, (*_, weak_reference) in list(context.run_results.items()):
            if weak_reference is None:
                context.run_results.pop(address, None)
