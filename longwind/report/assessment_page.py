"""The report of an assessment: its front page, and the sections on the data and the wind."""

import pandas as pd

from longwind.assessment.result import AssessmentResult
from longwind.assessment.summary import CampaignSummary, ReferenceSummary, Summary, WindSummary
from longwind.assessment.tables import headline, sector_table
from longwind.climate.summary import wind_climate
from longwind.geo.angles import Sectors
from longwind.height.rotor import RotorWind
from longwind.mcp.alignment.grid import MAX_SPEED_MS
from longwind.mcp.uncertainty import UNCHECKED_PART, in_quadrature, is_checked
from longwind.report import wind_plots
from longwind.report.conditions_section import conditions_section, describe_class
from longwind.report.energy_plots import waterfall
from longwind.report.energy_sections import alternatives_sections, energy_sections
from longwind.report.findings import finding_cards, notes_sections
from longwind.report.flow_sections import flow_sections
from longwind.report.page import Block, Image, Page, ReportTable, Section
from longwind.report.provenance import Provenance
from longwind.rules.outcome import Outcome
from longwind.time.series import annual_means, to_hourly
from longwind.wording import count_of, joined

HOURS_PER_MONTH = 730.5


def assessment_page(assessment: AssessmentResult, provenance: Provenance) -> Page:
    """Build the report of an assessment. Its plots are not drawn until the page is rendered."""
    summary, energy = assessment.summary, assessment.summary.energy
    sections = [
        *notes_sections(summary.findings),
        _coverage_section(assessment, summary.campaign),
        _contracts_section(summary.contracts),
        _shear_section(summary.campaign, summary.wind.height_m, summary.rotor),
        _references_section(assessment, summary.references),
        _method_section(summary),
        _climate_section(assessment, summary.wind),
        *flow_sections(summary.flow, assessment.atlas, energy.turbines if energy else ()),
        *(energy_sections(energy) if energy else []),
        *alternatives_sections(summary.alternatives),
        conditions_section(summary.conditions),
        provenance.section(),
    ]
    notes = {}
    if not summary.warnings:
        notes["What is wrong with the data"] = ["No fault was found."]
    if summary.version:
        notes["What changed since the last version"] = _describe_changes(summary)
    notes["What the result is based on"] = _describe_basis(summary)
    return Page(
        title=f"{summary.site}: long-term wind and energy",
        subtitle=provenance.subtitle,
        figures=headline(summary),
        notes=notes,
        sections=sections,
        cards=finding_cards(summary.findings),
        lead=Image(waterfall(energy), "The losses from gross to net energy.") if energy else None,
        collapsed=True,
    )


def _last_day(wind: WindSummary) -> str:
    """Return the date of the long-term period's last hour. The period's own end is the instant after it."""
    return f"{pd.Timestamp(wind.long_term_end) - pd.Timedelta(hours=1):%Y-%m-%d}"


def _describe_move(name: str, pct: float) -> str:
    return f"{name} moved by {pct:+.2f}%." if round(pct, 2) else f"{name} is the same to within 0.01%."


def _describe_basis(summary: Summary) -> list[str]:
    wind = summary.wind
    month_count = round(summary.campaign.valid_hours / HOURS_PER_MONTH)
    months, verb = count_of(month_count, "month"), "was" if month_count == 1 else "were"
    references = count_of(sum(not reference.dropped for reference in summary.references), "reference")
    first_year, last_year = wind.long_term_start[:4], _last_day(wind)[:4]
    period = f"the year {first_year}" if first_year == last_year else f"the years {first_year} to {last_year}"
    lines = [f"{months} of data {verb} corrected to {period} with {references}."]
    if summary.energy:
        largest = sorted(summary.energy.budget, key=lambda line: -line.energy_pct)[:3]
        listed = joined(f"{line.name} ({line.energy_pct:.1f}%)" for line in largest)
        lines.append(f"The largest uncertainties are {listed}.")
    return [*lines, describe_class(summary.conditions)]


def _describe_changes(summary: Summary) -> list[str]:
    change = summary.change
    if not change:
        return ["This is the first version."]
    moves = {"The long-term mean speed": change.long_term_mean_pct, "The P50": change.p50_pct}
    effects = " ".join(_describe_move(name, pct) for name, pct in moves.items() if pct is not None)
    if change.causes:
        causes = f"Since version {change.previous_version}, the {joined(change.causes).replace('_', ' ')} changed."
    else:
        causes = f"Nothing has changed since version {change.previous_version}."
    if change.changed_files:
        causes += f" Changed files: {', '.join(change.changed_files)}."
    return [effects, f"{causes} Run 'longwind diff' to see how much each cause moved the result."]


