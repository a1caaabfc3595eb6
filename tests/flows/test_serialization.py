"""Dask sends a task, and the flow that it belongs to, to its workers with cloudpickle."""

import importlib
import pkgutil

import cloudpickle
from prefect import Flow, Task

import flows
import tasks


def flows_and_tasks():
    for package in (flows, tasks):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            members = vars(importlib.import_module(module.name)).values()
            yield from (member for member in members if isinstance(member, Flow | Task))


def test_every_flow_and_task_can_be_sent_to_a_worker():
    received = {cloudpickle.loads(cloudpickle.dumps(each)).name for each in flows_and_tasks()}
    assert {"assess site", "nightly", "publish"} <= received
