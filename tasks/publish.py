"""Write a version, and show it in the UI."""

from dataclasses import asdict
from typing import Any

from longwind.assessment.figures import assessment_figures
from longwind.jsonable import plain, to_json
from longwind.report.page import Page
from storage.versions import REPORT, SUMMARY, Version, Versions
from tasks.artifacts import show_failures, show_page
from tasks.step import announce, step
from tasks.workspace import Workspace

Summary = dict[str, Any]


def headed(work: Workspace, body: Summary) -> Summary:
    """A summary under the keys that every kind of version has."""
    name = work.manifest["version"]
    head = {
        "site": work.site.name,
        "version": name,
        "path": work.store.address(_versions(work).path(name)),
        "published": True,
    }
    return plain(head | body | {"contracts": [asdict(each) for each in work.outcomes]})


def publish(
    work: Workspace, summary: Summary, page: Page, files: dict[str, bytes], figures: dict[str, float]
) -> Summary:
    versions = _versions(work)
    version, published = versions.publish(
        work.manifest, {SUMMARY: to_json(summary).encode(), REPORT: page.html(), **files}, figures
    )
    work.keep("page", page)
    return versions.summary(version, published)


@step("report and publish")
def publish_assessment(work: Workspace, summary_key: str) -> Summary:
    from longwind.report.assessment_page import assessment_page
    from longwind.report.exports import export_files

    body, assessment = work.kept[summary_key], work.kept["assessment"]
    figures = assessment_figures(body["wind"]["long_term_mean_ms"], body["energy"])
    change = _change(_versions(work).latest(), work.manifest["keys"], figures)
    summary = headed(work, body | {"change": change})
    summary = publish(
        work, summary, assessment_page(assessment, summary, work.manifest), export_files(assessment, summary), figures
    )
    if summary["published"] and change and abs(change["p50_pct"] or 0) > work.site.alert_p50_change_pct:
        message = f"P50 moved by {change['p50_pct']:+.1f}%, to {figures['p50_mwh']:,.0f} MWh a year."
        announce("p50.moved", work.site.name, message=message, change_pct=change["p50_pct"], version=summary["version"])
    return summary


@step("show results")
def show_results(work: Workspace, summary: Summary) -> None:
    show_page(work.site.name, work.manifest["kind"], work.kept["page"], summary["path"])
    show_failures(work.site.name, work.outcomes)


def _versions(work: Workspace) -> Versions:
    return Versions(work.store, work.site.name, work.manifest["kind"])


def _change(previous: Version | None, keys: dict[str, str], figures: dict[str, float]) -> Summary | None:
    if previous is None:
        return None

    def moved_pct(name: str) -> float | None:
        return (
            100 * (figures[name] / previous.figures[name] - 1)
            if name in figures and previous.figures.get(name)
            else None
        )

    return {
        "previous_version": previous.version,
        "causes": [cause for cause, key in keys.items() if previous.keys.get(cause) != key],
        "long_term_mean_pct": moved_pct("long_term_mean_ms"),
        "p50_pct": moved_pct("p50_mwh"),
    }
