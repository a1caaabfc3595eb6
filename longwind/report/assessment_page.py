"""The report of an assessment: its first screen, the data and the wind."""

import pandas as pd

from longwind.assessment.result import AssessmentResult
from longwind.assessment.summary import CampaignSummary, ReferenceSummary, Summary, WindSummary
from longwind.assessment.tables import headline, sector_table
from longwind.climate.summary import wind_climate
from longwind.geo.angles import Sectors
from longwind.height.rotor import RotorWind
from longwind.report import wind_plots
from longwind.report.conditions_section import class_in_words, conditions_section
from longwind.report.energy_plots import waterfall
from longwind.report.energy_sections import alternatives_sections, energy_sections
from longwind.report.findings import finding_cards, quiet_findings
from longwind.report.flow_sections import flow_sections
from longwind.report.page import Image, Page, ReportTable, Section
from longwind.report.provenance import Provenance
from longwind.rules.outcome import Outcome
from longwind.time.series import annual_means, to_hourly


def assessment_page(assessment: AssessmentResult, provenance: Provenance) -> Page:
    summary = assessment.summary
    sections = [
        *quiet_findings(summary.findings),
        _data(assessment, summary.campaign),
        _contracts(summary.contracts),
        _shear(summary.campaign, summary.wind.height_m, summary.rotor),
        _references(assessment, summary.references),
        _method(summary),
        _climate(assessment, summary.wind),
        *flow_sections(summary.flow, assessment.atlas, summary.energy.turbines if summary.energy else ()),
        *(energy_sections(summary.energy) if summary.energy else []),
        *alternatives_sections(summary.alternatives),
        conditions_section(summary.conditions),
        provenance.section(),
    ]
    notes = {} if summary.warnings else {"What is wrong with the data": ["No fault was found."]}
    notes |= {"What changed since the last version": _changes(summary)} if summary.version else {}
    notes |= {"What it rests on": _basis(summary)}
    lead = Image(waterfall(summary.energy), "From gross to net energy.") if summary.energy else None
    title = f"{summary.site}: long-term wind and energy"
    return Page(
        title,
        provenance.subtitle,
        headline(summary),
        notes,
        sections,
        finding_cards(summary.findings),
        lead,
        folds=True,
    )


def _basis(summary: Summary) -> list[str]:
    campaign, wind = summary.campaign, summary.wind
    used = sum(not each.dropped for each in summary.references)
    lines = [
        f"{campaign.valid_hours / 730.5:.0f} months of measurement, corrected to {wind.long_term_start[:4]} to "
        f"{wind.long_term_end[:4]} with {used} reference(s)."
    ]
    if summary.energy:
        largest = sorted(summary.energy.budget, key=lambda line: -line.energy_pct)[:3]
        lines.append(
            f"The largest uncertainties: {', '.join(f'{each.name} {each.energy_pct:.1f}%' for each in largest)}."
        )
    return [*lines, class_in_words(summary.conditions)]


def _changes(summary: Summary) -> list[str]:
    change = summary.change
    if not change:
        return ["This is the first version."]
    causes = ", ".join(change.causes).replace("_", " ") or "nothing"
    news = f"New since version {change.previous_version}: {causes}."
    if change.changed_files:
        news += f" Changed files: {', '.join(change.changed_files)}."
    moves = {"The long-term mean": change.long_term_mean_pct, "P50": change.p50_pct}
    return [
        " ".join(f"{name} moved by {pct:+.2f}%." for name, pct in moves.items() if pct is not None),
        f"{news} 'longwind diff' says how much each cause moved the result.",
    ]


def _data(assessment: AssessmentResult, campaign: CampaignSummary) -> Section:
    reasons = {
        key: f"{key.replace('_', ' ').capitalize()}|,d"
        for key in campaign.flags[0]
        if key != "channel" and any(row[key] for row in campaign.flags)
    }
    return Section(
        "Coverage and flags",
        [
            f"The campaign runs from {campaign.start[:10]} to {campaign.end[:10]}, with "
            f"{campaign.valid_hours:,} valid hours ({campaign.coverage_pct:.1f}%), of which "
            f"{campaign.concurrent_hours:,} overlap a reference. {campaign.filled_pct:.1f}% of the speeds were "
            "filled from another height. Flags never alter a raw value.",
            Image(
                wind_plots.coverage(assessment.campaign.flags),
                "Each sensor by day, coloured where over a tenth of the day is flagged.",
            ),
            ReportTable.of(campaign.flags, channel="Rows of sensor", **reasons),
        ],
    )


def _contracts(results: tuple[Outcome, ...]) -> Section:
    failed = [each for each in results if not each.passed]
    subjects = (
        pd.DataFrame(results).groupby("subject", sort=False)["passed"].agg(checks="size", passed="sum").reset_index()
    )
    return Section(
        "Data contracts",
        [
            f"{len(results) - len(failed)} of {len(results)} expectations were met. A critical failure drops a "
            "reference, or stops the run.",
            ReportTable.of(failed, subject="Failed for", severity="Severity", check="Expectation", observed="Found"),
            ReportTable.of(subjects.to_dict("records"), subject="Subject", checks="Expectations|d", passed="Met|d"),
        ],
    )


