"""A service's allowance of calls for an hour or a day, shared by every process of this user."""

import json
import os
import re
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from longwind.sources.remote.client import BudgetSpent


@dataclass(frozen=True)
class Allowance:
    name: str
    seconds: float
    calls: float


def spend(host: str, calls: float, allowances: Sequence[Allowance]) -> None:
    """Enter the calls in the host's ledger, or refuse them if they would pass an allowance."""
    ledger = _folder() / (re.sub(r"\W", "-", host) + ".json")
    with FileLock(ledger.with_suffix(".lock")):
        now, entries = time.time(), []
        with suppress(OSError, ValueError, TypeError):  # a lost ledger only means that the service does the refusing
            entries = [(float(at), float(cost)) for at, cost in json.loads(ledger.read_bytes())]
        for allowance in allowances:
            if calls + sum(cost for at, cost in entries if now - at < allowance.seconds) > allowance.calls:
                raise BudgetSpent(
                    f"The {allowance.name} budget of {allowance.calls:,.0f} calls to {host} is spent. "
                    "The next run goes on from here."
                )
        longest = max(allowance.seconds for allowance in allowances)
        ledger.write_text(json.dumps([*(entry for entry in entries if now - entry[0] < longest), (now, calls)]))


def _folder() -> Path:
    """Outside any store, since a service counts by machine and sites may each have their own."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "longwind", "budgets")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # a worker without a home
        folder = Path(tempfile.gettempdir(), "longwind-budgets")
        folder.mkdir(exist_ok=True)
    return folder
