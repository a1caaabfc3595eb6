"""Assess one site and publish a version."""

from typing import Any

from flows.campaign import collecting_after, collecting_result
from flows.site_flow import (
    draft_of,
    ingest_sources,
    inputs_of,
    open_site,
    publish_version,
    recording_status,
    report_unchanged,
    site_flow,
)
from longwind.assessment import pipeline
from longwind.rules.outcome import ContractFailure
from tasks.ingest import Sources
from tasks.reports import report_assessment
from tasks.runner import PrefectRunner


@site_flow("assess")
def assess(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Assess a site's long-term wind and energy, and publish a version if anything has changed.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.

    Returns:
        The version's summary, as in its `summary.json`. `published` is false if nothing had changed. A running
        campaign adds its `health`. One that is too young has no version, and says under `collecting` when it will.
    """
    with open_site(site_file, store, with_health=True) as run, recording_status(run.opened) as finish:
        sources = ingest_sources(run, with_health=True)  # sources -> Parquet
        try:
            return finish(sources, collecting_result(run, sources) or _assess(run, sources))
        except ContractFailure as failure:
            if waiting := collecting_after(failure, run, sources):
                return finish(sources, waiting)
            raise


def _assess(run: PrefectRunner, sources: Sources) -> dict[str, Any]:
    draft = draft_of(run, "assessment", sources)
    if draft.unchanged:
        return report_unchanged(run, draft.unchanged)
    inputs = inputs_of(run, draft)
    assessment = pipeline.assess(inputs, run)  # contracts -> clean -> screen -> fit -> combine -> climate -> energy
    run.log_progress("writing the report")
    report = run(report_assessment)(draft, assessment)
    return publish_version(run, draft, report)
