"""The end of a nightly run: prune each site's versions, and then each store's unused data. A failure only warns."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from prefect.utilities.timeout import timeout

from longwind.errors import LongwindError
from longwind.site import load_site
from storage.store import Store
from tasks.events import error_message, log_progress
from tasks.portfolio import SiteOutcome
from tasks.retention import prune_site, remove_unused_data
from tasks.step import as_task


@dataclass(frozen=True)
class _Policy:
    site_file: str
    site: str
    keep: int


def clean_up(rows: list[SiteOutcome], location: str | None, timeout_s: float) -> list[SiteOutcome]:
    """Apply `keep_versions` for the sites that ran well, and return the rows with a warning where that failed."""
    warnings: dict[str, str] = {}
    for store, policies in _policies_by_store(rows, location):
        for policy in policies:
            if error := _attempt(prune_site, timeout_s, store=store, site=policy.site, keep=policy.keep):
                warnings[policy.site_file] = f"Old versions could not be pruned or packed. {error}"
        pruned = [policy.site_file for policy in policies if policy.site_file not in warnings]
        if pruned and (error := _attempt(remove_unused_data, timeout_s, store=store)):
            warnings[pruned[0]] = f"The store's unused data could not be removed. {error}"  # once is enough
    return [_with_warning(row, warnings[row["site_file"]]) if row["site_file"] in warnings else row for row in rows]


def _policies_by_store(rows: list[SiteOutcome], location: str | None) -> list[tuple[Store, list[_Policy]]]:
    found: dict[str, tuple[Store, list[_Policy]]] = {}
    for site_file in (row["site_file"] for row in rows if row["state"] not in ("failed", "collecting")):
        with suppress(LongwindError):  # it has become unreadable since its run, which the next night will report
            site = load_site(site_file)
            if site.keep_versions:
                store = Store.for_site(site_file, location)
                policies = found.setdefault(store.address(), (store, []))[1]
                policies.append(_Policy(site_file, site.name, site.keep_versions))
    return list(found.values())


def _attempt(task: Callable[..., Any], timeout_s: float, **arguments: Any) -> str | None:
    """Run the task, and return why it failed, if it did."""
    try:
        with timeout(timeout_s):
            as_task(task)(**arguments)
    except TimeoutError:
        return "It ran out of time. Look for a disk or a bucket that hangs."
    except Exception as error:
        return error_message(error)
    return None


def _with_warning(row: SiteOutcome, warning: str) -> SiteOutcome:
    log_progress(f"{row['site']}: Warning: {warning}")
    return row | {"warnings": [*row["warnings"], warning], "problems": row["problems"] | {"pruning": warning}}
