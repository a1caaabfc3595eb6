"""One cup, or one level, that departs from the others."""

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
from longwind.quality.sensors import twins
from longwind.sources.record import Channel

TWIN_LEAST, TWIN_NATURAL, TWIN_DAYS = 0.03, 0.012, 7  # calibration and mounting explain about 1%
LEVEL_LEAST, LEVEL_DAYS = 0.035, 15
SEASONAL_BEND, SEASONAL_SHEAR = 0.05, 0.13  # in the exponent: how far the seasons move a profile's bend, and its slope
CUPS_FAIL_LOW = 0.02
KINK_EXPONENT, KINK_SPEED = 0.25, 0.06
WINDY_MS = 4.5  # cups and profiles are orderly above this
MAX_FAULTS = 4


@dataclass(frozen=True)
class _Level:
    cups: list[Channel]
    log_height: float
    log_speed: Array


def check_cups(inspection: Inspection, direction: Array, height_m: float | None) -> Iterator[Finding]:
    """Twins first, which is the sharper test; then each level against the profile of the others."""
    comparison = _Comparison(inspection, direction, height_m)
    reported: set[tuple[str | None, str | None]] = set()
    for find in (comparison.twin_faults, comparison.level_faults):
        for _ in range(MAX_FAULTS):
            finding = next(find(reported), None)
            if finding is None:
                break
            reported.add((finding.channel, finding.start))
            yield finding
    yield from comparison.kinks()


