"""Generate this example's SYNTHETIC hill and LiDAR. Only the demo mast's wind behind them is real.

The LiDAR record is the mast's wind, extrapolated with Longwind's own flow model, made 2% faster, and given noise. So
the example shows the steps, but proves nothing about the model. Run `longwind demo` first.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import longwind

HERE = Path(__file__).parent
CELL_M, LIDAR_XY_M, HEIGHTS_M = 100, (1500.0, 600.0), (40, 80, 120, 160)

axis = np.arange(-6000, 6001, CELL_M)
x, y = np.meshgrid(axis, axis)
along, across = 0.5 * (y - 600) * np.sqrt(3) - 0.5 * (x - 1500), 0.5 * (x - 1500) * np.sqrt(3) + 0.5 * (y - 600)
ground = np.round(510 + 130 * np.exp(-((across / 700) ** 2) - (along / 1600) ** 2), 1)
corner = axis[0] - CELL_M / 2
header = f"ncols {len(axis)}\nnrows {len(axis)}\nxllcorner {corner}\nyllcorner {corner}\ncellsize {CELL_M}"
np.savetxt(HERE / "synthetic_hill.asc", ground[::-1], "%g", header=header, comments="")

mast = longwind.read(HERE.parents[1] / "demo" / "mast.csv", timezone="UTC").frame.loc["2017-03":"2017-05"]
direction = mast["Dir38mS"].resample("h").first()
levels = mast[["Spd40mN", "Spd60mN", "Spd80mN"]].resample("h").mean().set_axis([40, 60, 80], axis=1)
hill, noise = xr.DataArray(ground, {"y": axis, "x": axis}), np.random.default_rng(0)
lidar = {"direction_80m": direction.round()}
for height_m in HEIGHTS_M:
    places = pd.DataFrame({"x_m": [0, LIDAR_XY_M[0]], "y_m": [0, LIDAR_XY_M[1]], "height_m": height_m})
    ratios = [np.divide(*longwind.speed_up(hill, places, degrees)[::-1]) for degrees in range(0, 360, 10)]
    speed_ms = longwind.to_height(levels, height_m).speed * np.interp(direction, range(0, 360, 10), ratios, period=360)
    lidar[f"speed_{height_m}m"] = (1.02 * speed_ms * noise.normal(1, 0.02, len(speed_ms))).round(2)
    lidar[f"availability_{height_m}m"] = 100
pd.DataFrame(lidar).tz_convert(None).rename_axis("time (UTC)").to_csv(HERE / "synthetic_lidar.csv")
