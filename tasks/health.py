"""The tasks that watch a running campaign."""

from prefect import task

from longwind.assessment.collecting import Collecting, collecting
from longwind.assessment.running import Watched
from storage.health import update_health
from storage.ingestion import IngestedSource
from storage.records import load_record
from storage.versions import Versions
from tasks.artifacts import show_health
from tasks.ingest import OpenSite
from tasks.links import site_url
from tasks.retries import is_transient


@task(
    name="check health",
    task_run_name="{instrument}: check health",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def check_health(opened: OpenSite, instrument: str, source: IngestedSource) -> Watched:
    """Judge each of an instrument's sensors, for the digest, the pages and the UI."""
    watched = update_health(opened.store, opened.site, instrument, str(source.record), opened.files)
    show_health(opened.site.name, watched, site_url(opened.store, opened.site.name))
    return watched


@task(name="count days", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False)
def count_days(
    opened: OpenSite, target: IngestedSource, references: list[IngestedSource], is_known_short: bool
) -> Collecting | None:
    """Return what a young campaign is waiting for. One that has had a version is past waiting."""
    if Versions(opened.store, opened.site.name).numbers():
        return None
    spans = [reference.span for reference in references if not reference.failure]
    return collecting(opened.site, load_record(opened.store, str(target.record)), spans, is_known_short)
