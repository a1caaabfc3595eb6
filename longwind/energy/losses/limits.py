"""Each reason for which a turbine makes less than its wind allows, as a function of what is left."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from longwind.energy.losses.hours import HourlyWeather
from longwind.energy.losses.settings import CurtailmentRule, Derating, Losses
from longwind.energy.turbines.turbine import Turbine
from longwind.numerics.arrays import Array
from longwind.time.zones import parse_zone


@dataclass(frozen=True)
class Running:
    """One turbine, hour by hour."""

    name: str
    turbine: Turbine
    factor: Array | float  # its free speed over the series'
    free_ms: Array  # normalised for density
    waked_kw: Array

    def speed_in_wake(self) -> Array:
        """Read back from its power. At rated power that says nothing, and the free speed stands."""
        turbine = self.turbine
        rising = slice(int(turbine.power_kw.argmax()) + 1)
        implied = np.interp(self.waked_kw, np.maximum.accumulate(turbine.power_kw[rising]), turbine.speed_ms[rising])
        return np.where(self.waked_kw < 0.999 * turbine.power(self.free_ms), implied, self.free_ms)


Reducer = Callable[[Running, Array], Array]  # from the power that is left to the power that is kept


@dataclass(frozen=True)
class Limit:
    name: str
    follows: str  # the flat loss under whose heading it stands
    reduce: Reducer


def limits(losses: Losses, hours: HourlyWeather) -> Iterator[Limit]:
    """In the order of the waterfall."""
    if losses.restart_ms:
        yield Limit("high-wind hysteresis", "performance", _hysteresis(losses.restart_ms, hours))
    if losses.iced_loss_pct and hours.iced is not None:
        yield Limit("icing", "environmental", _share_lost(hours.iced * losses.iced_loss_pct / 100))
    if (celsius := hours.celsius) is not None:
        if losses.min_temperature_c is not None:
            yield Limit("cold shutdown", "environmental", _share_lost(celsius < losses.min_temperature_c))
        if losses.max_temperature_c is not None:
            yield Limit("hot shutdown", "environmental", _share_lost(celsius > losses.max_temperature_c))
        if losses.derating:
            yield Limit("derating", "environmental", _derating(losses.derating, celsius))
    for rule in losses.rules:
        yield Limit(f"{rule.name} ({rule.kind})", "curtailment", _curtailment(rule, hours))


def waiting(speed: Array, cut_out_ms: float, restart_ms: float) -> Array:
    """The hours in which the wind is back under cut-out, but has not yet fallen to the restart speed."""
    decisive = (speed > cut_out_ms) | ~(speed > restart_ms)
    latest = np.maximum.accumulate(np.where(decisive, np.arange(len(speed)), 0))
    return ~decisive & (speed[latest] > cut_out_ms)


def _share_lost(share: Array) -> Reducer:
    return lambda _, kw: kw * (1.0 - share)


def _hysteresis(restart_ms: float, hours: HourlyWeather) -> Reducer:
    def reduce(running: Running, kw: Array) -> Array:
        cut_out_ms, speed = running.turbine.speed_ms[-1], hours.speed * running.factor
        if hours.sequence is None:
            return kw * ~waiting(speed, cut_out_ms, restart_ms)
        # How often it waits is taken from the lifelike sequence, and spread over the series' hours of such wind.
        lifelike = hours.sequence * running.factor
        between = (speed > restart_ms) & (speed <= cut_out_ms)
        share = int(waiting(lifelike, cut_out_ms, restart_ms).sum()) / max(int(between.sum()), 1)
        return kw * (1 - min(share, 1.0) * between)

    return reduce


def _derating(derating: Derating, celsius: Array) -> Reducer:
    allowed = np.interp(celsius, [derating.from_c, derating.to_c], [1.0, derating.power_pct / 100])
    return lambda running, kw: np.minimum(kw, allowed * running.turbine.rated_kw)


def _curtailment(rule: CurtailmentRule, hours: HourlyWeather) -> Reducer:
    chance = _in_force(rule, hours)

    def reduce(running: Running, kw: Array) -> Array:
        if rule.turbines and running.name not in rule.turbines:
            return kw
        applies = chance * _between(hours.speed * running.factor, rule.speed_ms) if rule.speed_ms else chance
        reduced = running.turbine.in_mode(rule.mode) if rule.mode else None
        allowed = reduced.power(running.speed_in_wake()) if reduced else rule.max_kw or 0.0
        return kw - applies * np.maximum(kw - allowed, 0)

    return reduce


def _in_force(rule: CurtailmentRule, hours: HourlyWeather) -> Array:
    """1 or 0 for each hour; for one without a direction, the share of the rose that the sector has."""
    chance = np.ones(len(hours.index))
    clock = hours.index.tz_convert(parse_zone(rule.timezone)) if rule.timezone else hours.index
    if rule.months:
        chance *= np.isin(clock.month, rule.months)
    if rule.hours:
        chance *= _within(clock.hour.to_numpy() + clock.minute.to_numpy() / 60, rule.hours, 24)
    if rule.night:
        chance *= hours.is_night()
    if rule.temperature_c and hours.celsius is not None:
        chance *= _between(hours.celsius, rule.temperature_c)
    if rule.sector_deg:
        inside, known = _within(hours.direction, rule.sector_deg, 360), ~np.isnan(hours.direction)
        usual = inside[known].mean() if known.any() else (rule.sector_deg[1] - rule.sector_deg[0]) % 360 / 360
        chance *= np.where(known, inside, usual)
    return chance


def _between(values: Array, ends: tuple[float, float]) -> Array:
    return (values >= ends[0]) & (values < ends[1])


def _within(values: Array, ends: tuple[float, float], whole: float) -> Array:
    return (values - ends[0]) % whole < (ends[1] - ends[0]) % whole
