"""Close the runs that a worker left behind when it died or was stopped. Prefect would show them as running for ever."""

from contextlib import suppress
from typing import Any

import httpx
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.exceptions import PrefectException
from prefect.runtime import flow_run
from prefect.states import Crashed

_RUNNING = {"state": {"type": {"any_": ["RUNNING"]}}}
_MESSAGE = "Its worker process died, or was stopped."


def crash_abandoned_runs() -> None:
    """Mark this flow run's unfinished subflows and their tasks as crashed. Call it once every worker has ended."""
    if flow_run.id is None:
        return
    subflows = FlowRunFilter.model_validate(_RUNNING | {"parent_flow_run_id": {"any_": [flow_run.id]}})
    # This only tidies the UI, so a server that does not answer must not cost the night its results.
    with suppress(httpx.HTTPError, PrefectException), get_client(sync_client=True) as client:
        for subflow in client.read_flow_runs(flow_run_filter=subflows):
            client.set_flow_run_state(subflow.id, Crashed(message=_MESSAGE), force=True)
            site_task = f"site {subflow.name.removeprefix('assess ')}"
            _crash_tasks(client, {"flow_run_id": {"any_": [subflow.id]}})
            _crash_tasks(client, {"flow_run_id": {"any_": [flow_run.id]}, "name": {"any_": [site_task]}})


def _crash_tasks(client: Any, criteria: dict[str, Any]) -> None:
    for task_run in client.read_task_runs(task_run_filter=TaskRunFilter.model_validate(_RUNNING | criteria)):
        client.set_task_run_state(task_run.id, Crashed(message=_MESSAGE), force=True)
