"""Air density at hub height for every long-term hour, as in IEC 61400-12-1."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.numerics.arrays import Array, group_means
from longwind.quality.atmosphere import (
    DRY_AIR,
    GRAVITY,
    LAPSE_K_PER_M,
    STANDARD_DENSITY,
    air_density,
    standard_altitude_m,
    standard_pressure_hpa,
)
from longwind.quality.flags import Flags
from longwind.sources.record import SEA_LEVEL, Quantity
from longwind.time.series import to_hourly

SENSOR_HEIGHT_M = 2.0
MIN_HOURS = 500
DEFAULT_HUMIDITY_PCT = 50.0  # the standard's
# Of energy. A site is seldom 300 m from its reference's ground, and usually within 500 m of the sea.
NEARBY_UNCERTAINTY_PCT, SEA_LEVEL_UNCERTAINTY_PCT = 1.5, 3.0
STANDARD_TEMPERATURE_UNCERTAINTY_PCT = 2.0  # 8 K


@dataclass(frozen=True)
class Density:
    kgm3: Array  # for each hour
    origin: str
    findings: tuple[Finding, ...] = ()
    celsius: Array | None = None  # at the same height, where a reference gives it for every hour


@dataclass(frozen=True)
class Weather:
    """A record's hourly values, brought down to its own ground. None where it has too few."""

    temperature: pd.Series | None = None
    pressure: pd.Series | None = None
    humidity: pd.Series | None = None
    elevation_m: float | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, flags: Flags, elevation_m: float | None, findings: Iterable[Finding] = ()) -> "Weather":
        def fullest(quantity: Quantity) -> pd.Series | None:
            channels = flags.record.of(quantity)
            best = max(channels, key=lambda each: np.count_nonzero(~np.isnan(flags.clean(each))), default=None)
            if best is None:
                return None
            values, height_m = flags.clean(best), best.height_m or SENSOR_HEIGHT_M
            if quantity != "humidity":
                values = (
                    values + LAPSE_K_PER_M * height_m
                    if quantity == "temperature"
                    else values / _thinning(height_m, 10.0)
                )
            hourly = to_hourly(pd.DataFrame({quantity: values}, flags.record.frame.index), min_coverage=0.0)
            return series if len(series := hourly[quantity].dropna()) >= MIN_HOURS else None

        pressure = fullest("pressure")
        if pressure is not None and all(each.sensor == SEA_LEVEL for each in flags.record.of("pressure")):
            # It tells the weather, but nothing of how high the place lies.
            pressure = (
                None
                if elevation_m is None
                else pressure * standard_pressure_hpa(elevation_m) / standard_pressure_hpa(0)
            )
        return cls(fullest("temperature"), pressure, fullest("humidity"), elevation_m, tuple(findings))

    @property
    def ground_m(self) -> float | None:
        """As stated, or else as its barometer implies."""
        if self.elevation_m is not None or self.pressure is None:
            return self.elevation_m
        return standard_altitude_m(float(self.pressure.mean()))


