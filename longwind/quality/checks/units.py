"""Detect units that the file does not state, by comparison with the reference and the standard atmosphere."""

import math
from collections.abc import Iterator

import numpy as np

from longwind.errors import SettingNeeded
from longwind.findings import Finding
from longwind.numerics.arrays import Array, correlation, shift_values
from longwind.numerics.change_points import best_stretches
from longwind.quality.atmosphere import LAPSE_K_PER_M, standard_altitude_m, standard_pressure_hpa
from longwind.quality.inspection import Inspection
from longwind.sources.record import Channel

USUAL_SHEAR = 0.2
MODEL_HEIGHT_M = 40.0  # from here up a reference is a model or a mast, and is not sheltered as a station is
MAX_SPEED_UP, MAX_RARE_SPEED_UP = 1.6, 1.35  # hills reach these against a reanalysis; knots are 1.94
MIN_SPEED_UP = 0.35
RARE_MEAN_MS = 11.0  # hardly any wind farm in the world has a higher mean
IMPLAUSIBLE_MEAN_MS = 13.0
HPA_PER_MMHG = 1.33322
PRESSURE_TOLERANCE = 0.04  # a mean pressure is this near to the standard atmosphere's
MIN_VALUES = 100
UNIT_CHANGE_K_DAYS = 100.0  # by which a period must be nearer to the reference to count as having another unit


