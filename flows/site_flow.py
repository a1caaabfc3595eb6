"""What every flow over one site does before and after the pipeline."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run
from prefect.task_runners import ThreadPoolTaskRunner

from data_contracts.results import outcomes_of
from flows.tags import tagged_flow
from longwind.assessment.ingestion import CODES_OF_TONIGHT
from longwind.assessment.inputs import Inputs
from longwind.errors import LongwindError
from longwind.rules.outcome import ContractFailure
from longwind.site import load_site
from longwind.wording import count_of
from storage.ingestion import IngestedSource
from storage.status import MAX_ERROR_CHARACTERS, State, Status, write_status
from storage.store import StoreError
from tasks.contracts import check_suites, keep_validation_results, show_contracts
from tasks.events import emit_site_event, error_message
from tasks.ingest import Draft, OpenSite, ingest_instrument, ingest_reference, ingest_target, load_inputs, read_site
from tasks.publish import publish, show_results
from tasks.reports import Report
from tasks.runner import PrefectRunner
from tasks.step import as_task

THREADS = min(4, os.cpu_count() or 1)


def site_flow(name: str) -> Callable[[Callable[..., Any]], Any]:
    """Return the decorator of a flow over one site file, whose runs are named after the site."""

    def run_name() -> str:
        path = flow_run.parameters["site_file"]
        try:
            return f"{name} {load_site(path).name}"
        except LongwindError:
            return f"{name} {Path(path).parent.name}"

    runner: Any = ThreadPoolTaskRunner(max_workers=THREADS)
    return tagged_flow(name=name, flow_run_name=run_name, task_runner=runner)


@contextmanager
def open_site(site_file: str, store: str | None) -> Iterator[PrefectRunner]:
    """Open the site, and yield the runner of its tasks. If a contract stops the run, say so in the UI."""
    with alerting_on_failure(Path(site_file).parent.name):
        opened = as_task(read_site)(site_file, store)
    run = PrefectRunner(opened)
    with alerting_on_failure(opened.site.name):
        try:
            yield run
        except ContractFailure:
            outcomes = [outcome for result in run.validation_results for outcome in outcomes_of(result)]
            show_contracts(opened.site.name, outcomes)
            with suppress(StoreError):  # the failed contract is what the user must hear of
                run(keep_validation_results)(opened, run.validation_results)
            raise


@contextmanager
def alerting_on_failure(name: str) -> Iterator[None]:
    """Emit the event `longwind.run.failed` if the block raises."""
    try:
        yield
    except ContractFailure:
        raise  # it has an event of its own
    except Exception as error:
        emit_site_event("run.failed", name, message=f"The run failed. {error_message(error)}")
        raise


@contextmanager
def recording_status(opened: OpenSite) -> Iterator[Callable[[Draft, dict[str, Any]], dict[str, Any]]]:
    """Keep the site's status up to date for the pages. The block ends by passing its summary to the callback."""

    def record(state: State, **more: Any) -> None:
        write_status(opened.store, opened.site.name, Status(state, flow_run.id, **more))

    def finish(draft: Draft, summary: dict[str, Any]) -> dict[str, Any]:
        stale = [found.message for found in draft.findings if found.code in CODES_OF_TONIGHT and found.is_alarm]
        record("published" if summary["published"] else "unchanged", stale=stale)
        return summary

    record("running")
    try:
        yield finish
    except BaseException as error:
        message = error_message(error) if isinstance(error, Exception) else "It was stopped, or ran out of time."
        record("failed", error=message[:MAX_ERROR_CHARACTERS])
        raise


def ingest_sources(run: PrefectRunner) -> tuple[IngestedSource, list[IngestedSource], list[IngestedSource]]:
    """Bring the target, the further instruments and the references into the store, and return them in that order."""
    site = run.opened.site
    run.log_progress(f"reading the target and {count_of(len(site.references), 'reference')}")
    target = run(ingest_target)(run.opened)
    instruments = [run(ingest_instrument)(run.opened, spec) for spec in site.instruments]
    references = [run(ingest_reference)(run.opened, spec) for spec in site.references]
    return target, instruments, references


def inputs_of(run: PrefectRunner, draft: Draft) -> Inputs:
    """Load the inputs of a version that must be computed, once the user's suites have proved fit to run."""
    if run.opened.site.contracts.suites:
        run(check_suites)(run.opened)
    return run(load_inputs)(draft)


def report_unchanged(run: PrefectRunner, summary: dict[str, Any]) -> dict[str, Any]:
    """Say that there is nothing to publish, and return the newest version's summary."""
    run.log_progress(f"nothing has changed since version {summary['version']}")
    return summary


def publish_version(run: PrefectRunner, draft: Draft, report: Report) -> dict[str, Any]:
    """Publish the version, show it in the UI, and return its summary."""
    published = run(publish)(draft, report, run.validation_results)
    run(show_results)(run.opened, draft.manifest["kind"], report, published)
    return published.summary
