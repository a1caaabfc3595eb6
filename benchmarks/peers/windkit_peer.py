"""Run a windkit task in windkit's own environment, and print JSON: `windkit_peer.py TASK FOLDER`."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd
import windkit as wk
from windkit.ltc.mcp import LinRegMCP, VarRatMCP


def _datasets(folder: Path) -> list[Any]:
    """Return the concurrent reference, the concurrent target and the whole reference as windkit datasets."""
    target, reference = (
        pd.read_parquet(folder / f"{name}.parquet").tz_convert(None).dropna() for name in ("target", "reference")
    )
    shared = target.index.intersection(reference.index)
    frames = (reference.loc[shared], target.loc[shared], reference)
    return [
        wk.tswc_from_dataframe(frame, 0, 0, crs=4326, height_to_columns={80: ("speed", "direction")})
        for frame in frames
    ]


def variance_ratio(folder: Path) -> dict[str, Any]:
    """Time a variance ratio fit and its prediction, as the best of 15 runs."""
    concurrent, target, whole = _datasets(folder)
    times = []
    for _ in range(15):
        began = time.perf_counter()
        VarRatMCP(n_sectors=12).fit(concurrent, target).predict(whole)
        times.append(time.perf_counter() - began)
    return {"seconds": min(times)}


def predictions(folder: Path) -> dict[str, Any]:
    """Write each shared method's prediction over the whole reference to `windkit.parquet`."""
    concurrent, target, whole = _datasets(folder)
    found = {
        name: kind(n_sectors=12).fit(concurrent, target).predict(whole).wind_speed.values.ravel()
        for name, kind in (("linear", LinRegMCP), ("variance_ratio", VarRatMCP))
    }
    pd.DataFrame(found, index=whole.time.values).to_parquet(folder / "windkit.parquet")
    return {}


def tab(folder: Path) -> dict[str, Any]:
    """Return the mean speed in m/s that windkit reads from the folder's `climate.tab`."""
    climate = wk.read_bwc(folder / "climate.tab", crs=4326)
    return {"mean_ms": float(wk.mean_wind_speed(climate, bysector=False).squeeze())}


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (variance_ratio, predictions, tab)}
    print(json.dumps(tasks[sys.argv[1]](Path(sys.argv[2]))))
