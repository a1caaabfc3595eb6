"""Time this code against the last release, in turns: `make release`, then `python -m benchmarks.speed_release`.

With the argument `large`, it times farms of 400 and 1,000 turbines instead.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT, demo_folder, measured_process, print_ratio, print_value

ROUNDS = 3  # the two take turns, so that a slow spell of the machine meets both
RELEASE = Path(os.environ.get("RELEASE_PYTHON") or ROOT / ".venv-release" / "bin" / "python")
PYTHONS = (Path(sys.executable), RELEASE)
ASSESS = "import sys, longwind; longwind.assess(sys.argv[1])"


def with_farm(demo: Path, rows: int, columns: int, blockage: bool = False) -> Path:
    """Write the demo's site file with another grid of turbines, and return it."""
    text = (demo / "site.yaml").read_text().replace("rows: 3, columns: 3", f"rows: {rows}, columns: {columns}")
    site = demo / f"farm-{rows}-{columns}-{blockage}.yaml"
    site.write_text(text.replace("  wake_model:", f"  blockage: {blockage}\n  wake_model:"))
    return site


def timed(task: str, site: Path, rounds: int = ROUNDS) -> list[dict[str, float]]:
    """Return the least of each of the timer's figures, for this code and then for the release."""

    def once(python: Path) -> dict[str, Any]:
        command = [python, ROOT / "benchmarks" / "peers" / "longwind_timer.py", task, site]
        # Outside the repository, so that each Python finds only the Longwind that is installed beside it.
        done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=site.parent)
        return json.loads(done.stdout.splitlines()[-1])

    turns = [[once(python) for python in PYTHONS] for _ in range(rounds)]
    return [{key: min(run[key] for run in runs) for key in runs[0]} for runs in zip(*turns, strict=True)]


def compare(measure: str, timings: list[dict[str, float]]) -> None:
    """Print the time and the peak memory of this code against the release's."""
    print_ratio(measure, *(each["seconds"] for each in timings))
    print_ratio(f"{measure}, peak memory", *(each["peak_gb"] for each in timings), "GB")


def run_command(python: Path, demo: Path) -> tuple[float, float]:
    """Return the seconds and the peak memory of `longwind run` into an empty store."""
    store = tempfile.mkdtemp(dir=demo.parent)
    return measured_process([python.with_name("longwind"), "run", demo / "site.yaml", "--store", store])


def against_the_release(demo: Path) -> None:
    """Time the library, and then the flows on a Prefect server of their own."""
    compare("`longwind.assess`, after its first call", timed("assess", demo / "site.yaml"))
    compare("The same with 10 by 10 turbines", timed("assess", with_farm(demo, 10, 10), rounds=1))
    os.environ |= {"PREFECT_HOME": str(demo.parent / "prefect"), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR"}
    from flows.server import own_server

    with own_server(temporary=False):
        flows = timed("flows", demo / "site.yaml")
        compare("The flow, in a process that is already running", flows)
        print_ratio("A nightly run of one unchanged site", *(each["unchanged_seconds"] for each in flows))
        turns = [[run_command(python, demo) for python in PYTHONS] for _ in range(ROUNDS)]
        fastest = [min(runs) for runs in zip(*turns, strict=True)]
        compare("`longwind run`, including start-up", [{"seconds": s, "peak_gb": gb} for s, gb in fastest])


def large_farms(demo: Path) -> None:
    """Time whole assessments of large farms, each in a new process."""

    def assess(rows: int, columns: int, blockage: bool) -> tuple[float, float]:
        return measured_process([sys.executable, "-c", ASSESS, with_farm(demo, rows, columns, blockage)])

    print_ratio("400 turbines with blockage / without it", assess(20, 20, True)[0], assess(20, 20, False)[0])
    elapsed_s, peak_gb = assess(25, 40, True)
    print_value("1,000 turbines with blockage", elapsed_s, "s")
    print_value("1,000 turbines with blockage, peak memory", peak_gb, "GB")


def main() -> None:
    """Print a Markdown row for each measurement."""
    with demo_folder() as demo:
        (large_farms if sys.argv[1:] == ["large"] else against_the_release)(demo)


if __name__ == "__main__":
    main()
