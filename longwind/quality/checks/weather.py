"""Checks of thermometers and barometers: dead sensors, drift, sea-level pressure, and the logger's clock."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.findings.catalogue import UNCERTAINTY_INCREASED
from longwind.findings.evidence import evidence
from longwind.numerics.arrays import Array, group_means, moving_mean, shift_values
from longwind.quality.atmosphere import standard_altitude_m, standard_pressure_hpa
from longwind.quality.checks.basic import sustained
from longwind.quality.checks.units import ENERGY_PER_DENSITY, PRESSURE_TOLERANCE
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.sources.record import SEA_LEVEL, Channel
from longwind.wording import count_of

STILL_DAYS = 3
STILL_SCATTER, STILL_CHANGE = 0.45, 0.1  # K or hPa, within a day and to the next; real weather varies more
PLAUSIBLE_CONSTANT = {"temperature": (-25.0, 35.0), "pressure": (700.0, 1040.0)}  # entered where there is no sensor
OFF_THE_SCALE_K = 25.0  # from a reference for a whole day, which no inversion or lapse explains
DRIFT = {"temperature": 10.0, "pressure": 15.0}  # in the difference from a reference's, for a fortnight
UNITS = {"temperature": "°C", "pressure": "hPa"}
MAJORITY = 0.7  # the share of the days that must agree for their level to count as the right one
SEA_LEVEL_HPA = (995.0, 1030.0)
MIN_ELEVATION_M = 200.0  # below this, the weather hides a reduction to sea level
MIN_DAILY_CYCLE_K = 0.3  # the sea has none to speak of
MAX_SUN_LAG_HOURS = 2.75


def check_weather(inspection: Inspection, owner: str = "") -> Iterator[Finding]:
    """Check each thermometer and barometer for dead periods, for drift, and against the site's elevation.

    `owner` follows the channel's name in messages, as in " of reference 'merra'".
    """
    for channel in inspection.of("temperature", "pressure"):
        yield from _check_dead(inspection, channel, owner)
        if inspection.reference:
            yield from _check_drift(inspection, channel, getattr(inspection.reference, channel.quantity))
        if channel.quantity == "pressure" and channel.sensor != SEA_LEVEL and inspection.elevation_m is not None:
            yield from _check_elevation(inspection, channel, inspection.elevation_m)


def _check_dead(inspection: Inspection, channel: Channel, owner: str) -> Iterator[Finding]:
    values, quantity = inspection.flags.clean(channel), channel.quantity
    present = ~np.isnan(values)
    low, high = PLAUSIBLE_CONSTANT[quantity]
    if not present.any() or (np.nanmin(values) == np.nanmax(values) and low <= np.nanmin(values) <= high):
        return
    mean = inspection.daily(values)
    scatter = np.sqrt(inspection.daily((values - mean[inspection.day]) ** 2))
    sampled = np.bincount(inspection.day, present) >= 4
    still = np.fmin(*(np.abs(mean - shift_values(mean, side)) for side in (-1, 1))) < STILL_CHANGE
    dead_days = sustained(sampled & (scatter < STILL_SCATTER) & still, STILL_DAYS)
    if inspection.reference and quantity == "temperature":
        dead_days |= np.abs(inspection.daily(values - inspection.reference.temperature, 6)) > OFF_THE_SCALE_K
    if not dead_days.any():
        return
    rows = present & (moving_mean(1.0 * dead_days, 3) > 0)[inspection.day]  # with a day's margin on each side
    reading = float(np.nanmedian(values[dead_days[inspection.day]]))
    start, end = inspection.dates(rows)
    effect_pct = _density_effect_pct(channel, values, rows)
    observation = (
        f"The {quantity} '{channel.name}'{owner} stays near {reading:.0f} {UNITS[quantity]} on "
        f"{count_of(int(dead_days.sum()), 'day')} between {start} and {end}."
    )
    finding = Finding(
        "weather-dead",
        f"{observation} Those readings were excluded.",
        channel=channel.name,
        start=start,
        end=end,
        p50_effect_pct=effect_pct,
        severity="note" if effect_pct is not None and abs(effect_pct) < 0.1 else None,
        evidence=inspection.by_day(
            {channel.name: inspection.daily(values)}, f"{quantity.capitalize()} ({UNITS[quantity]})"
        ),
    )
    yield inspection.apply_flag(finding, [channel], rows, Flag.STUCK, observation)


def _density_effect_pct(channel: Channel, values: Array, rows: Array) -> float | None:
    """Estimate by how much excluding these rows changes the energy, in percent. It is None if no others remain."""
    if np.isnan(values[~rows]).all():
        return None
    with_them, without = float(np.nanmean(values)), float(np.nanmean(values[~rows]))
    ratio = without / with_them if channel.quantity == "pressure" else (with_them + 273.15) / (without + 273.15)
    return 100 * ENERGY_PER_DENSITY * (ratio - 1)


def _check_drift(inspection: Inspection, channel: Channel, reference_values: Array) -> Iterator[Finding]:
    values, quantity = inspection.flags.clean(channel), channel.quantity
    daily = inspection.daily(values - reference_values, min_hours=6)
    difference = pd.Series(daily).dropna().rolling(15, center=True).median().dropna()
    if difference.empty or np.ptp(difference) < DRIFT[quantity] * (1.5 if quantity == "temperature" else 1):
        return
    levels = difference.to_numpy()
    near = np.abs(levels[:, None] - np.quantile(levels, np.linspace(0, 1, 21))) < DRIFT[quantity] / 2
    normal = near[:, near.sum(axis=0).argmax()]
    off_days = np.interp(np.arange(inspection.day[-1] + 1), difference.index, 1.0 * ~normal) > 0.25
    rows = off_days[inspection.day] & ~np.isnan(values + reference_values)
    shift = float(levels[~normal].mean() - levels[normal].mean())
    scale = float(np.nanmean(values)) if quantity == "pressure" else -280.0
    effect_pct = -100 * ENERGY_PER_DENSITY * shift * float(np.mean(~normal)) / scale
    start, end = inspection.dates(rows)
    observation = (
        f"The {quantity} '{channel.name}' drifts by {shift:+.0f} {UNITS[quantity]} against the reference's on "
        f"{count_of(int(np.sum(~normal)), 'day')} between {start} and {end}"
    )
    plot = inspection.by_day(
        {channel.name: inspection.daily(values - reference_values)},
        f"Difference from the reference ({UNITS[quantity]})",
    )
    finding = Finding("weather-drift", "", channel.name, start, end, p50_effect_pct=effect_pct, evidence=plot)
    if normal.mean() >= MAJORITY:
        finding = replace(finding, message=f"{observation}. Those readings were excluded.")
        yield inspection.apply_flag(finding, [channel], rows, Flag.DEPARTS, f"{observation}.")
    else:
        message = (
            f"{observation}. That is too much of the campaign to tell which readings are right, so all were kept. "
            f"Excluding those days would change P50 by about {effect_pct:+.1f}%."
        )
        finding = replace(finding, message=message, action=UNCERTAINTY_INCREASED)
        yield finding.with_uncertainty(energy_pct=abs(effect_pct))


def _check_elevation(inspection: Inspection, channel: Channel, elevation_m: float) -> Iterator[Finding]:
    values = inspection.flags.clean(channel)
    if np.isnan(values).all():
        return
    typical, expected = float(np.nanmedian(values)), standard_pressure_hpa(elevation_m + (channel.height_m or 0))
    observation = (
        f"The pressure '{channel.name}' averages {typical:.0f} hPa, where about {expected:.0f} hPa is expected at "
        f"an elevation of {elevation_m:g} m"
    )
    effect_pct = 100 * ((expected / typical) ** ENERGY_PER_DENSITY - 1)
    if elevation_m >= MIN_ELEVATION_M and typical > max(SEA_LEVEL_HPA[0], expected + 20) and typical < SEA_LEVEL_HPA[1]:
        message = f"{observation}. It was treated as sea-level pressure, and converted to the site's elevation."
        finding = Finding(
            "sea-level-pressure", message, channel.name, p50_effect_pct=effect_pct, energy_uncertainty_pct=0.5
        )
        at_site = values * expected / standard_pressure_hpa(0)
        yield inspection.apply_correction(
            finding, channel, at_site, f"{observation}. It looks like sea-level pressure."
        )
    elif abs(typical / expected - 1) > PRESSURE_TOLERANCE:
        message = (
            f"{observation}. The readings correspond to an elevation of {standard_altitude_m(typical):,.0f} m, and "
            "were used as they are. Check the barometer, and that elevation_m is in metres."
        )
        yield Finding(
            "pressure-doubtful",
            message,
            channel.name,
            p50_effect_pct=effect_pct,
            energy_uncertainty_pct=abs(effect_pct) / 2**0.5,
        )


def check_clock(inspection: Inspection) -> Iterator[Finding]:
    """Report a clock offset that shows in the daily temperature cycle.

    The sun warms the site and its reference at the same time, however long the weather takes to travel between them.
    """
    if not inspection.reference or not (thermometers := inspection.of("temperature")):
        return
    site_values, reference_values = inspection.flags.clean(thermometers[0]), inspection.reference.temperature
    rows = ~np.isnan(site_values + reference_values)
    if rows.sum() < 24 * 30 * inspection.per_hour:
        return
    wave = np.exp(2j * np.pi * (inspection.seconds[rows] % 86400) / 86400)
    cycles = [np.mean((values[rows] - values[rows].mean()) * wave) for values in (site_values, reference_values)]
    late_hours = float(np.angle(cycles[0] / cycles[1]) * 12 / np.pi) if min(np.abs(cycles)) > MIN_DAILY_CYCLE_K else 0.0
    if abs(late_hours) > MAX_SUN_LAG_HOURS:
        hour = inspection.seconds // 3600 % 24
        lines = {
            name: group_means(np.where(rows, values, np.nan), hour, 24)
            for name, values in (("target", site_values), ("reference", reference_values))
        }
        message = (
            f"The target's clock appears to be {late_hours:+.0f} hours off: its temperature peaks that much "
            f"{'later' if late_hours > 0 else 'earlier'} than the reference's. Check the time zone of both."
        )
        plot = evidence(np.arange(24), lines, "Temperature (°C)", "Hour (UTC)")
        yield Finding("clock-against-sun", message, "target", evidence=plot)
