"""The tasks that apply `keep_versions` at the end of a nightly run."""

from prefect import task

from storage.garbage import collect_garbage
from storage.pruning import GRACE_HOURS, only_references_changed, prune_versions
from storage.store import Store
from tasks.retries import is_transient


@task(
    name="prune versions",
    task_run_name="prune {site}",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def prune_site(store: Store, site: str, keep: int) -> None:
    """Remove all but a site's newest `keep` versions, and pack those that only newer reference data replaced."""
    prune_versions(store, site, keep, only_references_changed)


@task(
    name="remove unused data",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def remove_unused_data(store: Store) -> None:
    """Delete the stored inputs that no version of any site needs."""
    collect_garbage(store, GRACE_HOURS)
