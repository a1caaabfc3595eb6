"""The independent comparisons of an anemometer: with its twin, with the other levels and with the reference."""

import copy
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array, divide, group_means, weighted_mean
from longwind.numerics.change_points import Noise, NoisySeries, robust_sigma
from longwind.quality.checks.shadow import shadowed_rows
from longwind.quality.checks.units import USUAL_SHEAR
from longwind.quality.flags import Flag
from longwind.quality.inspection import Inspection
from longwind.quality.reference_ratio import SEASONAL_SHARE, predict_speed, reference_ratio
from longwind.quality.sensors import height_gap, paired_sensors
from longwind.sources.record import Channel

Cups = tuple[Channel, ...]  # one anemometer, or all those of one level

SECTORS = Sectors.of(36)
MIN_SECTOR_HOURS, MIN_DAY_HOURS = 12, 3
WINDY_MS = 4.5  # cups and profiles are well behaved above this
TURNING_MS = 0.5
# Two calibrations and mountings differ by about 1%, and temperature and turbulence change that a little.
TWIN_NOISE = Noise(seasonal=0.004, slow=0.003, level=0.012)
MIN_CUP_NOISE = 0.003  # the slow variation of one sound anemometer
SLOW_PROFILE_SHARE = 0.3  # of the scatter from day to day
# How far the shear exponent between two levels may be from that of the levels beside them, or from the usual one.
EXPONENT_SIGMA, UNMEASURED_EXPONENT_SIGMA = 0.12, 0.2
PROFILE_LEVELS = 3
MIN_SHARED_DAYS = 0.7  # a further level is used if it leaves this share of the days


@dataclass(frozen=True)
class Comparison:
    """The excess of some anemometers over something else, in log speed. `against` names that in a message."""

    against: str
    daily: Array
    series: NoisySeries
    is_twin: bool = False


def _doubted(inspection: Inspection, cup: Channel) -> Array:
    """Mark the rows that an earlier check has reported but kept, so that no fault is counted twice."""
    rows = np.zeros(len(inspection.day), dtype=bool)
    for logged in inspection.edits:
        if logged.edit.flag == Flag.DEPARTS and not logged.is_applied:
            rows |= logged.rows_of(cup)
    return rows


