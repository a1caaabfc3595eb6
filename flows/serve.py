"""`longwind serve`: the server, its UI, the deployments and the nightly schedule."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from prefect import serve
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from flows.assess import assess
from flows.automation import create_alerts, watch_for_dead_workers
from flows.ingest import ingest
from flows.nightly import nightly
from flows.production import production
from flows.scenarios import scenarios
from flows.server import configured_api, own_server, require_safe_host, server_password
from flows.study import study
from longwind.errors import LongwindError
from longwind.site.discovery import find_sites
from pages.server import serve_pages
from tasks.links import PAGES_VARIABLE
from tasks.overhead import TAG

PARALLEL_RUNS = 2


@dataclass(frozen=True)
class ServeOptions:
    """The options of `longwind serve`."""

    host: str
    port: int
    reports_port: int | None
    cron: str
    notify: str | None
    night: dict[str, Any]  # the nightly flow's parameters, but for its sites


def deployments(folder: Path, cron: str, night: dict[str, Any]) -> list[Any]:
    """Return the scheduled nightly deployment, and one of each other flow for runs that are started by hand."""
    try:
        schedule = Cron(cron, timezone="UTC")
    except ValueError:
        raise LongwindError(f"'{cron}' is not a cron schedule. Write five fields, such as '0 2 * * *'.") from None
    first = {"site_file": find_sites([str(folder)])[0], "store": night["store"]}
    one_at_a_time = ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW)
    # By module, because a file path would be relative to whichever folder the run starts in.
    by_module = EntrypointType.MODULE_PATH
    return [
        nightly.to_deployment(
            "nightly",
            schedule=schedule,
            parameters={"sites": [str(folder)], **night},
            concurrency_limit=one_at_a_time,
            entrypoint_type=by_module,
            tags=[TAG],
        ),
        *(
            each.to_deployment(each.name, parameters=first, entrypoint_type=by_module, tags=[TAG])
            for each in (assess, ingest, study, scenarios, production)
        ),
    ]


def serve_portfolio(folder: Path, options: ServeOptions, echo: Callable[[str], None]) -> None:
    """Run the server, the pages and the deployments for the sites under `folder`, until Ctrl-C."""
    require_safe_host(options.host)
    if not folder.is_dir():
        raise LongwindError(f"{folder} is not a folder. Give the folder that holds the sites.")
    served = deployments(folder.absolute(), options.cron, options.night)
    # Runs start as `python -m`, and must not take a flows/ or tasks.py in this folder for Longwind's.
    os.environ["PYTHONSAFEPATH"] = "1"
    for name in (signal.SIGINT, signal.SIGTERM):  # a shell's background job starts with Ctrl-C ignored
        signal.signal(name, signal.default_int_handler)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        api = configured_api()
        address = (
            api.removesuffix("/api")
            if api
            else stack.enter_context(own_server(options.host, options.port, temporary=False))
        )
        stack.callback(_stop_runs, psutil.Process().children())
        ui = get_current_settings().ui_url if api else address
        port = options.port + 1 if options.reports_port is None else options.reports_port
        pages = stack.enter_context(
            serve_pages(folder, options.night["store"], options.host, port, server_password(), ui)
        )
        os.environ.setdefault(PAGES_VARIABLE, pages)  # which the runs inherit, for their links
        if options.notify:
            create_alerts(options.notify, options.cron)
        else:
            watch_for_dead_workers()
        echo(f"The Prefect UI is at {address}\nThe reports are at {pages}")
        echo(f"The sites under {folder} run at '{options.cron}' (UTC). Press Ctrl-C to stop.")
        sys.stdout.flush()
        serve(*served, print_starting_message=False, limit=PARALLEL_RUNS)


def _stop_runs(spared: list[psutil.Process]) -> None:
    runs = [child for child in psutil.Process().children(recursive=True) if child not in spared]
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for run in runs:
            with suppress(psutil.NoSuchProcess):
                stop(run)
        runs = psutil.wait_procs(runs, timeout=5)[1]
