"""The tasks around the data contracts: check the user's suites early, and report a run that a contract stopped."""

from collections.abc import Sequence

from prefect import task
from prefect.runtime import flow_run

from data_contracts.results import SuiteResult
from longwind.rules.outcome import Outcome, critical
from longwind.rules.suite_file import read_suite
from storage.stopped_runs import StoppedRun, write_stopped_run
from tasks.artifacts import show_failures
from tasks.events import emit_site_event
from tasks.ingest import OpenSite
from tasks.retries import is_transient


@task(name="check suites", persist_result=False)
def check_suites(opened: OpenSite) -> None:
    """Refuse a faulty suite of the user's before the assessment begins, and not only when its turn comes."""
    from data_contracts.gate import check_user_suite  # Great Expectations is slow to load

    for path in dict.fromkeys(suite.path for suite in opened.site.contracts.suites):
        check_user_suite(read_suite(path, opened.files[path]))


@task(
    name="keep validation results",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def keep_validation_results(opened: OpenSite, results: list[SuiteResult]) -> None:
    """Store the results of a run that a contract stopped, for the pages."""
    write_stopped_run(opened.store, opened.site.name, StoppedRun(flow_run.id, results))


def show_contracts(site: str, outcomes: Sequence[Outcome]) -> None:
    """List the failed expectations in the UI, and emit an event if any of them is critical."""
    show_failures(site, outcomes)
    if failures := critical(outcomes):
        emit_site_event("contract.failed", site, message=" ".join(map(str, failures)))
