"""The public functions that read a turbine and compute a farm's power."""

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
from longwind.energy.wakes import WakeSimulation
from longwind.errors import LongwindError, suggestion
from longwind.sources.files import read_single_file
from longwind.sources.limits import TURBINE

MAX_TURBULENCE = 0.6


def read_turbine(
    name_or_path: str | Path,
    rotor_diameter_m: float | None = None,
    *,
    rated_kw: float | None = None,
    mode: str | None = None,
    cut_out_ms: float | None = None,
    sheet: str | None = None,
) -> Turbine:
    """Return a turbine from the catalogue, from a file, or from a rating and a rotor diameter.

    Args:
        name_or_path: A name that `longwind turbines` lists, `"generic"`, or the path of a power curve. The file may be
            a table of speed and power as text or Excel, `.wtg`, `.pow`, the JSON of IEC 61400-16, the YAML of windIO,
            FLORIS or atlite, or SAM's library.
        rotor_diameter_m: The rotor diameter in m. A generic turbine needs it, and so does `farm_power` where the file
            gives none. It overrides the diameter that a table states, and must agree with any other.
        rated_kw: The rated power in kW. A generic turbine needs it, and so does a table that gives power as a share of
            the rating. A curve is limited to it, and must peak within 10% of it unless it is made from coefficients.
        mode: The operating mode, where the file has several, or the turbine's name in a library. The default is the
            file's own default, or else the most productive mode.
        cut_out_ms: The cut-out speed in m/s. The curve is cut short there, or its last power is held up to it.
        sheet: The worksheet of an Excel file, if several of them hold a curve.

    Returns:
        The turbine, with its curves at an air density of 1.225 kg/m3. `turbine.power(speed)` is in kW, and
        `turbine.findings` says what had to be inferred from the file.

    Raises:
        LongwindError: If the name is unknown, the file cannot be read, the curve is physically impossible, or an
            argument is missing or contradicts the curve.
    """
    given = {"rotor_diameter_m": rotor_diameter_m, "rated_kw": rated_kw, "cut_out_ms": cut_out_ms}
    for key, value in given.items():
        if value is not None and not 0 < value < np.inf:
            raise LongwindError(f"{key} cannot be {value}. Give a positive number, or leave it out.")
    choice = CurveChoice(diameter_m=rotor_diameter_m, rated_kw=rated_kw, mode=mode, cut_out_ms=cut_out_ms, sheet=sheet)
    return find_turbine(str(name_or_path), choice, lambda name: read_single_file(name, TURBINE))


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
    """Return each turbine's power, after wakes, in steady winds.

    The air density is 1.225 kg/m3, and no loss but the wakes is applied. `speed`, `direction` and `turbulence` each
    hold one value for every wind condition, or a single value for them all.

    Args:
        layout: A row for each turbine, with the columns `x_m` (east), `y_m` (north) and `hub_height_m`, all in m. An
            optional column `speed_up` multiplies the free-stream speed at each turbine.
        turbine: The turbine at every position, or a name or path that `read_turbine` accepts.
        speed: The free-stream wind speed at the hubs in m/s.
        direction: The direction that the wind comes from, in degrees clockwise from north.
        turbulence: The ambient turbulence intensity as a fraction, such as 0.06. Only the `auto` and `turbopark` models
            use it.
        wake_model: One of `auto` (Niayifar and Porté-Agel 2016), `jensen` (Jensen 1983), `frandsen` (Frandsen et al.
            2006), `gaussian` (Bastankhah and Porté-Agel 2014), `turbopark` (Nygaard et al. 2022) and `none`.
        wake_decay: The wake decay constant of the `jensen`, `frandsen` and `gaussian` models. By default it is 0.075,
            which suits a site on land.

    Returns:
        The power in kW, with a row for each wind condition and a column for each row of `layout`. If `speed` is a
        Series, the result has its index. A row is NaN where speed, direction or turbulence is missing.

    Raises:
        LongwindError: If the layout is incomplete or impossible, the wind is out of range, the wake model is unknown,
            or `wake_decay` is given to a model that does not use it.
    """
    turbine = turbine if isinstance(turbine, Turbine) else read_turbine(turbine)
    farm = _farm_from_layout(pd.DataFrame(layout), turbine)
    if wake_model not in get_args(WakeModel):
        raise LongwindError(f"Unknown wake_model '{wake_model}'. {suggestion(wake_model, get_args(WakeModel))}")
    if wake_decay and wake_model in ("auto", "turbopark", "none"):
        raise LongwindError(f"wake_decay has no effect with the wake model '{wake_model}'. Remove it.")
    try:
        states = np.array(np.broadcast_arrays(*map(np.atleast_1d, (speed, direction, turbulence))), dtype=float)
    except ValueError:
        raise LongwindError("speed, direction and turbulence must be numbers, or arrays of the same length.") from None
    known = np.isfinite(states).all(axis=0)
    speeds, _, intensities = states[:, known]
    if (speeds < 0).any() or (intensities <= 0).any() or (intensities > MAX_TURBULENCE).any():
        raise LongwindError(
            "speed cannot be negative, and turbulence must be a fraction such as 0.06, not a percentage."
        )
    power_kw = np.full((len(known), len(farm)), np.nan)
    power_kw[known] = turbine.power(np.outer(speeds, farm.speed_up))
    producing = known & (np.nan_to_num(power_kw).sum(axis=1) > 0)
    if wake_model != "none" and len(farm) > 1 and producing.any():
        simulation = WakeSimulation(farm, Inflow.steady(farm.speed_up), wake_model, wake_decay)
        power_kw[producing] = simulation.in_time(
            states[1, producing] % 360, states[0, producing], states[2, producing]
        ).T
    index = speed.index if isinstance(speed, pd.Series) else None
    return pd.DataFrame(power_kw, index=index, columns=pd.DataFrame(layout).index)


def _farm_from_layout(layout: pd.DataFrame, turbine: Turbine) -> Farm:
    if np.isnan(turbine.diameter_m):
        raise LongwindError(f"{turbine.name} gives no rotor diameter. Pass rotor_diameter_m to read_turbine.")
    try:
        values = layout.assign(speed_up=layout.get("speed_up", 1.0))[["x_m", "y_m", "hub_height_m", "speed_up"]]
        x_m, y_m, hub_height_m, speed_up = values.to_numpy(float).T
    except (KeyError, ValueError):
        raise LongwindError("The layout needs the numeric columns x_m, y_m and hub_height_m.") from None
    if not len(layout) or not np.isfinite(values.to_numpy(float)).all():
        raise LongwindError("The layout is empty or has gaps. Give every turbine a position and a hub height.")
    farm = Farm(
        names=list(map(str, layout.index)),
        x_m=x_m,
        y_m=y_m,
        turbines=[turbine] * len(layout),
        hub_height_m=hub_height_m,
        speed_up=speed_up,
    )
    check_farm(farm, "The layout")
    return farm
