"""Compare the methods on one site and publish the comparison."""

from typing import Any

from flows.stages import begin, fit_all, site_flow
from longwind.mcp.settings import AUTO
from longwind.threads import single_threaded
from tasks import correlate, publish
from tasks import study as steps
from tasks.step import say
from tasks.workspace import Workspace


@site_flow("study")
def study(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Compare the MCP methods on held-out blocks of a site's own campaign.

    Args:
        site_file: The path of the site's YAML file; its `study` key can narrow the methods.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.
    """
    with Workspace(site_file, store) as work, single_threaded():
        if unchanged := begin(work, "study"):
            return unchanged
        screened = correlate.screen_references(work)
        for method in work.site.study.methods:
            say(f"{work.site.name}: trying {method}")
            problem = steps.problem_for(work, screened, method)
            steps.hold_out(work, method, problem, [] if method == AUTO else fit_all(work, problem))
        say(f"{work.site.name}: comparing")
        steps.compare_methods(work)
        for name in steps.TABLES:
            steps.tabulate(work, name)
        published = steps.publish_study(work)
        publish.show_results(work, published)
        return published
