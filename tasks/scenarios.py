"""The parts of a scenario run."""

from longwind.assessment import plant
from longwind.assessment.figures import scenario_figures
from longwind.assessment.steps import mcp_arguments
from longwind.report.canvas import image_bytes
from longwind.report.scenarios_page import scenario_plot, scenarios_page
from longwind.scenarios.comparison import compare_generators, hold_out_weeks
from longwind.scenarios.selection import tidy_table
from tasks.publish import Summary, headed, publish
from tasks.step import step
from tasks.workspace import Workspace


@step("hourly power")
def plant_power(work: Workspace, result: str, one_turbine: bool) -> str:
    if work.site.farm is None:
        work.warnings.append(
            f"The site has no farm, so the power is that of one {plant.DEFAULT_TURBINE} in the wind as it was measured."
        )
    work.kept["farm"], power_kw = plant.plant_power(work.inputs, work.campaign, work.kept[result], one_turbine)
    return work.keep("power", power_kw)


@step("select days")
def select_days(work: Workspace, result: str, power: str) -> str:
    return work.keep("scenarios", plant.choose_days(work.kept[result], work.kept[power], work.manifest["options"]))


@step("compare generators")
def compare(work: Workspace) -> None:
    options = work.manifest["options"]
    parts = (*hold_out_weeks(work.campaign.hourly), *mcp_arguments(work.inputs, work.references))
    work.keep(
        "comparison", compare_generators(*parts, work.kept["farm"].turbines[0], options["timezone"], options["count"])
    )


@step("report and publish")
def publish_scenarios(work: Workspace, result: str, scenarios: str) -> Summary:
    chosen, farm = work.kept[scenarios], work.kept["farm"]
    warnings = [*work.warnings, *work.campaign.warnings, *work.kept[result].warnings]
    error = chosen["scenario_daily_kwh"] / max(chosen["long_term_daily_kwh"], 1e-9) - 1
    if abs(error) > 0.01:
        warnings.append(f"The scenarios' mean energy is {error:+.1%} off the long term's. --keep-energy corrects that.")
    label = f"the farm of {len(farm)} turbines" if len(farm) > 1 else f"one {farm.turbines[0].name}"
    summary = headed(work, {"warnings": warnings, "plant": label, **chosen, "comparison": work.kept.get("comparison")})
    address = scenario_plot(summary["scenarios"], summary["timezone"])
    files = {
        "scenarios.csv": tidy_table(summary["scenarios"]).to_csv(index=False).encode(),
        "scenarios.svg": image_bytes(address),
    }
    return publish(work, summary, scenarios_page(summary, address, work.manifest), files, scenario_figures(chosen))
