"""The rates in docs/quality.md: what random faults in real masts do to the published P50.

Run `python -m benchmarks.faults FAULTS [SEED ...]`, where the folder holds trial.py. A seed takes about a minute.
"""

import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import print_table, script_in_folder

SEEDS = (*range(201, 213), *range(301, 307))  # none of them was used to choose a rule or a threshold
TRIALS_PER_SEED = 80
GROSS_ERROR_PCT = 15


def share(outcomes: pd.Series) -> str:
    """Return how many of the trials with an outcome had a true one."""
    count, total = int(outcomes.sum()), outcomes.count()
    return f"{count} of {total} ({count / total:.1%})"


def main() -> None:
    """Run the trials, with each one's outcome on the standard error, and print the rates."""
    trial = script_in_folder("trial")
    records = Path(sys.argv[1]).resolve().parent / "validation" / "data"
    with redirect_stdout(sys.stderr):
        runs = [trial.main(int(seed), records, TRIALS_PER_SEED) for seed in sys.argv[2:] or SEEDS]
    trials = pd.concat(table for table, _ in runs)
    moved_pct = np.concatenate([moved for _, moved in runs])
    rates = {
        f"Corrections move the P50 of {len(moved_pct)} untouched records by at most": f"{moved_pct.max():.2f}%",
        "Named or refused": share(trials["named"]),
        "Refused": share(trials["refused"]),
        "Ended in a traceback": share(trials["crashed"]),
        "P50 more than 1.5% off": share(trials["off"]),
        "P50 more than 1.5% off, and not named": share(trials["harm"]),
        f"P50 more than {GROSS_ERROR_PCT}% off": share(trials["error"].abs() > GROSS_ERROR_PCT),
        "Of those off, the untouched P50 lies between P90 and P10": share(trials["covered"]),
        "Stated effects that are right within a factor of two": share(trials["right"]),
    }
    print_table(pd.DataFrame({"Result": rates}).rename_axis("Measure"))
    by_fault = trials.groupby("kind").agg(trials=("off", "size"), off=("off", "sum"), unnamed=("harm", "sum"))
    print_table(by_fault.sort_values("unnamed", ascending=False))


if __name__ == "__main__":
    main()
