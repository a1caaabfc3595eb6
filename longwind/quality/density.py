"""Air density at hub height for every long-term hour, as in IEC 61400-12-1."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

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
from longwind.time.series import month_of_year, to_hourly, values_at

SENSOR_HEIGHT_M = 2.0
MIN_HOURS = 500
DEFAULT_HUMIDITY_PCT = 50.0  # as IEC 61400-12-1 assumes
# These are uncertainties of the energy. A site's elevation is seldom more than 300 m from its reference's, and is
# usually below 500 m.
NEARBY_UNCERTAINTY_PCT, SEA_LEVEL_UNCERTAINTY_PCT = 1.5, 3.0
STANDARD_TEMPERATURE_UNCERTAINTY_PCT = 2.0  # corresponds to 8 K


@dataclass(frozen=True)
class Density:
    """The air density of each long-term hour at hub height, and a description of where it came from."""

    kgm3: Array
    origin: str
    findings: tuple[Finding, ...] = ()
    celsius: Array | None = None  # at the same height, where a reference gives it for every hour
    sensor_findings: tuple[Finding, ...] = ()  # those on the instruments in use that add uncertainty of energy


@dataclass(frozen=True)
class Weather:
    """A record's hourly temperature (°C), pressure (hPa) and relative humidity (%).

    Temperature and pressure are adjusted to the record's own ground level. A quantity with too few hours is None.
    """

    temperature: pd.Series | None = None
    pressure: pd.Series | None = None
    humidity: pd.Series | None = None
    elevation_m: float | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, flags: Flags, elevation_m: float | None, findings: Iterable[Finding] = ()) -> "Weather":
        """Take each quantity from the cleaned channel that has the most data."""

        def most_complete(quantity: Quantity) -> pd.Series | None:
            channels = flags.record.of(quantity)
            best = max(channels, key=lambda channel: np.count_nonzero(~np.isnan(flags.clean(channel))), default=None)
            if best is None:
                return None
            values, height_m = flags.clean(best), best.height_m or SENSOR_HEIGHT_M
            if quantity == "temperature":
                values = values + LAPSE_K_PER_M * height_m
            elif quantity == "pressure":
                values = values / _pressure_ratio(height_m, celsius=10.0)
            hourly = to_hourly(pd.DataFrame({quantity: values}, flags.record.frame.index), min_coverage=0.0)
            series = hourly[quantity].dropna()
            return series if len(series) >= MIN_HOURS else None

        pressure = most_complete("pressure")
        if pressure is not None and all(channel.sensor == SEA_LEVEL for channel in flags.record.of("pressure")):
            # Sea-level pressure shows how the weather varies, but says nothing about the elevation.
            if elevation_m is None:
                pressure = None
            else:
                pressure = pressure * standard_pressure_hpa(elevation_m) / standard_pressure_hpa(0)
        return cls(
            temperature=most_complete("temperature"),
            pressure=pressure,
            humidity=most_complete("humidity"),
            elevation_m=elevation_m,
            findings=tuple(findings),
        )

    def raised(self, rise_m: float) -> "Weather":
        """Return the temperature and the pressure on ground that lies `rise_m` higher."""
        return replace(
            self,
            temperature=None if self.temperature is None else self.temperature - LAPSE_K_PER_M * rise_m,
            pressure=None if self.pressure is None else self.pressure * _pressure_ratio(rise_m, celsius=10.0),
            elevation_m=None if self.elevation_m is None else self.elevation_m + rise_m,
        )

    @property
    def ground_m(self) -> float | None:
        """Return the stated elevation, or else the one that the mean pressure implies, or None if there is neither."""
        if self.elevation_m is not None or self.pressure is None:
            return self.elevation_m
        return standard_altitude_m(float(self.pressure.mean()))


def long_term_density(
    index: pd.DatetimeIndex, height_m: float, site: Weather, references: Iterable[Weather]
) -> Density:
    """Compute the air density at `height_m` above the site for each hour of `index`.

    Temperature and pressure each come from the best source that has them. `references` is read only as far as the
    first one with a temperature.
    """
    reference = next((weather for weather in references if weather.temperature is not None), Weather())
    ground_m = site.ground_m
    if site.temperature is None and reference.temperature is None and site.pressure is None:
        return _standard_density(len(index), height_m, ground_m)
    findings = list(reference.findings)

    lapse = 0.0 if ground_m is None or reference.ground_m is None else LAPSE_K_PER_M * (ground_m - reference.ground_m)
    reference_celsius = None if reference.temperature is None else reference.temperature - lapse
    celsius = _extend(index, site.temperature, reference_celsius)
    if celsius is None:
        celsius = np.full(len(index), 15 - LAPSE_K_PER_M * (ground_m or 0))
        message = (
            "Neither the site nor a reference has a temperature, so air density was computed with the temperature of "
            "the standard atmosphere."
        )
        findings.append(
            Finding("temperature-assumed", message, energy_uncertainty_pct=STANDARD_TEMPERATURE_UNCERTAINTY_PCT)
        )

    reference_hpa = reference.pressure
    if reference_hpa is not None and ground_m is not None:
        # Only the variation is taken from the reference, whose elevation may differ from the site's.
        reference_hpa = reference_hpa * (standard_pressure_hpa(ground_m) / reference_hpa.mean())
    hpa = _extend(index, site.pressure, reference_hpa)
    if ground_m is None:
        findings.append(_assumed_elevation_finding(reference.ground_m))
    if hpa is None:
        hpa = np.full(len(index), standard_pressure_hpa((reference.ground_m or 0.0) if ground_m is None else ground_m))

    if site.humidity is not None:
        humidity = _extend(index, site.humidity, None)
    else:
        humidity = _extend(index, None, reference.humidity)
    at_hub = celsius - LAPSE_K_PER_M * height_m
    kgm3 = air_density(
        at_hub, hpa * _pressure_ratio(height_m, at_hub), DEFAULT_HUMIDITY_PCT if humidity is None else humidity
    )
    return Density(
        kgm3, _describe_origin(site, reference), tuple(findings), None if reference.temperature is None else at_hub
    )


def _pressure_ratio(height_m: float, celsius: Array | float) -> Array:
    """Return the pressure at a height divided by that at the ground, by the barometric formula."""
    return np.exp(-GRAVITY * height_m / (DRY_AIR * (celsius + 273.15)))


def _standard_density(hours: int, height_m: float, ground_m: float | None) -> Density:
    if ground_m is None:
        message = "Air density is unknown, so the standard density at sea level was assumed. Set target.elevation_m."
        uncertainty_pct = float(np.hypot(SEA_LEVEL_UNCERTAINTY_PCT, STANDARD_TEMPERATURE_UNCERTAINTY_PCT))
        return Density(
            np.full(hours, STANDARD_DENSITY),
            "assumed",
            (Finding("density-assumed", message, energy_uncertainty_pct=uncertainty_pct),),
        )
    altitude_m = ground_m + height_m
    value = air_density(np.array(15 - LAPSE_K_PER_M * altitude_m), np.array(standard_pressure_hpa(altitude_m)))
    return Density(np.full(hours, value), "the standard atmosphere at the site's elevation")


def _assumed_elevation_finding(reference_m: float | None) -> Finding:
    assumed = "sea level" if reference_m is None else f"the reference's elevation, about {reference_m:,.0f} m"
    message = (
        f"The site has no barometer and no stated elevation, so air density was computed for {assumed}. "
        "Each 100 m of elevation changes the energy by about 0.7%. Set target.elevation_m."
    )
    return Finding(
        "density-assumed",
        message,
        energy_uncertainty_pct=SEA_LEVEL_UNCERTAINTY_PCT if reference_m is None else NEARBY_UNCERTAINTY_PCT,
    )


def _extend(index: pd.DatetimeIndex, site: pd.Series | None, reference: pd.Series | None) -> Array | None:
    """Extend a quantity over the hours of `index`, or return None if neither series exists.

    With enough overlap, the reference is offset to match the site's mean. Otherwise the site's series is used, or the
    reference's if the site has none. Gaps take the mean of their calendar month.
    """
    series = reference if site is None else site
    if site is not None and reference is not None:
        offset = site.to_numpy() - values_at(reference, site.index)
        if np.count_nonzero(~np.isnan(offset)) >= MIN_HOURS:
            series = reference + np.nanmean(offset)
    if series is None:
        return None
    hourly = values_at(series, index)
    gaps = np.isnan(hourly)
    if gaps.any():
        monthly = group_means(series.to_numpy(), month_of_year(series.index), 12)
        hourly[gaps] = np.where(np.isnan(monthly), np.nanmean(monthly), monthly)[month_of_year(index[gaps])]
    return hourly


def _describe_origin(site: Weather, reference: Weather) -> str:
    if site.temperature is None:
        temperature = "the standard" if reference.temperature is None else "a reference's"
        return f"{temperature} temperature" + ("" if site.pressure is None else ", and the site's barometer")
    return "the site's sensors, " + (
        "by calendar month" if reference.temperature is None else "extended by a reference"
    )
