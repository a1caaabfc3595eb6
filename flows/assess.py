"""Assess one site and publish a version."""

from typing import Any

from flows.site_flow import (
    ingest_sources,
    inputs_of,
    open_site,
    publish_version,
    recording_status,
    report_unchanged,
    site_flow,
)
from longwind.assessment import pipeline
from tasks.ingest import look_for_changes
from tasks.reports import report_assessment


@site_flow("assess")
def assess(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Assess a site's long-term wind and energy, and publish a version if anything has changed.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.

    Returns:
        The version's summary, as in its `summary.json`. `published` is false if nothing had changed.
    """
    with open_site(site_file, store) as run, recording_status(run.opened) as finish:
        target, instruments, references = ingest_sources(run)  # sources -> Parquet
        draft = run(look_for_changes)(run.opened, "assessment", target, instruments, references, {})
        if draft.unchanged:
            return finish(draft, report_unchanged(run, draft.unchanged))
        inputs = inputs_of(run, draft)
        assessment = pipeline.assess(inputs, run)  # contracts -> clean -> screen -> fit -> combine -> climate -> energy
        run.log_progress("writing the report")
        report = run(report_assessment)(draft, assessment)
        return finish(draft, publish_version(run, draft, report))
