"""Air density at hub height, as in IEC 61400-12-1."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.numerics.arrays import Array, group_means
from longwind.quality.flags import Flags
from longwind.time.series import to_hourly

STANDARD_DENSITY = 1.225
DRY_AIR, VAPOUR = 287.05, 461.5  # gas constants, J/(kg K)
LAPSE_K_PER_M = 0.0065
GRAVITY = 9.80665
SENSOR_HEIGHT_M = 2.0
MIN_HOURS = 500


@dataclass(frozen=True)
class Density:
    kgm3: Array  # for each hour
    origin: str


def air_density(temperature_c: Array, pressure_hpa: Array, humidity_pct: Array | float = 0.0) -> Array:
    """`rho = (p / R0 - phi p_w (1 / R0 - 1 / Rw)) / T` in kg/m3, with `p_w = 2.05e-5 exp(0.0631846 T)` Pa."""
    kelvin = temperature_c + 273.15
    vapour_pa = humidity_pct / 100 * 2.05e-5 * np.exp(0.0631846 * kelvin)
    return (100 * pressure_hpa / DRY_AIR - vapour_pa * (1 / DRY_AIR - 1 / VAPOUR)) / kelvin


def standard_pressure_hpa(altitude_m: float) -> float:
    return float(1013.25 * (1 - LAPSE_K_PER_M * altitude_m / 288.15) ** (GRAVITY / DRY_AIR / LAPSE_K_PER_M))


def record_density(flags: Flags, height_m: float, elevation_m: float | None, on_site: bool) -> pd.Series | None:
    """Hourly density at a height above the site's ground, from a record that has a temperature."""

    def fullest(quantity: str) -> tuple[Array, float] | None:
        channels = [each for each in flags.record.channels if each.quantity == quantity]
        best = max(channels, key=lambda each: np.count_nonzero(~np.isnan(flags.clean(each))), default=None)
        if best is None or np.isnan(flags.clean(best)).all():
            return None
        return flags.clean(best), best.height_m or SENSOR_HEIGHT_M

    temperature, pressure, humidity = map(fullest, ("temperature", "pressure", "humidity"))
    if temperature is None:
        return None
    celsius = temperature[0] - LAPSE_K_PER_M * (height_m - temperature[1])
    if pressure is not None and (on_site or elevation_m is None):
        hpa = pressure[0] * np.exp(-GRAVITY * (height_m - pressure[1]) / (DRY_AIR * (celsius + 273.15)))
    elif elevation_m is not None:  # another place's barometer stands at another altitude
        hpa = np.full(len(celsius), standard_pressure_hpa(elevation_m + height_m))
    else:
        return None
    moisture = 50.0 if humidity is None else np.nan_to_num(humidity[0], nan=50.0)  # the standard's default
    frame = pd.DataFrame({"density": air_density(celsius, hpa, moisture)}, index=flags.record.frame.index)
    hourly = to_hourly(frame, min_coverage=0.0)["density"].dropna()
    return hourly if len(hourly) >= MIN_HOURS else None


def long_term_density(
    index: pd.DatetimeIndex, site: pd.Series | None, references: Iterable[pd.Series | None], altitude_m: float | None
) -> Density:
    reference = next((each for each in references if each is not None), None)
    if (
        site is not None
        and reference is not None
        and len(shared := site.index.intersection(reference.index)) >= MIN_HOURS
    ):
        series = reference * (site[shared].mean() / reference[shared].mean())
        origin = "the site's sensors, extended by a reference"
    elif site is not None:
        series, origin = site, "the site's sensors, by calendar month"
    elif reference is not None:
        series, origin = reference, "a reference's temperature"
    elif altitude_m is not None:
        value = air_density(np.array(15 - LAPSE_K_PER_M * altitude_m), np.array(standard_pressure_hpa(altitude_m)))
        return Density(np.full(len(index), value), "the standard atmosphere at the site's elevation")
    else:
        return Density(np.full(len(index), STANDARD_DENSITY), "assumed")
    monthly = group_means(series.to_numpy(), series.index.month.to_numpy() - 1, 12)
    usual = np.where(np.isnan(monthly), np.nanmean(monthly), monthly)[index.month.to_numpy() - 1]
    hourly = series.reindex(index).to_numpy()
    return Density(np.where(np.isnan(hourly), usual, hourly), origin)
