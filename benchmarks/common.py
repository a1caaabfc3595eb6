"""Helpers that the benchmarks share: the demo's data, the peers, timing and printing."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from longwind.demo import write_demo
from longwind.energy.farm import Farm
from longwind.energy.farm_setup import grid_positions
from longwind.energy.settings import GridLayout
from longwind.energy.turbines.catalogue import CUBIC
from longwind.height.settings import ShearSettings
from longwind.quality.campaign import Campaign, extrapolate_campaign
from longwind.quality.cleaning import Surroundings, clean_record
from longwind.quality.settings import QualitySettings
from longwind.sources import ReadOptions, Record, SourceFile, read

ROOT = Path(__file__).parent.parent
UTC = ReadOptions(timezone="UTC")
EVERY = 8  # slow work runs on every eighth case of the backtest
NODES = ("ne", "nw", "se", "sw")
LONGWIND = [sys.executable, "-m", "flows.cli"]


@contextmanager
def demo_folder() -> Iterator[Path]:
    """Write the demo site into a temporary folder, and yield that folder."""
    with tempfile.TemporaryDirectory() as folder:
        yield write_demo(Path(folder) / "demo").parent


def cleaning_log(folder: Path) -> SourceFile:
    """Return the cleaning log of the demo in this folder."""
    return SourceFile("log", (folder / "cleaning_log.csv").read_bytes())


def prepare_campaign(
    record: Record,
    height_m: float | None = None,
    quality: QualitySettings | None = None,
    shear: ShearSettings | None = None,
    log: SourceFile | None = None,
    day_first: bool | None = None,
) -> Campaign:
    """Clean a record and extrapolate it to `height_m`, without a site file."""
    quality = quality or QualitySettings()
    return extrapolate_campaign(
        clean_record(record, height_m, quality, Surroundings(log=log, day_first=day_first)),
        height_m,
        quality,
        shear or ShearSettings(),
    )


def demo_wind(folder: Path) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Return the demo's cleaned hourly campaign at 80 m, and its four MERRA-2 nodes by name."""
    campaign = prepare_campaign(read(folder / "mast.csv", UTC), 80, log=cleaning_log(folder)).hourly
    nodes = {
        node: read(folder / f"merra2_{node}.csv", UTC).frame.iloc[:, :2].set_axis(["speed", "direction"], axis=1)
        for node in NODES
    }
    return campaign, nodes


def one_year_and_twenty(folder: Path) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Return a one-year campaign and 20-year nodes, and write them into the folder for the peers.

    The nodes are extended to 20 years by repeating their first years.
    """
    campaign, nodes = demo_wind(folder)
    for name, node in nodes.items():
        extra = node.iloc[: 20 * 8766 - len(node)]
        nodes[name] = pd.concat([extra.set_axis(extra.index - pd.Timedelta(hours=len(extra))), node])
    year = campaign.loc["2016-07":"2017-06"].dropna()
    for name, frame in (("target", year), ("reference", nodes["ne"]), ("other", nodes["sw"])):
        frame.to_parquet(folder / f"{name}.parquet")
    return year, nodes


def fifty_turbines() -> Farm:
    """Return the 50-turbine farm of Mifsud et al. (2019)."""
    turbine = CUBIC["repower-5m-cubic"]
    return Farm.uniform(
        turbine, *grid_positions(GridLayout(rows=5, columns=10, facing_deg=315), turbine.diameter_m), 100
    )


def peer(name: str, task: str, folder: Path) -> dict[str, Any]:
    """Run a task in the peer's own environment, which `make peers` builds, and return the JSON that it prints."""
    python = os.environ.get(f"{name.upper()}_PYTHON") or ROOT / f".venv-{name}" / "bin" / "python"
    done = subprocess.run(
        [python, ROOT / "benchmarks" / "peers" / f"{name}_peer.py", task, folder], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr[-2000:])
    return json.loads(done.stdout)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the shortest time in seconds that `work` takes in several runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def measured_process(command: list[Any], env: dict[str, str] | None = None) -> tuple[float, float]:
    """Run a command, and return its time in seconds and its peak memory in GB, including its children's."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        command, env=os.environ | (env or {}), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=ROOT
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, peak / 1e9


def print_ratio(measure: str, value: float, baseline: float, unit: str = "s") -> None:
    """Print a Markdown row with a measurement, its baseline and their ratio."""
    print(f"| {measure} | {value:.3g} {unit} | {baseline:.3g} {unit} | {value / baseline:.3f} |", flush=True)


def print_value(measure: str, value: float, unit: str) -> None:
    """Print a Markdown row for a measurement that has no baseline."""
    print(f"| {measure} | {value:.3g} {unit} | | |", flush=True)


def print_table(table: pd.DataFrame, decimals: int = 2) -> None:
    """Print a DataFrame as a Markdown table."""
    rows = [[table.index.name or "", *map(str, table.columns)], ["---"] * (1 + table.shape[1])]
    rows += [
        [str(name), *(f"{cell:.{decimals}f}" if isinstance(cell, float) else str(cell) for cell in row)]
        for name, *row in table.itertuples()
    ]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


def script_in_folder(name: str) -> Any:
    """Import a script from the folder given as the first command-line argument."""
    if len(sys.argv) < 2:
        sys.exit(f"Give the folder that holds {name}.py. docs/accuracy.md describes the layout.")
    sys.dont_write_bytecode = True
    sys.path.insert(0, sys.argv[1])
    return import_module(name)


def backtest() -> Any:
    """Import the backtest's `score` module from the folder given as the first command-line argument."""
    return script_in_folder("score")
