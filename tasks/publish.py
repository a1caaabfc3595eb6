"""The steps that publish a version, and show it in the UI."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from longwind.findings import Finding
from longwind.rules.outcome import Outcome, critical
from tasks.artifacts import show_failures, show_findings, show_page
from tasks.ingest import Draft, OpenSite
from tasks.reports import Report
from tasks.step import announce


@dataclass(frozen=True)
class Published:
    summary: dict[str, Any]  # as stored, which is another run's if that published the same first


def publish(draft: Draft, report: Report) -> Published:
    inputs = draft.manifest["inputs"]
    manifest = draft.manifest | {"inputs": inputs | {"excluded": inputs["excluded"] | report.excluded}}
    return Published(draft.versions.summary(*draft.versions.publish(manifest, report.files, report.figures)))


def show_results(opened: OpenSite, kind: str, report: Report, published: Published) -> None:
    site, summary = opened.site, published.summary
    show_page(site.name, kind, report.page, summary["path"])
    show_findings(site.name, kind, [Finding.from_json(each) for each in summary["findings"]])
    show_contracts(site.name, report.outcomes)
    moved_pct = (summary.get("change") or {}).get("p50_pct") or 0
    if summary["published"] and abs(moved_pct) > site.alert_p50_change_pct:
        message = f"P50 moved by {moved_pct:+.1f}%, to {report.figures['p50_mwh']:,.0f} MWh a year."
        announce("p50.moved", site.name, message=message, change_pct=moved_pct, version=summary["version"])


def show_contracts(site: str, outcomes: Sequence[Outcome]) -> None:
    show_failures(site, outcomes)
    if failures := critical(outcomes):
        announce("contract.failed", site, message=" ".join(map(str, failures)))
