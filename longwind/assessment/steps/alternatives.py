"""The alternatives beside the base case: their table, and what is to be said about each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longwind.assessment.inputs import Inputs, case_title
from longwind.assessment.steps.energy_yield import EnergyYield
from longwind.assessment.steps.wind_field import SiteWind
from longwind.conditions.classes import Conditions
from longwind.energy.farm import Farm
from longwind.energy.settings import Alternative, FarmSettings
from longwind.energy.summary import Option
from longwind.findings import Finding
from longwind.findings.repeats import without_repeats
from longwind.site.model import BASE_CASE
from longwind.terrain.imported import SAME_PLACE_M
from longwind.terrain.speed_up_table import SpeedUpTable
from longwind.wording import joined


def compare_alternatives(yields: dict[str, EnergyYield], conditions: dict[str, Conditions]) -> tuple[Option, ...]:
    """Return a row for the base case and for each alternative, or nothing if there are no alternatives."""
    if len(yields) < 2:
        return ()
    base = yields[BASE_CASE].production.figures
    return tuple(
        replace(
            Option.of(case, energy.production.figures, base),
            suggested_class=conditions[case].suggested_class,
            binding=conditions[case].binding,
        )
        for case, energy in yields.items()
    )


def findings_of_alternatives(
    inputs: Inputs, winds: dict[str, SiteWind], yields: dict[str, EnergyYield], of_base: tuple[Finding, ...]
) -> Iterator[Finding]:
    """Yield the alternatives' findings that the base case does not have, each under its alternative's name."""
    base_messages = {finding.message for finding in of_base}
    for alternative in inputs.site.alternatives:
        case = alternative.name
        findings = without_repeats(winds[case].findings, of_base)
        findings += [finding for finding in yields[case].findings if finding.message not in base_messages]
        findings += _notes_on(alternative, inputs.site.farms, yields)
        for finding in findings:
            message = f"{case_title(case)}: {finding.message}"
            yield replace(finding, message=message, effect_pct=None, p50_effect_pct=None)


def _notes_on(
    alternative: Alternative, farms: dict[str, FarmSettings], yields: dict[str, EnergyYield]
) -> Iterator[Finding]:
    own, flow = yields[alternative.name], yields[BASE_CASE].inflow.field.flow
    if dict(farms[alternative.name]) == dict(farms[BASE_CASE]):
        yield Finding("alternative-note", "Its keys have the farm's own values, so it changes nothing.")
    if left_behind := alternative.keys_left_behind(farms[BASE_CASE]):
        message = f"It has another turbine, so it does not take the farm's {joined(left_behind)}."
        yield Finding("alternative-note", message, severity="note")
    name, distance_m = _farthest_moved(own.farm, yields[BASE_CASE].farm)
    if isinstance(flow, SpeedUpTable) and distance_m > SAME_PLACE_M:
        message = (
            f"'{name}' stands {distance_m:,.0f} m from its place in the base case, but has the same speed-ups, because "
            f"{flow.file} gives them by name. Give the moved turbines names and rows of their own."
        )
        yield Finding("alternative-note", message, name)


def _farthest_moved(farm: Farm, base: Farm) -> tuple[str, float]:
    """Return the turbine that stands farthest from the base case's of the same name, and that distance in m."""
    places = dict(zip(map(str.casefold, base.names), base.x_m + 1j * base.y_m, strict=True))
    own = zip(farm.names, farm.x_m + 1j * farm.y_m, strict=True)
    moved_m = [abs(place - places.get(name.casefold(), place)) for name, place in own]
    return farm.names[int(np.argmax(moved_m))], float(max(moved_m))
