"""Each link of the chain against measurements, by a folder's own scoring script.

python -m benchmarks.links VALIDATION_FOLDER
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from longwind.energy.turbines.catalogue import published
from longwind.energy.turbines.generic import generic_turbine


def generic_turbines() -> None:
    errors = np.array(
        [
            100 * (generic_turbine(each.rated_kw, each.diameter_m).mean_power_kw() / each.mean_power_kw() - 1)
            for each in published().values()
        ]
    )
    print(
        f"Generic against {len(errors)} published curves, in energy: median {np.median(np.abs(errors)):.1f}%, "
        f"root mean square {np.sqrt(np.mean(errors**2)):.1f}%, bias {errors.mean():+.1f}%"
    )


def measured_wake_losses(data: Path) -> None:
    """What the errors in points are a share of."""
    for farm in sorted((data / "wakes").iterdir()):
        rows = pd.read_csv(farm / "rows.csv").groupby(["direction_deg", "row"])["power_ratio"]
        behind = np.concatenate([(row / row.iloc[0]).to_numpy()[1:] for _, row in rows])
        print(f"{farm.name} rows: measured loss {100 * (1 - behind.mean()):.1f} points")
        if (whole := farm / "efficiency.csv").exists():
            print(f"{farm.name} efficiency: measured loss {100 * (1 - pd.read_csv(whole)['efficiency'].mean()):.1f}")


def main() -> None:
    folder = Path(sys.argv[1])
    generic_turbines()
    measured_wake_losses(folder / "data")
    subprocess.run([sys.executable, folder / "score.py", *sys.argv[2:]], check=True)


if __name__ == "__main__":
    main()
