"""Compare Longwind's methods with the peers' on the same data: `python -m benchmarks.agreement`."""

from pathlib import Path

import pandas as pd

from benchmarks.common import demo_folder, one_year_and_twenty, peer, print_table
from longwind import long_term
from longwind.mcp.metrics import rmse

SECTORS = {"brightwind": 1, "windkit": 12}  # as each peer fits by default; SpeedSort always has twelve


def compare(folder: Path, name: str, year: pd.DataFrame, nodes: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the differences between Longwind's and one peer's predictions, with a row for each method."""
    peer(name, "predictions", folder)
    rows = {}
    for label, peer_ms in pd.read_parquet(folder / f"{name}.parquet").tz_localize("UTC").items():
        method = label.split()[0]
        longwind_ms = long_term(
            year,
            {node: nodes[node] for node in (("ne", "sw") if method == "multilinear" else ("ne",))},
            method,
            12 if method == "speedsort" else SECTORS[name],
            screen=False,
            options={"linear": {"through_origin": True}} if "origin" in label else None,
        ).series["speed"]
        both = pd.DataFrame({"longwind": longwind_ms, "peer": peer_ms.clip(lower=0)}).dropna()
        rows[f"{label} / {name}"] = {
            "mean, %": 100 * (both["longwind"].mean() / both["peer"].mean() - 1),
            "hourly RMS, m/s": rmse(both["longwind"], both["peer"]),
        }
    return pd.DataFrame(rows).T


def main() -> None:
    """Print the differences from both peers."""
    with demo_folder() as folder:
        year, nodes = one_year_and_twenty(folder)
        print_table(pd.concat(compare(folder, name, year, nodes) for name in SECTORS), 4)


if __name__ == "__main__":
    main()
