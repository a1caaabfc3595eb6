"""Detect an anemometer, or a whole level, whose readings depart from those of the others."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from longwind.findings import Finding
from longwind.findings.evidence import evidence
from longwind.numerics.arrays import Array, weighted_mean
from longwind.quality.checks.sensor_difference import Departure, daily_difference, find_departure
from longwind.quality.checks.units import USUAL_SHEAR
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.sensors import paired_sensors
from longwind.sources.record import Channel
from longwind.wording import joined

PAIR_THRESHOLD, PAIR_NORMAL_OFFSET, PAIR_DAYS = 0.03, 0.012, 7  # calibration and mounting explain about 1%
LEVEL_THRESHOLD, LEVEL_DAYS = 0.035, 15
SEASONAL_BEND, SEASONAL_SHEAR = 0.05, 0.13  # in the exponent: how far the seasons move a profile's bend, and its slope
CUPS_FAIL_LOW = 0.02  # a failing cup reads low, so the higher of two periods is more likely to be right
KINK_EXPONENT, KINK_SPEED = 0.25, 0.06
WINDY_MS = 4.5  # cups and profiles are well behaved above this
MAX_FAULTS = 4


@dataclass(frozen=True)
class _Level:
    cups: list[Channel]
    log_height: float
    log_speed: Array


def check_cups(inspection: Inspection, direction: Array, height_m: float | None) -> Iterator[Finding]:
    """Exclude the periods in which an anemometer departs from the others, and report a kink in the mean profile.

    Paired anemometers are compared first, since that is the more sensitive test. Then each level is compared with the
    profile of the other levels.
    """
    comparison = _Comparison(inspection, direction, height_m)
    reported: set[tuple[str | None, str | None]] = set()
    for find in (comparison.pair_faults, comparison.level_faults):
        for _ in range(MAX_FAULTS):
            finding = next(find(reported), None)
            if finding is None:
                break
            reported.add((finding.channel, finding.start))
            yield finding
    yield from comparison.kinks()


class _Comparison:
    """The comparison of a mast's anemometers in log speed, from which each fault is removed once it is found."""

    def __init__(self, inspection: Inspection, direction: Array, height_m: float | None) -> None:
        self.inspection, self.direction, self.height_m = inspection, direction, height_m
        self.flags = inspection.flags
        self.cups = [cup for cup in inspection.of("speed") if cup.height_m]
        fastest = np.fmax.reduce([self.flags.clean(cup) for cup in inspection.of("speed")])
        windy_ms = 0.0 if np.isnan(fastest).all() else min(WINDY_MS, np.nanmedian(fastest))
        self.windy = fastest > windy_ms
        self.logs = {cup: self._log(self.flags.clean(cup)) for cup in self.cups}

    def _log(self, speed: Array) -> Array:
        return np.log(np.where(self.windy & (speed > 0.5), speed, np.nan))

    def _daily(self, difference: Array) -> Array:
        return daily_difference(self.inspection, difference, self.direction)

    def _group_levels(self) -> list[_Level]:
        levels: list[_Level] = []
        for cup in sorted(self.cups, key=lambda sensor: sensor.height_m or 0):
            group = [
                sensor
                for sensor in (cup, *paired_sensors(self.flags.record, cup))
                if not np.isnan(self.logs[sensor]).all()
            ]
            if group and not any(group[0] in level.cups for level in levels):
                mean = weighted_mean(np.array([self.logs[sensor] for sensor in group]), np.ones(len(group)))
                levels.append(_Level(group, math.log(cup.height_m or 1), mean))
        return levels

    def _nearest_levels(self, cup: Channel) -> list[_Level]:
        others = [level for level in self._group_levels() if cup not in level.cups]
        return sorted(others, key=lambda level: abs(level.log_height - math.log(cup.height_m or 1)))[:2]

    def _excess_over_profile(self, log_speed: Array, log_height: float, near: list[_Level]) -> Array:
        """Return the daily excess of a log speed over a power law through the two nearest other levels.

        With only one other level, a typical exponent is assumed.
        """
        exponent: Array | float = USUAL_SHEAR
        if len(near) > 1:
            exponent = (near[0].log_speed - near[1].log_speed) / (near[0].log_height - near[1].log_height)
        return self._daily(log_speed - near[0].log_speed - exponent * (log_height - near[0].log_height))

    def _excess_over_reference(self, cups: list[Channel]) -> Array:
        """Return the daily relative excess of these anemometers over the speed expected from the reference.

        The reference selects the windy rows, since the fault would bias a selection by the anemometers' own speed.
        """
        speed = weighted_mean(np.array([self.flags.clean(cup) for cup in cups]), np.ones(len(cups)))
        expected = self.inspection.expected_speed
        return self._daily(speed / np.where(expected > WINDY_MS, expected, np.nan) - 1)

    def pair_faults(self, reported: set[tuple[str | None, str | None]]) -> Iterator[Finding]:
        """Yield the departures between paired anemometers whose channel and start are not in `reported`."""
        for first, second in (pair for level in self._group_levels() for pair in combinations(level.cups, 2)):
            ratio = daily_difference(
                self.inspection, self.logs[first] - self.logs[second], self.direction, PAIR_THRESHOLD
            )
            if not (departure := find_departure(ratio, PAIR_THRESHOLD, PAIR_DAYS, PAIR_NORMAL_OFFSET)):
                continue
            first_is_faulty, arbiter = self._is_first_faulty(first, departure)
            cup, other = (first, second) if first_is_faulty else (second, first)
            if not first_is_faulty:
                departure = replace(departure, difference=-ratio, size=-departure.size)
            if (cup.name, self._dates([cup], departure)[0]) not in reported:
                yield self._exclude([cup], f"the paired anemometer '{other.name}'", departure, arbiter)

    def _is_first_faulty(self, first: Channel, departure: Departure) -> tuple[bool, str | None]:
        """Return whether the first of a pair is the faulty one, and what shows it.

        If neither the other levels nor the reference can decide, the slower one is chosen, since failing cups read low.
        """
        near, log_height = self._nearest_levels(first), math.log(first.height_m or 1)
        over_profile = self._excess_over_profile(self.logs[first], log_height, near) if near else None
        if over_profile is not None and not np.isnan(share := departure.share_in(over_profile)):
            return share > 0.5, "the other levels"
        if not np.isnan(share := departure.share_in(self._excess_over_reference([first]))) and abs(share - 0.5) > 0.15:
            return share > 0.5, "the reference"
        if near and over_profile is not None and not np.isnan(over_profile[departure.off]).all():
            seasonal_exponent = SEASONAL_BEND if len(near) > 1 else SEASONAL_SHEAR
            seasonal_margin = seasonal_exponent * abs(log_height - near[0].log_height) + 0.01
            if abs(departure.size) > 1.5 * seasonal_margin:
                return float(np.nanmean(over_profile[departure.off])) / departure.size > 0.5, "the other levels"
        return departure.size < 0, None

    def level_faults(self, reported: set[tuple[str | None, str | None]]) -> Iterator[Finding]:
        """Yield the clearest departure of a level from the others' profile that is not in `reported`."""
        levels = self._group_levels()
        if len(levels) < 2:
            return
        suspects: list[tuple[float, _Level, Departure, str | None]] = []
        for level in levels:
            near = sorted(
                (other for other in levels if other is not level),
                key=lambda other: abs(other.log_height - level.log_height),
            )[:2]
            gap = abs(level.log_height - near[0].log_height)
            if len(near) > 1 and abs(near[0].log_height - near[1].log_height) < 0.2 * gap:
                near = near[:1]  # they are too close together to extrapolate their slope this far
            threshold = LEVEL_THRESHOLD + gap * (SEASONAL_BEND if len(near) > 1 else SEASONAL_SHEAR)
            residual = self._excess_over_profile(level.log_speed, level.log_height, near)
            departure = find_departure(
                residual, threshold, LEVEL_DAYS, max_offset=np.inf, preferred_offset=CUPS_FAIL_LOW
            )
            if departure is None or (level.cups[0].name, self._dates(level.cups, departure)[0]) in reported:
                continue
            if len(near) > 1:  # a faulty level shifts against both neighbours, and a healthy one against only one
                shares = [departure.share_in(self._daily(level.log_speed - other.log_speed)) for other in near]
                if min(shares) > 0.6 and max(shares) < 1.6:
                    suspects.append((-abs(shares[0] - shares[1]), level, departure, "the other levels"))
            elif len(levels) == 2:
                share = departure.share_in(self._excess_over_reference(level.cups))
                if share > 0.5 or (np.isnan(share) and departure.size < 0):
                    suspects.append((0.0, level, departure, None if np.isnan(share) else "the reference"))
        if suspects:
            _, level, departure, arbiter = max(suspects, key=lambda suspect: suspect[0])
            yield self._exclude(level.cups, "the profile of the other levels", departure, arbiter)

    def _dates(self, cups: list[Channel], departure: Departure) -> tuple[str, str]:
        return self.inspection.dates(departure.off[self.inspection.day] & ~np.isnan(self.logs[cups[0]]))

    def _exclude(self, cups: list[Channel], against: str, departure: Departure, arbiter: str | None) -> Finding:
        """Flag the period of a departure, and return its finding. `arbiter` is what identified the faulty sensor."""
        rows, size_pct = departure.rows(self.inspection), 100 * math.expm1(departure.size)
        start, end = self._dates(cups, departure)
        effect_pct = self._effect_pct(cups, departure)
        names = joined(f"'{cup.name}'" for cup in cups)
        if arbiter:
            reason = f"Comparison with {arbiter} points to {names}"
        else:
            reason = "No other data shows which is at fault, but a failing anemometer usually reads low"
        uncertainty_share = {"the other levels": 0.1, "the reference": 0.3, None: 0.7}[arbiter]
        observation = (
            f"The speed of {names} differs by {size_pct:+.1f}% from {against} between {start} and {end}. {reason}"
        )
        finding = Finding(
            "cup-departs",
            f"{observation}, so that period was excluded and filled from the neighbouring anemometers.",
            channel=cups[0].name,
            start=start,
            end=end,
            effect_pct=effect_pct,
            speed_uncertainty_pct=uncertainty_share * abs(effect_pct),
            evidence=self.inspection.by_day(
                {cups[0].name: 100 * departure.difference}, "Difference from the other anemometers (%)"
            ),
        )
        finding = self.inspection.apply_flag(finding, cups, rows, Flag.DEPARTS, f"{observation}.")
        for cup in cups:  # even if the correction is off, so that a neighbour is not blamed for the same fault next
            self.logs[cup] = np.where(rows, np.nan, self.logs[cup])
        return finding

    def _effect_pct(self, cups: list[Channel], departure: Departure) -> float:
        """Estimate the correction's effect on the mean speed at the hub, through the level's mean and the shear."""
        levels = self._group_levels()
        hub = math.log(self.height_m) if self.height_m else levels[-1].log_height
        used = sorted(levels, key=lambda level: abs(level.log_height - hub))[:3]
        days = ~np.isnan(departure.difference)
        bias = departure.size * float(departure.off[days].mean())
        errors = np.array([bias * np.mean([cup in cups for cup in level.cups]) for level in used])
        slope = np.polyfit([level.log_height for level in used], errors, 1)[0] if len(used) > 1 else 0.0
        return 100 * math.expm1(-float(errors[0] + slope * (hub - used[0].log_height)))

    def kinks(self) -> Iterator[Finding]:
        """Report a kink in the mean profile, as left by swapped heights or a level that is wrong throughout."""
        levels = self._group_levels()
        if len(levels) < 3:
            return
        rows = ~np.isnan(np.sum([level.log_speed for level in levels], axis=0))
        if rows.sum() < 500:
            return
        heights = np.array([level.log_height for level in levels])
        means = np.array([level.log_speed[rows].mean() for level in levels])
        exponents, gaps = np.diff(means) / np.diff(heights), np.diff(heights)
        bends = [
            (abs(upper - lower) * min(pair), abs(upper - lower))
            for (lower, upper), pair in zip(pairwise(exponents), pairwise(gaps), strict=True)
        ]
        worst = int(np.argmax([size for size, _ in bends]))
        size, bend = bends[worst]
        if size < KINK_SPEED or bend < KINK_EXPONENT:
            return
        names = joined(f"'{level.cups[0].name}'" for level in levels[worst : worst + 3])
        yield Finding(
            "profile-kink",
            f"The mean profile has a kink of {100 * size:.0f}% across {names}: the shear exponent changes from "
            f"{exponents[worst]:.2f} to {exponents[worst + 1]:.2f}. Check each anemometer's calibration and height.",
            levels[worst + 1].cups[0].name,
            speed_uncertainty_pct=100 * size / math.sqrt(3),  # any of the three may be the wrong one
            evidence=evidence(np.exp(heights), {"in wind": np.exp(means)}, "Mean speed (m/s)", "Height (m)"),
        )
