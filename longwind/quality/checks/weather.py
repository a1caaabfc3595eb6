"""Thermometers and barometers that are dead, that drift, or that tell of another place."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.findings.catalogue import NAMED
from longwind.findings.evidence import evidence
from longwind.numerics.arrays import Array, group_means, moving_mean, shifted
from longwind.quality.atmosphere import standard_altitude_m, standard_pressure_hpa
from longwind.quality.checks.basic import lasting
from longwind.quality.checks.units import ENERGY_PER_DENSITY, PRESSURE_TOLERANCE
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.sources.record import SEA_LEVEL, Channel

STILL_DAYS = 3
STILL_SCATTER, STILL_CHANGE = 0.45, 0.1  # K or hPa, within a day and to the next; sun, tides and weather do more
BELIEVABLE_CONSTANT = {"temperature": (-25.0, 35.0), "pressure": (700.0, 1040.0)}  # typed in for want of a sensor
OFF_THE_SCALE_K = 25.0  # from a reference for a whole day, which no inversion or lapse explains
DRIFT = {"temperature": 10.0, "pressure": 15.0}  # in the difference from a reference's, for a fortnight
UNITS = {"temperature": "°C", "pressure": "hPa"}
MAJORITY = 0.7  # of the days, to say which level is the sound one
SEA_LEVEL_HPA = (995.0, 1030.0)
MIN_ELEVATION_M = 200.0  # below this, the weather hides a reduction to sea level
MIN_DAILY_CYCLE_K = 0.3  # the sea has none to speak of
MAX_SUN_LAG_HOURS = 2.75


def check_weather(inspection: Inspection, owner: str = "") -> Iterator[Finding]:
    for channel in inspection.of("temperature", "pressure"):
        yield from _dead(inspection, channel, owner)
        if inspection.witness:
            yield from _drift(inspection, channel, getattr(inspection.witness, channel.quantity))
        if channel.quantity == "pressure" and channel.sensor != SEA_LEVEL and inspection.elevation_m is not None:
            yield from _altitude(inspection, channel, inspection.elevation_m)


def _dead(inspection: Inspection, channel: Channel, owner: str) -> Iterator[Finding]:
    values, quantity = inspection.flags.clean(channel), channel.quantity
    present = ~np.isnan(values)
    low, high = BELIEVABLE_CONSTANT[quantity]
    if not present.any() or (np.nanmin(values) == np.nanmax(values) and low <= np.nanmin(values) <= high):
        return
    mean = inspection.daily(values)
    scatter = np.sqrt(inspection.daily((values - mean[inspection.day]) ** 2))
    sampled = np.bincount(inspection.day, present) >= 4
    still = np.fmin(*(np.abs(mean - shifted(mean, side)) for side in (-1, 1))) < STILL_CHANGE
    dead_days = lasting(sampled & (scatter < STILL_SCATTER) & still, STILL_DAYS)
    if inspection.witness and quantity == "temperature":
        dead_days |= np.abs(inspection.daily(values - inspection.witness.temperature, 6)) > OFF_THE_SCALE_K
    if not dead_days.any():
        return
    rows = present & (moving_mean(1.0 * dead_days, 3) > 0)[inspection.day]  # it dies and revives within a day
    reading = float(np.nanmedian(values[dead_days[inspection.day]]))
    start, end = inspection.dates(rows)
    effect_pct = _density_effect_pct(channel, values, rows)
    finding = Finding(
        "weather-dead",
        f"The {quantity} '{channel.name}'{owner} stands near {reading:.0f} {UNITS[quantity]} on {dead_days.sum()} "
        f"days from {start} to {end}. Those were left out.",
        channel.name,
        start,
        end,
        p50_effect_pct=effect_pct,
        severity="note" if effect_pct is not None and abs(effect_pct) < 0.1 else None,
        evidence=inspection.by_day(
            {channel.name: inspection.daily(values)}, f"{quantity.capitalize()} ({UNITS[quantity]})"
        ),
    )
    yield inspection.flagged(finding, [channel], rows, Flag.STUCK)


def _density_effect_pct(channel: Channel, values: Array, rows: Array) -> float | None:
    """Roughly, on the energy, of leaving these rows out."""
    if np.isnan(values[~rows]).all():
        return None
    with_them, without = float(np.nanmean(values)), float(np.nanmean(values[~rows]))
    ratio = without / with_them if channel.quantity == "pressure" else (with_them + 273.15) / (without + 273.15)
    return 100 * ENERGY_PER_DENSITY * (ratio - 1)


def _drift(inspection: Inspection, channel: Channel, theirs: Array) -> Iterator[Finding]:
    values, quantity = inspection.flags.clean(channel), channel.quantity
    difference = pd.Series(inspection.daily(values - theirs, 6)).dropna().rolling(15, center=True).median().dropna()
    if difference.empty or np.ptp(difference) < DRIFT[quantity] * (1.5 if quantity == "temperature" else 1):
        return
    levels = difference.to_numpy()
    near = np.abs(levels[:, None] - np.quantile(levels, np.linspace(0, 1, 21))) < DRIFT[quantity] / 2
    sound = near[:, near.sum(axis=0).argmax()]
    off_days = np.interp(np.arange(inspection.day[-1] + 1), difference.index, 1.0 * ~sound) > 0.25
    rows = off_days[inspection.day] & ~np.isnan(values + theirs)
    shift = float(levels[~sound].mean() - levels[sound].mean())
    scale = float(np.nanmean(values)) if quantity == "pressure" else -280.0
    effect_pct = -100 * ENERGY_PER_DENSITY * shift * float(np.mean(~sound)) / scale
    start, end = inspection.dates(rows)
    found = (
        f"The {quantity} '{channel.name}' departs from the reference's by {shift:+.0f} {UNITS[quantity]} on "
        f"{np.sum(~sound)} days from {start} to {end}"
    )
    shown = inspection.by_day(
        {channel.name: inspection.daily(values - theirs)}, f"Over the reference ({UNITS[quantity]})"
    )
    finding = Finding("weather-drift", "", channel.name, start, end, p50_effect_pct=effect_pct, evidence=shown)
    if sound.mean() >= MAJORITY:
        finding = replace(finding, message=f"{found}. Those were left out.")
        yield inspection.flagged(finding, [channel], rows, Flag.DEPARTS)
    else:
        words = (
            f"{found}. That is too much of the time to tell which level is right; P50 may be {-effect_pct:+.1f}% off."
        )
        yield replace(finding, message=words, action=NAMED).with_uncertainty(energy_pct=abs(effect_pct))


def _altitude(inspection: Inspection, channel: Channel, elevation_m: float) -> Iterator[Finding]:
    values = inspection.flags.clean(channel)
    if np.isnan(values).all():
        return
    typical, expected = float(np.nanmedian(values)), standard_pressure_hpa(elevation_m + (channel.height_m or 0))
    found = (
        f"The pressure '{channel.name}' averages {typical:.0f} hPa, where {elevation_m:g} m has about {expected:.0f}"
    )
    effect_pct = 100 * ((expected / typical) ** ENERGY_PER_DENSITY - 1)
    if elevation_m >= MIN_ELEVATION_M and typical > max(SEA_LEVEL_HPA[0], expected + 20) and typical < SEA_LEVEL_HPA[1]:
        words = f"{found}. It was taken as reduced to sea level, and brought back to the site's elevation."
        finding = Finding(
            "sea-level-pressure", words, channel.name, p50_effect_pct=effect_pct, energy_uncertainty_pct=0.5
        )
        yield inspection.corrected(finding, channel, values * expected / standard_pressure_hpa(0))
    elif abs(typical / expected - 1) > PRESSURE_TOLERANCE:
        words = (
            f"{found}. It suits an elevation of {standard_altitude_m(typical):,.0f} m, and was used. Check the "
            "barometer, and that elevation_m is in metres."
        )
        yield Finding(
            "pressure-doubtful",
            words,
            channel.name,
            p50_effect_pct=effect_pct,
            energy_uncertainty_pct=abs(effect_pct) / 2**0.5,
        )


def check_clock(inspection: Inspection) -> Iterator[Finding]:
    """The sun warms the site and its reference at the same time, whatever the weather's lag."""
    if not inspection.witness or not (thermometers := inspection.of("temperature")):
        return
    ours, theirs = inspection.flags.clean(thermometers[0]), inspection.witness.temperature
    rows = ~np.isnan(ours + theirs)
    if rows.sum() < 24 * 30 * inspection.per_hour:
        return
    wave = np.exp(2j * np.pi * (inspection.seconds[rows] % 86400) / 86400)
    cycles = [np.mean((each[rows] - each[rows].mean()) * wave) for each in (ours, theirs)]
    late_hours = float(np.angle(cycles[0] / cycles[1]) * 12 / np.pi) if min(np.abs(cycles)) > MIN_DAILY_CYCLE_K else 0.0
    if abs(late_hours) > MAX_SUN_LAG_HOURS:
        hour = inspection.seconds // 3600 % 24
        lines = {
            name: group_means(np.where(rows, each, np.nan), hour, 24)
            for name, each in (("target", ours), ("reference", theirs))
        }
        words = (
            f"The target's clock looks {late_hours:+.0f} hours off: its temperature peaks that much after the "
            "reference's. Check the time zone of both."
        )
        shown = evidence(np.arange(24), lines, "Temperature (°C)", "Hour (UTC)")
        yield Finding("clock-against-sun", words, "target", evidence=shown)
