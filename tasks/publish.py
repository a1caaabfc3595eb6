"""The steps that publish a version, and show it in the UI."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from prefect.runtime import flow_run

from longwind.findings import Finding
from longwind.rules.outcome import Outcome, critical
from storage.store import Damaged
from storage.versions import Versions
from tasks.artifacts import show_failures, show_findings, show_page
from tasks.ingest import Draft, OpenSite
from tasks.links import report_url
from tasks.reports import Report
from tasks.step import announce


@dataclass(frozen=True)
class Published:
    summary: dict[str, Any]  # as stored, which is another run's if that published the same first


def publish(draft: Draft, report: Report) -> Published:
    inputs = draft.manifest["inputs"]
    manifest = draft.manifest | {"inputs": inputs | {"excluded": inputs["excluded"] | report.excluded}}
    manifest |= {"run": flow_run.id}
    return Published(draft.versions.summary(*draft.versions.publish(manifest, report.files, report.figures)))


def show_results(opened: OpenSite, kind: str, report: Report, published: Published) -> None:
    site, summary = opened.site, published.summary
    show_page(
        site.name, kind, report.page, summary["path"], report_url(opened.store, site.name, kind, summary["version"])
    )
    show_findings(site.name, kind, [Finding.from_json(each) for each in summary["findings"]])
    show_contracts(site.name, report.outcomes)
    if message := p50_move(summary, site.alert_p50_change_pct):
        announce(
            "p50.moved", site.name, message=message, change_pct=summary["change"]["p50_pct"], version=summary["version"]
        )
    if summary["published"] and kind == "assessment" and (serious := serious_findings(summary)):
        known = _serious_findings_of(Versions(opened.store, site.name), summary["change"])
        for key in serious.keys() - known.keys():
            announce("finding.serious", site.name, message=serious[key], version=summary["version"])


def _serious_findings_of(versions: Versions, change: dict[str, Any] | None) -> dict[str, str]:
    """Return the previous version's. If that has been pruned or damaged since, every finding is news."""
    with suppress(Damaged):
        if change and (earlier := versions.named(change["previous_version"])):
            return serious_findings(versions.summary(earlier, published=False))
    return {}


def p50_move(summary: dict[str, Any], alert_pct: float) -> str | None:
    moved_pct = (summary.get("change") or {}).get("p50_pct") or 0
    if not summary["published"] or abs(moved_pct) <= alert_pct:
        return None
    return f"P50 moved by {moved_pct:+.1f}%, to {summary['energy']['p50_mwh']:,.0f} MWh a year."


def serious_findings(summary: dict[str, Any]) -> dict[str, str]:
    """By a key that stays the same while their figures move."""
    serious = (
        each for each in summary.get("findings", []) if each["severity"] == "serious" and each["accepted"] is None
    )
    return {f"{each['code']} {each['channel']}": each["message"] for each in serious}


def show_contracts(site: str, outcomes: Sequence[Outcome]) -> None:
    show_failures(site, outcomes)
    if failures := critical(outcomes):
        announce("contract.failed", site, message=" ".join(map(str, failures)))
