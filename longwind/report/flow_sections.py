"""The report's section on terrain and instruments."""

from longwind.energy.summary import TurbineYield
from longwind.report.page import Block, Image, ReportTable, Section
from longwind.terrain.resource_grid import ResourceGrid
from longwind.terrain.summary import FlowSummary

MODEL_DESCRIPTIONS = {
    "none": "No terrain flow model is applied.",
    "linear spectral": "A linear flow model extrapolates the wind across the terrain. It does not model flow "
    "separation behind steep slopes, roughness changes, forest edges, atmospheric stability or thermal winds.",
}


def flow_sections(
    flow: FlowSummary | None, grid: ResourceGrid | None, yields: tuple[TurbineYield, ...]
) -> list[Section]:
    """Build the section on the flow model. The list is empty for a site with one instrument and no terrain."""
    if flow is None:
        return []
    blocks: list[Block] = [MODEL_DESCRIPTIONS.get(flow.model, f"Each turbine's wind comes from the {flow.model}.")]
    if len(flow.instruments) > 1:
        blocks.append(
            "Each turbine's wind is a mean of what the instruments give at its hub, weighted by their errors there. "
            f"The order of the hours and their directions are those of '{flow.series_from}'. The sections on the "
            "campaign, the shear and the wind climate describe the target alone."
        )
    if grid or yields:
        from longwind.report.site_map import site_map  # it loads Matplotlib, which a plain site never needs

        caption = "The instruments, and each turbine's net yield."
        if grid:
            caption = "The terrain's contours, the long-term mean speed, and each turbine's net yield."
        blocks.append(Image(site_map(grid, flow.instruments, yields), caption))
    has_terrain = grid is not None
    blocks += [_instruments_table(flow, has_terrain), _turbines_table(flow, has_terrain)]
    return [Section("Terrain and instruments", blocks)]


def _instruments_table(flow: FlowSummary, has_terrain: bool) -> ReportTable:
    columns = {
        "name": "Instrument",
        "valid_hours": "Valid hours|,d",
        "long_term_from": "Long-term corrected with",
        "long_term_mean_ms": "Long-term mean speed (m/s)|.2f",
    }
    if has_terrain:
        columns["ruggedness_pct"] = "Ruggedness index (%)|.1f"
    if len(flow.instruments) > 1:
        columns["cross_prediction_error_pct"] = "Cross-prediction error (%)|+.1f"
        columns["expected_error_pct"] = "Expected error (±%)|.1f"
    return ReportTable.of(flow.instruments, **columns)


def _turbines_table(flow: FlowSummary, has_terrain: bool) -> ReportTable:
    columns = {"name": "Turbine"}
    if has_terrain:
        columns |= {"elevation_m": "Ground elevation (m)|.0f", "ruggedness_pct": "Ruggedness index (%)|.1f"}
    columns |= {"speed_up": "Speed-up|.3f", "uncertainty_pct": "Uncertainty (%)|.1f"}
    if len(flow.instruments) > 1:
        columns["weights"] = "Instrument weights"
    rows = [
        vars(turbine) | {"weights": ", ".join(f"{name} {weight:.0%}" for name, weight in turbine.weights.items())}
        for turbine in flow.turbines
    ]
    return ReportTable.of(rows, **columns)
