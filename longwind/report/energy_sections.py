"""The report's sections on energy."""

from longwind.energy.budget import LEVELS
from longwind.energy.figures import Energy
from longwind.report import energy_plots
from longwind.report.page import Image, Section, Table


def exceedance_table(energy: Energy) -> Table:
    levels = {f"p{level}_mwh": f"P{level} (MWh a year)|,.0f" for level in LEVELS}
    return Table.of(energy.exceedance, years="Mean over years|d", uncertainty_pct="Uncertainty (%)|.1f", **levels)


def energy_sections(energy: Energy) -> list[Section]:
    months = [
        {"month": name, "net_mwh": row.net_mwh} for name, row in zip(energy_plots.MONTHS, energy.by_month, strict=True)
    ]
    farm: list[str | Image | Table] = [
        f"{len(energy.turbines)} turbines, {energy.rated_mw:g} MW. The {energy.wake_model} wake model "
        f"leaves a farm efficiency of {energy.farm_efficiency_pct:.1f}%. Air density averages "
        f"{energy.air_density_kgm3:.3f} kg/m³ (source: {energy.air_density_origin}). No terrain flow model is "
        "applied: every turbine sees the mast's wind, times its own speed-up if one is given.",
        Image(energy_plots.layout(energy.turbines), "The layout, with each turbine's wake loss."),
        Table.of(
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
    losses: list[str | Image | Table] = [
        Image(energy_plots.waterfall(energy), "From gross to net. Wakes are computed; the other losses are assumed."),
        Table.of(
            energy.waterfall,
            name="Loss",
            loss_pct="Of what is left (%)|.1f",
            loss_mwh="Lost (MWh)|,.0f",
            remaining_mwh="Left (MWh)|,.0f",
        ),
    ]
    odds: list[str | Image | Table] = [
        Image(energy_plots.exceedance(energy), "The chance that the farm yields at least so much."),
        exceedance_table(energy),
        f"At this site, 1% more wind gives {energy.sensitivity:.2f}% more energy. The lines below, for "
        f"{energy.years} years, are taken as independent and add in quadrature to {energy.uncertainty_pct:.1f}%.",
        Table.of(
            energy.budget,
            name="Uncertainty",
            speed_pct="Of speed (%)|.1f",
            energy_pct="Of energy (%)|.1f",
            origin="Origin",
            basis="Basis",
        ),
    ]
    timing: list[str | Image | Table] = [
        Image(energy_plots.timing(energy), "Net energy by direction, and mean power by month and hour."),
        Table.of(
            [{row["month"]: row["net_mwh"] for row in months} | {"unit": "Net (MWh)"}],
            unit="",
            **{name: f"{name}|,.0f" for name in energy_plots.MONTHS},
        ),
        Table.of(energy.by_year, **{"from": "Twelve months from", "net_mwh": "Net (MWh)|,.0f"}),
    ]
    titles = ("The farm and its wakes", "From gross to net", "From P50 to P90", "When the energy comes")
    return [Section(title, blocks) for title, blocks in zip(titles, (farm, losses, odds, timing), strict=True)]
