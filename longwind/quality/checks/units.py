"""Units that nobody stated, told by the references and the standard atmosphere."""

from collections.abc import Iterator

import numpy as np

from longwind.errors import SettingNeeded
from longwind.findings import Finding
from longwind.numerics.arrays import Array, correlation, shifted
from longwind.quality.atmosphere import LAPSE_K_PER_M, standard_altitude_m, standard_pressure_hpa
from longwind.quality.inspection import Inspection
from longwind.sources.record import Channel

USUAL_SHEAR = 0.2
MODEL_HEIGHT_M = 40.0  # from here up a reference is a model or a mast, and is not sheltered as a station is
MAX_SPEED_UP, MAX_RARE_SPEED_UP = 1.6, 1.35  # hills reach these against a reanalysis; knots are 1.94
MIN_SPEED_UP = 0.35
RARE_MEAN_MS = 11.0  # of the world's wind farms, hardly one has more
UNHEARD_OF_MEAN_MS = 13.0
HPA_PER_MMHG = 1.33322
ENERGY_PER_DENSITY = 0.65  # percent for percent, for a pitch-regulated turbine at a usual site
PRESSURE_TOLERANCE = 0.04  # a mean pressure is this near to the standard atmosphere's
MIN_VALUES = 100


def check_speed_unit(inspection: Inspection, accepted: bool) -> Iterator[Finding]:
    """Knots cannot be told from mph by their size, so the speeds are never converted."""
    flags, witness = inspection.flags, inspection.witness
    cups = [cup for cup in inspection.of("speed") if np.count_nonzero(flags.clean(cup) > 0) >= MIN_VALUES]
    if not cups or not witness:
        return
    means = [float(np.nanmean(flags.clean(cup))) for cup in cups]
    cup, mean = sorted(zip(cups, means, strict=True), key=lambda pair: pair[1])[(len(cups) - 1) // 2]
    rows = ~np.isnan(flags.clean(cup) + witness.speed)
    if rows.sum() < MIN_VALUES:
        return
    lifted = ((cup.height_m or 80) / (witness.height_m or cup.height_m or 80)) ** USUAL_SHEAR
    speed_up = float(flags.clean(cup)[rows].mean() / witness.speed[rows].mean() / lifted)
    exposed = (witness.height_m or 0) >= MODEL_HEIGHT_M
    too_fast = speed_up > MAX_RARE_SPEED_UP if mean > RARE_MEAN_MS else exposed and speed_up > MAX_SPEED_UP
    if not too_fast and not (speed_up < MIN_SPEED_UP and exposed):
        return
    guess = "km/h" if speed_up > 2.9 else "knots or mph" if too_fast else "another quantity, or wrongly scaled"
    words = (
        f"The target's speed averages {mean:.1f} on '{cup.name}', {speed_up:.2f} times what the reference "
        f"'{witness.name}' has at that height. Check its unit: it may be {guess}."
    )
    if speed_up > MAX_SPEED_UP and mean > UNHEARD_OF_MEAN_MS and cup.name not in flags.record.units and not accepted:
        raise SettingNeeded(f"{words} No unit is stated, so list the cups under target.channels, each with its unit.")
    lines = {cup.name: inspection.daily(flags.clean(cup)), witness.name: inspection.daily(witness.speed) * lifted}
    # Most such sites are real ridges, but one that is not is wrong by half.
    yield Finding("speed-unit", words, "target", speed_uncertainty_pct=10.0, evidence=inspection.by_day(lines, "Speed"))


def check_weather_units(inspection: Inspection, owner: str = "") -> Iterator[Finding]:
    """Kelvin, Pa, kPa and inHg give themselves away when a file is read. Fahrenheit and mmHg need a witness."""
    flags = inspection.flags
    for channel in inspection.of("temperature", "pressure"):
        values = flags.values(channel)
        if np.count_nonzero(~np.isnan(values)) < MIN_VALUES:
            continue
        if channel.quantity == "pressure":
            yield from _pressure_unit(inspection, channel, owner)
        elif unit := _temperature_unit(inspection, values):
            celsius = (values - 32) / 1.8 if unit == "Fahrenheit" else values / 10
            density_pct = 100 * float((np.nanmedian(values) + 273.15) / (np.nanmedian(celsius) + 273.15) - 1)
            finding = Finding(
                "weather-unit",
                f"The temperature '{channel.name}'{owner} averages {np.nanmean(values):.0f}, so its unit is {unit}. "
                "It was converted.",
                channel.name,
                p50_effect_pct=ENERGY_PER_DENSITY * density_pct,
                evidence=inspection.by_day(
                    {"as read": inspection.daily(values), "converted": inspection.daily(celsius)}, "Temperature"
                ),
            )
            yield inspection.corrected(finding, channel, celsius)


def _temperature_unit(inspection: Inspection, values: Array) -> str | None:
    theirs = inspection.witness.temperature if inspection.witness else values * np.nan
    # A dead thermometer says nothing about the unit, however long it has been dead.
    moved = np.fmin(*(np.abs(values - shifted(values, side * (len(values) // 50))) for side in (-1, 1)))
    values = np.where(moved < 0.5, np.nan, values)
    rows = ~np.isnan(values + theirs)
    if np.isnan(values).all():
        return None
    if rows.sum() >= MIN_VALUES and correlation(values, theirs) > 0.7:
        ours, others = (np.quantile(each[rows], [0.25, 0.5, 0.75]) for each in (values, theirs))
        swing = (ours[2] - ours[0]) / max(others[2] - others[0], 0.5)
        if swing > 5 and abs(ours[1] / 10 - others[1]) < 12:
            return "tenths of a degree"
        if ours[1] - others[1] > 15 and swing > 1.2 and abs((ours[1] - 32) / 1.8 - others[1]) < ours[1] - others[1]:
            return "Fahrenheit"
    median, hot = np.nanquantile(values, [0.5, 0.95])
    # No place on Earth is this warm for half the time. A thermometer that is stuck there does not vary.
    varies = np.ptp(np.nanquantile(values, [0.55, 0.9])) > 1
    return None if not varies or (median < 40 and hot < 52) else "Fahrenheit" if hot < 125 else "tenths of a degree"


def _pressure_unit(inspection: Inspection, channel: Channel, owner: str) -> Iterator[Finding]:
    values = inspection.flags.values(channel)
    typical, expected = float(np.nanmedian(values)), _expected_pressure_hpa(inspection)
    if np.ptp(np.nanquantile(values, [0.3, 0.7])) == 0 and typical < 700:
        return  # a dead barometer
    found = f"The pressure '{channel.name}'{owner} averages {typical:.0f}"
    if expected is None:
        if 700 < typical < 790 and channel.name not in inspection.flags.record.units:
            words = (
                f"{found} with no unit stated. That is hPa at {standard_altitude_m(typical):,.0f} m, or mmHg near "
                "sea level; hPa was assumed. State its unit, or set target.elevation_m."
            )
            yield Finding("pressure-doubtful", words, channel.name, energy_uncertainty_pct=10.0, severity="serious")
        return
    # Without an elevation, the expected pressure is itself good only to some hundreds of metres.
    tolerance = PRESSURE_TOLERANCE * (1 if inspection.elevation_m is not None else 3)
    if abs(typical * HPA_PER_MMHG / expected - 1) < tolerance and typical < 800:
        lines = {"as read": inspection.daily(values), "converted": inspection.daily(values) * HPA_PER_MMHG}
        finding = Finding(
            "weather-unit",
            f"{found}, where about {expected:.0f} hPa is expected, so its unit is mmHg. It was converted.",
            channel.name,
            p50_effect_pct=100 * (HPA_PER_MMHG**ENERGY_PER_DENSITY - 1),
            evidence=inspection.by_day(lines, "Pressure"),
        )
        yield inspection.corrected(finding, channel, values * HPA_PER_MMHG)


def _expected_pressure_hpa(inspection: Inspection) -> float | None:
    """From the elevation; or from a reference's pressure, and the height that the two thermometers imply."""
    if inspection.elevation_m is not None:
        return standard_pressure_hpa(inspection.elevation_m)
    witness, thermometers = inspection.witness, inspection.of("temperature")
    if not witness or np.isnan(witness.pressure).all() or not thermometers:
        return None
    colder = witness.temperature - inspection.flags.values(thermometers[0])
    if np.isnan(colder).all():
        return None
    above_m = float(np.nanmedian(colder)) / LAPSE_K_PER_M
    return standard_pressure_hpa(
        standard_altitude_m(float(np.nanmedian(witness.pressure))) + np.clip(above_m, -5e3, 5e3)
    )
