"""One site's part of a night: its run, within its time."""

import faulthandler
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect.utilities.timeout import timeout

from flows.assess import assess
from longwind.errors import LongwindError, TransientError
from longwind.rules.outcome import CRITICAL
from longwind.site import load_site
from longwind.sources.remote.jobs import waiting_at_most
from storage.status import read_status
from storage.store import Store
from tasks.publish import p50_move, serious_findings
from tasks.step import IN_NIGHT

SiteOutcome = dict[str, Any]
GRACE_SECONDS = 30.0
QUEUE_SHARE = 1 / 3  # of a site's time, after which it waits for no service's queue, and goes on with what is stored


def assess_site(site_file: str, store: str | None, timeout_s: float, is_own_process: bool = False) -> SiteOutcome:
    with _bounded(timeout_s, is_own_process):
        try:
            summary = assess(site_file, store)
        except TransientError as fault:  # its own task has had every retry
            raise LongwindError(str(fault)) from None
    site, opened = load_site(site_file), Store.for_site(site_file, store)
    status, problems = read_status(opened, site.name), serious_findings(summary)
    problems |= {words.partition(":")[0]: words for words in (status.stale if status else [])}
    for each in (each for each in summary["contracts"] if not each["passed"] and each["severity"] == CRITICAL):
        problems[f"contract {each['subject']}"] = (
            f"{each['subject']} failed a contract and was dropped: {each['check']}."
        )
    if move := p50_move(summary, site.alert_p50_change_pct):
        problems[summary["version"]] = move
    if summary["published"]:  # collecting takes longer than all the rest of an unchanged site
        gc.collect()
    kept = {key: summary[key] for key in ("site", "version", "path", "published", "warnings", "wind")}
    energy = summary["energy"] and {
        key: value for key, value in summary["energy"].items() if not isinstance(value, list)
    }
    state = "published" if summary["published"] else "unchanged"
    return kept | {"energy": energy, "site_file": site_file, "state": state, "problems": problems}


@contextmanager
def _bounded(timeout_s: float, is_own_process: bool) -> Iterator[None]:
    """Python is interrupted at the timeout. A worker that is stuck below Python ends itself a little later."""
    in_night = IN_NIGHT.set(True)
    if is_own_process:
        faulthandler.dump_traceback_later(timeout_s + GRACE_SECONDS, exit=True, file=sys.__stderr__ or 2)
    try:
        with timeout(timeout_s), waiting_at_most(QUEUE_SHARE * timeout_s):
            yield
    finally:
        IN_NIGHT.reset(in_night)
        if is_own_process:
            faulthandler.cancel_dump_traceback_later()
