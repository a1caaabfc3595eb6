"""`longwind demo --live`: a few nights of a running campaign, each a real nightly run."""

import os
from contextlib import redirect_stdout
from typing import Any, TextIO

from flows.cli.output import echo
from flows.nightly import nightly
from longwind.demo.live import NIGHTS, LiveDemo
from longwind.wording import count_of
from tasks.links import PAGES_VARIABLE

VIEW_ADDRESS = "http://127.0.0.1:4201"  # where `longwind view` serves the pages, so that the digest's links lead there


def replay(demo: LiveDemo, store: str | None, output: TextIO | None) -> list[dict[str, Any]]:
    """Run each night, print what it gave to any `output`, and return the nights' results."""
    os.environ.setdefault(PAGES_VARIABLE, VIEW_ADDRESS)
    nights = []
    for night in NIGHTS:
        delivered = demo.deliver(night)
        result = nightly([str(demo.folder.absolute())], store, workers=1)
        nights.append({"night": night.isoformat(), "new_files": delivered} | result)
        if output:
            with redirect_stdout(output):
                _print_night(nights[-1])
            output.flush()
    return nights


def _print_night(night: dict[str, Any]) -> None:
    site = night["sites"][0]
    echo(f"\nThe night of {night['night']}, with {count_of(night['new_files'], 'new file')}")
    if energy := site["energy"]:
        echo(f"  P50 {energy['p50_mwh']:,.0f} MWh a year, with an uncertainty of {energy['uncertainty_pct']:.1f}%")
    else:
        echo(f"  {site['collecting']['message']}")
    echo("  The digest:" if night["digest"] else "  There is no news, so no digest is sent.")
    for line in (night["digest"] or "").splitlines():
        if not line.startswith(("Run: ", "Portfolio: ")):
            echo(f"    {line}")
