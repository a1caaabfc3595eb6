"""What every flow over one site does before and after the pipeline."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from flows.tags import tagged_flow
from longwind.errors import LongwindError
from longwind.rules.outcome import ContractFailure
from longwind.site import load_site
from storage.ingestion import Ingested
from storage.status import MAX_ERROR_CHARACTERS, State, Status, write_status
from tasks.ingest import Draft, OpenSite, ingest_instrument, ingest_reference, ingest_target, read_site
from tasks.publish import publish, show_contracts, show_results
from tasks.reports import Report
from tasks.runner import Tasks
from tasks.step import announce, as_task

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
    return tagged_flow(name=name, flow_run_name=run_name, task_runner=runner)


@contextmanager
def site_tasks(site_file: str, store: str | None) -> Iterator[Tasks]:
    """A runner for the site. A contract that stops the run is shown in the UI and announced."""
    with announcing_failure(Path(site_file).parent.name):
        opened = as_task(read_site)(site_file, store)
    with announcing_failure(opened.site.name):
        try:
            yield Tasks(opened)
        except ContractFailure as failure:
            show_contracts(opened.site.name, failure.outcomes)
            raise


@contextmanager
def announcing_failure(name: str) -> Iterator[None]:
    try:
        yield
    except ContractFailure:
        raise  # it has an event of its own
    except Exception as error:
        announce("run.failed", name, message=f"The run failed. {error_message(error)}")
        raise


def error_message(error: BaseException) -> str:
    return str(error) if isinstance(error, LongwindError) else f"{type(error).__name__}: {error}"


@contextmanager
def noting_status(opened: OpenSite) -> Iterator[Callable[[Draft, dict[str, Any]], dict[str, Any]]]:
    """For the pages. Yields what to call with the run's summary, which it hands back."""

    def note(state: State, **more: Any) -> None:
        write_status(opened.store, opened.site.name, Status(state, flow_run.id, **more))

    def ended(draft: Draft, summary: dict[str, Any]) -> dict[str, Any]:
        stale = [each.message for each in draft.findings if each.code == "source-stale" and each.is_alarm]
        note("published" if summary["published"] else "unchanged", stale=stale)
        return summary

    note("running")
    try:
        yield ended
    except BaseException as error:
        words = error_message(error) if isinstance(error, Exception) else "It was stopped, or ran out of time."
        note("failed", error=words[:MAX_ERROR_CHARACTERS])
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
