"""Checks of thermometers and barometers: dead sensors, drift, sea-level pressure, and the logger's clock."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.findings import Finding
from longwind.findings.catalogue import UNCERTAINTY_INCREASED
from longwind.findings.evidence import evidence
from longwind.numerics.arrays import Array, group_means, moving_mean, shift_values
from longwind.quality.atmosphere import standard_altitude_m, standard_pressure_hpa
from longwind.quality.checks.basic import sustained
from longwind.quality.checks.units import PRESSURE_TOLERANCE
from longwind.quality.edits import Edit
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
EVEN_CHANCE_SHARE = 0.5**0.5  # of an effect, as the uncertainty of a fault that is as likely as not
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
        evidence=inspection.by_day(
            {channel.name: inspection.daily(values)}, f"{quantity.capitalize()} ({UNITS[quantity]})"
        ),
    )
    yield inspection.apply_edit(finding, Edit({channel: rows}, Flag.STUCK, is_routine=True), observation)


def _check_drift(inspection: Inspection, channel: Channel, reference_values: Array) -> Iterator[Finding]:
    values, quantity = inspection.flags.clean(channel), channel.quantity
    daily = inspection.daily(values - reference_values, min_hours=6)
    difference = pd.Series(daily).dropna().rolling(15, center=True).median().dropna()
    if difference.empty or np.ptp(difference) < DRIFT[quantity] * (1.5 if quantity == "temperature" else 1):
        return
    levels, tolerance = difference.to_numpy(), DRIFT[quantity] / 2
    standard = None
    if quantity == "pressure" and channel.sensor != SEA_LEVEL and inspection.elevation_m is not None:
        standard = standard_pressure_hpa(inspection.elevation_m) - float(np.nanmean(reference_values))
    right_level, reason = _right_level(levels, tolerance, standard)
    off = np.abs(levels - right_level) >= tolerance
    off_days = np.interp(np.arange(inspection.day[-1] + 1), difference.index, 1.0 * off) > 0.25
    rows = off_days[inspection.day] & ~np.isnan(values + reference_values)
    start, end = inspection.dates(rows)
    observation = (
        f"The {quantity} '{channel.name}' drifts by {levels[off].mean() - right_level:+.0f} {UNITS[quantity]} against "
        f"the reference's on {count_of(int(off.sum()), 'day')} between {start} and {end}."
    )
    plot = inspection.by_day({channel.name: daily}, f"Difference from the reference ({UNITS[quantity]})")
    if reason:
        observation += f" The other readings are right, since {reason}."
        message = f"{observation} Those days were excluded."
        finding = Finding("weather-drift", message, channel.name, start, end, evidence=plot)
        yield inspection.apply_edit(finding, Edit({channel: rows}), observation)
    else:
        message = f"{observation} Nothing shows whether those readings are wrong or the rest, so all were kept."
        finding = Finding(
            "weather-drift", message, channel.name, start, end, evidence=plot, action=UNCERTAINTY_INCREASED
        )
        yield inspection.withhold_edit(finding, Edit({channel: rows}, uncertain_share=1.0))


def _right_level(levels: Array, tolerance: float, standard: float | None) -> tuple[float, str | None]:
    """Return the difference from the reference at which a sensor is right and why, or else the commonest and None.

    `standard` is the difference that the site's elevation implies, if that is known.
    """

    def settled(level: float) -> float:
        return float(np.median(levels[np.abs(levels - level) < tolerance]))

    candidates = np.quantile(levels, np.linspace(0, 1, 21), method="nearest")
    commonest = settled(candidates[np.sum(np.abs(levels[:, None] - candidates) < tolerance, axis=0).argmax()])
    if standard is not None and np.mean(np.abs(levels - standard) < tolerance) > 1 - MAJORITY:
        return settled(standard), "they suit the site's elevation"
    if np.mean(np.abs(levels - commonest) < tolerance) >= MAJORITY:
        return commonest, "most of the campaign agrees with them"
    if abs(levels[0] - levels[-1]) < tolerance:
        return settled(levels[0]), "the sensor starts at their level and returns to it"
    for end in (levels[0], levels[-1]):
        near = np.abs(levels - end) < tolerance
        if (
            np.ptp(np.quantile(levels[near], [0.25, 0.75]))
            < tolerance / 4
            < np.ptp(np.quantile(levels[~near], [0.25, 0.75])) / 3
        ):
            return settled(end), "they are steady while these wander"
    return commonest, None


def _check_elevation(inspection: Inspection, channel: Channel, elevation_m: float) -> Iterator[Finding]:
    values = inspection.flags.clean(channel)
    if np.isnan(values).all():
        return
    typical, expected = float(np.nanmedian(values)), standard_pressure_hpa(elevation_m + (channel.height_m or 0))
    observation = (
        f"The pressure '{channel.name}' averages {typical:.0f} hPa, where about {expected:.0f} hPa is expected at "
        f"an elevation of {elevation_m:g} m"
    )
    if elevation_m >= MIN_ELEVATION_M and typical > max(SEA_LEVEL_HPA[0], expected + 20) and typical < SEA_LEVEL_HPA[1]:
        message = f"{observation}. It was treated as sea-level pressure, and converted to the site's elevation."
        finding = Finding("sea-level-pressure", message, channel.name, energy_uncertainty_pct=0.5)
        at_site = values * expected / standard_pressure_hpa(0)
        yield inspection.apply_correction(
            finding, channel, at_site, f"{observation}. It looks like sea-level pressure."
        )
    elif abs(typical / expected - 1) > PRESSURE_TOLERANCE:
        message = (
            f"{observation}. The readings correspond to an elevation of {standard_altitude_m(typical):,.0f} m, and "
            "were used as they are. Check the barometer, and that elevation_m is in metres."
        )
        edit = Edit(values={channel: values * expected / typical}, uncertain_share=EVEN_CHANCE_SHARE)
        yield inspection.withhold_edit(Finding("pressure-doubtful", message, channel.name), edit)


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