class CupComparisons:
    """A mast's hourly speeds outside its tower shadow, from which each fault is removed once it is found."""

    def __init__(self, inspection: Inspection, direction: Array) -> None:
        flags, shadowed = inspection.flags, shadowed_rows(inspection.flags, direction)
        self._inspection, self._direction = inspection, inspection.hourly_direction(direction)
        self._speeds = {
            cup: inspection.hourly(
                np.where(shadowed.get(cup, False) | _doubted(inspection, cup), np.nan, flags.clean(cup))
            )
            for cup in inspection.of("speed")
            if cup.height_m
        }
        fastest = np.fmax.reduce([self._direction * np.nan, *self._speeds.values()])
        self._windy = fastest > (0.0 if np.isnan(fastest).all() else min(WINDY_MS, np.nanmedian(fastest)))
        self._day = np.arange(len(fastest)) // 24

    @property
    def levels(self) -> list[Cups]:
        """Return the working anemometers of each level, from the lowest up."""
        working = [cup for cup in self._speeds if not np.isnan(self.log_speed((cup,))).all()]
        levels: list[Cups] = []
        for cup in sorted(working, key=lambda each: each.height_m or 0):
            if not any(cup in level for level in levels):
                twins = paired_sensors(self._inspection.flags.record, cup)
                levels.append((cup, *(twin for twin in twins if twin in working)))
        return levels

    def log_speed(self, cups: Cups) -> Array:
        """Return the logarithm of the anemometers' mean speed in each windy hour."""
        speed = self._speed(cups)
        return np.log(np.where(self._windy & (speed > TURNING_MS), speed, np.nan))

    def remove(self, cups: Cups, days: Array) -> None:
        """Leave some days of these anemometers out of all later comparisons."""
        for cup in cups:
            self._speeds[cup] = np.where(days[self._day], np.nan, self._speeds[cup])

    def without(self, cups: Collection[Channel]) -> "CupComparisons":
        """Return the comparisons of the same mast without these anemometers."""
        others = copy.copy(self)
        others._speeds = {cup: speed for cup, speed in self._speeds.items() if cup not in cups}
        return others

    def of(self, cups: Cups, levels: list[Cups]) -> Iterator[Comparison]:
        """Yield the comparisons that the mast has, the most precise first, and then that with the reference."""
        twins = tuple(cup for level in levels if cups[0] in level for cup in level if cup not in cups)
        others = sorted(
            (level for level in levels if cups[0] not in level), key=lambda level: height_gap(cups[0], level[0])
        )
        with_twin = self._with_twins(cups, twins) if twins else None
        if with_twin:
            yield with_twin
        with_profile = self._with_profile(cups, others)
        if with_profile:
            yield with_profile
        if (with_twin or with_profile) and (with_reference := self._with_reference(cups)):
            yield with_reference

    def _speed(self, cups: Cups) -> Array:
        return weighted_mean(np.array([self._speeds[cup] for cup in cups]), np.ones(len(cups)))

    def _with_twins(self, cups: Cups, twins: Cups) -> Comparison | None:
        daily, weights = self._by_day(self.log_speed(cups) - self.log_speed(twins))
        series = NoisySeries.of(daily, weights, TWIN_NOISE)
        return Comparison(f"the paired anemometer '{twins[0].name}'", daily, series, is_twin=True) if series else None

    def _with_profile(self, cups: Cups, others: list[Cups]) -> Comparison | None:
        """Compare with the blend of the nearest levels that follows this one best from day to day."""
        own = self.log_speed(cups)
        near, differences = self._nearest_with_data(own, others)
        if not near:
            return None
        steps = np.diff([self._by_day(difference)[0] for difference in differences], axis=1)
        steps = steps[:, ~np.isnan(steps).any(axis=0)]
        limit = 4 * robust_sigma(steps.ravel())
        steps = steps.clip(-limit, limit)
        moments = steps @ steps.T
        shares = np.linalg.solve(
            moments + (0.01 * moments.diagonal().min() + 1e-9) * np.eye(len(near)), np.ones(len(near))
        )
        shares /= shares.sum()

        rises = np.array([math.log((cups[0].height_m or 1) / (level[0].height_m or 1)) for level in near])
        exponent, exponent_sigma = USUAL_SHEAR, UNMEASURED_EXPONENT_SIGMA
        if np.ptp(rises) > abs(rises[0]) / 2:
            means = differences[:, ~np.isnan(differences).any(axis=0)].mean(axis=1)
            exponent, exponent_sigma = np.polyfit(rises, means, 1)[0], EXPONENT_SIGMA
        excess = shares @ differences - exponent * (shares @ rises)
        daily, weights = self._by_day(excess)
        if np.isnan(daily).all():
            return None
        # Stability drives the changes by day and night, from day to day and with the seasons alike.
        scatter = robust_sigma(np.diff(daily[~np.isnan(daily)])) / math.sqrt(2)
        daily_cycle = float(np.nanstd(group_means(excess - daily[self._day], np.arange(len(own)) % 24)))
        floor = MIN_CUP_NOISE * math.hypot(1, *shares)
        noise = Noise(
            seasonal=max(SEASONAL_SHARE * max(scatter, daily_cycle), floor),
            slow=max(SLOW_PROFILE_SHARE * scatter, floor),
            level=math.hypot(TWIN_NOISE.level * float(np.linalg.norm(shares)), exponent_sigma * rises[0]),
        )
        series = NoisySeries.of(daily, weights, noise)
        return (
            Comparison("the other levels" if len(near) > 1 else f"'{near[0][0].name}'", daily, series)
            if series
            else None
        )

    def _nearest_with_data(self, own: Array, others: list[Cups]) -> tuple[list[Cups], Array]:
        """Choose the nearest levels that measured together with this one, and return its excess over each."""
        excesses = [own - self.log_speed(level) for level in others[: 2 * PROFILE_LEVELS]]
        most = max((np.count_nonzero(~np.isnan(excess)) for excess in excesses), default=0)
        chosen: list[int] = []
        for number in range(len(excesses)):
            shared = np.count_nonzero(~np.isnan(sum(excesses[each] for each in [*chosen, number])))
            if len(chosen) < PROFILE_LEVELS and shared > MIN_SHARED_DAYS * most:
                chosen.append(number)
        return [others[number] for number in chosen], np.array([excesses[number] for number in chosen])

    def _with_reference(self, cups: Cups) -> Comparison | None:
        inspection, reference, speed = self._inspection, self._inspection.reference, self._speed(cups)
        if reference is None:
            return None
        concurrent = inspection.hourly(reference.speed)
        predicted = predict_speed(speed, self._direction, concurrent, inspection.hourly_direction(reference.direction))
        ratio = reference_ratio(speed, predicted, concurrent)
        return Comparison("the reference", ratio.daily, ratio.series) if ratio.series else None

    def _by_day(self, difference: Array) -> tuple[Array, Array]:
        """Average an hourly difference by day, without its dependence on direction, and return each day's weight too.

        A sector in which the difference scatters, such as the lee of an unpaired boom, counts for less.
        """
        hours = np.flatnonzero(~np.isnan(difference))
        values, day, sector = difference[hours], self._day[hours], SECTORS.index(self._direction[hours]) + 1
        day_count, pattern, weights = self._day[-1] + 1, np.zeros(len(SECTORS) + 1), np.ones(len(hours))
        for _ in range(3):  # a fault and a season's directions go together, so each is fitted without the other in turn
            day_weights = np.bincount(day, weights, day_count)
            daily = divide(np.bincount(day, weights * (values - pattern[sector]), day_count), day_weights)
            by_sector = group_means(values - daily[day], sector, len(pattern), MIN_SECTOR_HOURS)
            if np.isnan(by_sector).all():
                break
            pattern = np.nan_to_num(by_sector - np.nanmedian(by_sector))
            variance = group_means((values - daily[day] - pattern[sector]) ** 2, sector, len(pattern), MIN_SECTOR_HOURS)
            weights = np.nan_to_num(divide(np.nanmedian(variance), variance), nan=0.25).clip(max=1)[sector]
        has_data = np.bincount(day, minlength=day_count) >= MIN_DAY_HOURS
        return np.where(has_data, daily, np.nan), np.sqrt(day_weights)  # a day's hours are far from independent
