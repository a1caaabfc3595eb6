"""The tasks that write each kind of version's files. They load the reports late, as an unchanged site needs none."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from prefect import task

from longwind.assessment.pipeline import Prepared
from longwind.assessment.result import AssessmentResult
from longwind.assessment.scenarios import GeneratorScores, Plant, ScenarioDays
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.assessment.study import Comparison, StudyTable, Trials
from longwind.assessment.summary import VersionChange
from longwind.findings import Finding, alarms, importance
from longwind.findings.reviews import Review, apply_reviews
from longwind.report.page import Page
from longwind.report.provenance import Provenance
from longwind.rules.outcome import Outcome
from longwind.schema.jsonable import plain, to_json
from storage.changes import changed_causes, difference
from storage.records import record_index
from storage.store import DamagedFileError
from storage.versions import REPORT, SUMMARY, Maturity
from tasks.ingest import Draft
from tasks.retries import is_transient

WRITER_THREADS = 3  # more than the spare cores, since each mostly waits for its turn at Python


@dataclass(frozen=True)
class Report:
    """A version, ready to be published."""

    page: Page
    files: dict[str, bytes]
    figures: dict[str, float]
    outcomes: tuple[Outcome, ...]
    admitted: AdmittedReferences
    maturity: Maturity | None = None


# It reads the previous version from the store, to say what has changed.
@task(
    name="report assessment",
    task_run_name="write the report",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def report_assessment(draft: Draft, assessment: AssessmentResult) -> Report:
    """Make an assessment's summary, report, exports and hourly files."""
    from longwind.report.assessment_page import assessment_page
    from longwind.report.exports import export_files, series_writers

    figures = assessment.summary.key_figures
    summary = replace(assessment.summary, **common_keys(draft), change=version_change(draft, figures))
    assessment = replace(assessment, summary=summary)
    with ThreadPoolExecutor(WRITER_THREADS) as others:  # Arrow and the compressors leave Python free to draw meanwhile
        bulky = {name: others.submit(write) for name, write in series_writers(assessment).items()}
        page = assessment_page(assessment, Provenance.published(draft.manifest))
        files = summary_and_report(summary, page) | export_files(assessment)
        files |= {name: written.result() for name, written in bulky.items()}
    maturity = Maturity(
        campaign_end=record_index(draft.versions.store, draft.manifest["inputs"]["target"])["end"],
        uncertainty_pct=summary.energy.uncertainty_pct if summary.energy else summary.wind.total_uncertainty_pct,
    )
    return Report(page, files, figures, summary.contracts, assessment.admitted, maturity)


@task(name="report study", task_run_name="write the report", persist_result=False)
def report_study(draft: Draft, trials: Trials, comparison: Comparison, tables: list[StudyTable]) -> Report:
    """Make a study's summary and report."""
    from longwind.report.study_page import study_page

    problem, prepared = trials.problem, trials.prepared
    blocks = int(problem.block.max()) + 1
    body = {"blocks": blocks, "block_days": len(problem.hours) / 24 / blocks, **plain(comparison)}
    summary = _summary(draft, prepared, problem.findings, body | {each.name: each.content for each in tables})
    page = study_page(problem, summary, Provenance.published(draft.manifest))
    return Report(page, summary_and_report(summary, page), trials.key_figures, prepared.outcomes, prepared.admitted)


@task(name="report scenarios", task_run_name="write the report", persist_result=False)
def report_scenarios(
    draft: Draft, prepared: Prepared, plant: Plant, days: ScenarioDays, scores: GeneratorScores | None
) -> Report:
    """Make the summary, report, table and plot of the daily scenarios."""
    from longwind.report.scenarios_page import scenario_plot, scenarios_page
    from longwind.scenarios.selection import tidy_table

    body = {"plant": plant.label, **days.chosen, "comparison": scores.rows if scores else None}
    summary = _summary(draft, prepared, days.findings, body)
    drawing = scenario_plot(summary["scenarios"], summary["timezone"])
    page = scenarios_page(summary, drawing, Provenance.published(draft.manifest))
    own = {"scenarios.csv": tidy_table(summary["scenarios"]).to_csv(index=False).encode(), "scenarios.svg": drawing.svg}
    return Report(page, summary_and_report(summary, page) | own, days.key_figures, prepared.outcomes, prepared.admitted)


def common_keys(draft: Draft) -> dict[str, Any]:
    """Return the keys that the summary of every kind of version has."""
    versions, name = draft.versions, draft.manifest["version"]
    path = versions.store.address(versions.path(name))
    return {"site": versions.site, "version": name, "path": path, "published": True}


def _summary(draft: Draft, prepared: Prepared, findings: Iterable[Finding], body: dict[str, Any]) -> dict[str, Any]:
    reviews = [Review(**each) for each in draft.manifest["settings"]["accept"]]
    found = apply_reviews([*draft.findings, *prepared.findings, *findings], reviews)
    return plain(
        common_keys(draft)
        | {"warnings": alarms(found), "findings": sorted(found, key=importance)}
        | body
        | {"contracts": prepared.outcomes}
    )


def summary_and_report(summary: Any, page: Page) -> dict[str, bytes]:
    """Return the two files that every kind of version has."""
    return {SUMMARY: to_json(summary).encode(), REPORT: page.html()}


def version_change(draft: Draft, figures: dict[str, float]) -> VersionChange | None:
    """Return how a version with these key figures differs from the newest one, if there is any."""
    previous = draft.versions.latest()
    if previous is None:
        return None

    def moved_pct(name: str) -> float | None:
        if name not in figures or not previous.figures.get(name):
            return None
        return 100 * (figures[name] / previous.figures[name] - 1)

    try:
        found = difference(draft.versions.store, draft.versions.manifest(previous), draft.manifest)
        causes, files = found.causes, found.files
    except (
        DamagedFileError
    ):  # a damaged version must not stop its successor, and its entry in the log still has its keys
        causes, files = changed_causes(previous.keys, draft.manifest["keys"]), ()
    return VersionChange(
        previous_version=previous.version,
        causes=causes,
        long_term_mean_pct=moved_pct("long_term_mean_ms"),
        p50_pct=moved_pct("p50_mwh"),
        changed_files=files,
    )
