"""Every kind of finding. docs/quality.md shows this table, with the smallest fault that each check finds."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["serious", "warning", "note"]  # a note is in the report, but raises no alarm


@dataclass(frozen=True)
class Kind:
    rule: str
    action: str
    cure: str
    severity: Severity = "warning"
    optional_mend: bool = False  # the site file can switch its mend off


NAMED = "Named; nothing was changed."
DOUBTED = "Named, and the uncertainty is wider."


def _mend(rule: str, action: str, cure: str) -> Kind:
    return Kind(rule, action, cure, optional_mend=True)


_SOURCES = {
    "source-note": Kind("A reader or a service had to choose or skip something", "As stated.", "Check the source."),
    "source-stale": Kind("The newest data is older than `stale_after_days`", NAMED, "Restore the data feed."),
    "contract-warning": Kind("An expectation of warning severity fails", NAMED, "Check the data, or its threshold."),
    "suites-not-run": Kind(
        "`longwind.assess` does not run the site's own Great Expectations suites",
        "The site is assessed without them.",
        "Run the site with `longwind run`.",
    ),
    "log-outside": Kind("Entries of the cleaning log lie outside the campaign", NAMED, "Check the log's dates."),
    "position-unknown": Kind("A bare DataFrame has no position", "0, 0 stands in.", "Give the position.", "note"),
    "review-unused": Kind("An entry under `accept` matches nothing", NAMED, "Remove it, or mend its channel.", "note"),
}
_SENSORS = {
    "sensor-faulty": Kind("Over 5% of a sensor in use is flagged", "Left out or filled.", "Repair the sensor."),
    "impossible-values": Kind("Values are out of range, or lone spikes", "Left out.", "Check the missing-value codes."),
    "cup-departs": _mend(
        "3% from its twin for a week; or 3.5% and the seasons' share from the other levels' profile for a fortnight",
        "Left out, and filled from its neighbours.",
        "Check the cup, and list the period in the cleaning log.",
    ),
    "profile-kink": Kind(
        "The exponent changes by 0.25, and 6% of speed, from one layer to the next",
        DOUBTED,
        "Check each cup's calibration and height.",
    ),
    "vane-departs": _mend(
        "10° and the veer's share from another vane for a week, and a third agrees",
        "Turned back.",
        "Check the vane's mounting.",
    ),
    "level-continued": Kind(
        "Over 5% of the level in use is missing", "Continued from the other levels.", "Repair its cups."
    ),
    "level-unused": Kind(
        "A level has no height, or is nearer the hub but has under 30 days",
        "Not used.",
        "Give its height, or measure on.",
    ),
    "not-a-speed": _mend(
        "Under 35% of its neighbour; or always 15% above or below its twin, and noisier",
        "Left out.",
        "List the cups under `channels`.",
    ),
    "direction-scale": _mend(
        "It stays within 0 to 37, or turns the other way, and agrees with a second vane on another scale",
        "Converted to degrees.",
        "Export it in degrees.",
    ),
    "outage": _mend(
        "Every cup reads zero or its offset while the reference, the rows around or the barometer show that it "
        "is no calm",
        "Left out.",
        "Export outages as missing values.",
    ),
    "icing": _mend(
        "Below 2 °C in humid air a sensor stops in wind, or in frost all read under 60% of the reference for 8 "
        "hours, four times",
        "Left out, until the thaw or for 18 hours.",
        "Heat a cup, and keep a cleaning log.",
    ),
    "slow-in-frost": _mend(
        "Frosty days read 17% lower against the reference than mild ones",
        "Named; from 24%, left out if frost is rare.",
        "List iced periods in the cleaning log.",
    ),
    "tower-shadow": _mend(
        "A cup without a twin dips over 30° by 5% against another level, or 6% against the reference (10% "
        "without `boom_deg`, and then only named)",
        "Scaled back up.",
        "Add a second boom, and set `boom_deg`.",
    ),
    "speed-unit": Kind(
        "Over 1.6 times the reference at the same height (1.35 above 11 m/s), or under 0.35. Refused above 13 "
        "m/s with no unit stated",
        DOUBTED,
        "State the `unit` of each cup.",
        "serious",
    ),
    "no-direction": Kind("The target has no direction", "The references' stand in.", "Add a vane's channel."),
}
_WHOLE_MAST = {
    "target-step": Kind(
        "A step of 5% and 3.3 sigma against most references, the seasons allowed for",
        DOUBTED,
        "Check the calibration and the logger's settings at that date.",
    ),
    "target-vane-turn": _mend(
        "12° against most references for three weeks", "Turned back.", "Check the vanes' mounting at that date."
    ),
    "target-clock": _mend(
        "Most references agree on a lag of 3 hours or more",
        "The references are shifted to match.",
        "Set `target.timezone`.",
    ),
    "target-clock-jump": _mend(
        "The lag changes by 3 hours or more at some date", "Shifted for the fits.", "List it under `clock_changes`."
    ),
    "clock-against-sun": Kind(
        "The temperature peaks about 3 hours from the reference's", NAMED, "Set `timezone` for both."
    ),
    "strange-weeks": _mend(
        "Three weeks with r under 0.2 against a reference whose usual r is over 0.75",
        "Left out.",
        "Check which files cover those dates.",
    ),
    "target-gaps": Kind(
        "The wind beside 15 gaps or more is 0.7 sigma from the mean", DOUBTED, "Recover the missing rows."
    ),
    "target-hours": Kind(
        "Four hours of the day on end have under half the data", DOUBTED, "Check the logger's power supply."
    ),
}
_AIR = {
    "weather-unit": _mend(
        "The references or the standard atmosphere show Fahrenheit, tenths or mmHg",
        "Converted.",
        "State the channel's `unit`.",
    ),
    "weather-dead": _mend(
        "It stays within about 0.5 K or hPa for three days, or is 25 K from the reference",
        "Left out.",
        "Repair the sensor.",
    ),
    "weather-drift": _mend(
        "Its difference from the reference changes by 15 K or hPa",
        "Left out if 70% of the days agree; else the uncertainty is wider.",
        "List the faulty period in the cleaning log.",
    ),
    "sea-level-pressure": _mend(
        "995 to 1030 hPa above 200 m, and 20 hPa too high",
        "Brought to the site's elevation.",
        "Export station pressure.",
    ),
    "pressure-doubtful": Kind(
        "4% from the elevation's pressure, or possibly mmHg",
        DOUBTED,
        "Check the barometer, its `unit` and `elevation_m`.",
    ),
    "temperature-assumed": Kind(
        "A barometer, but no thermometer anywhere",
        "The standard atmosphere's is used.",
        "Add a reference with a temperature.",
    ),
    "density-assumed": Kind(
        "No barometer and no elevation",
        "The reference's ground is assumed, or else sea level.",
        "Set `target.elevation_m`.",
    ),
}
_HEIGHT = {
    "shear-assumed": Kind("One level, and a hub over 2% from it", "1/7 is assumed.", "Set `shear.exponent`."),
    "shear-unusual": Kind("An exponent outside -0.05 to 0.5", NAMED, "Check the sensors' heights."),
    "shear-test": Kind("The hidden top level is missed by over 3 sigma", DOUBTED, "Check the cups and their heights."),
    "terrain-note": Kind("The terrain leaves something to be assumed", "As stated.", "State it under `terrain`."),
    "terrain-holes": Kind("The elevation model has holes", "Filled from their edges.", "Fill those that are land."),
    "terrain-edge": Kind("The elevation model ends within 1.5 km", DOUBTED, "Use a larger model."),
    "terrain-elevation": Kind(
        "The model and the mast disagree on the elevation", NAMED, "Check crs, unit and position."
    ),
    "terrain-rugged": Kind("Ruggedness is over 10%, or differs by 5 points", DOUBTED, "Import a CFD result."),
    "instrument-clock": Kind(
        "A tied instrument fits the target best when shifted", "It is shifted.", "Check its timezone."
    ),
    "cross-prediction": Kind("An instrument is missed by over 2.5 sigma", DOUBTED, "Check it, and the terrain."),
    "hub-far-above": Kind("A hub over 1.5 times the measured height", NAMED, "Measure higher."),
}
_REFERENCES = {
    "reference-dropped": Kind(
        "It is unreadable, fails a contract, has r under 0.2 or 0.3 of the best, or duplicates another",
        "Dropped.",
        "Mend or remove the reference.",
    ),
    "reference-stuck": Kind(
        "72 hours of one speed, or 12 of zeros that begin and end in wind",
        "Left out.",
        "Check the station.",
        optional_mend=True,
    ),
    "reference-clock": Kind(
        "The lag of best correlation is over 3 hours", "Shifted.", "Set its `timezone`.", optional_mend=True
    ),
    "daylight-saving": Kind(
        "The lag differs by an hour between the seasons of the European, North American or Australian rule",
        "Shifted by season.",
        "Name the zone, such as Europe/Oslo.",
        optional_mend=True,
    ),
    "reference-vane": Kind(
        "A steady turn of over 20° against the target, or a step of 15° against two other references",
        "Turned back.",
        "Check the station's vane.",
        optional_mend=True,
    ),
    "target-vane": Kind("Every reference is turned alike against the target", NAMED, "Set the vane's `offset_deg`."),
    "reference-step": Kind(
        "A step of over 7% against the others, or against its own past where none can judge",
        "Only the campaign's side counts.",
        "Add an independent reference, or set `start`.",
        optional_mend=True,
    ),
    "reference-trend": Kind(
        "A trend of over 9% along the record, against the others",
        "Given a tenth of the weight.",
        "Add an independent reference, or set `start`.",
        optional_mend=True,
    ),
    "reference-own-trend": Kind(
        "A trend of over 8% along its own record, which no other contradicts",
        DOUBTED,
        "Add an independent reference, or set `start`.",
    ),
    "reference-hours": _mend(
        "A tenth of its hours are missing by the time of day", "Interpolated.", "Add an hourly reference."
    ),
    "references-diverge": Kind("Two references drift apart, and either may be wrong", NAMED, "Add a third reference."),
    "weak-correlation": Kind("The best hourly r is under 0.6", NAMED, "Add a closer or higher reference."),
    "short-overlap": Kind("Under nine months of concurrent data", "The uncertainty is wider.", "Measure for longer."),
    "short-long-term": Kind("Under ten years, or a calendar month missing", NAMED, "Add a longer reference."),
    "sector-fallback": Kind(
        "A sector has under 50 hours", "The fit over all directions is used.", "Use fewer sectors."
    ),
    "elevations-missing": Kind("Distance weights lack an elevation", "Distances alone count.", "Set `elevation_m`."),
}
_ENERGY = {
    "curve-density": _mend(
        "A curve is stated at another density, or at several",
        "The one nearest the site's is taken, and normalised.",
        "None, if the file is right.",
    ),
    "curve-ends-early": _mend(
        "A curve ends at full power below 20 m/s", "Held up to 25 m/s.", "Set `farm.cut_out_ms`."
    ),
    "curve-note": Kind(
        "A turbine's file leaves its columns, unit or rotor to be inferred", "As stated.", "State it in the file."
    ),
    "turbine-mode": Kind(
        "A turbine has several modes, and none was chosen",
        "The one with most energy is used.",
        "Set `farm.turbine_mode`.",
    ),
    "layout-note": Kind("A layout leaves something to be inferred or unused", "As stated.", "Check its columns."),
    "turbines-crowded": Kind("Two turbines stand under two diameters apart", NAMED, "Check the layout."),
    "thrust-generic": Kind("A curve has no thrust", "A generic one is used.", "Add a thrust column.", "note"),
    "turbulence-assumed": Kind("No turbulence was measured", "Wakes assume 10%.", "Set `turbulence_pct`.", "note"),
    "far-from-mast": Kind("Turbines stand over 2 km from the mast", NAMED, "Add `terrain`."),
    "curve-derived": Kind("The curve is derived from ratings", "Its uncertainty is wider.", "Use the maker's curve."),
    "no-realisation": Kind(
        "The campaign is too broken for a realisation", "The series stands in.", "Measure longer.", "note"
    ),
    "icing-unseen": Kind(
        "An icing loss is asked for, and no ice was flagged", "That loss is zero.", "Use a flat loss."
    ),
    "no-farm": Kind("Scenarios of a site without a farm", "One built-in turbine stands in.", "Add a farm."),
    "scenario-energy": Kind("The scenarios' energy is over 1% off", NAMED, "Use `--keep-energy`."),
}
KINDS = _SOURCES | _SENSORS | _WHOLE_MAST | _AIR | _HEIGHT | _REFERENCES | _ENERGY
