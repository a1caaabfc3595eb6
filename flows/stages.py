"""The runs of tasks that several flows share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from longwind.errors import LongwindError
from longwind.site import load_site
from storage.ingestion import Ingested
from tasks import correlate, ingest, validate
from tasks.step import say
from tasks.workspace import Workspace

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


def ingest_all(work: Workspace) -> tuple[Ingested, dict[str, Ingested]]:
    say(f"{work.site.name}: reading the target and {len(work.site.references)} reference(s)")
    return ingest.ingest_target(work), {
        spec.name: ingest.ingest_reference(work, spec.name) for spec in work.site.references
    }


def begin(work: Workspace, kind: str, options: dict[str, Any] | None = None) -> dict[str, Any] | None:
    """Ingest, and return the last summary if nothing has changed. Otherwise validate and clean."""
    if summary := ingest.unchanged_summary(work, kind, *ingest_all(work), options or {}):
        say(f"{work.site.name}: nothing has changed since version {summary['version']}")
        return summary
    check_and_clean(work)
    return None


def check_and_clean(work: Workspace) -> None:
    say(f"{work.site.name}: checking the contracts and cleaning")
    validate.validate_target(work)
    correlate.clean(work)
    for reference in list(work.references):
        validate.validate_reference(work, reference.name)


def fit_all(work: Workspace, problem: str) -> list[str]:
    """One task for each method and sector."""
    futures = [correlate.fit_sector.submit(work, problem, job) for job in correlate.plan_fits(work, problem)]
    return [future.result() for future in futures]


def long_term(work: Workspace) -> str:
    if result := correlate.reuse_fits(work):
        say(f"{work.site.name}: the fits are unchanged")
        return result
    say(f"{work.site.name}: screening the references and fitting each sector")
    problem = correlate.screen_references(work)
    return correlate.combine(work, problem, fit_all(work, problem))
