"""The end of a night: each site's retention, and then one sweep of each store. Whatever fails here is a warning."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from prefect.utilities.timeout import timeout

from flows.night_site import SiteOutcome
from flows.stages import error_message
from longwind.errors import LongwindError
from longwind.site import load_site
from storage.garbage import collect_garbage
from storage.pruning import GRACE_HOURS, only_references_changed, thin_out
from storage.store import Store
from tasks.step import as_task, say


@dataclass(frozen=True)
class _Policy:
    site_file: str
    site: str
    keep: int


def clean_up(rows: list[SiteOutcome], location: str | None, timeout_s: float) -> list[SiteOutcome]:
    """Apply `keep_versions` for the sites that ran well, and return the rows with a warning where that failed."""
    faults: dict[str, str] = {}
    for store, policies in _policies_by_store(rows, location):
        for policy in policies:
            label = f"prune {policy.site}"
            if fault := _attempt(thin_out, label, timeout_s, store, policy.site, policy.keep, only_references_changed):
                faults[policy.site_file] = f"Old versions could not be pruned or packed. {fault}"
        thinned = [policy.site_file for policy in policies if policy.site_file not in faults]
        if thinned and (fault := _attempt(collect_garbage, "remove unused data", timeout_s, store, GRACE_HOURS)):
            faults[thinned[0]] = f"The store's unused data could not be removed. {fault}"  # once is enough
    return [_with_warning(row, faults[row["site_file"]]) if row["site_file"] in faults else row for row in rows]


def _policies_by_store(rows: list[SiteOutcome], location: str | None) -> list[tuple[Store, list[_Policy]]]:
    found: dict[str, tuple[Store, list[_Policy]]] = {}
    for site_file in (row["site_file"] for row in rows if row["state"] != "failed"):
        with suppress(LongwindError):  # it has become unreadable since its run, which the next night will report
            site = load_site(site_file)
            if site.keep_versions:
                store = Store.for_site(site_file, location)
                policies = found.setdefault(store.address(), (store, []))[1]
                policies.append(_Policy(site_file, site.name, site.keep_versions))
    return list(found.values())


def _attempt(step: Callable[..., Any], label: str, timeout_s: float, *arguments: Any) -> str | None:
    """Run the step as a task, and return why it failed, if it did."""
    try:
        with timeout(timeout_s):
            as_task(step, label)(*arguments)
    except TimeoutError:
        return "It ran out of time. Look for a disk or a bucket that hangs."
    except Exception as error:
        return error_message(error)
    return None


def _with_warning(row: SiteOutcome, warning: str) -> SiteOutcome:
    say(f"{row['site']}: Warning: {warning}")
    return row | {"warnings": [*row["warnings"], warning], "problems": row["problems"] | {"pruning": warning}}
