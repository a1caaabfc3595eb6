"""Fetch, store and validate one site's sources, without assessing it."""

from typing import Any

from flows.stages import check_and_clean, ingest_all, site_flow
from tasks.artifacts import show_failures
from tasks.ingest import unchanged_summary
from tasks.workspace import Workspace


@site_flow("ingest")
def ingest(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Bring a site's files and services into the store, and check them against the contracts.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.
    """
    with Workspace(site_file, store) as work:
        target, references = ingest_all(work)
        unchanged_summary(work, "assessment", target, references, {})
        check_and_clean(work)
        show_failures(work.site.name, work.outcomes)
        sources = [("target", target), *references.items()]
        spans = [{"name": name, "start": each.start, "end": each.end, "record": each.record} for name, each in sources]
        return {"site": work.site.name, "sources": spans, "warnings": work.warnings}
