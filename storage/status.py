"""How a site's last run ended, and which of its problems an operator has already been told."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Literal

from storage.store import Store, StoreError, sha256, slug

State = Literal["running", "published", "unchanged", "failed"]
MAX_ERROR_CHARACTERS = 2000


@dataclass(frozen=True)
class Status:
    state: State
    run: str | None = None  # the Prefect flow run
    error: str | None = None
    stale: list[str] = field(default_factory=list)  # tonight's, which an unchanged version does not know
    at: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))


def read_status(store: Store, site: str) -> Status | None:
    with suppress(ValueError, TypeError):
        return Status(**json.loads(store.read(f"sites/{slug(site)}/status.json") or b""))
    return None


def write_status(store: Store, site: str, status: Status) -> None:
    """A store that cannot take it has a fault of its own to report."""
    with suppress(StoreError):
        store.write(f"sites/{slug(site)}/status.json", json.dumps(asdict(status)).encode())


def record_reported_problems(store: Store, site: str, problems: set[str], *, add: bool) -> set[str]:
    """Note the problems that stand now, and return those that were known. One that went away is news again."""
    name, known = f"sites/{slug(site)}/told.json", set()
    with suppress(ValueError, TypeError):
        known = set(json.loads(store.read(name) or b""))
    if (standing := problems | known if add else problems) != known:
        store.write(name, json.dumps(sorted(standing)).encode())
    return known


def page_key(store: Store, site: str) -> str:
    """A site's part of its pages' address. Two stores may each have a site of one name."""
    return f"{slug(site)}-{sha256(store.address().encode())[:6]}"