def _coverage_section(assessment: AssessmentResult, campaign: CampaignSummary) -> Section:
    most = wind_plots.MAX_SENSORS_SHOWN
    flag_columns = {
        flag: f"{flag.replace('_', ' ').capitalize()}|,d"
        for flag in campaign.flags[0]
        if flag != "channel" and any(row[flag] for row in campaign.flags)
    }
    return Section(
        "Coverage and flags",
        [
            f"The campaign runs from {campaign.start[:10]} to {campaign.end[:10]}. It has "
            f"{campaign.valid_hours:,} valid hours, a coverage of {campaign.coverage_pct:.1f}%, and "
            f"{campaign.concurrent_hours:,} of them are concurrent with a reference.",
            f"For {campaign.filled_pct:.1f}% of the speeds, no anemometer at the measurement height was valid, so the "
            "speed was filled from another height. This share does not include the gaps of one anemometer while "
            "another at the same height was working.",
            f"The measurement is uncertain by {assessment.summary.wind.measurement_pct:.1f}% of the speed "
            f"({assessment.summary.wind.measurement_basis}).",
            "Quality control flags values, and never alters the raw data. The table counts each sensor's values, and "
            "how many of them have each flag.",
            Image(
                wind_plots.coverage(assessment.campaign.flags),
                "The state of each sensor by day. A day takes a flag's colour if over a tenth of it has that flag."
                + (f" Only the first {most} sensors are drawn." if len(campaign.flags) > most else ""),
            ),
            ReportTable.of(campaign.flags, channel="Sensor", **flag_columns),
        ],
    )


def _contracts_section(outcomes: tuple[Outcome, ...]) -> Section:
    failed = [outcome for outcome in outcomes if not outcome.passed]
    by_subject = pd.DataFrame(outcomes).groupby("subject", sort=False)["passed"].agg(checks="size", passed="sum")
    return Section(
        "Data contracts",
        [
            f"The data and the results met {len(outcomes) - len(failed)} of {count_of(len(outcomes), 'expectation')}. "
            "A critical failure drops the reference concerned, or stops the run.",
            ReportTable.of(
                failed, subject="Subject", severity="Severity", check="Expectation not met", observed="Observed"
            ),
            ReportTable.of(
                by_subject.reset_index().to_dict("records"), subject="Subject", checks="Expectations|d", passed="Met|d"
            ),
        ],
    )


def _shear_section(campaign: CampaignSummary, height_m: float | None, rotor: RotorWind | None) -> Section:
    shear, turbulence = campaign.shear, campaign.turbulence
    blocks: list[Block] = []
    if height_m == shear.from_height_m:
        blocks.append("The wind is given at the height where it was measured, so no shear was applied.")
    else:
        law = "'auto'" if shear.law == "auto" else shear.law
        blocks.append(
            f"Speeds were extrapolated from {shear.from_height_m:g} m to {height_m:g} m by the {law} law, with "
            f"{shear.origin} shear (exponent {shear.exponent:.3f}). This adds an uncertainty of "
            f"{shear.uncertainty_pct:.1f}% to the mean speed."
        )
    if shear.origin == "measured" and height_m:
        caption = "The mean wind profile, and the shear exponent by direction and by time of day."
        blocks.append(Image(wind_plots.shear(shear, height_m), caption))
    if shear.terrain_factor:
        blocks.append(
            "The terrain's speed-up changes with height, for which the flow model changed the extrapolated speed by "
            f"{shear.terrain_factor - 1:+.1%}."
        )
    if shear.lent_by:
        blocks.append(f"The wind profile was measured by the instrument '{shear.lent_by}'.")
    if check := shear.hidden_top:
        blocks.append(
            f"As a check, the mean speed at {check.height_m:g} m was predicted from the levels at "
            f"{check.from_height_m:g} m and below. The error is {check.error_pct:+z.1f}%, against a stated "
            f"uncertainty of ±{check.uncertainty_pct:.1f}%."
        )
    if rotor:
        text = f"The rotor-equivalent wind speed is {rotor.equivalent_speed_ratio:.3f} times the speed at hub height."
        if rotor.veer_deg is not None:
            text += f" The wind veers by {rotor.veer_deg:+z.1f}° across the rotor."
        blocks.append(text)
    if turbulence:
        blocks.append(f"The mean turbulence intensity above 4 m/s is {turbulence.mean_pct:.1f}%.")
        blocks.append(
            ReportTable.of(
                [row for row in turbulence.by_speed if row.speed_ms % 5 == 0],
                speed_ms="Speed (m/s)|d",
                mean_pct="Mean turbulence (%)|.1f",
                representative_pct="Representative turbulence (%)|.1f",
            )
        )
    return Section("Shear and turbulence", blocks)


