"""Time one more daily file against the first thousand: `python -m benchmarks.speed_daily_files`."""

import itertools
import os
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.common import demo_folder, print_ratio
from longwind.site import Site
from storage.ingestion import ingest_target
from storage.store import Store

FILES, MORE_NIGHTS = 1000, 3
A_DAY_SECONDS = 86400


def daily_files(demo: Path) -> Iterator[tuple[str, str]]:
    """Yield the name and text of one day after another, going round the demo mast's whole days."""
    mast = pd.read_csv(demo / "mast.csv", index_col=0, parse_dates=True)
    whole_days = [rows for _, rows in mast.groupby(mast.index.date) if len(rows) == 144]
    for day, rows in zip(pd.date_range("2016", periods=FILES + MORE_NIGHTS), itertools.cycle(whole_days)):
        yield f"{day:%Y%m%d}.csv", rows.set_axis(rows.index - rows.index[0] + day).to_csv()


def measure(demo: Path, label: str, start_of_path: str) -> None:
    """Print the first ingestion's time, the slowest of the next nights', and their ratio."""
    (folder := demo / label).mkdir()
    target = {"path": f"{start_of_path}{folder}", "latitude": 53, "longitude": -6, "timezone": "UTC"}
    site = Site.model_validate({"name": label, "target": target, "references": [{"name": "a", "path": "a.csv"}]})
    files, times = daily_files(demo), []
    for count in (FILES, *[1] * MORE_NIGHTS):
        for name, text in itertools.islice(files, count):
            (folder / name).write_text(text)
            os.utime(folder / name, (yesterday := time.time() - A_DAY_SECONDS, yesterday))
        start = time.perf_counter()
        ingest_target(Store(demo / "store"), site, {})
        times.append(time.perf_counter() - start)
    print_ratio(f"One more file after {FILES:,}, {label}", max(times[1:]), times[0])


if __name__ == "__main__":
    with demo_folder() as demo:
        measure(demo, "local", "")
        measure(demo, "pulled", "file://")