def _shear(campaign: CampaignSummary, height_m: float | None, rotor: RotorWind | None) -> Section:
    shear, turbulence = campaign.shear, campaign.turbulence
    blocks: list[str | Image | ReportTable] = [
        "The wind is given at the height where it was measured, so no shear was applied."
    ]
    if height_m != shear.from_height_m:
        blocks = [
            f"Speeds were taken from {shear.from_height_m:g} m to {height_m:g} m by the {shear.law} law, with "
            f"{shear.origin} shear (exponent {shear.exponent:.3f}). That adds {shear.uncertainty_pct:.1f}% "
            "of uncertainty to the speed."
        ]
    if shear.origin == "measured" and height_m:
        blocks.append(
            Image(wind_plots.shear(shear, height_m), "The mean profile, and the shear by direction and time of day.")
        )
    if shear.lent_by:
        blocks.append(f"The profile is that of '{shear.lent_by}'.")
    if test := shear.hidden_top:
        blocks.append(
            f"The site's own test: hidden and predicted from {test.from_height_m:g} m and below, the mean speed at "
            f"{test.height_m:g} m is off by {test.error_pct:+.1f}%, against a stated ±{test.uncertainty_pct:.1f}%."
        )
    if rotor:
        veer = "" if rotor.veer_deg is None else f" Across it the wind veers by {rotor.veer_deg:+.1f}°."
        blocks.append(f"The rotor-equivalent speed is {rotor.equivalent_speed_ratio:.3f} times that at the hub.{veer}")
    if turbulence:
        blocks.append(f"The mean turbulence intensity above 4 m/s is {turbulence.mean_pct:.1f}%.")
        rows = [row for row in turbulence.by_speed if row.speed_ms % 5 == 0]
        blocks.append(
            ReportTable.of(
                rows,
                speed_ms="Speed (m/s)|d",
                mean_pct="Mean turbulence (%)|.1f",
                representative_pct="Representative (%)|.1f",
            )
        )
    return Section("Shear and turbulence", blocks)


def _references(assessment: AssessmentResult, rows: tuple[ReferenceSummary, ...]) -> Section:
    columns = {
        "name": "Reference",
        "height_m": "Height (m)|g",
        "r2": "r²|.3f",
        "lag_hours": "Shift (h)|+d",
        "vane_offset_deg": "Vane turned (°)|.0f",
    }
    columns |= {"wander_pct": "Yearly wander (%)|.1f", "weight": "Weight|.0%"}
    blocks: list[str | Image | ReportTable] = [
        ReportTable.of(rows, **columns, **({"dropped": "Dropped because"} if any(row.dropped for row in rows) else {}))
    ]
    winds = {each.name: each.wind for each in assessment.admitted.references}
    first_month = assessment.long_term.series.index[0].normalize().replace(day=1)
    for facts in (each for each in assessment.long_term.references if not each["dropped"]):
        speed = winds[facts["name"]][["speed"]]
        theirs = to_hourly(speed.where((speed >= 0) & (speed <= 75)), min_coverage=0.0)["speed"]
        drawing = wind_plots.reference(facts, theirs, assessment.campaign.hourly["speed"], first_month)
        blocks.append(
            Image(
                drawing,
                f"{facts['name']} (weight {facts['weight']:.0%}): scatter against the site, clock shift, and drift.",
                facts["name"],
            )
        )
    return Section("References", blocks)


def _unseen(summary: Summary) -> list[str]:
    months, now_pct = summary.campaign.unseen_months, summary.wind.uncertainty_pct
    if not months:
        return []
    advice = next((each for each in summary.campaign.advice if each.more_months >= len(months)), None)
    gain = (
        f" Measuring for {advice.more_months} more months would take the {now_pct:.1f}% to "
        f"{advice.uncertainty_pct:.1f}%."
        if advice
        else ""
    )
    return [f"The campaign never saw {', '.join(months)}, so the correction is untested in those seasons.{gain}"]


def _method(summary: Summary) -> Section:
    method = summary.method
    parts = [{"cause": name, "pct": pct} for name, pct in method.uncertainty_parts_pct.items()]
    return Section(
        f"Why this method: {method.name}",
        [
            *method.explanation,
            ReportTable.of(
                method.components,
                name="Component",
                weight="Weight|.0%",
                held_out_rmse_ms="Held-out hourly error (m/s)|.3f",
            ),
            ReportTable.of(
                method.fallbacks,
                reference="Fell back to all directions",
                sector="Sector|d",
                hours="Campaign hours|d",
            ),
            f"The correction leaves {summary.wind.uncertainty_pct:.2f}% of uncertainty in the mean speed. More "
            "months on site would lower it.",
            *_unseen(summary),
            ReportTable.of(parts, cause="Cause", pct="Uncertainty (%)|.2f"),
            ReportTable.of(
                summary.campaign.advice,
                more_months="More months on site|d",
                uncertainty_pct="Uncertainty then (%)|.2f",
            ),
        ],
    )


def _climate(assessment: AssessmentResult, wind: WindSummary) -> Section:
    result, hourly, climate = assessment.long_term, assessment.campaign.hourly, assessment.climate
    sectors = Sectors.of(assessment.inputs.site.sectors)
    annual = annual_means(result.long_term_series["speed"])
    return Section(
        "The long-term wind",
        [
            f"The long term runs from {wind.long_term_start[:10]} to {wind.long_term_end[:10]}. The campaign's "
            f"mean of {wind.measured_mean_ms:.2f} m/s becomes {wind.long_term_mean_ms:.2f} m/s.",
            Image(
                wind_plots.years(result.series["speed"], hourly["speed"], annual, result.mean_speed),
                "The campaign among the long-term years.",
            ),
            Image(
                wind_plots.roses(wind_climate(hourly, sectors), climate, sectors),
                "Where the wind comes from and how hard it blows, measured and predicted.",
            ),
            ReportTable.of(
                sector_table(climate).to_dict("records"),
                sector="Sector (°)|g",
                sector_frequency="Share of time|.1%",
                sector_mean_speed="Mean (m/s)|.2f",
                sector_weibull_k="Weibull k|.2f",
                sector_weibull_c="Weibull c (m/s)|.2f",
            ),
        ],
    )
