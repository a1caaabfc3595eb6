"""The report's sections on energy."""

from longwind.energy.budget import LEVELS
from longwind.energy.summary import Energy, Option
from longwind.report import energy_plots
from longwind.report.page import Image, ReportTable, Section


def exceedance_table(energy: Energy) -> ReportTable:
    levels = {f"p{level}_mwh": f"P{level} (MWh a year)|,.0f" for level in LEVELS}
    return ReportTable.of(energy.exceedance, years="Mean over years|d", uncertainty_pct="Uncertainty (%)|.1f", **levels)


def _wake_model(energy: Energy) -> str:
    name = "Niayifar and Porté-Agel's" if energy.wake_model == "auto" else energy.wake_model
    return f"{name} (turbulence: {energy.wake_turbulence_origin})" if energy.wake_turbulence_origin else name


def alternatives_sections(options: tuple[Option, ...]) -> list[Section]:
    if not options:
        return []
    table = ReportTable.of(
        options,
        name="Case",
        turbine="Turbine",
        turbines="Count|d",
        rated_mw="MW|.1f",
        hub_height_m="Hub (m)|.0f",
        mean_speed_ms="Wind (m/s)|.2f",
        wake_loss_pct="Wakes (%)|.1f",
        capacity_factor_pct="Capacity factor (%)|.1f",
        p50_mwh="P50 (MWh)|,.0f",
        p90_mwh="P90 (MWh)|,.0f",
        p50_change_pct="P50 change (%)|+.1f",
    )
    words = "All rest on the same long-term wind, so their differences are much surer than any one of them."
    return [Section("Alternatives", [words, Image(energy_plots.alternatives(options), "Net energy a year."), table])]


def energy_sections(energy: Energy) -> list[Section]:
    months = [
        {"month": name, "net_mwh": row.net_mwh} for name, row in zip(energy_plots.MONTHS, energy.by_month, strict=True)
    ]
    farm: list[str | Image | ReportTable] = [
        f"{len(energy.turbines)} turbines, {energy.rated_mw:g} MW. The wake model, {_wake_model(energy)}, "
        f"leaves a farm efficiency of {energy.farm_efficiency_pct:.1f}%. Air density averages "
        f"{energy.air_density_kgm3:.3f} kg/m³ (source: {energy.air_density_origin}).",
        Image(energy_plots.layout(energy.turbines), "The layout, with each turbine's wake loss."),
        ReportTable.of(
            energy.turbines,
            name="Turbine",
            turbine="Type",
            hub_height_m="Hub (m)|g",
            mean_speed_ms="Free wind (m/s)|.2f",
            gross_mwh="Gross (MWh)|,.0f",
            wake_loss_pct="Wake loss (%)|.1f",
            net_mwh="Net (MWh)|,.0f",
        ),
    ]
    losses: list[str | Image | ReportTable] = [
        "Each loss takes from what those above it left. The headings are those of IEC 61400-15.",
        ReportTable.of(
            energy.waterfall,
            heading="Heading",
            name="Loss",
            origin="Origin",
            loss_pct="Of what is left (%)|.1f",
            loss_mwh="Lost (MWh)|,.0f",
            remaining_mwh="Left (MWh)|,.0f",
        ),
    ]
    headings = [line.heading for line in energy.budget]
    odds: list[str | Image | ReportTable] = [
        Image(energy_plots.exceedance(energy), "The chance that the farm yields at least so much."),
        exceedance_table(energy),
        f"At this site, 1% more wind gives {energy.sensitivity:.2f}% more energy. The lines below, for "
        f"{energy.years} years, are taken as independent and add in quadrature to {energy.uncertainty_pct:.1f}%.",
        ReportTable.of(
            sorted(energy.budget, key=lambda line: headings.index(line.heading)),
            heading="Heading",
            name="Uncertainty",
            speed_pct="Of speed (%)|.1f",
            energy_pct="Of energy (%)|.1f",
            origin="Origin",
            basis="Basis",
        ),
    ]
    timing: list[str | Image | ReportTable] = [
        Image(energy_plots.timing(energy), "Net energy by direction, and mean power by month and hour."),
        ReportTable.of(
            [{row["month"]: row["net_mwh"] for row in months} | {"unit": "Net (MWh)"}],
            unit="",
            **{name: f"{name}|,.0f" for name in energy_plots.MONTHS},
        ),
        ReportTable.of(energy.by_year, **{"from": "Twelve months from", "net_mwh": "Net (MWh)|,.0f"}),
    ]
    titles = ("The farm and its wakes", "From gross to net", "From P50 to P90", "When the energy comes")
    return [Section(title, blocks) for title, blocks in zip(titles, (farm, losses, odds, timing), strict=True)]
