"""The parts of a scenario run."""

from longwind.assessment.steps import density_of, mcp_arguments, power_table
from longwind.energy.farm import build_farm
from longwind.energy.production import hourly_power
from longwind.energy.settings import FarmSettings, Grid
from longwind.report.canvas import image_bytes
from longwind.report.scenarios_page import scenario_plot, scenarios_page
from longwind.scenarios.comparison import compare_generators, hold_out_weeks
from longwind.scenarios.selection import daily_scenarios, tidy_table
from tasks.publish import Summary, headed, publish
from tasks.step import step
from tasks.workspace import Workspace

DEFAULT_TURBINE = "ge-2.5xl"


@step("hourly power")
def plant_power(work: Workspace, result: str, one_turbine: bool) -> str:
    settings = work.site.farm
    if settings is None:
        settings = FarmSettings(turbine=DEFAULT_TURBINE, hub_height_m=100)
        work.warnings.append(
            f"The site has no farm, so the power is that of one {DEFAULT_TURBINE} in the wind as it was measured."
        )
    elif one_turbine:
        settings = settings.model_copy(update={"layout": Grid(rows=1, columns=1)})
    farm = build_farm(settings, work.site.target.position, work.inputs.open)
    long_term = work.kept[result]
    density = density_of(work.inputs, work.campaign, long_term)[0]
    power = hourly_power(
        power_table(farm, settings, work.campaign), long_term.long_term_series, density, settings.losses
    )
    work.keep("farm", farm)
    return work.keep("power", power["net_kw"])


@step("select days")
def select_days(work: Workspace, result: str, power: str) -> str:
    options, speed = work.manifest["options"], work.kept[result].long_term_series["speed"]
    chosen = daily_scenarios(
        speed,
        work.kept[power],
        options["timezone"],
        options["count"],
        by_season=options["by_season"],
        keep_energy=options["keep_energy"],
    )
    return work.keep("scenarios", chosen)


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
    plant = f"the farm of {len(farm)} turbines" if len(farm) > 1 else f"one {farm.turbines[0].name}"
    summary = headed(work, {"warnings": warnings, "plant": plant, **chosen, "comparison": work.kept.get("comparison")})
    address = scenario_plot(summary["scenarios"], summary["timezone"])
    files = {
        "scenarios.csv": tidy_table(summary["scenarios"]).to_csv(index=False).encode(),
        "scenarios.svg": image_bytes(address),
    }
    return publish(work, summary, scenarios_page(summary, address, work.manifest), files, {})
