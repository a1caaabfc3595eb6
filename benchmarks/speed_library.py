"""Measure the library's speed against baselines in the same run: `python -m benchmarks.speed_library`."""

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
    print_ratio,
    print_value,
    seconds,
)
from benchmarks.peers.pywake_peer import PyWakeSimulation
from longwind import long_term, read_turbine
from longwind.energy.farm import Farm
from longwind.energy.farm_setup import grid_positions
from longwind.energy.inflow import Inflow
from longwind.energy.power_table import PowerTable
from longwind.energy.settings import GridLayout
from longwind.energy.turbines.catalogue import CUBIC
from longwind.mcp.methods import METHODS
from longwind.scenarios.reduction import fast_forward
from longwind.sources import read
from longwind.terrain.grid import RegularGrid
from longwind.terrain.linear_flow import LinearFlow


def allocated_gb(work: Callable[[], object]) -> float:
    """Return the peak memory in GB that `work` allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e9


def time_methods(folder: Path, year: pd.DataFrame, nodes: dict[str, pd.DataFrame]) -> None:
    """Time every MCP method against the peers."""
    one = partial(long_term, year, {"ne": nodes["ne"]})
    windkit = peer("windkit", "variance_ratio", folder)["seconds"]
    print_ratio("`variance_ratio` / windkit `VarRatMCP`", seconds(partial(one, "variance_ratio"), 15), windkit)
    speedsort = peer("brightwind", "speedsort", folder)["seconds"]
    print_ratio(
        "`auto`, four references / brightwind SpeedSort", seconds(partial(long_term, year, nodes), 3), speedsort
    )
    for method in METHODS:
        print_ratio(f"`{method}` / brightwind SpeedSort", seconds(partial(one, method), 2), speedsort)


def time_reading(folder: Path) -> None:
    """Time the reading of the demo mast, and of a file with ten times its rows."""
    mast = folder / "mast.csv"
    small = seconds(partial(read, mast, UTC), 5)
    print_ratio("Reading the mast / brightwind `load_csv`", small, peer("brightwind", "load", folder)["seconds"])
    rows = pd.concat([pd.read_csv(mast, index_col=0)] * 10)
    large = folder / "large.csv"
    rows.set_axis(pd.date_range("1999", periods=len(rows), freq="10min", name="Timestamp")).to_csv(large)
    in_turns = [[seconds(partial(read, file, UTC)) for file in (large, mast)] for _ in range(9)]
    print_ratio("Ten times the rows, time", *np.min(in_turns, axis=0))
    program = "import sys, time; from longwind.sources import read; sys.argv[1:] and read(sys.argv[1]); time.sleep(0.3)"
    idle, once, tenfold = (
        measured_process([sys.executable, "-c", program, *path])[1] for path in ([], [mast], [large])
    )
    print_ratio("Ten times the rows, memory", tenfold - idle, once - idle, "GB")


def time_farm_power(wind: pd.DataFrame) -> None:
    """Time the interpolated power of 100 turbines against PyWake run hour by hour."""
    turbine = read_turbine("v112-3450")
    farm = Farm.uniform(turbine, *grid_positions(GridLayout(rows=10, columns=10), turbine.diameter_m), 100)
    speed, direction = wind.dropna().to_numpy().T
    totals = {}

    def by_table() -> None:
        totals["table"] = PowerTable.build(farm, "auto").power(speed, direction)[1].sum()

    def direct() -> None:  # in pieces, since all the hours at once would not fit in memory
        totals["direct"] = PyWakeSimulation(farm, Inflow.steady(farm.speed_up), "auto").in_time(direction, speed).sum()

    print_ratio("100 turbines, 20 years / PyWake by the hour", seconds(by_table), seconds(direct))
    print_value("100 turbines, memory", allocated_gb(by_table), "GB")
    print_value("100 turbines, difference in energy", 100 * abs(totals["table"] / totals["direct"] - 1), "%")


def time_reduction(wind: pd.DataFrame) -> None:
    """Time the selection of ten scenarios from 7,300 days."""
    days = CUBIC["ge-2.5xl-cubic"].power(wind["speed"].to_numpy()[: 7300 * 24]).reshape(-1, 24)
    print_ratio(
        "Reducing 7,300 days / SciPy `cdist`",
        seconds(partial(fast_forward, days, 10), 3),
        seconds(partial(cdist, days, days), 3),
    )
    print_value("Reducing 7,300 days, memory", allocated_gb(partial(fast_forward, days, 10)), "GB")


def time_terrain() -> None:
    """Time the flow model on its largest grid."""
    axis = 20.0 * np.arange(1024)
    ground = RegularGrid(axis, axis, gaussian_filter(np.random.default_rng(0).normal(0, 2000, (1024, 1024)), 20))

    def twelve_sectors() -> None:
        disturbance = LinearFlow(ground, 0.03).on_grid(100)
        for direction in range(0, 360, 30):
            disturbance.speed_up(float(direction))

    def ffts_alone() -> None:
        waves = np.fft.rfft2(ground.values)
        for _ in range(12):
            np.fft.irfft2(waves)

    print_ratio("12 sectors on 1,024 by 1,024 / the FFTs alone", seconds(twelve_sectors, 3), seconds(ffts_alone, 3))
    print_value("12 sectors on 1,024 by 1,024, memory", allocated_gb(twelve_sectors), "GB")


def time_realisation(year: pd.DataFrame, nodes: dict[str, pd.DataFrame]) -> None:
    """Time a realisation against the fit that it comes from."""
    fit = partial(long_term, year, nodes)
    print_ratio("A realisation / the `auto` fit", seconds(fit().realisation, 3), seconds(fit, 3))


def main() -> None:
    """Print a Markdown row for each measurement."""
    with demo_folder() as folder:
        year, nodes = one_year_and_twenty(folder)
        time_methods(folder, year, nodes)
        time_reading(folder)
        time_farm_power(nodes["ne"])
        time_reduction(nodes["ne"])
        time_terrain()
        time_realisation(year, nodes)


if __name__ == "__main__":
    main()
