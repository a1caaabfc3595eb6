"""The library's speed, as ratios to peers in the same run: `python -m benchmarks.speed_library`."""

import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from benchmarks.common import (
    UTC,
    demo_folder,
    fifty_turbines,
    measured_process,
    one_year_and_twenty,
    peer,
    ratio,
    seconds,
)
from longwind import long_term
from longwind.energy.table import PowerTable
from longwind.energy.turbines.catalogue import BUILT_IN
from longwind.energy.wakes import simulate
from longwind.mcp.methods import METHODS
from longwind.scenarios.reduction import fast_forward
from longwind.sources import read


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
    ratio("Reading the mast / brightwind `load_csv`", small, peer("brightwind", "load", folder)["seconds"], 1)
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
    farm = fifty_turbines()
    speed, direction = wind.dropna().to_numpy().T
    totals = {}

    def by_table() -> None:
        totals["table"] = PowerTable.build(farm).power(speed, direction)[1].sum()

    def direct() -> None:  # in pieces, since all the hours at once would need 10 GB
        pieces = np.array_split(np.arange(len(speed)), 20)
        totals["direct"] = sum(
            simulate(farm, farm.speed_up, "jensen", None, 0.1, direction[rows], speed[rows], time=True).sum()
            for rows in pieces
        )

    ratio("50 turbines, 20 years / PyWake by the hour", seconds(by_table, 2), seconds(direct), 0.1)
    ratio("The same, memory / 1 GB", allocated_gb(by_table), 1, 1, "GB")
    ratio("The same, difference in energy / 0.2%", 100 * abs(totals["table"] / totals["direct"] - 1), 0.2, 1, "%")


def reduction(wind: pd.DataFrame) -> None:
    days = BUILT_IN["ge-2.5xl"].power(wind["speed"].to_numpy()[: 7300 * 24]).reshape(-1, 24)
    ratio(
        "Reducing 7,300 days / SciPy `cdist`",
        seconds(partial(fast_forward, days, 10), 3),
        seconds(partial(cdist, days, days), 3),
        3,
    )
    ratio("The same, memory / 1 GB", allocated_gb(partial(fast_forward, days, 10)), 1, 1, "GB")


def main() -> None:
    with demo_folder() as folder:
        year, nodes = one_year_and_twenty(folder)
        methods(folder, year, nodes)
        reading(folder)
        farm_power(nodes["ne"])
        reduction(nodes["ne"])


if __name__ == "__main__":
    main()
