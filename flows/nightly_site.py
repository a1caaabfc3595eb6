"""One site's part of a nightly run: its assessment and its production, within its time limit."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from prefect import task
from prefect.transactions import get_transaction
from prefect.utilities.timeout import timeout

from flows.assess import assess
from flows.production import production
from flows.site_flow import state_of
from flows.unchanged import unchanged_summary
from longwind.errors import LongwindError
from longwind.rules.outcome import CRITICAL
from longwind.site import Site, load_site
from longwind.sources.remote.jobs import waiting_at_most
from storage.status import StatusKind, read_status, status_kind
from storage.store import Store
from tasks.events import IN_NIGHTLY_RUN, error_message
from tasks.portfolio import SiteOutcome
from tasks.publish import p50_change_alert, serious_findings

QUEUE_SHARE = 1 / 3  # of a site's time, after which it waits for no service's queue, and goes on with what is stored
TOLD_WARNINGS = ("turbine-behind", "meter-step")  # the digest tells of these too, as each day of them loses energy


@dataclass(frozen=True)
class SiteJob:
    """One site that a nightly run is to assess."""

    name: str
    site_file: str
    store: str | None
    timeout_s: float


class PartialFailure(LongwindError):
    """A flow of an operating site failed. `outcome` is what its other flow gave, which the digest must still tell."""

    def __init__(self, message: str, outcome: SiteOutcome) -> None:
        super().__init__(message)
        self.outcome = outcome

    def __reduce__(self) -> tuple[type, tuple[str, SiteOutcome]]:
        return PartialFailure, (str(self), self.outcome)


# The tasks inside the flows have their own retries, so the site as a whole has none.
@task(name="assess site", task_run_name="site {job.name}", retries=0, persist_result=False)
def assess_site(job: SiteJob) -> SiteOutcome:
    """Run a site's `assess` flow and then its `production` flow, as far as it has them, and return its outcome."""
    with _in_time(job):
        try:
            site = load_site(job.site_file)
        except LongwindError:
            return _assessed(job)  # whose run says what is wrong
        outcome = _assessed_and_metered(job, site) if site.production else _assessed(job)
    if outcome["state"] == "published":  # collecting takes longer than all the rest of an unchanged site
        gc.collect()
    return outcome


def _assessed(job: SiteJob) -> SiteOutcome:
    summary = unchanged_summary(job.site_file, job.store) or assess(job.site_file, job.store)
    energy = summary["energy"]
    if energy:
        energy = {key: value for key, value in energy.items() if not isinstance(value, list)}
    problems = _open_problems(job, summary, "site")
    if (waiting := summary.get("collecting")) and not waiting["first_p50_on"]:
        problems["no reference"] = waiting["message"]
    return {
        **{key: summary[key] for key in ("site", "version", "path", "published", "warnings", "wind")},
        "energy": energy,
        "site_file": job.site_file,
        "state": state_of(summary),
        **{key: summary[key] for key in ("health", "collecting") if key in summary},
        "problems": problems,
    }


def _assessed_and_metered(job: SiteJob, site: Site) -> SiteOutcome:
    """Run both flows, so that neither a dead mast hides a step in the meter, nor a bad meter the assessment."""
    outcome: SiteOutcome = {
        "site": site.name,
        **dict.fromkeys(("version", "path", "wind", "energy")),
        "published": False,
        "warnings": [],
        "site_file": job.site_file,
        "state": "collecting",
        "problems": {},
    }
    errors = []
    for label, step in (("", _assessed if site.target else None), ("Production: ", partial(_metered, site=site))):
        try:
            outcome = _merged(outcome, step(job)) if step else outcome
        except TimeoutError:
            raise
        except Exception as error:
            errors.append(label + error_message(error))
    if errors:
        raise PartialFailure("\n".join(errors), outcome)
    return outcome


def _metered(job: SiteJob, site: Site) -> SiteOutcome:
    summary = production(job.site_file, job.store)
    headline = ("version", "path", "published", "year_to_date", "life_to_date", "collecting")
    best = {key: value for key, value in (summary["best_estimate"] or {}).items() if not isinstance(value, list)}
    problems = _open_problems(job, summary, status_kind(site))
    problems |= {
        f"{finding['code']} {finding['channel']} warning": finding["message"]
        for finding in summary["findings"]
        if finding["code"] in TOLD_WARNINGS and finding["severity"] == "warning" and finding["accepted"] is None
    }
    return {
        "production": {key: summary[key] for key in headline if key in summary} | {"best_estimate": best or None},
        "warnings": summary["warnings"],
        "state": state_of(summary),
        "problems": problems,
        **(
            {}
            if site.target
            else {key: summary[key] for key in ("version", "path", "published", "collecting") if key in summary}
        ),
    }


def _merged(earlier: SiteOutcome, later: SiteOutcome) -> SiteOutcome:
    """Join the outcomes of a site's two flows. Its state is that of the one that did more."""
    states = (earlier["state"], later["state"])
    return (earlier | later) | {
        "state": next(state for state in ("published", "unchanged", "collecting") if state in states),
        "warnings": list(dict.fromkeys([*earlier["warnings"], *later["warnings"]])),
        "problems": later["problems"] | earlier["problems"],
    }


def failure_message(error: BaseException) -> str:
    """Return why a site's run failed, for the digest and the pages."""
    if isinstance(error, TimeoutError):
        return "It ran out of time. Look for a service or a disk that hangs, or raise timeout_minutes."
    return error_message(error)


@contextmanager
def _in_time(job: SiteJob) -> Iterator[None]:
    # Dask pickles every global that a task names, and a ContextVar cannot be pickled. So this is outside the task.
    token = IN_NIGHTLY_RUN.set(True)
    try:
        with timeout(job.timeout_s), waiting_at_most(QUEUE_SHARE * job.timeout_s):
            yield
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


def _open_problems(job: SiteJob, summary: dict[str, Any], kind: StatusKind) -> dict[str, str]:
    site, problems = load_site(job.site_file), serious_findings(summary)
    if status := read_status(Store.for_site(job.site_file, job.store), site.name, kind):
        problems |= {message.partition(": ")[0]: message for message in status.stale}
    for outcome in summary["contracts"]:
        if not outcome["passed"] and outcome["severity"] == CRITICAL:
            subject, check = outcome["subject"], outcome["check"].rstrip(".")
            problems[f"contract {subject}"] = f"{subject} failed a contract and was dropped. Expected: {check}."
    if message := p50_change_alert(summary, site.alert_p50_change_pct):
        problems[summary["version"]] = message
    return problems
