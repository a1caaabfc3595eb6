"""The library's speed, as ratios to peers in the same run: `python -m benchmarks.speed_library`."""

import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist

from benchmarks.common import (
    UTC,
    demo_folder,
    measured_process,
    one_year_and_twenty,
    peer,
    ratio,
    seconds,
)
from longwind import long_term, read_turbine
from longwind.energy.farm import Farm
from longwind.energy.farm_setup import grid_positions
from longwind.energy.inflow import Inflow
from longwind.energy.power_table import PowerTable
from longwind.energy.settings import GridLayout as Rows
from longwind.energy.turbines.catalogue import CUBIC
from longwind.energy.wakes import WakeSimulation
from longwind.mcp.methods import METHODS
from longwind.scenarios.reduction import fast_forward
from longwind.sources import read
from longwind.terrain.grid import GridLayout
from longwind.terrain.linear_flow import LinearFlow


def allocated_gb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e9


def methods(folder: Path, year: pd.DataFrame, nodes: dict[str, pd.DataFrame]) -> None:
    one = partial(long_term, year, {"ne": nodes["ne"]})
    windkit = peer("windkit", "variance_ratio", folder)["seconds"]
    ratio("`variance_ratio` / windkit `VarRatMCP`", seconds(partial(one, "variance_ratio"), 15), windkit, 1)
    speedsort = peer("brightwind", "speedsort", folder)["seconds"]
    ratio(
        "`auto`, four references / brightwind SpeedSort", seconds(partial(long_term, year, nodes), 3), speedsort, 0.33
    )
    for method in METHODS:
        target = {"speedsort": 0.02, "rbf_ga": 4}.get(method, 1)
        ratio(f"`{method}` / brightwind SpeedSort", seconds(partial(one, method), 2), speedsort, target)


def reading(folder: Path) -> None:
    mast = folder / "mast.csv"
    small = seconds(partial(read, mast, UTC), 5)
    ratio("Reading the mast / brightwind `load_csv`", small, peer("brightwind", "load", folder)["seconds"], 0.65)
    rows = pd.concat([pd.read_csv(mast, index_col=0)] * 10)
    rows.set_axis(pd.date_range("1999", periods=len(rows), freq="10min", name="Timestamp")).to_csv(
        large := folder / "large.csv"
    )
    ratio("Ten times the rows, time", seconds(partial(read, large, UTC), 3), small, 12)
    program = "import sys, time; from longwind.sources import read; sys.argv[1:] and read(sys.argv[1]); time.sleep(0.3)"
    idle, once, tenfold = (
        measured_process([sys.executable, "-c", program, *path])[1] for path in ([], [mast], [large])
    )
    ratio("Ten times the rows, memory", tenfold - idle, once - idle, 12, "GB")


def farm_power(wind: pd.DataFrame) -> None:
    turbine = read_turbine("v112-3450")
    farm = Farm.uniform(turbine, *grid_positions(Rows(rows=10, columns=10), turbine.diameter_m), 100)
    speed, direction = wind.dropna().to_numpy().T
    totals = {}

    def by_table() -> None:
        totals["table"] = PowerTable.build(farm, "auto").power(speed, direction)[1].sum()

    def direct() -> None:  # in pieces, since all the hours at once would not fit in memory
        totals["direct"] = WakeSimulation(farm, Inflow.steady(farm.speed_up), "auto").in_time(direction, speed).sum()

    ratio("100 turbines, 20 years / PyWake by the hour", seconds(by_table), seconds(direct), 0.1)
    ratio("The same, memory / 1 GB", allocated_gb(by_table), 1, 1, "GB")
    ratio("The same, difference in energy / 0.2%", 100 * abs(totals["table"] / totals["direct"] - 1), 0.2, 1, "%")


def reduction(wind: pd.DataFrame) -> None:
    days = CUBIC["ge-2.5xl-cubic"].power(wind["speed"].to_numpy()[: 7300 * 24]).reshape(-1, 24)
    ratio(
        "Reducing 7,300 days / SciPy `cdist`",
        seconds(partial(fast_forward, days, 10), 3),
        seconds(partial(cdist, days, days), 3),
        3,
    )
    ratio("The same, memory / 1 GB", allocated_gb(partial(fast_forward, days, 10)), 1, 1, "GB")


def terrain() -> None:
    axis = 20.0 * np.arange(1024)
    ground = GridLayout(axis, axis, gaussian_filter(np.random.default_rng(0).normal(0, 2000, (1024, 1024)), 20))

    def twelve_sectors() -> None:
        disturbance = LinearFlow(ground, 0.03).on_grid(100)
        for direction in range(0, 360, 30):
            disturbance.speed_up(float(direction))

    def bare() -> None:
        waves = np.fft.rfft2(ground.values)
        for _ in range(12):
            np.fft.irfft2(waves)

    ratio("12 sectors on 1,024 by 1,024 / their bare FFTs", seconds(twelve_sectors, 3), seconds(bare, 3), 3)
    ratio("The same, memory / 1 GB", allocated_gb(twelve_sectors), 1, 1, "GB")


def realisation(year: pd.DataFrame, nodes: dict[str, pd.DataFrame]) -> None:
    fit = partial(long_term, year, nodes)
    ratio("A realisation / the `auto` fit", seconds(fit().realisation, 3), seconds(fit, 3), 1)


def main() -> None:
    with demo_folder() as folder:
        year, nodes = one_year_and_twenty(folder)
        methods(folder, year, nodes)
        reading(folder)
        farm_power(nodes["ne"])
        reduction(nodes["ne"])
        terrain()
        realisation(year, nodes)


if __name__ == "__main__":
    main()
