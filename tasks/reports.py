"""The steps that write each kind of version's files. Plotting loads only here."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from longwind.assessment.pipeline import Prepared
from longwind.assessment.result import AssessmentResult
from longwind.assessment.scenarios import Days, Plant, Scores
from longwind.assessment.study import Comparison, Tabulated, Trials
from longwind.assessment.summary import VersionChange
from longwind.findings import Finding, alarms, importance
from longwind.findings.reviews import Review, reviewed
from longwind.report.page import Page
from longwind.report.provenance import Provenance
from longwind.rules.outcome import Outcome
from longwind.schema.jsonable import plain, to_json
from storage.changes import changed_causes, difference
from storage.store import Damaged
from storage.versions import REPORT, SUMMARY
from tasks.ingest import Draft


@dataclass(frozen=True)
class Report:
    """A version, ready to be published."""

    page: Page
    files: dict[str, bytes]
    figures: dict[str, float]
    outcomes: tuple[Outcome, ...]
    excluded: dict[str, str]  # references that failed a contract


def report_assessment(draft: Draft, assessment: AssessmentResult) -> Report:
    from longwind.report.assessment_page import assessment_page
    from longwind.report.exports import export_files, hourly_tables

    figures = assessment.summary.key_figures
    summary = replace(assessment.summary, **_head(draft), change=_change(draft, figures))
    assessment = replace(assessment, summary=summary)
    page = assessment_page(assessment, Provenance.published(draft.manifest))
    tables = hourly_tables(assessment)
    with ThreadPoolExecutor(1) as other:  # Arrow and the compressors leave Python free to draw meanwhile
        bulky = other.submit(tables.files)
        files = _files(summary, page) | export_files(assessment) | bulky.result()
    return Report(page, files, figures, summary.contracts, assessment.admitted.excluded)


def report_study(draft: Draft, trials: Trials, comparison: Comparison, tables: list[Tabulated]) -> Report:
    from longwind.report.study_page import study_page

    problem, prepared = trials.problem, trials.prepared
    blocks = int(problem.block.max()) + 1
    body = {"blocks": blocks, "block_days": len(problem.hours) / 24 / blocks, **plain(comparison)}
    summary = _summary(draft, prepared, problem.findings, body | {each.name: each.content for each in tables})
    page = study_page(problem, summary, Provenance.published(draft.manifest))
    return Report(page, _files(summary, page), trials.key_figures, prepared.outcomes, prepared.admitted.excluded)


def report_scenarios(draft: Draft, prepared: Prepared, plant: Plant, days: Days, scores: Scores | None) -> Report:
    from longwind.report.scenarios_page import scenario_plot, scenarios_page
    from longwind.scenarios.selection import tidy_table

    body = {"plant": plant.label, **days.chosen, "comparison": scores and scores.rows}
    summary = _summary(draft, prepared, days.findings, body)
    drawing = scenario_plot(summary["scenarios"], summary["timezone"])
    page = scenarios_page(summary, drawing, Provenance.published(draft.manifest))
    own = {"scenarios.csv": tidy_table(summary["scenarios"]).to_csv(index=False).encode(), "scenarios.svg": drawing.svg}
    return Report(page, _files(summary, page) | own, days.key_figures, prepared.outcomes, prepared.admitted.excluded)


def _head(draft: Draft) -> dict[str, Any]:
    """The keys that every kind of version has."""
    versions, name = draft.versions, draft.manifest["version"]
    path = versions.store.address(versions.path(name))
    return {"site": versions.site, "version": name, "path": path, "published": True}


def _summary(draft: Draft, prepared: Prepared, findings: Iterable[Finding], body: dict[str, Any]) -> dict[str, Any]:
    reviews = [Review(**each) for each in draft.manifest["settings"]["accept"]]
    found = reviewed([*draft.findings, *prepared.findings, *findings], reviews)
    return plain(
        _head(draft)
        | {"warnings": alarms(found), "findings": sorted(found, key=importance)}
        | body
        | {"contracts": prepared.outcomes}
    )


def _files(summary: Any, page: Page) -> dict[str, bytes]:
    return {SUMMARY: to_json(summary).encode(), REPORT: page.html()}


def _change(draft: Draft, figures: dict[str, float]) -> VersionChange | None:
    previous = draft.versions.latest()
    if previous is None:
        return None

    def moved_pct(name: str) -> float | None:
        known = name in figures and previous.figures.get(name)
        return 100 * (figures[name] / previous.figures[name] - 1) if known else None

    try:
        found = difference(draft.versions.store, draft.versions.manifest(previous), draft.manifest)
        causes, files = found.causes, found.files
    except Damaged:  # a damaged version must not stop its successor, and its entry in the log still has its keys
        causes, files = changed_causes(previous.keys, draft.manifest["keys"]), ()
    return VersionChange(previous.version, causes, moved_pct("long_term_mean_ms"), moved_pct("p50_mwh"), files)
