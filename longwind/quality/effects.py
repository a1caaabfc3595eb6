"""The effects of cleaning: the yield of the cleaned record, against that with each edit reversed in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.findings.effect import NOTABLE_EFFECT_PCT, QuickYield, quick_yield, with_effect, without_effect
from longwind.height.extrapolation import extrapolate
from longwind.height.settings import ShearSettings
from longwind.numerics.arrays import Array
from longwind.quality.atmosphere import STANDARD_DENSITY, air_density, standard_pressure_hpa
from longwind.quality.checks.basic import flag_range
from longwind.quality.edits import LoggedEdit
from longwind.quality.flags import Flag, Flags
from longwind.quality.inspection import Inspection
from longwind.quality.levels import profile_of, speed_levels, usable_levels

AIR = {"temperature", "pressure"}
NOTABLE_AIR_EFFECT_PCT = 0.1  # of energy
STANDARD_CELSIUS = 15.0


@dataclass(frozen=True)
class CleaningEffects:
    """Computes the effect of each edit that the checks made or considered, on one row an hour."""

    inspection: Inspection
    direction: Array
    height_m: float | None
    shear: ShearSettings
    fill: bool

    def stated_in(self, findings: Sequence[Finding]) -> list[Finding]:
        """Return the findings with their effects. One that states an effect of its own keeps it."""
        edits = {id(logged.finding): logged for logged in self.inspection.edits}
        return [
            self._with_effect(edits[id(finding)])
            if id(finding) in edits and finding.effect_pct is None and finding.p50_effect_pct is None
            else finding
            for finding in findings
        ]

    def _with_effect(self, logged: LoggedEdit) -> Finding:
        edit, is_of_speed = logged.edit, "speed" in logged.edit.quantities
        if not (is_of_speed or edit.quantities & AIR):
            return logged.finding
        reversed_flags = self.inspection.flags.copy(self._rows)
        logged.reverse_in(reversed_flags, self._rows)
        for other in self.inspection.edits:
            if other is not logged and other.edit.flag == Flag.DEPARTS:  # such a sensor is faulty in any weather
                other.exclude_again_in(reversed_flags, self._rows)
        flag_range(reversed_flags)
        published = self._yield(self._published_speed, self._published_flags)
        if is_of_speed:
            otherwise = self._yield(self._hub_speed(reversed_flags), self._published_flags)
            finding = with_effect(logged.finding, published, otherwise, edit.uncertain_share)
            is_small = finding.effect_pct is not None and abs(finding.effect_pct) < NOTABLE_EFFECT_PCT
        else:
            finding = with_effect(logged.finding, published, self._yield(self._published_speed, reversed_flags))
            energy_pct = abs(finding.p50_effect_pct or 0.0)
            uncertainty_pct = max(finding.energy_uncertainty_pct, edit.uncertain_share * energy_pct)
            finding = replace(finding, effect_pct=None).with_uncertainty(energy_pct=uncertainty_pct)
            is_small = energy_pct < NOTABLE_AIR_EFFECT_PCT
        finding = finding if edit.states_effect else without_effect(finding)
        return replace(finding, severity="note") if edit.is_routine and is_small else finding

    @cached_property
    def _rows(self) -> slice:
        return slice(None, None, max(round(self.inspection.per_hour), 1))

    @cached_property
    def _published_flags(self) -> Flags:
        return self.inspection.flags.copy(self._rows)

    @cached_property
    def _published_speed(self) -> Array:
        return self._hub_speed(self._published_flags)

    def _hub_speed(self, flags: Flags) -> Array:
        direction, index = self.direction[self._rows], flags.record.frame.index
        try:
            levels = usable_levels(speed_levels(flags, direction, self.fill), index, self.height_m)
            to_m = self.height_m or levels[-1].height_m or 1.0
            return extrapolate(profile_of(levels, direction, index), to_m, self.shear).speed
        except LongwindError:  # no speed is left that could be extrapolated, so there is no effect to state
            return np.full(len(index), np.nan)

    def _yield(self, speed: Array, air: Flags) -> QuickYield:
        best, reference = self.inspection.reference, self.inspection.expected_speed[self._rows]
        long_term = reference if best is None or best.long_term_speed is None else best.ratio * best.long_term_speed
        celsius = self._mean_of(air, "temperature", STANDARD_CELSIUS)
        hpa = self._mean_of(air, "pressure", standard_pressure_hpa(self.inspection.elevation_m or 0))
        density = float(air_density(np.array(celsius), np.array(hpa)))
        return quick_yield(speed, reference, long_term, density / STANDARD_DENSITY)

    def _mean_of(self, flags: Flags, quantity: str, standard: float) -> float:
        """Return a weather quantity's mean over the campaign, with the reference's variation in its gaps."""
        reference = self.inspection.reference
        concurrent = getattr(reference, quantity)[self._rows] if reference else np.nan
        sensors = [flags.clean(channel) for channel in flags.record.channels if channel.quantity == quantity]
        measured = max(sensors, key=lambda values: np.count_nonzero(~np.isnan(values)), default=np.array([np.nan]))
        if not np.isnan(measured - concurrent).all():
            return float(np.nanmean(concurrent) + np.nanmean(measured - concurrent))
        known = next((values for values in (measured, concurrent) if not np.isnan(values).all()), standard)
        return float(np.nanmean(known))
