"""Assess every site of a portfolio."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Cancelled

from flows.clean_up import clean_up
from flows.digest import digest
from flows.night_site import SiteOutcome, assess_site
from flows.stages import announcing_failure, error_message
from flows.tags import tagged_flow
from flows.workers import here, in_processes, on_dask, usual_workers
from longwind.errors import LongwindError
from longwind.report.page import ReportTable
from longwind.rules.outcome import ContractFailure
from longwind.site import load_site
from longwind.site.discovery import find_sites
from storage.status import MAX_ERROR_CHARACTERS, Status, read_status, write_status
from storage.store import Store
from tasks.artifacts import markdown_table
from tasks.links import pages_url
from tasks.step import say, task_of

DEFAULT_TIMEOUT_MINUTES = 60.0  # a first fetch of twenty years from a slow service may take half of that


class PortfolioFailure(LongwindError):
    """Some sites failed. The others were assessed all the same."""

    def __init__(self, rows: list[SiteOutcome]) -> None:
        self.rows = rows
        failed = [row for row in rows if row["state"] == "failed"]
        super().__init__(
            "\n".join(
                [
                    f"{len(failed)} of {len(rows)} sites failed.",
                    *(f"{row['site_file']}: {row['error']}" for row in failed),
                ]
            )
        )

    def __reduce__(self) -> tuple[type, tuple[list[SiteOutcome]]]:
        return PortfolioFailure, (self.rows,)


def portfolio_table(rows: list[SiteOutcome]) -> ReportTable:
    figures = {"long_term_mean_ms": "Wind (m/s)|.2f", "p50_mwh": "P50 (MWh)|,.0f", "p90_mwh": "P90 (MWh)|,.0f"}
    flat = [
        row | (row.get("wind") or {}) | (row.get("energy") or {}) | {"count": len(row.get("warnings", []))}
        for row in rows
    ]
    return ReportTable.of(flat, site="Site", state="State", **figures, count="Warnings|d")


def _failed(name: str, site_file: str, error: BaseException | str) -> SiteOutcome:
    if isinstance(error, TimeoutError):
        error = "It ran out of time. Look for a service or a disk that hangs, or raise timeout_minutes."
    words = error if isinstance(error, str) else error_message(error)
    return {"site": name, "site_file": site_file, "state": "failed", "error": words}


@tagged_flow(name="nightly", flow_run_name="nightly portfolio")
def nightly(
    sites: list[str],
    store: str | None = None,
    dask: str | None = None,
    workers: int | None = None,
    timeout_minutes: float = DEFAULT_TIMEOUT_MINUTES,
) -> dict[str, Any]:
    """Assess every site. One that fails does not stop the others, but the run then ends as failed.

    Args:
        sites: Site files, or folders that are searched for them at every run.
        store: One folder or URL for all the sites. By default, store/ beside each site file.
        dask: The address of a Dask scheduler to spread the sites over, or "local" to start one here.
        workers: How many sites run side by side without Dask. By default, what the cores and the memory allow.
        timeout_minutes: For each site that does not set its own.
    """
    with announcing_failure("The nightly run"):
        if timeout_minutes <= 0 or (workers is not None and (workers < 1 or dask)):
            raise LongwindError(
                "The timeout and the count of workers must be above zero, and Dask has its own workers."
            )
        _cancel_missed_nights()
        rows = _assess_all(find_sites(sites), store, dask, workers, timeout_minutes)
    rows = clean_up(rows, store, 60 * timeout_minutes)
    errors = ReportTable.of([row for row in rows if "error" in row], site="Failed site", error="Why")
    tables = [markdown_table(table) for table in (portfolio_table(rows), errors) if table.rows]
    link = [f"[Open the portfolio]({url})"] if (url := pages_url()) else []
    create_markdown_artifact("\n\n".join(["# Portfolio", *link, *tables]), "portfolio", "Every site of this run")
    told, night = digest(rows, store, flow_run.ui_url), {"prefect.resource.id": "longwind.night"}
    if told.news:
        emit_event("longwind.night.digest", night, payload={"subject": told.subject, "message": told.message})
    emit_event("longwind.night.ended", night)
    if errors.rows:
        raise PortfolioFailure(rows)
    return {"sites": rows}


def _assess_all(
    files: list[str], store: str | None, dask: str | None, workers: int | None, minutes: float
) -> list[SiteOutcome]:
    rows: dict[str, SiteOutcome] = {}
    owners: dict[tuple[str, str], str] = {}
    jobs = []
    for site_file in files:
        name, own_minutes = Path(site_file).parent.name, None
        with suppress(LongwindError):  # its own run will say what is wrong
            site = load_site(site_file)
            name, own_minutes = site.name, site.timeout_minutes
        if (owner := owners.setdefault((store or str(Path(site_file).parent), name), site_file)) != site_file:
            rows[site_file] = _failed(
                name, site_file, f"{owner} has the same name and store. Give each site its own name."
            )
        else:
            jobs.append(
                {
                    "label": f"site {name}",
                    "site_file": site_file,
                    "store": store,
                    "timeout_s": 60 * (own_minutes or minutes),
                }
            )
    task, workers = task_of(assess_site), min(workers or usual_workers(len(jobs)), len(jobs))
    outcomes = (
        on_dask(task, jobs, dask) if dask else in_processes(task, jobs, workers) if workers > 1 else here(task, jobs)
    )
    for ((_, name), site_file), outcome in zip(owners.items(), outcomes, strict=True):
        rows[site_file] = _failed(name, site_file, outcome) if isinstance(outcome, BaseException) else outcome
        say(f"{name}: {rows[site_file]['state']}")
        if isinstance(outcome, BaseException) and not isinstance(outcome, ContractFailure):
            _note_failure(rows[site_file], store)
    return [rows[site_file] for site_file in files]


def _note_failure(row: SiteOutcome, store: str | None) -> None:
    """A run that was stopped or died could not say so itself."""
    with suppress(LongwindError):
        opened = Store.for_site(row["site_file"], store)
        if last := read_status(opened, row["site"]):
            write_status(opened, row["site"], Status("failed", last.run, row["error"][:MAX_ERROR_CHARACTERS]))


def _cancel_missed_nights() -> None:
    """After a pause, one night does the work of all that were missed."""
    context = FlowRunContext.get()
    if not (deployment := context and context.flow_run and context.flow_run.deployment_id):
        return
    overdue = {"state": {"type": {"any_": ["SCHEDULED"]}}, "expected_start_time": {"before_": datetime.now(UTC)}}
    own = DeploymentFilter.model_validate({"id": {"any_": [deployment]}})
    with get_client(sync_client=True) as client:
        for missed in client.read_flow_runs(
            deployment_filter=own, flow_run_filter=FlowRunFilter.model_validate(overdue)
        ):
            if missed.auto_scheduled:
                client.set_flow_run_state(missed.id, Cancelled(message="A later night did its work."))
