"""Compare the methods on one site and publish the comparison."""

from typing import Any

from flows.site_flow import draft_of, ingest_sources, inputs_of, open_site, publish_version, report_unchanged, site_flow
from longwind.assessment.study import compare, try_methods
from longwind.numerics.threads import single_threaded
from tasks.reports import report_study


@site_flow("study")
def study(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Compare the MCP methods on held-out blocks of a site's own campaign.

    Args:
        site_file: The path of the site's YAML file; its `study` key can narrow the methods.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.

    Returns:
        The study's summary, as in its `summary.json`.
    """
    with open_site(site_file, store) as run, single_threaded():
        draft = draft_of(run, "study", ingest_sources(run))
        if draft.unchanged:
            return report_unchanged(run, draft.unchanged)
        inputs = inputs_of(run, draft)
        trials = try_methods(inputs, run)
        report = run(report_study)(draft, trials, *compare(inputs, trials, run))
        return publish_version(run, draft, report)
