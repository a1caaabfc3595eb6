"""Start commands and ask a Prefect server what happened."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stdout, suppress
from io import StringIO

import httpx
import psutil

from flows.cli import app

LONGWIND = [sys.executable, "-m", "flows.cli"]


def ask(*arguments):
    """A command's JSON, from this process."""
    with redirect_stdout(StringIO()) as printed:
        app([*map(str, arguments), "--json"], result_action="return_value")
    return json.loads(printed.getvalue())


def without_server(home):
    return {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"} | {
        "PREFECT_HOME": str(home)
    }


def command(*arguments, **how):
    return subprocess.run([*LONGWIND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **how)


@contextmanager
def background(arguments, **how):
    """A process that is ended, with all that it started, when the block is left."""
    process = psutil.Popen([*map(str, arguments)], **how)
    try:
        yield process
    finally:
        kill(process)


def kill(process):
    if process.poll() is None:
        for each in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):  # a child may end by itself at any moment
                each.kill()
        process.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(look, seconds=120):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except httpx.TransportError:
            pass
        time.sleep(0.2)
    raise AssertionError(f"nothing came within {seconds} s")


def api(address, path, **body):
    return httpx.post(f"{address}/api/{path}", json=body, timeout=30).raise_for_status().json()


def runs_named(address, name):
    """Oldest first."""
    return api(address, "flow_runs/filter", flow_runs={"name": {"any_": [name]}}, sort="START_TIME_ASC")


def task_names(address, run, last):
    """The run's finished tasks, once the last one has been recorded."""

    def names():
        rows = api(address, "task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        finished = [row["name"] for row in rows if row["state_type"] in ("COMPLETED", "FAILED")]
        return last in finished and len(finished) == len(rows) and finished

    return eventually(names)


def artifacts(address, run):
    rows = api(address, "artifacts/filter", artifacts={"flow_run_id": {"any_": [run["id"]]}})
    return {row["key"]: row["data"] for row in rows}


def events(address, name, site):
    wanted = {"event": {"name": [name]}, "resource": {"id": [f"longwind.site.{site}"]}}
    return eventually(lambda: api(address, "events/filter", filter=wanted)["events"])
