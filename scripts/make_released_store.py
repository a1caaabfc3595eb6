"""Write the store that tests/promises keeps for a released format: `python make_released_store.py FOLDER`.

Run it with the released commit installed, and copy FOLDER to tests/promises/format_N. The site is synthetic.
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
references:
  - {name: near, path: near.csv, timezone: UTC}
method: variance_ratio
sectors: 4
study: {methods: [linear, variance_ratio], sectors: [1, 4]}
farm: {turbine: curve.csv, hub_height_m: 80, wake_model: jensen, layout: {rows: 2, columns: 1}}
"""
CURVE = (
    "# diameter_m: 90\nspeed_ms,power_kw,thrust_coefficient\n3,0,0.8\n6,350,0.8\n9,1250,0.8\n12,2000,0.5\n25,2000,0.1\n"
)


def main(folder: Path) -> None:
    rng, index = np.random.default_rng(0), pd.date_range("2020", periods=24 * 150, freq="h", name="time")

    def weather(memory: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((2, len(index))))

    folder.mkdir(parents=True)
    shared = weather(0.96) - 0.5
    for name, height, scale, hours in (("mast", 80, 5.2, 24 * 60), ("near", 50, 4.2, len(index))):
        east, north = shared + 0.25 * weather(0.8)
        speed, direction = (scale * np.hypot(east, north)).round(1), np.degrees(np.arctan2(east, north)).round() % 360
        table = pd.DataFrame({f"speed_{height}m": speed, f"direction_{height}m": direction.astype(int)}, index)
        table.iloc[:hours].to_csv(folder / f"{name}.csv", date_format="%Y-%m-%d %H:%M")
    (folder / "site.yaml").write_text(SITE)
    (folder / "curve.csv").write_text(CURVE)
    (folder / "log.csv").write_text("Sensor,Start,Stop\nAll,2020-01-05,2020-01-06\n")
    for command in ("run", "study", "scenarios"):
        arguments = [command, folder / "site.yaml", "--store", folder / "stored"]
        subprocess.run([sys.executable, "-m", "flows.cli", *arguments], check=True)
    shutil.rmtree(folder / "stored" / "tmp")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
