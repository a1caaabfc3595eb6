"""Assess every site of a portfolio."""

import faulthandler
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow, get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.runtime import flow_run
from prefect.states import Cancelled
from prefect.utilities.timeout import timeout

from flows.assess import assess
from flows.digest import digest
from flows.spreading import here, in_processes, on_dask, usual_workers
from flows.stages import announcing_failure, in_words
from longwind.errors import LongwindError, PassingFault
from longwind.report.page import Table
from longwind.rules.outcome import ContractFailure
from longwind.site import load_site
from longwind.site.searching import find_sites
from storage.pruning import prune, surplus
from storage.status import MAX_ERROR_CHARACTERS, Status, read_status, write_status
from storage.store import Store
from storage.versions import KINDS, Versions
from tasks.artifacts import markdown_table
from tasks.links import pages_url
from tasks.publish import p50_move, serious_findings
from tasks.step import IN_NIGHT, say, task_of

Row = dict[str, Any]
DEFAULT_TIMEOUT_MINUTES = 60.0  # a first fetch of twenty years from a slow service may take half of that
GRACE_SECONDS = 30.0


class PortfolioFailure(LongwindError):
    """Some sites failed. The others were assessed all the same."""

    def __init__(self, rows: list[Row]) -> None:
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

    def __reduce__(self) -> tuple[type, tuple[list[Row]]]:
        return PortfolioFailure, (self.rows,)


def portfolio_table(rows: list[Row]) -> Table:
    figures = {"long_term_mean_ms": "Wind (m/s)|.2f", "p50_mwh": "P50 (MWh)|,.0f", "p90_mwh": "P90 (MWh)|,.0f"}
    flat = [
        row | (row.get("wind") or {}) | (row.get("energy") or {}) | {"count": len(row.get("warnings", []))}
        for row in rows
    ]
    return Table.of(flat, site="Site", state="State", **figures, count="Warnings|d")


def _failed(name: str, site_file: str, error: BaseException | str) -> Row:
    if isinstance(error, TimeoutError):
        error = "It ran out of time. Look for a service or a disk that hangs, or raise timeout_minutes."
    words = error if isinstance(error, str) else in_words(error)
    return {"site": name, "site_file": site_file, "state": "failed", "error": words}


def assess_site(site_file: str, store: str | None, timeout_s: float, is_own_process: bool = False) -> Row:
    with _bounded(timeout_s, is_own_process):
        try:
            summary = assess(site_file, store)
        except PassingFault as fault:  # its own task has had every retry
            raise LongwindError(str(fault)) from None
    site, opened = load_site(site_file), Store.for_site(site_file, store)
    status, problems = read_status(opened, site.name), serious_findings(summary)
    problems |= {words.partition(":")[0]: words for words in (status.stale if status else [])}
    if move := p50_move(summary, site.alert_p50_change_pct):
        problems[summary["version"]] = move
    if site.keep_versions and any(surplus(Versions(opened, site.name, kind), site.keep_versions) for kind in KINDS):
        try:
            prune(opened, site.name, site.keep_versions)
        except LongwindError as refusal:  # the version is published all the same
            problems["pruning"] = f"Old versions could not be pruned. {refusal}"
    if summary["published"]:  # collecting takes longer than all the rest of an unchanged site
        gc.collect()
    kept = {key: summary[key] for key in ("site", "version", "path", "published", "warnings", "wind")}
    energy = summary["energy"] and {
        key: value for key, value in summary["energy"].items() if not isinstance(value, list)
    }
    state = "published" if summary["published"] else "unchanged"
    return kept | {"energy": energy, "site_file": site_file, "state": state, "problems": problems}


@contextmanager
def _bounded(timeout_s: float, is_own_process: bool) -> Iterator[None]:
    """Python is interrupted at the timeout. A worker that is stuck below Python ends itself a little later."""
    in_night = IN_NIGHT.set(True)
    if is_own_process:
        faulthandler.dump_traceback_later(timeout_s + GRACE_SECONDS, exit=True, file=sys.__stderr__ or 2)
    try:
        with timeout(timeout_s):
            yield
    finally:
        IN_NIGHT.reset(in_night)
        if is_own_process:
            faulthandler.cancel_dump_traceback_later()


@flow(name="nightly", flow_run_name="nightly portfolio", persist_result=False)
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
    errors = Table.of([row for row in rows if "error" in row], site="Failed site", error="Why")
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
) -> list[Row]:
    rows: dict[str, Row] = {}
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


def _note_failure(row: Row, store: str | None) -> None:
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
