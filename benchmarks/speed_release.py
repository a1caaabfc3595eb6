"""Time this code against the last release, in turns: `make release`, then `python -m benchmarks.speed_release`.

With the argument `large`, it times farms of 400 and 1,000 turbines instead.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from subprocess import PIPE

import numpy as np

from benchmarks.common import ROOT, demo_folder, measured_process, print_ratio, print_value

# The two take turns, so that a slow spell of the machine meets both. The shorter a task, the more turns it needs.
MANY_TURNS, TURNS, FEW_TURNS = 25, 9, 5
RELEASE = Path(os.environ.get("RELEASE_PYTHON") or ROOT / ".venv-release" / "bin" / "python")
ASSESS = "import sys, longwind; longwind.assess(sys.argv[1])"
Measured = tuple[float, float]  # seconds, and the peak memory in GB


def with_farm(demo: Path, rows: int, columns: int, blockage: bool = False) -> Path:
    """Write the demo's site file with another grid of turbines, and return it."""
    text = (demo / "site.yaml").read_text().replace("rows: 3, columns: 3", f"rows: {rows}, columns: {columns}")
    site = demo / f"farm-{rows}-{columns}-{blockage}.yaml"
    site.write_text(text.replace("  wake_model:", f"  blockage: {blockage}\n  wake_model:"))
    return site


@contextmanager
def timer(python: Path, site: Path) -> Iterator[Callable[[str], Measured]]:
    """Keep a Python running, and yield the function that has it time one task."""
    command = [python, ROOT / "benchmarks" / "peers" / "longwind_timer.py", site]
    # Outside the repository, so that each Python finds only the Longwind that is installed beside it.
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True, cwd=site.parent) as process:

        def time_task(task: str) -> Measured:
            assert process.stdin and process.stdout
            print(task, file=process.stdin, flush=True)
            seconds, peak_gb = json.loads(process.stdout.readline())
            return seconds, peak_gb

        yield time_task


def compare(measure: str, runs: list[Callable[[], Measured]], turns: int) -> None:
    """Print the median time and the peak memory of this code against the release's, after a turn that is not timed."""
    measured = np.array([[run() for run in runs] for _ in range(1 + turns)])[1:]
    (own_s, released_s), (own_gb, released_gb) = np.median(measured[..., 0], axis=0), measured[..., 1].max(axis=0)
    print_ratio(measure, own_s, released_s)
    print_ratio(f"{measure}, peak memory", own_gb, released_gb, "GB")


def compare_task(measure: str, site: Path, task: str, turns: int) -> None:
    """Compare one of the timer's tasks, in a new pair of processes."""
    with timer(Path(sys.executable), site) as own, timer(RELEASE, site) as released:
        compare(measure, [partial(own, task), partial(released, task)], turns)


def run_command(python: Path, demo: Path) -> Measured:
    """Return the seconds and the peak memory of `longwind run` into an empty store."""
    store = tempfile.mkdtemp(dir=demo.parent)
    return measured_process([python.with_name("longwind"), "run", demo / "site.yaml", "--store", store])


def against_the_release(demo: Path) -> None:
    """Time the library, and then the flows on a Prefect server of their own."""
    site = demo / "site.yaml"
    compare_task("`longwind.assess`, after its first call", site, "assess", MANY_TURNS)
    compare_task("The same with 10 by 10 turbines", with_farm(demo, 10, 10), "assess", FEW_TURNS)
    os.environ |= {"PREFECT_HOME": str(demo.parent / "prefect"), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "ERROR"}
    from flows.server import own_server

    with own_server(temporary=False):
        compare_task("The flow, in a process that is already running", site, "flow", TURNS)
        compare_task("A night of one unchanged site", site, "night of one", MANY_TURNS)
        compare_task("A night of ten unchanged sites", site, "night of many", FEW_TURNS)
        commands = [partial(run_command, python, demo) for python in (Path(sys.executable), RELEASE)]
        compare("`longwind run`, including start-up", commands, FEW_TURNS)


def large_farms(demo: Path) -> None:
    """Time whole assessments of large farms, each in a new process."""

    def assess(rows: int, columns: int, blockage: bool) -> Measured:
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
