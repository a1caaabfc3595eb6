"""windkit's side of the benchmarks, run by its own Python: `windkit_peer.py TASK FOLDER`. Prints JSON."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd
import windkit as wk
from windkit.ltc.mcp import LinRegMCP, VarRatMCP


def _datasets(folder: Path) -> list[Any]:
    """The concurrent reference, the target, and the whole reference."""
    target, reference = (
        pd.read_parquet(folder / f"{name}.parquet").tz_convert(None).dropna() for name in ("target", "reference")
    )
    shared = target.index.intersection(reference.index)
    frames = (reference.loc[shared], target.loc[shared], reference)
    return [
        wk.tswc_from_dataframe(each, 0, 0, crs=4326, height_to_columns={80: ("speed", "direction")}) for each in frames
    ]


def variance_ratio(folder: Path) -> dict[str, Any]:
    concurrent, target, whole = _datasets(folder)
    times = []
    for _ in range(15):
        began = time.perf_counter()
        VarRatMCP(n_sectors=12).fit(concurrent, target).predict(whole)
        times.append(time.perf_counter() - began)
    return {"seconds": min(times)}


def predictions(folder: Path) -> dict[str, Any]:
    concurrent, target, whole = _datasets(folder)
    found = {
        name: kind(n_sectors=12).fit(concurrent, target).predict(whole).wind_speed.values.ravel()
        for name, kind in (("linear", LinRegMCP), ("variance_ratio", VarRatMCP))
    }
    pd.DataFrame(found, index=whole.time.values).to_parquet(folder / "windkit.parquet")
    return {}


def tab(folder: Path) -> dict[str, Any]:
    climate = wk.read_bwc(folder / "climate.tab", crs=4326)
    return {"mean_ms": float(wk.mean_wind_speed(climate, bysector=False).squeeze())}


if __name__ == "__main__":
    print(
        json.dumps({each.__name__: each for each in (variance_ratio, predictions, tab)}[sys.argv[1]](Path(sys.argv[2])))
    )
