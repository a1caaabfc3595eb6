"""What every flow over one site does before and after the pipeline."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from longwind.errors import LongwindError
from longwind.rules.outcome import ContractFailure
from longwind.site import load_site
from storage.ingestion import Ingested
from tasks.ingest import Draft, ingest_instrument, ingest_reference, ingest_target, read_site
from tasks.publish import publish, show_contracts, show_results
from tasks.reports import Report
from tasks.runner import Tasks
from tasks.step import as_task

THREADS = min(4, os.cpu_count() or 1)


def site_flow(name: str) -> Callable[[Callable[..., Any]], Any]:
    """A flow over one site file, whose runs are named after the site."""

    def run_name() -> str:
        path = flow_run.parameters["site_file"]
        try:
            return f"{name} {load_site(path).name}"
        except LongwindError:
            return f"{name} {Path(path).parent.name}"

    runner: Any = ThreadPoolTaskRunner(max_workers=THREADS)
    return flow(name=name, flow_run_name=run_name, task_runner=runner, persist_result=False)


@contextmanager
def site_tasks(site_file: str, store: str | None) -> Iterator[Tasks]:
    """A runner for the site. A contract that stops the run is shown in the UI and announced."""
    opened = as_task(read_site)(site_file, store)
    try:
        yield Tasks(opened)
    except ContractFailure as failure:
        show_contracts(opened.site.name, failure.outcomes)
        raise


def ingest_sources(run: Tasks) -> tuple[Ingested, list[Ingested], list[Ingested]]:
    """The target, the further instruments and the references."""
    specs = run.opened.site.references
    run.say(f"reading the target and {len(specs)} reference(s)")
    target = run(ingest_target)(run.opened)
    instruments = [
        run(ingest_instrument, f"{each.name}: ingest")(run.opened, each) for each in run.opened.site.instruments
    ]
    return target, instruments, [run(ingest_reference, f"ingest {spec.name}")(run.opened, spec) for spec in specs]


def unchanged(run: Tasks, summary: dict[str, Any]) -> dict[str, Any]:
    run.say(f"nothing has changed since version {summary['version']}")
    return summary


def publish_version(run: Tasks, draft: Draft, report: Report) -> dict[str, Any]:
    published = run(publish)(draft, report)
    run(show_results)(run.opened, draft.manifest["kind"], report, published)
    return published.summary