def check_speed_unit(inspection: Inspection, accepted: bool) -> Iterator[Finding]:
    """Report speeds that seem not to be in m/s, and refuse implausible ones unless the finding is `accepted`.

    The speeds are never converted, because knots cannot be told from mph by their size.
    """
    flags, reference = inspection.flags, inspection.reference
    cups = [cup for cup in inspection.of("speed") if np.count_nonzero(flags.clean(cup) > 0) >= MIN_VALUES]
    if not cups or not reference:
        return
    means = [float(np.nanmean(flags.clean(cup))) for cup in cups]
    cup, mean = sorted(zip(cups, means, strict=True), key=lambda pair: pair[1])[(len(cups) - 1) // 2]
    rows = ~np.isnan(flags.clean(cup) + reference.speed)
    if rows.sum() < MIN_VALUES:
        return
    height_factor = ((cup.height_m or 80) / (reference.height_m or cup.height_m or 80)) ** USUAL_SHEAR
    speed_up = float(flags.clean(cup)[rows].mean() / reference.speed[rows].mean() / height_factor)
    exposed = (reference.height_m or 0) >= MODEL_HEIGHT_M
    too_fast = speed_up > MAX_RARE_SPEED_UP if mean > RARE_MEAN_MS else exposed and speed_up > MAX_SPEED_UP
    if not too_fast and not (speed_up < MIN_SPEED_UP and exposed):
        return
    if speed_up > 2.9:
        guess = "in km/h"
    elif too_fast:
        guess = "in knots or mph"
    else:
        guess = "another quantity, or wrongly scaled"
    message = (
        f"The target's speed averages {mean:.1f} on '{cup.name}', which is {speed_up:.2f} times the speed of the "
        f"reference '{reference.name}' at that height. Check its unit: it may be {guess}."
    )
    if speed_up > MAX_SPEED_UP and mean > IMPLAUSIBLE_MEAN_MS and cup.name not in flags.record.units and not accepted:
        raise SettingNeeded(
            f"{message} No unit is stated, so list the anemometers under target.channels, each with its unit."
        )
    lines = {
        cup.name: inspection.daily(flags.clean(cup)),
        reference.name: inspection.daily(reference.speed) * height_factor,
    }
    # Most such sites are real ridges, but one that is not is wrong by half.
    yield Finding(
        "speed-unit", message, "target", speed_uncertainty_pct=10.0, evidence=inspection.by_day(lines, "Speed")
    )


def check_weather_units(inspection: Inspection, owner: str = "") -> Iterator[Finding]:
    """Convert temperatures in Fahrenheit or tenths of a degree, and pressures in mmHg.

    Kelvin, Pa, kPa and inHg are recognised from their range when a file is read, but these need a comparison. `owner`
    follows the channel's name in messages, as in " of reference 'merra'".
    """
    flags = inspection.flags
    for channel in inspection.of("temperature", "pressure"):
        values = flags.values(channel)
        if np.count_nonzero(~np.isnan(values)) < MIN_VALUES:
            continue
        if channel.quantity == "pressure":
            yield from _check_pressure_unit(inspection, channel, owner)
        elif unit := _temperature_unit(inspection, values):
            celsius = (values - 32) / 1.8 if unit == "Fahrenheit" else values / 10
            rows = _rows_in_other_unit(inspection, values, celsius)
            celsius = np.where(rows, celsius, values)
            period = "" if rows.all() else " between {} and {}".format(*inspection.dates(rows))
            observation = (
                f"The temperature '{channel.name}'{owner} averages {np.nanmean(values[rows]):.0f}{period}, so its unit "
                f"must be {unit}."
            )
            finding = Finding(
                "weather-unit",
                f"{observation} It was converted to °C.",
                channel.name,
                evidence=inspection.by_day(
                    {"as read": inspection.daily(values), "converted": inspection.daily(celsius)}, "Temperature"
                ),
            )
            yield inspection.apply_correction(finding, channel, celsius, observation)


def _rows_in_other_unit(inspection: Inspection, values: Array, celsius: Array) -> Array:
    """Mark all rows but those of the periods in which the values as read are nearer to the reference's."""
    if inspection.reference is None:
        return np.ones(len(values), dtype=bool)
    as_read, converted = (
        np.abs(inspection.daily(each - inspection.reference.temperature)) for each in (values, celsius)
    )
    rows = best_stretches(as_read - converted, UNIT_CHANGE_K_DAYS)[inspection.day]
    return rows if np.any(rows & ~np.isnan(values)) else np.ones(len(values), dtype=bool)


def _temperature_unit(inspection: Inspection, values: Array) -> str | None:
    """Return the unit that the temperatures appear to be in, or None if there is no sign that it is not Celsius."""
    reference_celsius = inspection.reference.temperature if inspection.reference else values * np.nan
    # A dead thermometer says nothing about the unit, however long it has been dead.
    moved = np.fmin(*(np.abs(values - shift_values(values, side * (len(values) // 50))) for side in (-1, 1)))
    values = np.where(moved < 0.5, np.nan, values)
    rows = ~np.isnan(values + reference_celsius)
    if np.isnan(values).all():
        return None
    if rows.sum() >= MIN_VALUES and correlation(values, reference_celsius) > 0.7:
        quartiles, reference_quartiles = (
            np.quantile(series[rows], [0.25, 0.5, 0.75]) for series in (values, reference_celsius)
        )
        swing = (quartiles[2] - quartiles[0]) / max(reference_quartiles[2] - reference_quartiles[0], 0.5)
        if swing > 5 and abs(quartiles[1] / 10 - reference_quartiles[1]) < 12:
            return "tenths of a degree"
        if (
            quartiles[1] - reference_quartiles[1] > 15
            and swing > 1.2
            and abs((quartiles[1] - 32) / 1.8 - reference_quartiles[1]) < quartiles[1] - reference_quartiles[1]
        ):
            return "Fahrenheit"
    median, hot = np.nanquantile(values, [0.5, 0.95])
    # No place on Earth is this warm for half the time. A thermometer that is stuck there does not vary.
    varies = np.ptp(np.nanquantile(values, [0.55, 0.9])) > 1
    if not varies or (median < 40 and hot < 52):
        return None
    return "Fahrenheit" if hot < 125 else "tenths of a degree"


def _check_pressure_unit(inspection: Inspection, channel: Channel, owner: str) -> Iterator[Finding]:
    values = inspection.flags.values(channel)
    typical, expected = float(np.nanmedian(values)), _expected_pressure_hpa(inspection)
    if np.ptp(np.nanquantile(values, [0.3, 0.7])) == 0 and typical < 700:
        return  # a dead barometer
    observation = f"The pressure '{channel.name}'{owner} averages {typical:.0f}"
    is_stated = channel.name in inspection.flags.record.units
    # Without an elevation, the expected pressure is itself good only to some hundreds of metres.
    tolerance = PRESSURE_TOLERANCE * (1 if inspection.elevation_m is not None else 3)
    if expected is None:
        may_be_mmhg = 700 < typical < 790
    else:
        may_be_mmhg = typical < 800 and abs(typical * HPA_PER_MMHG / expected - 1) < tolerance
    if not may_be_mmhg:
        return
    # The temperature is a poor altimeter, so without an elevation the reference's own pressure must agree too.
    beside = (
        float(np.nanmedian(inspection.reference.pressure))
        if inspection.reference and inspection.elevation_m is None and expected
        else math.inf
    )
    if inspection.elevation_m is None and (
        is_stated or abs(typical * HPA_PER_MMHG / beside - 1) > 2 * PRESSURE_TOLERANCE
    ):
        if not is_stated:
            message = (
                f"{observation}, and no unit is stated. That could be hPa at {standard_altitude_m(typical):,.0f} m or "
                f"mmHg at {max(standard_altitude_m(typical * HPA_PER_MMHG), 0):,.0f} m, and hPa was assumed. State its "
                "unit, or set target.elevation_m."
            )
            yield Finding("pressure-doubtful", message, channel.name, energy_uncertainty_pct=10.0, severity="serious")
    else:
        lines = {"as read": inspection.daily(values), "converted": inspection.daily(values) * HPA_PER_MMHG}
        observation += f", where about {expected:.0f} hPa is expected, so its unit must be mmHg."
        finding = Finding(
            "weather-unit",
            f"{observation} It was converted to hPa.",
            channel.name,
            evidence=inspection.by_day(lines, "Pressure"),
        )
        yield inspection.apply_correction(finding, channel, values * HPA_PER_MMHG, observation)


def _expected_pressure_hpa(inspection: Inspection) -> float | None:
    """Estimate the site's mean pressure from its elevation, or return None if there is nothing to estimate it from.

    Without an elevation, the reference's pressure is adjusted by the difference in height that the two temperatures
    imply.
    """
    if inspection.elevation_m is not None:
        return standard_pressure_hpa(inspection.elevation_m)
    reference, thermometers = inspection.reference, inspection.of("temperature")
    if not reference or np.isnan(reference.pressure).all() or not thermometers:
        return None
    colder = reference.temperature - inspection.flags.values(thermometers[0])
    if np.isnan(colder).all():
        return None
    above_m = float(np.nanmedian(colder)) / LAPSE_K_PER_M
    return standard_pressure_hpa(
        standard_altitude_m(float(np.nanmedian(reference.pressure))) + np.clip(above_m, -5e3, 5e3)
    )
