"""Write the store that tests/promises keeps for a released format: `python make_released_store.py FOLDER`.

Run it with the released commit installed, and copy FOLDER to tests/promises/format_N. The site is synthetic.
Its three assessments differ by a day of reference data each, and the first is pinned.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

SITE = """\
name: kept
target: {path: mast.csv, latitude: 53.3, longitude: -6.2, elevation_m: 50, timezone: UTC, cleaning_log: log.csv}
instruments:
  - {name: lidar, path: lidar.csv, latitude: 53.303, longitude: -6.195, timezone: UTC, cleaning_log: lidar_log.csv}
terrain: {path: hill.asc}
references:
  - {name: near, path: near.csv, timezone: UTC}
method: variance_ratio
sectors: 4
study: {methods: [linear, variance_ratio], sectors: [1, 4]}
farm: {turbine: curve.csv, hub_height_m: 80, wake_model: jensen, layout: layout.csv}
"""
TEXTS = {
    "site.yaml": SITE,
    "curve.csv": "# diameter_m: 90\nspeed_ms,power_kw,thrust_coefficient\n"
    "3,0,0.8\n6,350,0.8\n9,1250,0.8\n12,2000,0.5\n25,2000,0.1\n",
    "layout.csv": "name,x_m,y_m\nT1,100,200\nT2,600,300\n",
    "log.csv": "Sensor,Start,Stop\nAll,2020-01-05,2020-01-06\n",
    "lidar_log.csv": "Sensor,Start,Stop\nAll,2020-01-10,2020-01-11\n",
}
REFERENCE_DAYS, CAMPAIGN_DAYS = 150, 60


def synthetic_records() -> dict[str, pd.DataFrame]:
    """Return correlated hourly wind records for the mast, the reference and the LiDAR."""
    rng, index = np.random.default_rng(0), pd.date_range("2020", periods=24 * REFERENCE_DAYS, freq="h", name="time")

    def red_noise(autocorrelation: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - autocorrelation**2)], [1, -autocorrelation], rng.standard_normal((2, len(index))))

    shared, tables = red_noise(0.96) - 0.5, {}
    for name, height, scale in (("mast", 80, 5.2), ("near", 50, 4.2), ("lidar", 80, 5.4)):
        east, north = shared + 0.25 * red_noise(0.8)
        speed, direction = (scale * np.hypot(east, north)).round(1), np.degrees(np.arctan2(east, north)).round() % 360
        tables[name] = pd.DataFrame({f"speed_{height}m": speed, f"direction_{height}m": direction.astype(int)}, index)
    return tables


def write_hill(path: Path) -> None:
    """Write a Gaussian hill as an ESRI ASCII grid, in metres from the mast."""
    axis = np.arange(-2400, 2401, 200)
    ground_m = 40 + 40 * np.exp(-((axis - 500) ** 2 + (axis[::-1, None] - 300) ** 2) / 600**2)
    header = f"ncols {len(axis)}\nnrows {len(axis)}\nxllcenter {axis[0]}\nyllcenter {axis[0]}\ncellsize 200"
    np.savetxt(path, ground_m, "%.1f", header=header, comments="")


def main(folder: Path) -> None:
    """Write the site into a new folder, and publish three assessments, a study and scenarios."""

    def write_days(name: str, days: int) -> None:
        tables[name].iloc[: 24 * days].to_csv(folder / f"{name}.csv", date_format="%Y-%m-%d %H:%M")

    def longwind(command: str, *options: str) -> None:
        arguments = [command, folder / "site.yaml", "--store", folder / "stored", *options]
        subprocess.run([sys.executable, "-m", "flows.cli", *arguments], check=True)

    folder.mkdir(parents=True)
    tables = synthetic_records()
    for name, text in TEXTS.items():
        (folder / name).write_text(text)
    write_hill(folder / "hill.asc")
    write_days("mast", CAMPAIGN_DAYS)
    write_days("lidar", CAMPAIGN_DAYS)
    write_days("near", REFERENCE_DAYS - 2)
    longwind("run")
    longwind("pin", "--label", "To the bank")
    for days in (REFERENCE_DAYS - 1, REFERENCE_DAYS):
        write_days("near", days)
        longwind("run")
    longwind("study")
    longwind("scenarios")
    shutil.rmtree(folder / "stored" / "tmp")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
