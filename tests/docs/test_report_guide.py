"""docs/report.md describes the report as it is."""

import re
from pathlib import Path

import pytest

import longwind
from longwind.report.assessment_page import assessment_page
from longwind.report.provenance import Provenance

GUIDE = (Path(__file__).parents[2] / "docs" / "report.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def result(demo):
    return longwind.assess(demo / "site.yaml")


def test_every_section_of_the_report_is_explained_in_its_order(result):
    sections = assessment_page(result, Provenance.unpublished(result.inputs)).sections
    titles = [section.title.partition(":")[0] for section in sections]
    assert [heading for heading in re.findall(r"^### (.*)", GUIDE, re.MULTILINE) if heading in titles] == titles


def test_the_examples_are_the_figures_of_the_demo(result):
    summary = result.summary
    wind, energy, top_level = summary.wind, summary.energy, summary.campaign.shear.hidden_top
    barometer = next(finding for finding in summary.findings if finding.code == "weather-drift")
    one_year = next(row for row in energy.exceedance if row.years == 1)
    yearly_mwh = [year["net_mwh"] for year in summary["energy"]["by_year"]]
    text = " ".join(GUIDE.split())
    for phrase in (
        f"| P50 | {energy.p50_mwh / 1000:.1f} GWh |",
        f"| P90 | {energy.p90_mwh / 1000:.1f} GWh |",
        f"| Energy uncertainty | ±{energy.uncertainty_pct:.1f}% |",
        f"| Long-term wind | {wind.long_term_mean_ms:.2f} m/s |",
        f"| Capacity factor | {energy.capacity_factor_pct:.1f}% |",
        f"The total, {wind.total_uncertainty_pct:.1f}% in the demo",
        f"The smaller one, {wind.uncertainty_pct:.1f}%,",
        f"P50 is {barometer.p50_effect_pct:.1f}% higher",
        f"valid: {summary.campaign.coverage_pct:.1f}% in the demo",
        f"the error is {top_level.error_pct:.1f}%, against ±{top_level.uncertainty_pct:.1f}%",
        f"from {wind.measured_mean_ms:.2f} to {wind.long_term_mean_ms:.2f} m/s",
        f"loses {energy.wake_loss_pct:.1f}% to wakes",
        f"{energy.p90_mwh:,.0f} MWh a year over {energy.years} years, but {one_year.p90_mwh:,.0f} MWh for a single",
        f"gives {energy.sensitivity:.2f}% more energy",
        f"from {min(yearly_mwh):,.0f} to {max(yearly_mwh):,.0f} MWh",
        f"suggests class {summary.conditions.suggested_class}.",
    ):
        assert phrase in text
