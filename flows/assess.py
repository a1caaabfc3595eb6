"""Assess one site and publish a version."""

from typing import Any

from flows.stages import begin, long_term, site_flow
from tasks import assess as steps
from tasks import publish, validate
from tasks.step import say
from tasks.workspace import Workspace


@site_flow("assess")
def assess(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Assess a site's long-term wind and energy, and publish a version if anything has changed.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.
    """
    with Workspace(site_file, store) as work:
        if unchanged := begin(work, "assessment"):
            return unchanged
        result = long_term(work)
        say(f"{work.site.name}: computing the climate and the energy")
        summary = steps.summary(work, result, steps.climate(work, result), steps.energy(work, result))
        validate.validate_outputs(work, summary)
        say(f"{work.site.name}: writing the report")
        published = publish.publish_assessment(work, summary)
        publish.show_results(work, published)
        return published
