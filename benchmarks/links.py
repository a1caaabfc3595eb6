"""Check the steps other than the backtest's against measurements: `python -m benchmarks.links VALIDATION`.

docs/accuracy.md describes the folder. Further arguments are passed on to the `score.py` in it.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from longwind import long_term
from longwind.conditions.extremes import HOUR_TO_TEN_MINUTES, STORMS_PER_YEAR, extreme_wind, from_storms, storm_peaks
from longwind.energy.turbines.catalogue import published_turbines
from longwind.energy.turbines.generic import generic_turbine
from longwind.time.series import HOUR, HOURS_PER_YEAR, time_step, to_hourly


def generic_turbines() -> None:
    """Print the generic turbine's error in energy against the catalogue's published curves."""
    ratios = [
        generic_turbine(turbine.rated_kw, turbine.diameter_m).mean_power_kw() / turbine.mean_power_kw()
        for turbine in published_turbines().values()
    ]
    errors = 100 * (np.array(ratios) - 1)
    print(
        f"Generic against {len(errors)} published curves, in energy: median {np.median(np.abs(errors)):.1f}%, "
        f"root mean square {np.sqrt(np.mean(errors**2)):.1f}%, bias {errors.mean():+.1f}%"
    )


def measured_wake_losses(data: Path) -> None:
    """Print each farm's measured wake loss, which puts the wake model's error in proportion."""
    for farm in sorted((data / "wakes").iterdir()):
        rows = pd.read_csv(farm / "rows.csv").groupby(["direction_deg", "row"])["power_ratio"]
        behind = np.concatenate([(row / row.iloc[0]).to_numpy()[1:] for _, row in rows])
        print(f"{farm.name} rows: measured loss {100 * (1 - behind.mean()):.1f} points")
        if (whole := farm / "efficiency.csv").exists():
            print(f"{farm.name} efficiency: measured loss {100 * (1 - pd.read_csv(whole)['efficiency'].mean()):.1f}")


def _stand_in_reference(mast: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the mast's own wind, smoothed and with noise added, since the data has no reanalysis for it."""
    hourly = to_hourly(mast, min_coverage=0.5)
    noise = lfilter([0.1], [1, -0.9], np.random.default_rng(0).standard_normal(len(hourly)))
    speed = hourly["speed"].rolling(7, center=True, min_periods=4).mean() * np.exp(noise)
    return {"smoothed": hourly.assign(speed=speed)}


def long_masts(data: Path) -> None:
    """Print the errors of the extreme wind and of the 10-minute realisation, with each year as the campaign."""
    for path in sorted((data / "masts").glob("*.parquet")):
        mast = pd.read_parquet(path).astype(float)
        references, speed = _stand_in_reference(mast), mast["speed"]
        is_fine = time_step(mast.index) < HOUR
        years = speed.count() * time_step(mast.index) / HOUR / HOURS_PER_YEAR
        to_ten_minutes = 1 if is_fine else HOUR_TO_TEN_MINUTES
        *peaks, threshold = storm_peaks(speed, round(STORMS_PER_YEAR * years) + 1) * to_ten_minutes
        truth, rows = from_storms(np.array(peaks), threshold, years)[0], []
        for year in sorted(set(mast.index.year))[1:-1]:
            result = long_term(mast.loc[str(year)], references)
            found = extreme_wind(result.series["speed"], speed.loc[str(year)], result.uncertainty)
            rows.append(
                {"error_pct": 100 * (found.speed_ms / truth - 1), "inside": found.low_ms < truth < found.high_ms}
            )
            if is_fine:
                realised = result.realisation(minutes=10)["speed"]
                realised, withheld = realised[realised.index.year != year], speed[speed.index.year != year]
                rows[-1]["ten_minute_ramps"] = realised.diff().std() / withheld.asfreq("10min").diff().std()
                rows[-1]["within_hours"] = realised.resample("h").std().mean() / withheld.resample("h").std().mean()
        table = pd.DataFrame(rows)
        means = table.assign(unsigned_pct=table["error_pct"].abs()).mean().round(2).to_dict()
        print(f"{path.stem}: {truth:.1f} m/s once in 50 years; {len(table)} campaigns, {means}")


def main() -> None:
    """Print the figures computed here, and then run the folder's own scoring script."""
    folder = Path(sys.argv[1])
    generic_turbines()
    measured_wake_losses(folder / "data")
    long_masts(folder / "data")
    subprocess.run([sys.executable, folder / "score.py", *sys.argv[2:]], check=True)


if __name__ == "__main__":
    main()