class _Comparison:
    def __init__(self, inspection: Inspection, direction: Array, height_m: float | None) -> None:
        self.inspection, self.direction, self.height_m = inspection, direction, height_m
        self.flags = inspection.flags
        self.cups = [cup for cup in inspection.of("speed") if cup.height_m]
        fastest = np.fmax.reduce([self.flags.clean(cup) for cup in inspection.of("speed")])
        self.windy = fastest > min(WINDY_MS, np.nanmedian(fastest)) if not np.isnan(fastest).all() else fastest > 0
        self.logs = {cup: self._log(self.flags.clean(cup)) for cup in self.cups}

    def _log(self, speed: Array) -> Array:
        return np.log(np.where(self.windy & (speed > 0.5), speed, np.nan))

    def _daily(self, difference: Array) -> Array:
        return daily_difference(self.inspection, difference, self.direction)

    def _levels(self) -> list[_Level]:
        levels: list[_Level] = []
        for cup in sorted(self.cups, key=lambda each: each.height_m or 0):
            group = [each for each in (cup, *twins(self.flags.record, cup)) if not np.isnan(self.logs[each]).all()]
            if group and not any(group[0] in level.cups for level in levels):
                mean = weighted_mean(np.array([self.logs[each] for each in group]), np.ones(len(group)))
                levels.append(_Level(group, math.log(cup.height_m or 1), mean))
        return levels

    def _nearest(self, cup: Channel) -> list[_Level]:
        others = [level for level in self._levels() if cup not in level.cups]
        return sorted(others, key=lambda level: abs(level.log_height - math.log(cup.height_m or 1)))[:2]

    def _over_profile(self, log_speed: Array, log_height: float, near: list[_Level]) -> Array:
        """Over a power law through the nearest two other levels; with one, of a usual exponent."""
        exponent: Array | float = USUAL_SHEAR
        if len(near) > 1:
            exponent = (near[0].log_speed - near[1].log_speed) / (near[0].log_height - near[1].log_height)
        return self._daily(log_speed - near[0].log_speed - exponent * (log_height - near[0].log_height))

    def _over_witness(self, cups: list[Channel]) -> Array:
        """In the reference's wind: choosing rows by the cups' own would let the fault choose them."""
        speed = weighted_mean(np.array([self.flags.clean(cup) for cup in cups]), np.ones(len(cups)))
        expected = self.inspection.expected_speed
        return self._daily(speed / np.where(expected > WINDY_MS, expected, np.nan) - 1)

    def twin_faults(self, reported: set[tuple[str | None, str | None]]) -> Iterator[Finding]:
        for first, second in (pair for level in self._levels() for pair in combinations(level.cups, 2)):
            ratio = daily_difference(self.inspection, self.logs[first] - self.logs[second], self.direction, TWIN_LEAST)
            if not (departure := find_departure(ratio, TWIN_LEAST, TWIN_DAYS, TWIN_NATURAL)):
                continue
            first_moved, judge = self._first_moved(first, departure)
            cup, other = (first, second) if first_moved else (second, first)
            if not first_moved:
                departure = replace(departure, difference=-ratio, size=-departure.size)
            if (cup.name, self._dates([cup], departure)[0]) not in reported:
                yield self._mended([cup], f"its twin '{other.name}'", departure, judge)

    def _first_moved(self, first: Channel, departure: Departure) -> tuple[bool, str | None]:
        """And who says so. With nobody to ask, it is the slower cup, since that is how cups fail."""
        near, log_height = self._nearest(first), math.log(first.height_m or 1)
        over_profile = self._over_profile(self.logs[first], log_height, near) if near else None
        if over_profile is not None and not np.isnan(share := departure.share_in(over_profile)):
            return share > 0.5, "the other levels"
        if not np.isnan(share := departure.share_in(self._over_witness([first]))) and abs(share - 0.5) > 0.15:
            return share > 0.5, "the reference"
        if near and over_profile is not None and not np.isnan(over_profile[departure.off]).all():
            unsure = (SEASONAL_BEND if len(near) > 1 else SEASONAL_SHEAR) * abs(log_height - near[0].log_height) + 0.01
            if abs(departure.size) > 1.5 * unsure:
                return float(np.nanmean(over_profile[departure.off])) / departure.size > 0.5, "the other levels"
        return departure.size < 0, None

    def level_faults(self, reported: set[tuple[str | None, str | None]]) -> Iterator[Finding]:
        levels = self._levels()
        suspects: list[tuple[float, _Level, Departure, str | None]] = []
        for level in levels if len(levels) > 1 else []:
            near = sorted(
                (each for each in levels if each is not level), key=lambda each: abs(each.log_height - level.log_height)
            )[:2]
            gap = abs(level.log_height - near[0].log_height)
            if len(near) > 1 and abs(near[0].log_height - near[1].log_height) < 0.2 * gap:
                near = near[:1]  # too close together to carry a slope this far
            least = LEVEL_LEAST + gap * (SEASONAL_BEND if len(near) > 1 else SEASONAL_SHEAR)
            residual = self._over_profile(level.log_speed, level.log_height, near)
            departure = find_departure(residual, least, LEVEL_DAYS, np.inf, CUPS_FAIL_LOW)
            if departure is None or (level.cups[0].name, self._dates(level.cups, departure)[0]) in reported:
                continue
            if len(near) > 1:  # a level that moved did so against each neighbour; one that only looks so did not
                shares = [departure.share_in(self._daily(level.log_speed - each.log_speed)) for each in near]
                if min(shares) > 0.6 and max(shares) < 1.6:
                    suspects.append((-abs(shares[0] - shares[1]), level, departure, "the other levels"))
            elif len(levels) == 2:
                share = departure.share_in(self._over_witness(level.cups))
                if share > 0.5 or (np.isnan(share) and departure.size < 0):
                    suspects.append((0.0, level, departure, None if np.isnan(share) else "the reference"))
        if suspects:
            _, level, departure, judge = max(suspects, key=lambda each: each[0])
            yield self._mended(level.cups, "the profile of the other levels", departure, judge)

    def _dates(self, cups: list[Channel], departure: Departure) -> tuple[str, str]:
        return self.inspection.dates(departure.off[self.inspection.day] & ~np.isnan(self.logs[cups[0]]))

    def _mended(self, cups: list[Channel], against: str, departure: Departure, judge: str | None) -> Finding:
        rows, size_pct = departure.rows(self.inspection), 100 * math.expm1(departure.size)
        start, end = self._dates(cups, departure)
        effect_pct = self._effect_pct(cups, departure)
        names = " and ".join(f"'{cup.name}'" for cup in cups)
        blame = f"By {judge}, it is this one that moved" if judge else "Nothing else can judge, but cups fail low"
        doubt_share = {"the other levels": 0.1, "the reference": 0.3, None: 0.7}[judge]
        finding = Finding(
            "cup-departs",
            f"The speed of {names} departs by {size_pct:+.1f}% from {against}, from {start} to {end}. {blame}, so it "
            "was left out there, and filled from its neighbours.",
            cups[0].name,
            start,
            end,
            effect_pct=effect_pct,
            speed_uncertainty_pct=doubt_share * abs(effect_pct),
            evidence=self.inspection.by_day(
                {cups[0].name: 100 * departure.difference}, f"Over {against.split(' of ')[0]} (%)"
            ),
        )
        finding = self.inspection.flagged(finding, cups, rows, Flag.DEPARTS)
        for cup in cups:  # also where the mend is off, so that the same fault is not blamed on a neighbour next
            self.logs[cup] = np.where(rows, np.nan, self.logs[cup])
        return finding

    def _effect_pct(self, cups: list[Channel], departure: Departure) -> float:
        """Of the mend, on the mean at the hub: through its level's mean, and through the shear."""
        levels = self._levels()
        hub = math.log(self.height_m) if self.height_m else levels[-1].log_height
        used = sorted(levels, key=lambda level: abs(level.log_height - hub))[:3]
        days = ~np.isnan(departure.difference)
        bias = departure.size * float(departure.off[days].mean())
        errors = np.array([bias * np.mean([cup in cups for cup in level.cups]) for level in used])
        slope = np.polyfit([level.log_height for level in used], errors, 1)[0] if len(used) > 1 else 0.0
        return 100 * math.expm1(-float(errors[0] + slope * (hub - used[0].log_height)))

    def kinks(self) -> Iterator[Finding]:
        """A level that is off for the whole campaign, or heights that were swapped, leave a kink in the profile."""
        levels = self._levels()
        rows = (
            ~np.isnan(np.sum([level.log_speed for level in levels], axis=0)) if len(levels) > 2 else np.zeros(1, bool)
        )
        if rows.sum() < 500:
            return
        heights, means = (
            np.array([each.log_height for each in levels]),
            np.array([each.log_speed[rows].mean() for each in levels]),
        )
        exponents, gaps = np.diff(means) / np.diff(heights), np.diff(heights)
        bends = [
            (abs(upper - lower) * min(pair), abs(upper - lower))
            for (lower, upper), pair in zip(pairwise(exponents), pairwise(gaps), strict=True)
        ]
        worst = int(np.argmax([size for size, _ in bends]))
        size, bend = bends[worst]
        if size < KINK_SPEED or bend < KINK_EXPONENT:
            return
        around = ", ".join(f"'{level.cups[0].name}'" for level in levels[worst : worst + 3])
        yield Finding(
            "profile-kink",
            f"The mean profile has a kink of {100 * size:.0f}% across {around}: its shear exponent goes from "
            f"{exponents[worst]:.2f} to {exponents[worst + 1]:.2f}. Check each cup's calibration and height.",
            levels[worst + 1].cups[0].name,
            speed_uncertainty_pct=100 * size / math.sqrt(3),  # any of the three may be the wrong one
            evidence=evidence(np.exp(heights), {"in wind": np.exp(means)}, "Mean speed (m/s)", "Height (m)"),
        )
