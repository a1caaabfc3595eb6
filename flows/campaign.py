"""What a flow does for a campaign that is still measuring."""

from datetime import datetime
from typing import Any

from longwind.assessment.running import Watched, is_running, may_be_collecting
from longwind.findings import alarms
from longwind.findings.reviews import apply_reviews
from longwind.rules.outcome import ContractFailure
from longwind.rules.pair import lacks_only_days
from storage.ingestion import IngestedSource
from tasks.health import check_health, count_days
from tasks.ingest import Sources
from tasks.runner import PrefectRunner


def watch(run: PrefectRunner, instrument: str, source: IngestedSource) -> list[Watched]:
    """Check an instrument's health and return it, or return nothing if its campaign is finished."""
    if not is_running(run.opened.site.measuring[instrument], datetime.fromisoformat(source.newest_row)):
        return []
    return [run(check_health)(run.opened, instrument, source)]


def health_keys(sources: Sources) -> dict[str, Any]:
    """Return the key that a run's result has only if an instrument is running."""
    return {"health": [watched.facts() for watched in sources.running]} if sources.running else {}


def collecting_result(run: PrefectRunner, sources: Sources, is_known_short: bool = False) -> dict[str, Any] | None:
    """Return the result of a run whose campaign is too young to assess, or None if it is not."""
    site = run.opened.site
    if not may_be_collecting(site, sources.target):
        return None
    waiting = run(count_days)(run.opened, sources.target, sources.references, is_known_short)
    if waiting is None:
        return None
    run.log_progress("collecting, so there is nothing to assess yet")
    facts = {
        "message": waiting.message,
        "overlap_days": waiting.overlap_days,
        "needed_days": waiting.needed_days,
        "first_p50_on": waiting.first_p50_on.isoformat() if waiting.first_p50_on else None,
    }
    return {
        "site": site.name,
        "published": False,
        **dict.fromkeys(("version", "path", "wind", "energy", "change")),
        "contracts": [],
        "findings": [],
        "warnings": alarms(apply_reviews(sources.findings, site.accept)),
        "collecting": facts,
    }


def collecting_after(failure: ContractFailure, run: PrefectRunner, sources: Sources) -> dict[str, Any] | None:
    """Return the result of a young campaign that had enough days as read, but has too few after cleaning."""
    return collecting_result(run, sources, is_known_short=True) if lacks_only_days(failure.failures) else None
