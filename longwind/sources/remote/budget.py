"""Keep within a service's hourly or daily quota of calls, across all the processes of this user."""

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
    """A quota of `calls` within any window of `seconds`. Its name, such as "hourly", appears in messages."""

    name: str
    seconds: float
    calls: float


def spend(host: str, calls: float, allowances: Sequence[Allowance]) -> None:
    """Record the calls in the host's ledger, or raise `BudgetSpent` if they would exceed an allowance."""
    ledger = _ledger_folder() / (re.sub(r"\W", "-", host) + ".json")
    with FileLock(ledger.with_suffix(".lock")):
        now, entries = time.time(), []
        with suppress(OSError, ValueError, TypeError):  # without a ledger, the service enforces its own limit
            entries = [(float(at), float(cost)) for at, cost in json.loads(ledger.read_bytes())]
        for allowance in allowances:
            if calls + sum(cost for at, cost in entries if now - at < allowance.seconds) > allowance.calls:
                raise BudgetSpent(
                    f"The {allowance.name} budget of {allowance.calls:,.0f} calls to {host} is used up. "
                    "The next run will fetch the rest."
                )
        longest = max(allowance.seconds for allowance in allowances)
        recent = [(at, cost) for at, cost in entries if now - at < longest]
        ledger.write_text(json.dumps([*recent, (now, calls)]))


def _ledger_folder() -> Path:
    """Return the ledgers' folder. It is outside the stores, because a service counts by machine, not by store."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "longwind", "budgets")
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # a worker without a home folder
        folder = Path(tempfile.gettempdir(), "longwind-budgets")
        folder.mkdir(exist_ok=True)
    return folder
