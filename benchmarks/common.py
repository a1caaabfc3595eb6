"""What the benchmarks share: the demo's data, the peers, the clock and the table."""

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
from longwind.height.extrapolation import ShearSettings
from longwind.quality.campaign import Campaign, lift_campaign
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
    with tempfile.TemporaryDirectory() as folder:
        yield write_demo(Path(folder) / "demo").parent


def cleaning_log(folder: Path) -> SourceFile:
    return SourceFile("log", (folder / "cleaning_log.csv").read_bytes())


def prepare_campaign(
    record: Record,
    height_m: float | None = None,
    quality: QualitySettings | None = None,
    shear: ShearSettings | None = None,
    log: SourceFile | None = None,
    day_first: bool | None = None,
) -> Campaign:
    """A record cleaned and lifted, without a site."""
    quality = quality or QualitySettings()
    return lift_campaign(
        clean_record(record, height_m, quality, Surroundings(log=log, day_first=day_first)),
        height_m,
        quality,
        shear or ShearSettings(),
    )


def demo_wind(folder: Path) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The cleaned hourly campaign at 80 m, and the four nodes."""
    campaign = prepare_campaign(read(folder / "mast.csv", UTC), 80, log=cleaning_log(folder)).hourly
    nodes = {
        node: read(folder / f"merra2_{node}.csv", UTC).frame.iloc[:, :2].set_axis(["speed", "direction"], axis=1)
        for node in NODES
    }
    return campaign, nodes


def one_year_and_twenty(folder: Path) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """A year's campaign and 20-year nodes (the first years repeated), also written where the peers read them."""
    campaign, nodes = demo_wind(folder)
    for name, node in nodes.items():
        extra = node.iloc[: 20 * 8766 - len(node)]
        nodes[name] = pd.concat([extra.set_axis(extra.index - pd.Timedelta(hours=len(extra))), node])
    year = campaign.loc["2016-07":"2017-06"].dropna()
    for name, frame in (("target", year), ("reference", nodes["ne"]), ("other", nodes["sw"])):
        frame.to_parquet(folder / f"{name}.parquet")
    return year, nodes


def fifty_turbines() -> Farm:
    """The farm of Mifsud et al. (2019)."""
    turbine = CUBIC["repower-5m-cubic"]
    return Farm.uniform(
        turbine, *grid_positions(GridLayout(rows=5, columns=10, facing_deg=315), turbine.diameter_m), 100
    )


def peer(name: str, task: str, folder: Path) -> dict[str, Any]:
    """Run a task in the peer's own environment, which `make peers` builds."""
    python = os.environ.get(f"{name.upper()}_PYTHON") or ROOT / f".venv-{name}" / "bin" / "python"
    done = subprocess.run(
        [python, ROOT / "benchmarks" / "peers" / f"{name}_peer.py", task, folder], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr[-2000:])
    return json.loads(done.stdout)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def measured_process(command: list[Any], env: dict[str, str] | None = None) -> tuple[float, float]:
    """Seconds, and the peak memory in GB of the process with its children."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        command, env=os.environ | (env or {}), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=ROOT
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - began, peak / 1e9


def ratio(measure: str, ours: float, theirs: float, target: float, unit: str = "s") -> None:
    verdict = "met" if ours / theirs <= target else "MISSED"
    print(
        f"| {measure} | {ours:.3g} {unit} | {theirs:.3g} {unit} | {ours / theirs:.3f} | {target:g} | {verdict} |",
        flush=True,
    )


def print_table(table: pd.DataFrame, decimals: int = 2) -> None:
    rows = [[table.index.name or "", *map(str, table.columns)], ["---"] * (1 + table.shape[1])]
    rows += [
        [str(name), *(f"{cell:.{decimals}f}" if isinstance(cell, float) else str(cell) for cell in row)]
        for name, *row in table.itertuples()
    ]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


def backtest() -> Any:
    """The backtest's `score` module, from the folder given as the first argument."""
    if len(sys.argv) < 2:
        sys.exit("Give the folder that holds the backtest's score.py and data/.")
    sys.dont_write_bytecode = True
    sys.path.insert(0, sys.argv[1])
    return import_module("score")
