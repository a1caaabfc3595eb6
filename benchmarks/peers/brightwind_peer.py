"""Run a brightwind task in brightwind's own environment, and print JSON: `brightwind_peer.py TASK FOLDER`."""

import contextlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import brightwind as bw
import pandas as pd


def _pair(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    target, reference = (
        pd.read_parquet(folder / f"{name}.parquet").tz_convert(None) for name in ("target", "reference")
    )
    return target.add_prefix("site_"), reference


def _speedsort(target: pd.DataFrame, reference: pd.DataFrame) -> Any:
    model = bw.Correl.SpeedSort(
        reference.iloc[:, 0], reference.iloc[:, 1], target.iloc[:, 0], target.iloc[:, 1], averaging_prd="1h"
    )
    model.run(show_params=False)
    return model


def speedsort(folder: Path) -> dict[str, Any]:
    """Time a SpeedSort fit and its long-term synthesis."""
    pair = _pair(folder)
    began = time.perf_counter()
    _speedsort(*pair).synthesize()
    return {"seconds": time.perf_counter() - began}


def load(folder: Path) -> dict[str, Any]:
    """Time the reading of the demo mast, as the best of five runs."""
    times = []
    for _ in range(5):
        began = time.perf_counter()
        bw.load_csv(str(folder / "mast.csv"), print_progress=False)
        times.append(time.perf_counter() - began)
    return {"seconds": min(times)}


def demo(folder: Path) -> dict[str, Any]:
    """Return the demo mast's long-term mean in m/s, by SpeedSort against each MERRA-2 node."""
    mast = bw.apply_cleaning(bw.load_csv(str(folder / "mast.csv")), str(folder / "cleaning_log.csv"))
    means = {}
    for path in sorted(folder.glob("merra2_*.csv")):
        series = _speedsort(mast[["Spd80mN", "Dir78mS"]], bw.load_csv(str(path))).synthesize()
        means[path.stem] = float(bw.momm(series.iloc[:, 0]))
    return means


def predictions(folder: Path) -> dict[str, Any]:
    """Write each shared method's prediction over the whole reference to `brightwind.parquet`."""
    target, reference = _pair(folder)
    other = pd.read_parquet(folder / "other.parquet").tz_convert(None).speed.rename("other")
    x, y = reference.speed, target.site_speed
    models = {
        "linear": bw.Correl.OrdinaryLeastSquares(x, y, "1h"),
        "linear through origin": bw.Correl.OrdinaryLeastSquares(x, y, "1h", forced_intercept_origin=True),
        "orthogonal": bw.Correl.OrthogonalLeastSquares(x, y, "1h"),
        "multilinear": bw.Correl.MultipleLinearRegression([x, other], y, "1h"),
    }
    found = {}
    for name, model in models.items():
        model.run(show_params=False)
        slope, offset = model.params["slope"], model.params["offset"]
        found[name] = (slope[0] * x + slope[1] * other if name == "multilinear" else slope * x) + offset
    ratio = bw.Correl.SimpleSpeedRatio(x, y)
    ratio.run(show_params=False)
    found["speed_ratio"] = ratio.params["simple_speed_ratio"] * x
    found["speedsort"] = _speedsort(target, reference).synthesize(x, reference.direction).iloc[:, 0]
    pd.DataFrame(found).to_parquet(folder / "brightwind.parquet")
    return {}


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        result = {task.__name__: task for task in (speedsort, load, demo, predictions)}[sys.argv[1]](Path(sys.argv[2]))
    print(json.dumps(result))
