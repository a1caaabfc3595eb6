"""The report of a study, which compares the MCP methods on one site."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from longwind.climate.kernel import KernelDensity
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.diagnostics import power_spectrum
from longwind.numerics.arrays import Array
from longwind.report.canvas import new_figure, plot
from longwind.report.page import Block, Image, Page, ReportTable, Section
from longwind.report.provenance import Provenance
from longwind.report.style import short_label
from longwind.study.tables import Rows, on_grid
from longwind.wording import count_of

MIN_JOINT_DENSITY_HOURS = 100  # the joint density is plotted only with more directions than this


@plot
def _league(rows: Rows) -> Figure:
    table, figure = pd.DataFrame(rows)[::-1], new_figure(1.0 + 0.2 * len(rows))
    labels = {
        "block_mean_error_pct": "Mean speed error (%)",
        "block_energy_error_pct": "Energy error (%)",
        "distribution_ms": "Distribution distance (m/s)",
        "rmse_ms": "Hourly RMSE (m/s)",
    }
    for axes, (key, label) in zip(figure.subplots(1, 4, sharey=True), labels.items(), strict=True):
        axes.barh(table["method"], table[key])
        axes.set_xlabel(label)
    return figure


@plot
def _curves(rows: Rows, x: str, x_label: str, labels: dict[str, str]) -> Figure:
    table, figure = pd.DataFrame(rows), new_figure(2.6)
    for axes, (key, label) in zip(figure.subplots(1, len(labels)), labels.items(), strict=True):
        for method, part in table.groupby("method", sort=False):
            axes.plot(part[x], part[key], marker="o", label=method)
        axes.set(xlabel=x_label, ylabel=label, xticks=table[x].unique())
    axes.legend()
    return figure


@plot
def _spectra(series: dict[str, Array]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for name, speed in series.items():
        axes.loglog(*power_spectrum(speed), linewidth=1, label=short_label(name))
    axes.set(xlabel="Period (hours)", ylabel="Spectral density ((m/s)² h)", xticks=[3, 6, 12, 24, 168, 720])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.legend()
    return figure


@plot
def _joint_density(speed: Array, direction: Array) -> Figure:
    directions, speeds = np.meshgrid(np.arange(0, 361, 10.0), np.linspace(0, np.quantile(speed, 0.998), 30))
    density = KernelDensity().fit(speed, direction).pdf(speeds.ravel(), directions.ravel()).reshape(speeds.shape)
    figure = new_figure()
    axes = figure.subplots()
    figure.colorbar(
        axes.contourf(directions, speeds, 3000 * density, 10, cmap="cividis"), label="Frequency (% per m/s and 30°)"
    )
    axes.set(xlabel="Wind direction (degrees)", ylabel="Speed (m/s)", xticks=range(0, 361, 90))
    return figure


def league_table(rows: Rows) -> ReportTable:
    """Return the table of the methods' ranks and errors on held-out data."""
    return ReportTable.of(
        rows,
        rank="Rank|d",
        method="Method",
        block_mean_error_pct="Mean speed error (%)|.2f",
        block_energy_error_pct="Energy error (%)|.2f",
        energy_bias_pct="Energy bias (%)|+.2f",
        distribution_ms="Distribution distance (m/s)|.3f",
        rmse_ms="RMSE (m/s)|.3f",
        direction_deg="Direction error (°)|.1f",
    )


def study_page(problem: Problem, study: dict[str, Any], provenance: Provenance) -> Page:
    """Build the report of a study from its summary, and from the aligned series that it was made on."""
    best = study["league"][0]
    figures = [
        ("Best method at this site", best["method"], "ranked on mean speed, energy and distribution"),
        ("Its mean speed error", f"{best['block_mean_error_pct']:.1f}%", "on average, for one held-out block"),
        ("Its energy error", f"{best['block_energy_error_pct']:.1f}%", "on average, for one held-out block"),
        ("Held-out blocks", str(study["blocks"]), f"of {count_of(round(study['block_days']), 'day')} each"),
    ]
    notes = {
        "What is wrong with the data": study["warnings"] or ["No fault was found."],
        "How to read this": [
            "Each method is scored on blocks of the campaign that were held out from its fit. Methods with close "
            "ranks may differ only by chance.",
            "The rank gives equal weight to the mean speed error, the energy error, the energy bias and the "
            "distribution distance.",
            "A campaign cannot show how a reference drifts over the years, so these scores do not credit the 'auto' "
            "method for resisting such drift.",
        ],
    }
    sections = [
        _league_section(study),
        _spread_section(study),
        _farm_power_section(study),
        _hybrid_section(study),
        _assignment_section(study),
        _campaign_length_section(study),
        _sectors_section(study),
        _direction_section(study),
        _references_section(problem, study),
        _distributions_section(problem, study),
        provenance.section(),
    ]
    title = f"{study['site']}: comparison of methods"
    return Page(title=title, subtitle=provenance.subtitle, figures=figures, notes=notes, sections=sections)


def _league_section(study: dict[str, Any]) -> Section:
    league = study["league"]
    image = Image(_league(league), "The errors on held-out data, with the best method first. A shorter bar is better.")
    text = (
        "The next table gives the measures that the published papers use. Each ratio is predicted over measured. MAPE "
        "divides by a speed of at least 1 m/s, KL is the Kullback-Leibler divergence, and L_m is the cross-recurrence "
        "distance."
    )
    measures = ReportTable.of(
        league,
        method="Method",
        **{f"{key}_ratio": f"Ratio of {key}|.3f" for key in ("mean", "variance", "k", "c")},
        mse="MSE|.2f",
        mae_ms="MAE (m/s)|.2f",
        mape_pct="MAPE (%)|.1f",
        agreement="Agreement|.3f",
        r="R|.3f",
        kullback_leibler="KL|.4f",
        l_m="L_m|.3f",
    )
    return Section("League table", [image, league_table(league), text, measures])


