"""The parts of a study."""

from typing import Any

from longwind.assessment.figures import study_figures
from longwind.assessment.steps import power_table
from longwind.energy.farm import build_farm
from longwind.energy.settings import FarmSettings, Grid
from longwind.mcp.settings import AUTO
from longwind.report.study_page import study_page
from longwind.study import tables
from longwind.study.trials import Trial, campaign_only, nested, variant
from tasks.publish import Summary, headed, publish
from tasks.step import step
from tasks.workspace import Workspace

EXAMPLE_FARM = FarmSettings(turbine="ge-2.5xl", hub_height_m=100, layout=Grid(rows=3, columns=3))


def problem_for(work: Workspace, screened: str, method: str) -> str:
    if "study" not in work.kept:
        work.kept |= {"study": campaign_only(work.kept[screened]), "held": {}, "trials": {}, "tables": {}}
    return work.keep(f"study {method}", variant(work.kept["study"], method))


@step("hold out", "hold out {method}")
def hold_out(work: Workspace, method: str, problem: str, fits: list[str]) -> None:
    if method == AUTO:
        work.kept["held"][method] = nested(work.kept.pop(problem))
        return
    trial = work.kept["trials"][method] = Trial(work.kept.pop(problem), [work.kept.pop(key) for key in fits])
    work.kept["held"][method] = trial.wind()


@step("compare methods")
def compare_methods(work: Workspace) -> None:
    problem, held, trials = (work.kept[key] for key in ("study", "held", "trials"))
    settings = work.site.farm or EXAMPLE_FARM
    farm = build_farm(settings, work.site.target.position, work.inputs.open)
    farms = [
        power_table(farm.first(count), settings, work.campaign)
        for count in sorted({1, (len(farm) + 1) // 2, len(farm)})
    ]
    work.kept["tables"] |= {
        "league": tables.league(problem, held, farms[0]),
        "single_against_hybrid": tables.single_against_hybrid(problem, trials),
        "assignments": tables.assignments(problem, trials),
        "spread_restoration": tables.spread_restoration(problem, trials),
        "farm": "the site's farm" if work.site.farm else "an example farm of GE 2.5XL turbines",
        "farm_power": tables.farm_power(problem, held, farms),
    }


TABLES = {
    "campaign_length": tables.by_campaign_length,
    "sectors": tables.by_sectors,
    "direction_models": tables.direction_models,
    "diagnostics": tables.reference_diagnostics,
    "distributions": tables.distributions,
    "histogram_networks": tables.histogram_networks,
}


@step("tabulate", "tabulate {name}")
def tabulate(work: Workspace, name: str) -> None:
    more = [work.site.study.sectors] if name == "sectors" else []
    table: Any = TABLES[name]
    work.kept["tables"][name] = table(work.kept["study"], *more)


@step("report and publish")
def publish_study(work: Workspace) -> Summary:
    problem = work.kept["study"]
    blocks = int(problem.block.max()) + 1
    warnings = list(dict.fromkeys([*work.warnings, *work.campaign.warnings, *problem.warnings]))
    summary = headed(
        work,
        {"warnings": warnings, "blocks": blocks, "block_days": len(problem.hours) / 24 / blocks} | work.kept["tables"],
    )
    figures = study_figures(problem, work.kept["held"])
    return publish(work, summary, study_page(problem, summary, work.manifest), {}, figures)
