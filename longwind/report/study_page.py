"""The report of a study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from longwind.climate.kernel import KernelDensity
from longwind.mcp.alignment.problem import Problem
from longwind.mcp.diagnostics import power_spectrum
from longwind.numerics.arrays import Array
from longwind.report.canvas import figure, plot, short
from longwind.report.page import Image, Page, ReportTable, Section
from longwind.report.provenance import Provenance
from longwind.study.tables import on_grid

Rows = list[dict[str, Any]]


@plot
def _league(rows: Rows) -> Figure:
    table, canvas = pd.DataFrame(rows)[::-1], figure(1.0 + 0.2 * len(rows))
    labels = {
        "block_mean_error_pct": "Error of mean (%)",
        "block_energy_error_pct": "Error of energy (%)",
        "distribution_ms": "Distribution distance (m/s)",
        "rmse_ms": "Hourly RMSE (m/s)",
    }
    for axes, (key, label) in zip(canvas.subplots(1, 4, sharey=True), labels.items(), strict=True):
        axes.barh(table["method"], table[key])
        axes.set_xlabel(label)
    return canvas


@plot
def _curves(rows: Rows, x: str, x_label: str, labels: dict[str, str]) -> Figure:
    table, canvas = pd.DataFrame(rows), figure(2.6)
    for axes, (key, label) in zip(canvas.subplots(1, len(labels)), labels.items(), strict=True):
        for method, part in table.groupby("method", sort=False):
            axes.plot(part[x], part[key], marker="o", label=method)
        axes.set(xlabel=x_label, ylabel=label, xticks=table[x].unique())
    axes.legend()
    return canvas


@plot
def _spectra(series: dict[str, Array]) -> Figure:
    canvas = figure()
    axes = canvas.subplots()
    for name, speed in series.items():
        axes.loglog(*power_spectrum(speed), linewidth=1, label=short(name))
    axes.set(xlabel="Period (hours)", ylabel="Power density ((m/s)² h)", xticks=[3, 6, 12, 24, 168, 720])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.legend()
    return canvas


@plot
def _joint_density(speed: Array, direction: Array) -> Figure:
    directions, speeds = np.meshgrid(np.arange(0, 361, 10.0), np.linspace(0, np.quantile(speed, 0.998), 30))
    density = KernelDensity().fit(speed, direction).pdf(speeds.ravel(), directions.ravel()).reshape(speeds.shape)
    canvas = figure()
    axes = canvas.subplots()
    canvas.colorbar(
        axes.contourf(directions, speeds, 3000 * density, 10, cmap="cividis"), label="Share of time (% per m/s and 30°)"
    )
    axes.set(xlabel="Wind direction (degrees)", ylabel="Speed (m/s)", xticks=range(0, 361, 90))
    return canvas


def league_table(rows: Rows) -> ReportTable:
    return ReportTable.of(
        rows,
        rank="Rank|d",
        method="Method",
        block_mean_error_pct="Mean (%)|.2f",
        block_energy_error_pct="Energy (%)|.2f",
        energy_bias_pct="Energy bias (%)|+.2f",
        distribution_ms="Distribution (m/s)|.3f",
        rmse_ms="RMSE (m/s)|.3f",
        direction_deg="Direction (°)|.1f",
    )


def study_page(problem: Problem, study: dict[str, Any], provenance: Provenance) -> Page:
    best = study["league"][0]
    figures = [
        ("Best method here", best["method"], "by mean, energy and distribution together"),
        ("Its error of the mean", f"{best['block_mean_error_pct']:.1f}%", "of one held-out block"),
        ("Its error of energy", f"{best['block_energy_error_pct']:.1f}%", "of one held-out block"),
        ("Held-out blocks", str(study["blocks"]), f"of {study['block_days']:.0f} days each"),
    ]
    reading = [
        "Every figure comes from blocks of the campaign that the fit did not see. Close ranks are within chance.",
        "The rank counts the errors of a block's mean and energy, the energy bias and the distribution alike.",
        "A campaign cannot show how a reference drifts over the years, which 'auto' is built to resist.",
    ]
    notes = {"What is wrong with the data": study["warnings"] or ["No fault was found."], "How to read this": reading}
    sections = [*_methods(study), *_choices(study), *_data(problem, study), provenance.section()]
    return Page(f"{study['site']}: comparison of methods", provenance.subtitle, figures, notes, sections)


def _methods(study: dict[str, Any]) -> list[Section]:
    ratios = {f"{key}_ratio": f"Ratio of {key}|.3f" for key in ("mean", "variance", "k", "c")}
    errors = {
        "mse": "MSE|.2f",
        "mae_ms": "MAE (m/s)|.2f",
        "mape_pct": "MAPE (%)|.1f",
        "agreement": "Agreement|.3f",
        "r": "R|.3f",
        "kullback_leibler": "KL|.4f",
        "l_m": "L_m|.3f",
    }
    power = pd.DataFrame(study["farm_power"])
    power["cell"] = [f"{row.mae_of_rated_pct:.1f} / {row.energy_error_pct:+.1f}" for row in power.itertuples()]
    by_size = power.pivot_table("cell", "method", "turbines", "first", sort=False).rename(columns=str).reset_index()
    return [
        Section(
            "League table",
            [
                Image(_league(study["league"]), "Held-out errors, best method first. Shorter is better."),
                league_table(study["league"]),
                "The papers' own measures follow. Ratios are predicted over measured; MAPE divides by at least 1 "
                "m/s; KL is the Kullback-Leibler divergence; L_m is the cross-recurrence distance.",
                ReportTable.of(study["league"], method="Method", **ratios, **errors),
            ],
        ),
        Section(
            "Spread and power density",
            [
                "A regression's series is too smooth, and so carries too little power. 'restore_spread: true' gives "
                "it back.",
                ReportTable.of(
                    study["spread_restoration"],
                    method="Method",
                    without_pct="Power density error (%)|+.1f",
                    with_pct="With the spread restored (%)|+.1f",
                ),
            ],
        ),
        Section(
            "Farm power",
            [
                f"Mean absolute error of hourly power in % of the rating / error of energy in %, for {study['farm']}.",
                ReportTable.of(
                    by_size.to_dict("records"),
                    method="Method",
                    **{size: f"{size} turbine(s)|s" for size in by_size.columns[1:]},
                ),
            ],
        ),
    ]


def _choices(study: dict[str, Any]) -> list[Section]:
    assignments = [
        row | {"methods": ", ".join(f"{name}: {method}" for name, method in row["methods"].items())}
        for row in study["assignments"]
    ]
    errors = {"block_mean_error_pct": "Error of a block's mean (%)", "rmse_ms": "Hourly RMSE (m/s)"}
    lengths: list[str | Image | ReportTable] = ["The campaign is too short to be cut further."]
    if study["campaign_length"]:
        labels = {"mean_error_pct": "Error of the mean (%)", "rmse_ms": "Hourly RMSE (m/s)"}
        lengths = [
            Image(
                _curves(study["campaign_length"], "months", "Months of training", labels),
                "Trained on a part of the campaign from four starts, and tested on the rest.",
            )
        ]
    return [
        Section(
            "One reference or a hybrid",
            [
                "Hourly RMSE in m/s. The gain is the plain hybrid's over the average single reference.",
                ReportTable.of(
                    study["single_against_hybrid"],
                    method="Method",
                    best_single_rmse_ms="Best single|.3f",
                    mean_single_rmse_ms="Average single|.3f",
                    hybrid_rmse_ms="Hybrid|.3f",
                    hybrid_with_variance_rmse_ms="Hybrid, variance given back|.3f",
                    gain_pct="Gain (%)|.1f",
                ),
            ],
        ),
        Section(
            "A method for each reference",
            [
                "The assignment with the least hourly RMSE. It is chosen on the hours that score it, so its lead is "
                "flattered. To use it, set 'method' under each reference.",
                ReportTable.of(
                    assignments,
                    among="Among",
                    combinations="Combinations|,d",
                    search="By",
                    methods="Best",
                    rmse_ms="RMSE (m/s)|.3f",
                    best_single_method_rmse_ms="One method for all|.3f",
                ),
            ],
        ),
        Section("Campaign length", lengths),
        Section(
            "Number of sectors",
            [
                Image(
                    _curves(study["sectors"], "sectors", "Sectors", errors),
                    "Held-out error against the number of direction sectors.",
                )
            ],
        ),
        Section(
            "Direction models",
            [ReportTable.of(study["direction_models"], model="Model", direction_deg="Mean error above 3 m/s (°)|.1f")],
        ),
    ]


def _data(problem: Problem, study: dict[str, Any]) -> list[Section]:
    target = problem.target
    series = {"site": on_grid(problem, target.speed)} | {each.name: each.wind.speed for each in problem.references}
    scales = {f"{scale}_r": f"{scale.capitalize()} r|.3f" for scale in ("hourly", "daily", "monthly")}
    shapes: list[str | Image | ReportTable] = [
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
            histogram_rmse="RMSE on unseen months|.4f",
        ),
    ]
    if np.count_nonzero(~np.isnan(target.direction)) > 100:
        shapes.append(
            Image(
                _joint_density(target.speed, target.direction),
                "The kernel model of the campaign's speed and direction.",
            )
        )
    return [
        Section(
            "The references",
            [
                ReportTable.of(
                    study["diagnostics"],
                    reference="Reference",
                    **scales,
                    delay_hours="Delay (h)|d",
                    dimension="Dimension|d",
                    l_m="L_m (0 is alike)|.3f",
                ),
                Image(
                    _spectra(series),
                    "Power spectra. A good reference has the site's peaks, such as the one at 24 hours.",
                ),
            ],
        ),
        Section("Distributions", shapes),
    ]
