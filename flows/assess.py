"""Assess one site and publish a version."""

from typing import Any

from flows.stages import ingest_sources, noting_status, publish_version, site_flow, site_tasks, unchanged
from longwind.assessment import pipeline
from tasks.ingest import load_inputs, look_for_changes
from tasks.reports import report_assessment


@site_flow("assess")
def assess(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Assess a site's long-term wind and energy, and publish a version if anything has changed.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.
    """
    with site_tasks(site_file, store) as run, noting_status(run.opened) as ended:
        target, instruments, references = ingest_sources(run)  # sources -> Parquet
        draft = run(look_for_changes)(run.opened, "assessment", target, instruments, references, {})
        if draft.unchanged:
            return ended(draft, unchanged(run, draft.unchanged))
        inputs = run(load_inputs)(draft)
        assessment = pipeline.assess(inputs, run)  # contracts -> clean -> screen -> fit -> combine -> climate -> energy
        run.say("writing the report")
        report = run(report_assessment, "write the report")(draft, assessment)
        return ended(draft, publish_version(run, draft, report))
