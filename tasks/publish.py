"""The tasks that publish a version, and show it in the UI."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from prefect import task
from prefect.runtime import flow_run

from longwind.findings import Finding
from longwind.rules.outcome import Outcome, critical
from storage.store import Damaged
from storage.versions import Versions
from tasks.artifacts import show_failures, show_findings, show_page
from tasks.events import emit_site_event
from tasks.ingest import Draft, OpenSite
from tasks.links import report_url
from tasks.reports import Report
from tasks.retries import is_transient


@dataclass(frozen=True)
class Published:
    """A version's summary as it is stored. It is another run's if that run published the same result first."""

    summary: dict[str, Any]


@task(name="publish", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False)
def publish(draft: Draft, report: Report) -> Published:
    """Write the version's files, and enter it in the site's log. A second attempt never publishes twice."""
    inputs = draft.manifest["inputs"]
    manifest = draft.manifest | {"inputs": inputs | {"excluded": inputs["excluded"] | report.excluded}}
    manifest |= {"run": flow_run.id}
    return Published(draft.versions.summary(*draft.versions.publish(manifest, report.files, report.figures)))


@task(
    name="show results", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False
)
def show_results(opened: OpenSite, kind: str, report: Report, published: Published) -> None:
    """Create the version's artifacts in the UI, and emit an event for whatever needs attention."""
    site, summary = opened.site, published.summary
    show_page(
        site.name, kind, report.page, summary["path"], report_url(opened.store, site.name, kind, summary["version"])
    )
    show_findings(site.name, kind, [Finding.from_json(each) for each in summary["findings"]])
    show_contracts(site.name, report.outcomes)
    if message := p50_change_alert(summary, site.alert_p50_change_pct):
        emit_site_event(
            "p50.moved", site.name, message=message, change_pct=summary["change"]["p50_pct"], version=summary["version"]
        )
    if summary["published"] and kind == "assessment" and (serious := serious_findings(summary)):
        known = _serious_findings_of(Versions(opened.store, site.name), summary["change"])
        for key in serious.keys() - known.keys():
            emit_site_event("finding.serious", site.name, message=serious[key], version=summary["version"])


def _serious_findings_of(versions: Versions, change: dict[str, Any] | None) -> dict[str, str]:
    """Return the previous version's serious findings, or none if it has since been pruned or damaged."""
    with suppress(Damaged):
        if change and (earlier := versions.named(change["previous_version"])):
            return serious_findings(versions.summary(earlier, published=False))
    return {}


def p50_change_alert(summary: dict[str, Any], alert_pct: float) -> str | None:
    """Return a message if a new version's P50 differs from the previous one's by more than `alert_pct`."""
    moved_pct = (summary.get("change") or {}).get("p50_pct") or 0
    if not summary["published"] or abs(moved_pct) <= alert_pct:
        return None
    return f"P50 moved by {moved_pct:+.1f}%, to {summary['energy']['p50_mwh']:,.0f} MWh a year."


def serious_findings(summary: dict[str, Any]) -> dict[str, str]:
    """Return the messages of the open serious findings, by a key that stays the same while their figures move."""
    return {
        f"{finding['code']} {finding['channel']}": finding["message"]
        for finding in summary.get("findings", [])
        if finding["severity"] == "serious" and finding["accepted"] is None
    }


def show_contracts(site: str, outcomes: Sequence[Outcome]) -> None:
    """List the failed expectations in the UI, and emit an event if any of them is critical."""
    show_failures(site, outcomes)
    if failures := critical(outcomes):
        emit_site_event("contract.failed", site, message=" ".join(map(str, failures)))
