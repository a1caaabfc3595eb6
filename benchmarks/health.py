"""Score `sensor_health` on real masts, night by night: `python -m benchmarks.health VALIDATION`."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import longwind
from benchmarks.common import demo_folder, print_table

SEED, TRIALS, MAX_NIGHTS = 1, 60, 14
FIRST_DAYS = 10  # of a record, in which no fault is planted, since there is no past to compare with
DAY = pd.Timedelta(days=1)
# What a cup reads, as a factor on the truth and a constant.
FAULTS = {"stands still": (0.0, 0.3), "sends nothing": (np.nan, 0.0), "reads 20% low": (0.8, 0.0)}


def sound_masts(validation: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield a year of each mast. The demo's ends before its first sensor fails."""
    with demo_folder() as demo:
        yield "Demo", longwind.read(demo / "mast.csv", timezone="UTC").frame[:"2016-12-25"]
    for name, file, year in (("Risø", "risoe", "1999"), ("NREL M5", "nrel_m5", "2014")):
        speeds = pd.read_parquet(validation / "data" / "shear" / f"{file}.parquet").filter(regex=r"^\d+$").loc[year]
        yield name, speeds.astype(float).add_prefix("Spd").add_suffix("m")


def failed_on(mast: pd.DataFrame, night: pd.Timestamp) -> list[str]:
    """Return the channels that are called failed with the data up to a night."""
    return list(longwind.sensor_health(mast[:night]).query("state == 'failed'").index)


def score(mast: pd.DataFrame, rng: np.random.Generator) -> dict[str, str]:
    """Return how soon planted faults are called failed, and on how many nights the untouched mast has a failure."""
    cups = [name for name in mast if name.startswith("Spd") and not name.endswith("Std")]
    complete_share = mast[cups].notna().all(axis=1).resample("D").mean()
    nights = complete_share.index[complete_share > 0.5][FIRST_DAYS:]
    row = {}
    for fault, (factor, constant) in FAULTS.items():
        delays = []
        for _ in range(TRIALS):
            cup, start = rng.choice(cups), rng.choice(nights[:-MAX_NIGHTS]) + rng.uniform() * DAY
            broken = mast.assign(**{cup: mast[cup].mask(mast.index >= start, factor * mast[cup] + constant)})
            later = pd.date_range(start.ceil("D"), periods=MAX_NIGHTS)
            delays.append(next((n for n, night in enumerate(later, 1) if cup in failed_on(broken, night)), np.inf))
        median, most = np.quantile(delays, [0.5, 0.9], method="higher")
        row[f"A cup {fault}"] = f"{median:g}, {most:g}"
    return row | {"Nights with a failure": f"{sum(bool(failed_on(mast, night)) for night in nights)} of {len(nights)}"}


if __name__ == "__main__":
    random = np.random.default_rng(SEED)
    rows = {name: score(mast, random) for name, mast in sound_masts(Path(sys.argv[1]))}
    print_table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("Mast"))
