"""Reduce one site's long-term series to a few days, and publish them."""

from typing import Any

from flows.stages import begin, long_term, site_flow
from longwind.scenarios.days import local_zone
from longwind.sources.zones import parse_zone
from tasks import publish
from tasks import scenarios as steps
from tasks.step import say
from tasks.workspace import Workspace


@site_flow("scenarios")
def scenarios(
    site_file: str,
    store: str | None = None,
    count: int = 10,
    by_season: bool = False,
    keep_energy: bool = False,
    one_turbine: bool = False,
    compare: bool = False,
    timezone: str | None = None,
) -> dict[str, Any]:
    """Choose a few representative days of wind and power, with probabilities.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.
        count: How many days to choose.
        by_season: Choose that many for each season.
        keep_energy: Correct the probabilities so that the long-term mean energy is kept.
        one_turbine: Give the power of one turbine instead of the farm's.
        compare: Also score statistical generators and MCP methods on held-out days.
        timezone: The zone of the local day. By default the target's, or else solar time.
    """
    with Workspace(site_file, store) as work:
        zone = timezone or local_zone(work.site.target.timezone, work.site.target.longitude)
        parse_zone(zone)
        options = {"count": count, "by_season": by_season, "keep_energy": keep_energy, "one_turbine": one_turbine}
        if unchanged := begin(work, "scenarios", options | {"compare": compare, "timezone": zone}):
            return unchanged
        result = long_term(work)
        say(f"{work.site.name}: choosing the days")
        chosen = steps.select_days(work, result, steps.plant_power(work, result, one_turbine))
        if compare:
            say(f"{work.site.name}: comparing the generators")
            steps.compare(work)
        published = steps.publish_scenarios(work, result, chosen)
        publish.show_results(work, published)
        return published
