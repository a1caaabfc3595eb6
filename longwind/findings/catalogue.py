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

_SOURCES = {
    "source-note": Kind("A reader or a service had to choose or skip something", "As stated.", "Check the source."),
    "source-stale": Kind("The newest data is older than `stale_after_days`", NAMED, "Restore the data feed."),
    "contract-warning": Kind("An expectation of warning severity fails", NAMED, "Check the data, or its threshold."),
    "log-outside": Kind("Entries of the cleaning log lie outside the campaign", NAMED, "Check the log's dates."),
    "position-unknown": Kind("A bare DataFrame has no position", "0, 0 stands in.", "Give the position.", "note"),
}
_SENSORS = {
    "sensor-faulty": Kind("Over 5% of a sensor in use is flagged", "Left out or filled.", "Repair the sensor."),
    "impossible-values": Kind("Values are out of range, or lone spikes", "Left out.", "Check the missing-value codes."),
    "no-direction": Kind("The target has no direction", "The references' stand in.", "Add a vane's channel."),
}
_HEIGHT = {
    "shear-assumed": Kind("One level, and a hub over 2% from it", "1/7 is assumed.", "Set `shear.exponent`."),
    "shear-unusual": Kind("An exponent outside -0.05 to 0.5", NAMED, "Check the sensors' heights."),
    "hub-far-above": Kind("A hub over 1.5 times the measured height", NAMED, "Measure higher."),
}
_REFERENCES = {
    "reference-dropped": Kind(
        "It is unreadable, fails a contract, has r under 0.2 or 0.3 of the best, or duplicates another",
        "Dropped.",
        "Mend or remove the reference.",
    ),
    "reference-stuck": Kind("72 hours of one speed", "Left out.", "Check the station.", optional_mend=True),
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
        "A step of over 7% against the others; over 12% when alone",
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
    "density-assumed": Kind("Nothing tells the air density", "Sea level's is assumed.", "Set `target.elevation_m`."),
    "layout-note": Kind("A layout has columns that are not used", NAMED, "Check their names."),
    "far-from-mast": Kind("Turbines stand over 2 km from the mast", NAMED, "Give each a `speed_up`."),
    "curve-derived": Kind("The curve is derived from ratings", "Its uncertainty is wider.", "Use the maker's curve."),
    "no-farm": Kind("Scenarios of a site without a farm", "One built-in turbine stands in.", "Add a farm."),
    "scenario-energy": Kind("The scenarios' energy is over 1% off", NAMED, "Use `--keep-energy`."),
}
KINDS = _SOURCES | _SENSORS | _HEIGHT | _REFERENCES | _ENERGY
