"""Time tasks in whichever Longwind is installed beside this Python: for each name on the input, print a line of JSON.

It uses only what every release offers, so the same file times the released code and today's.
"""

import json
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

PORTFOLIO_SITES = 10


def assess(site_file: Path, _scratch: Path) -> Callable[[], object]:
    """Return a call of `longwind.assess`."""
    import longwind

    return partial(longwind.assess, site_file)


def flow(site_file: Path, scratch: Path) -> Callable[[], object]:
    """Return a run of the assess flow into an empty store."""
    from flows.assess import assess as assess_flow

    store = tempfile.mkdtemp(dir=scratch)

    def run() -> None:
        if not assess_flow(str(site_file), store)["published"]:
            raise RuntimeError("The flow did not do what was to be timed.")

    return run


@cache
def unchanged_night(site_count: int, site_file: Path, scratch: Path) -> Callable[[], object]:
    """Return a night, in this process, over copies of a site that has been published."""
    from flows.nightly import nightly

    portfolio = Path(tempfile.mkdtemp(dir=scratch))
    first = shutil.copytree(site_file.parent, portfolio / "0") / site_file.name
    nightly([str(first)])
    copies = [shutil.copytree(first.parent, portfolio / str(number)) / first.name for number in range(1, site_count)]

    def night() -> None:
        if {row["state"] for row in nightly(list(map(str, [first, *copies])), workers=1)["sites"]} != {"unchanged"}:
            raise RuntimeError("The night did not do what was to be timed.")

    return night


TASKS: dict[str, Callable[[Path, Path], Callable[[], object]]] = {
    "assess": assess,
    "flow": flow,
    "night of one": partial(unchanged_night, 1),
    "night of many": partial(unchanged_night, PORTFOLIO_SITES),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for line in sys.stdin:
            work = TASKS[line.strip()](Path(sys.argv[1]), Path(folder))
            began = time.perf_counter()
            work()
            seconds = time.perf_counter() - began
            print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6]), flush=True)