def _references_section(assessment: AssessmentResult, references: tuple[ReferenceSummary, ...]) -> Section:
    columns = {
        "name": "Reference",
        "height_m": "Height (m)|g",
        "r2": "r²|.3f",
        "lag_hours": "Time shift (h)|+d",
        "vane_offset_deg": "Direction offset (°)|.0f",
        "wander_pct": "Yearly scatter against the others (%)|.1f",
        "weight": "Weight|.0%",
    }
    if any(reference.dropped for reference in references):
        columns["dropped"] = "Why it was dropped"
    blocks: list[Block] = [ReportTable.of(references, **columns)]
    winds = {reference.name: reference.wind for reference in assessment.admitted.references}
    first_month = assessment.long_term.series.index[0].normalize().replace(day=1)
    for screening in assessment.long_term.references:
        if screening["dropped"]:
            continue
        name = screening["name"]
        speed = winds[name][["speed"]]
        hourly = to_hourly(speed.where((speed >= 0) & (speed <= MAX_SPEED_MS)), min_coverage=0.0)
        drawing = wind_plots.reference(screening, hourly["speed"], assessment.campaign.hourly["speed"], first_month)
        caption = (
            f"{name} (weight {screening['weight']:.0%}): its hourly speeds against the site's, the correlation at "
            "each time shift, and its drift over the years."
        )
        blocks.append(Image(drawing, caption, subject=name))
    return Section("References", blocks)


def _describe_unmeasured_months(summary: Summary) -> list[str]:
    months = summary.campaign.unseen_months
    if not months:
        return []
    text = (
        f"The campaign has little or no data for {joined(months)}, so the correction is untested at that time of year."
    )
    advice = next((advice for advice in summary.campaign.advice if advice.more_months >= len(months)), None)
    if advice:
        text += (
            f" Measuring for {count_of(advice.more_months, 'more month')} would take its uncertainty from "
            f"{summary.wind.uncertainty_pct:.1f}% to {advice.uncertainty_pct:.1f}%."
        )
    return [text]


def _describe_unchecked_references(summary: Summary) -> list[str]:
    parts = {name: pct / 100 for name, pct in summary.method.uncertainty_parts_pct.items()}
    if is_checked(parts):
        return []
    checked_pct = 100 * in_quadrature(parts | {UNCHECKED_PART: 0.0})
    return [
        "For most of the long term there is one source only, so a step in it could pass for the climate. A reference "
        f"from another source, such as another reanalysis or a station, could lower the uncertainty to "
        f"{checked_pct:.2f}%."
    ]


def _method_section(summary: Summary) -> Section:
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
                held_out_rmse_ms="Hourly RMSE on held-out data (m/s)|.3f",
            ),
            ReportTable.of(
                method.fallbacks,
                reference="Reference",
                sector="Sector that uses the all-direction fit|d",
                hours="Campaign hours in it|d",
            ),
            f"The long-term correction leaves an uncertainty of {summary.wind.uncertainty_pct:.2f}% in the mean "
            "speed. A longer campaign would lower it.",
            *_describe_unmeasured_months(summary),
            *_describe_unchecked_references(summary),
            ReportTable.of(parts, cause="Source of uncertainty", pct="Uncertainty (%)|.2f"),
            ReportTable.of(
                summary.campaign.advice,
                more_months="Further months of measurement|d",
                uncertainty_pct="Expected uncertainty (%)|.2f",
            ),
        ],
    )


def _climate_section(assessment: AssessmentResult, wind: WindSummary) -> Section:
    result, hourly, climate = assessment.long_term, assessment.campaign.hourly, assessment.climate
    sectors = Sectors.of(assessment.inputs.site.sectors)
    annual = annual_means(result.long_term_series["speed"])
    return Section(
        "The long-term wind",
        [
            f"The long-term period runs from {wind.long_term_start[:10]} to {_last_day(wind)}. The measured "
            f"mean speed of {wind.measured_mean_ms:.2f} m/s corresponds to a long-term mean of "
            f"{wind.long_term_mean_ms:.2f} m/s.",
            Image(
                wind_plots.years(result.series["speed"], hourly["speed"], annual, result.mean_speed),
                "The measured monthly mean speeds against the long-term series.",
            ),
            Image(
                wind_plots.roses(wind_climate(hourly, sectors), climate, sectors),
                "The wind rose and the distribution of speeds, as measured and as predicted for the long term."
                + ("" if hourly["direction"].notna().any() else " No direction was measured: an even rose is assumed."),
            ),
            ReportTable.of(
                sector_table(climate).to_dict("records"),
                sector="Sector (°)|g",
                sector_frequency="Frequency|.1%",
                sector_mean_speed="Mean speed (m/s)|.2f",
                sector_weibull_k="Weibull k|.2f",
                sector_weibull_c="Weibull c (m/s)|.2f",
            ),
        ],
    )
