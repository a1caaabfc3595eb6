"""Time one task in whichever Longwind is installed beside this Python, and print the result as JSON.

It uses only what every release offers, so the same file times the released code and today's.
"""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

REPEATS = 3


def best_of_warm_calls(work: Callable[[], Any]) -> tuple[float, Any]:
    """Return the shortest time in seconds after a first call that is not timed, and the last result."""
    result, times = work(), []
    for _ in range(REPEATS):
        del result  # or the peak memory would hold two of them
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def assess(site_file: Path) -> dict[str, Any]:
    """Time `longwind.assess`."""
    import longwind

    seconds, assessment = best_of_warm_calls(lambda: longwind.assess(site_file))
    return {"seconds": seconds, "p50_mwh": assessment.summary.energy.p50_mwh}


def flows(site_file: Path) -> dict[str, Any]:
    """Time the assess flow, into an empty store each time, and then a night in which nothing has changed."""
    from flows.assess import assess as assess_flow
    from flows.nightly import nightly

    with tempfile.TemporaryDirectory() as stores:
        seconds, summary = best_of_warm_calls(lambda: assess_flow(str(site_file), tempfile.mkdtemp(dir=stores)))
        unchanged_s, night = best_of_warm_calls(lambda: nightly([str(site_file)], stores + "/nights"))
    if not summary["published"] or night["sites"][0]["state"] != "unchanged":
        raise RuntimeError("The flows did not do what was to be timed.")
    return {"seconds": seconds, "unchanged_seconds": unchanged_s, "p50_mwh": summary["energy"]["p50_mwh"]}


if __name__ == "__main__":
    measured = {"assess": assess, "flows": flows}[sys.argv[1]](Path(sys.argv[2]))
    print(json.dumps(measured | {"peak_gb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6}))