def _spread_section(study: dict[str, Any]) -> Section:
    text = (
        "A regression predicts too narrow a spread of speeds, and so underestimates the power density. Set "
        "'restore_spread: true' in the site file to correct this."
    )
    table = ReportTable.of(
        study["spread_restoration"],
        method="Method",
        without_pct="Power density error (%)|+.1f",
        with_pct="With the spread restored (%)|+.1f",
    )
    return Section("Spread and power density", [text, table])


def _farm_power_section(study: dict[str, Any]) -> Section:
    power = pd.DataFrame(study["farm_power"])
    power["cell"] = [f"{row.mae_of_rated_pct:.1f} / {row.energy_error_pct:+z.1f}" for row in power.itertuples()]
    by_size = power.pivot_table(values="cell", index="method", columns="turbines", aggfunc="first", sort=False)
    size_columns = {str(size): f"{count_of(int(size), 'turbine')}|s" for size in by_size.columns}
    rows = by_size.rename(columns=str).reset_index().to_dict("records")
    text = (
        f"These errors are for {study['farm']}. Each cell gives the mean absolute error of the hourly power, in "
        "percent of rated power, and then the error of the energy, in percent."
    )
    return Section("Farm power", [text, ReportTable.of(rows, method="Method", **size_columns)])


def _hybrid_section(study: dict[str, Any]) -> Section:
    text = (
        "The table gives the hourly RMSE in m/s. The gain is how much lower it is for the plain hybrid of all the "
        "references than for the average single reference."
    )
    table = ReportTable.of(
        study["single_against_hybrid"],
        method="Method",
        best_single_rmse_ms="Best single reference|.3f",
        mean_single_rmse_ms="Average single reference|.3f",
        hybrid_rmse_ms="Hybrid|.3f",
        hybrid_with_variance_rmse_ms="Hybrid with variance restored|.3f",
        gain_pct="Gain (%)|.1f",
    )
    return Section("One reference or a hybrid", [text, table])


def _assignment_section(study: dict[str, Any]) -> Section:
    text = (
        "This is the assignment of methods to references with the lowest hourly RMSE. It is chosen and scored on the "
        "same hours, so its advantage is overstated. To use it, set 'method' under each reference in the site file."
    )
    rows = [
        row | {"methods": ", ".join(f"{name}: {method}" for name, method in row["methods"].items())}
        for row in study["assignments"]
    ]
    table = ReportTable.of(
        rows,
        among="Chosen from",
        combinations="Combinations|,d",
        search="Search",
        methods="Best assignment",
        rmse_ms="RMSE (m/s)|.3f",
        best_single_method_rmse_ms="RMSE with one method for all (m/s)|.3f",
    )
    return Section("A method for each reference", [text, table])


def _campaign_length_section(study: dict[str, Any]) -> Section:
    if not study["campaign_length"]:
        return Section("Campaign length", ["The campaign is too short to test the methods on shorter parts of it."])
    labels = {"mean_error_pct": "Mean speed error (%)", "rmse_ms": "Hourly RMSE (m/s)"}
    drawing = _curves(study["campaign_length"], "months", "Months of training data", labels)
    caption = "Each method is trained on part of the campaign and tested on the rest, averaged over four start dates."
    return Section("Campaign length", [Image(drawing, caption)])


def _sectors_section(study: dict[str, Any]) -> Section:
    labels = {"block_mean_error_pct": "Mean speed error of a block (%)", "rmse_ms": "Hourly RMSE (m/s)"}
    drawing = _curves(study["sectors"], "sectors", "Sectors", labels)
    caption = "The error on held-out data against the number of direction sectors."
    return Section("Number of sectors", [Image(drawing, caption)])


def _direction_section(study: dict[str, Any]) -> Section:
    table = ReportTable.of(study["direction_models"], model="Model", direction_deg="Mean error above 3 m/s (°)|.1f")
    return Section("Direction models", [table])


def _references_section(problem: Problem, study: dict[str, Any]) -> Section:
    table = ReportTable.of(
        study["diagnostics"],
        reference="Reference",
        **{f"{scale}_r": f"{scale.capitalize()} r|.3f" for scale in ("hourly", "daily", "monthly")},
        delay_hours="Embedding delay (h)|d",
        dimension="Embedding dimension|d",
        l_m="L_m (lower is more alike)|.3f",
    )
    series = {"site": on_grid(problem, problem.target.speed)}
    series |= {reference.name: reference.wind.speed for reference in problem.references}
    caption = (
        "The power spectra of speed. A good reference has the same peaks as the site, such as the one at 24 hours."
    )
    return Section("The references", [table, Image(_spectra(series), caption)])


def _distributions_section(problem: Problem, study: dict[str, Any]) -> Section:
    target = problem.target
    blocks: list[Block] = [
        ReportTable.of(
            study["distributions"],
            model="Model of the campaign's speeds",
            histogram_rmse="Histogram RMSE|.4f",
            power_density_error_pct="Power density error (%)|+.1f",
        ),
        ReportTable.of(
            study["histogram_networks"],
            experiment="Monthly histograms",
            model="Model",
            histogram_rmse="RMSE on held-out months|.4f",
        ),
    ]
    if np.count_nonzero(~np.isnan(target.direction)) > MIN_JOINT_DENSITY_HOURS:
        caption = "The kernel density estimate of the campaign's speed and direction."
        blocks.append(Image(_joint_density(target.speed, target.direction), caption))
    return Section("Distributions", blocks)