def long_term_density(
    index: pd.DatetimeIndex, height_m: float, site: Weather, references: Iterable[Weather]
) -> Density:
    """Temperature and pressure each come from the best source that has them. `references` is read lazily."""
    reference = next((each for each in references if each.temperature is not None), Weather())
    ground_m = site.ground_m
    if site.temperature is None and reference.temperature is None and site.pressure is None:
        return _standard(len(index), height_m, ground_m)
    findings = list(reference.findings)

    lapse = 0.0 if ground_m is None or reference.ground_m is None else LAPSE_K_PER_M * (ground_m - reference.ground_m)
    theirs = None if reference.temperature is None else reference.temperature - lapse
    celsius = _extended(index, site.temperature, theirs)
    if celsius is None:
        celsius = np.full(len(index), 15 - LAPSE_K_PER_M * (ground_m or 0))
        words = "No thermometer is at hand, so air density takes the standard atmosphere's temperature."
        findings.append(
            Finding("temperature-assumed", words, energy_uncertainty_pct=STANDARD_TEMPERATURE_UNCERTAINTY_PCT)
        )

    theirs = reference.pressure
    if theirs is not None and ground_m is not None:  # another place's barometer tells only the weather's ups and downs
        theirs = theirs * (standard_pressure_hpa(ground_m) / theirs.mean())
    hpa = _extended(index, site.pressure, theirs)
    if ground_m is None:
        findings.append(_no_elevation(reference.ground_m))
    if hpa is None:
        hpa = np.full(len(index), standard_pressure_hpa((reference.ground_m or 0.0) if ground_m is None else ground_m))

    humidity = (
        _extended(index, site.humidity, None)
        if site.humidity is not None
        else _extended(index, None, reference.humidity)
    )
    at_hub = celsius - LAPSE_K_PER_M * height_m
    kgm3 = air_density(
        at_hub, hpa * _thinning(height_m, at_hub), DEFAULT_HUMIDITY_PCT if humidity is None else humidity
    )
    return Density(kgm3, _origin(site, reference), tuple(findings), None if reference.temperature is None else at_hub)


def _thinning(height_m: float, celsius: Array | float) -> Array:
    return np.exp(-GRAVITY * height_m / (DRY_AIR * (celsius + 273.15)))


def _standard(hours: int, height_m: float, ground_m: float | None) -> Density:
    if ground_m is None:
        words = "Air density is unknown, so sea level's was assumed. Set target.elevation_m."
        uncertainty_pct = float(np.hypot(SEA_LEVEL_UNCERTAINTY_PCT, STANDARD_TEMPERATURE_UNCERTAINTY_PCT))
        return Density(
            np.full(hours, STANDARD_DENSITY),
            "assumed",
            (Finding("density-assumed", words, energy_uncertainty_pct=uncertainty_pct),),
        )
    altitude_m = ground_m + height_m
    value = air_density(np.array(15 - LAPSE_K_PER_M * altitude_m), np.array(standard_pressure_hpa(altitude_m)))
    return Density(np.full(hours, value), "the standard atmosphere at the site's elevation")


def _no_elevation(reference_m: float | None) -> Finding:
    assumed = "sea level" if reference_m is None else f"the reference's, about {reference_m:,.0f} m"
    words = (
        f"The site has no barometer and no elevation, so for air density its elevation was taken as {assumed}. "
        "Each 100 m is worth about 0.7% of energy. Set target.elevation_m."
    )
    return Finding(
        "density-assumed",
        words,
        energy_uncertainty_pct=SEA_LEVEL_UNCERTAINTY_PCT if reference_m is None else NEARBY_UNCERTAINTY_PCT,
    )


def _extended(index: pd.DatetimeIndex, site: pd.Series | None, reference: pd.Series | None) -> Array | None:
    """The reference at the site's level, or else whichever there is; gaps take their calendar month's mean."""
    series = reference if site is None else site
    if site is not None and reference is not None and (offset := (site - reference).dropna()).size >= MIN_HOURS:
        series = reference + offset.mean()
    if series is None:
        return None
    monthly = group_means(series.to_numpy(), series.index.month.to_numpy() - 1, 12)
    hourly = series.reindex(index).to_numpy()
    gaps = np.isnan(hourly)
    if gaps.any():
        hourly = np.where(
            gaps, np.where(np.isnan(monthly), np.nanmean(monthly), monthly)[index.month.to_numpy() - 1], hourly
        )
    return hourly


def _origin(site: Weather, reference: Weather) -> str:
    if site.temperature is None:
        temperature = "the standard" if reference.temperature is None else "a reference's"
        return f"{temperature} temperature" + ("" if site.pressure is None else ", and the site's barometer")
    return "the site's sensors, " + (
        "by calendar month" if reference.temperature is None else "extended by a reference"
    )
