"""`longwind serve`: the server, its UI, the deployments and the nightly schedule."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil
from prefect import serve
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.assess import assess
from flows.ingest import ingest
from flows.nightly import nightly
from flows.portfolio import find_sites
from flows.scenarios import scenarios
from flows.server import configured_api, own_server, require_safe_host
from flows.study import study
from longwind.errors import LongwindError

PARALLEL_RUNS = 2


def deployments(folder: Path, store: str | None, cron: str, dask: str | None) -> list[Any]:
    try:
        schedule = Cron(cron, timezone="UTC")
    except ValueError:
        raise LongwindError(f"'{cron}' is not a cron schedule. Write five fields, such as '0 2 * * *'.") from None
    first = {"site_file": find_sites([str(folder)])[0], "store": store}
    night = {"sites": [str(folder)], "store": store, "dask": dask}
    # By module, because a file path would be relative to whichever folder the run starts in.
    by_module = EntrypointType.MODULE_PATH
    return [
        nightly.to_deployment("nightly", schedule=schedule, parameters=night, entrypoint_type=by_module),
        *(
            each.to_deployment(each.name, parameters=first, entrypoint_type=by_module)
            for each in (assess, ingest, study, scenarios)
        ),
    ]


def serve_portfolio(
    folder: Path, store: str | None, host: str, port: int, cron: str, dask: str | None, tell: Callable[[str], None]
) -> None:
    require_safe_host(host)
    if not folder.is_dir():
        raise LongwindError(f"{folder} is not a folder. Give the folder that holds the sites.")
    served = deployments(folder.absolute(), store, cron, dask)
    # Runs start as `python -m`, and must not take a flows/ or tasks.py in this folder for Longwind's.
    os.environ["PYTHONSAFEPATH"] = "1"
    for name in (signal.SIGINT, signal.SIGTERM):  # a shell's background job starts with Ctrl-C ignored
        signal.signal(name, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        api = configured_api()
        address = api.removesuffix("/api") if api else stack.enter_context(own_server(host, port, temporary=False))
        stack.callback(_stop_runs, psutil.Process().children())
        tell(f"The Prefect UI is at {address}\nThe sites under {folder} run at '{cron}' (UTC). Ctrl-C stops.")
        sys.stdout.flush()
        serve(*served, print_starting_message=False, limit=PARALLEL_RUNS)


def _stop_runs(spared: list[psutil.Process]) -> None:
    runs = [child for child in psutil.Process().children(recursive=True) if child not in spared]
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for run in runs:
            with suppress(psutil.NoSuchProcess):
                stop(run)
        runs = psutil.wait_procs(runs, timeout=5)[1]
