"""Turbines and farm power, each in one call."""

from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from longwind.energy.farm import Farm
from longwind.energy.farm_setup import check_farm
from longwind.energy.inflow import DEFAULT_TURBULENCE, Inflow
from longwind.energy.settings import WakeModel
from longwind.energy.turbines.lookup import find_turbine
from longwind.energy.turbines.turbine import Turbine
from longwind.energy.turbines.turbine_file import CurveChoice
from longwind.errors import LongwindError, suggestion
from longwind.sources.files import open_one
from longwind.sources.limits import TURBINE

MAX_TURBULENCE = 0.6


def read_turbine(
    name_or_path: str | Path,
    rotor_diameter_m: float | None = None,
    *,
    rated_kw: float | None = None,
    mode: str | None = None,
    cut_out_ms: float | None = None,
) -> Turbine:
    """A turbine from the catalogue, from its file, or `generic` from its rating and rotor.

    `turbine.power(speed)` is in kW at 1.225 kg/m3, and `turbine.findings` says what had to be inferred.
    """
    choice = CurveChoice(rotor_diameter_m, rated_kw, mode, cut_out_ms)
    return find_turbine(str(name_or_path), choice, lambda name: open_one(name, TURBINE))


def farm_power(
    layout: pd.DataFrame,
    turbine: Turbine | str | Path,
    speed: ArrayLike,
    direction: ArrayLike,
    turbulence: ArrayLike = DEFAULT_TURBULENCE,
    wake_model: str = "auto",
    *,
    wake_decay: float | None = None,
) -> pd.DataFrame:
    """Power in kW with wakes: a row for each steady pair of speed and direction, and a column for each turbine.

    `layout` has x_m, y_m and hub_height_m, and may have speed_up. `speed` is the free wind at the hubs in m/s, and
    `turbulence` its intensity as a share. A row with a gap gives NaN.
    """
    turbine = turbine if isinstance(turbine, Turbine) else read_turbine(turbine)
    farm = _farm(pd.DataFrame(layout), turbine)
    if wake_model not in get_args(WakeModel):
        raise LongwindError(f"Unknown wake_model '{wake_model}'. {suggestion(wake_model, get_args(WakeModel))}")
    if wake_decay and wake_model in ("auto", "turbopark", "none"):
        raise LongwindError(f"wake_decay has no effect with the wake model '{wake_model}'. Remove it.")
    try:
        states = np.array(np.broadcast_arrays(*map(np.atleast_1d, (speed, direction, turbulence))), dtype=float)
    except ValueError:
        raise LongwindError("speed, direction and turbulence must be numbers, and of one length.") from None
    known = np.isfinite(states).all(axis=0)
    speeds, _, intensities = states[:, known]
    if (speeds < 0).any() or (intensities <= 0).any() or (intensities > MAX_TURBULENCE).any():
        raise LongwindError("speed cannot be negative, and turbulence is a share such as 0.06, not a percentage.")
    power_kw = np.full((len(known), len(farm)), np.nan)
    power_kw[known] = turbine.power(np.outer(speeds, farm.speed_up))
    turning = known & (np.nan_to_num(power_kw).sum(axis=1) > 0)
    if wake_model != "none" and len(farm) > 1 and turning.any():
        from longwind.energy.wakes import WakeSimulation

        flow = WakeSimulation(farm, Inflow.steady(farm.speed_up), wake_model, wake_decay)
        power_kw[turning] = flow.in_time(states[1, turning] % 360, states[0, turning], states[2, turning]).T
    return pd.DataFrame(power_kw, speed.index if isinstance(speed, pd.Series) else None, pd.DataFrame(layout).index)


def _farm(layout: pd.DataFrame, turbine: Turbine) -> Farm:
    if np.isnan(turbine.diameter_m):
        raise LongwindError(f"{turbine.name} gives no rotor diameter. Pass rotor_diameter_m to read_turbine.")
    try:
        values = layout.assign(speed_up=layout.get("speed_up", 1.0))[["x_m", "y_m", "hub_height_m", "speed_up"]]
        x_m, y_m, hub_height_m, speed_up = values.to_numpy(float).T
    except (KeyError, ValueError):
        raise LongwindError("The layout needs the columns x_m, y_m and hub_height_m, with numbers.") from None
    if not len(layout) or not np.isfinite(values.to_numpy(float)).all():
        raise LongwindError("The layout is empty or has gaps. Give every turbine a position and a hub height.")
    farm = Farm(list(map(str, layout.index)), x_m, y_m, [turbine] * len(layout), hub_height_m, speed_up)
    check_farm(farm, "The layout")
    return farm
