"""One site's part of a nightly run: its assessment, within its time limit."""

import gc
from dataclasses import dataclass
from typing import Any

from prefect import task
from prefect.transactions import get_transaction
from prefect.utilities.timeout import timeout

from flows.assess import assess
from flows.site_flow import state_of
from longwind.rules.outcome import CRITICAL
from longwind.site import Site, load_site
from longwind.sources.remote.jobs import waiting_at_most
from storage.status import read_status
from storage.store import Store
from tasks.events import IN_NIGHTLY_RUN, error_message
from tasks.portfolio import SiteOutcome
from tasks.publish import p50_change_alert, serious_findings

QUEUE_SHARE = 1 / 3  # of a site's time, after which it waits for no service's queue, and goes on with what is stored


@dataclass(frozen=True)
class SiteJob:
    """One site that a nightly run is to assess."""

    name: str
    site_file: str
    store: str | None
    timeout_s: float


# The tasks inside the assessment have their own retries, so the site as a whole has none.
@task(name="assess site", task_run_name="site {job.name}", retries=0, persist_result=False)
def assess_site(job: SiteJob) -> SiteOutcome:
    """Run the `assess` flow for one site, and return its headline figures and its open problems."""
    summary = _assess_in_time(job)
    if summary["published"]:  # collecting takes longer than all the rest of an unchanged site
        gc.collect()
    energy = summary["energy"]
    if energy:
        energy = {key: value for key, value in energy.items() if not isinstance(value, list)}
    return {
        **{key: summary[key] for key in ("site", "version", "path", "published", "warnings", "wind")},
        "energy": energy,
        "site_file": job.site_file,
        "state": state_of(summary),
        **{key: summary[key] for key in ("health", "collecting") if key in summary},
        "problems": _open_problems(load_site(job.site_file), Store.for_site(job.site_file, job.store), summary),
    }


def failure_message(error: BaseException) -> str:
    """Return why a site's run failed, for the digest and the pages."""
    if isinstance(error, TimeoutError):
        return "It ran out of time. Look for a service or a disk that hangs, or raise timeout_minutes."
    return error_message(error)


def _assess_in_time(job: SiteJob) -> dict[str, Any]:
    # Dask pickles every global that a task names, and a ContextVar cannot be pickled. So this is outside the task.
    token = IN_NIGHTLY_RUN.set(True)
    try:
        with timeout(job.timeout_s), waiting_at_most(QUEUE_SHARE * job.timeout_s):
            return assess(job.site_file, job.store)
    finally:
        IN_NIGHTLY_RUN.reset(token)
        _release_step_results()


def _release_step_results() -> None:
    """Free the site's tables, or a worker would grow with every site that it assesses.

    Prefect keeps each step's result in the transaction of the site's task, and its background services keep that
    transaction until the process ends. No result is persisted, so there is nothing to commit or to roll back.
    """
    if transaction := get_transaction():
        transaction.children.clear()


def _open_problems(site: Site, store: Store, summary: dict[str, Any]) -> dict[str, str]:
    problems = serious_findings(summary)
    if status := read_status(store, site.name):
        problems |= {message.partition(": ")[0]: message for message in status.stale}
    if (waiting := summary.get("collecting")) and not waiting["first_p50_on"]:
        problems["no reference"] = waiting["message"]
    for outcome in summary["contracts"]:
        if not outcome["passed"] and outcome["severity"] == CRITICAL:
            subject, check = outcome["subject"], outcome["check"].rstrip(".")
            problems[f"contract {subject}"] = f"{subject} failed a contract and was dropped. Expected: {check}."
    if message := p50_change_alert(summary, site.alert_p50_change_pct):
        problems[summary["version"]] = message
    return problems
