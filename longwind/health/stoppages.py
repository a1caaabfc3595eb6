"""Sensors that send nothing, send the impossible, or stand still, and whether calm or ice explains it."""

from dataclasses import dataclass

import numpy as np

from longwind.geo.angles import turn
from longwind.health.dropouts import dropouts
from longwind.health.readings import THAW_HOURS, Readings
from longwind.health.state import Health, State, duration, worst
from longwind.numerics.arrays import Array, moving_mean, shift_values
from longwind.quality.checks.basic import CALM_MS, WINDY_MS, is_coarse, sustained
from longwind.quality.checks.icing import BROKEN_HOURS, STILL_VANE_DEG
from longwind.quality.flags import Flag
from longwind.quality.sensors import neighbours, std_channel
from longwind.sources.record import Channel

PROOF_HOURS = 2.0  # of evidence against a sensor, before it is suspect
FAILED_HOURS = 18.0  # longer than a night's ice or a visit to the mast, and shorter than the time to the next run
FAILED_WITHOUT_ICE_HOURS = 8.0
LIDAR_FAILED_HOURS = 72.0  # fog and very clear air pass sooner
RECOVERED_HOURS = 6.0  # of unbroken work, after which a sensor's past is no longer held against it
MIN_FAULTY_SHARE = 0.75  # of the rows that can show whether the sensor works
LONG_CALM_HOURS, IMPOSSIBLE_CALM_HOURS = 24.0, 96.0
FROZEN_CUP_HOURS = 48.0  # even a calm moves a cup now and then


@dataclass(frozen=True)
class _Rows:
    """What each row says of one sensor. A row that is in none of the masks shows it at work.

    Attributes:
        missing: It has no value.
        impossible: Its value is outside the physical range.
        still: It does not move.
        excused: It is missing or still, but so would a sound sensor be, as in a calm.
    """

    missing: Array
    impossible: Array
    still: Array
    excused: Array

    @property
    def working(self) -> Array:
        return ~(self.missing | self.impossible | self.still)

    @property
    def faulty(self) -> Array:
        return ~self.working & ~self.excused


def stoppage(readings: Readings, channel: Channel) -> Health | None:
    """Return what is wrong with a sensor that has stopped working, or None if it works."""
    rows = _classify(readings, channel)
    if rows.missing.all():
        state: State = "suspect" if readings.is_lidar or readings.hours(rows.missing) < FAILED_HOURS else "failed"
        return Health(state, "It has never sent a value.", readings.time_of(0))
    start = _start_of_trouble(readings, rows)
    found = [_lasting_fault(readings, channel, rows, start) if start is not None else None, _patchy(readings, rows)]
    if channel.quantity == "speed":
        found.append(_still_without_witness(readings, channel, rows))
    return worst(*found) if any(found) else None


def _classify(readings: Readings, channel: Channel) -> _Rows:
    flags, nothing = readings.flags, np.zeros(len(readings.icy), dtype=bool)
    values, stuck = flags.values(channel), flags.has(channel, Flag.STUCK)
    missing, impossible = np.isnan(values) | flags.has(channel, Flag.AVAILABILITY), flags.has(channel, Flag.RANGE)
    present = ~missing & ~impossible
    if channel.quantity in ("temperature", "pressure", "humidity"):
        return _Rows(missing, impossible | flags.has(channel, Flag.DEPARTS), stuck & present, nothing)
    if channel.quantity == "availability":
        return _Rows(missing, impossible, nothing, nothing)
    # Ice on one sensor flags them all, but a cup that turns under it still shows that there is wind.
    cups = neighbours(readings.record, channel, "speed")[:3]
    wind = np.fmax.reduce([values * np.nan, *(flags.clean(cup, Flag.RANGE | Flag.SPIKE | Flag.STUCK) for cup in cups)])
    is_calm = ~(wind > WINDY_MS)
    if channel.quantity == "speed":
        still = present & (stuck | (values < CALM_MS))
        return _Rows(missing, impossible, still, still & is_calm & (values < CALM_MS))
    still = present & (stuck | _is_still_vane(readings, channel) if channel.quantity == "direction" else values == 0)
    return _Rows(missing, impossible, still, (still | missing) & is_calm)


def _is_still_vane(readings: Readings, vane: Channel) -> Array:
    """Mark the rows in which a vane does not swing, though noise may keep its reading from repeating exactly."""
    values = readings.flags.values(vane)
    if is_coarse(values, "direction"):
        return np.zeros(len(values), dtype=bool)
    rows = round(max(PROOF_HOURS * readings.inspection.per_hour, 6))
    next_to, before, after = (np.abs(turn(values, shift_values(values, n))) < STILL_VANE_DEG for n in (1, rows, -rows))
    still = next_to & (before | after)  # a steady wind veers by little from row to row, but it does veer
    if std := std_channel(readings.record, vane):
        still &= ~(readings.flags.values(std) >= STILL_VANE_DEG)
    return sustained(still, rows)


def _start_of_trouble(readings: Readings, rows: _Rows) -> int | None:
    """Return the row from which a sensor has mostly been faulty, unless it has recovered since."""
    telling = np.flatnonzero(~rows.excused)
    recovered = np.flatnonzero(sustained(rows.working[telling], RECOVERED_HOURS * readings.inspection.per_hour))
    telling = telling[recovered.max(initial=-1) + 1 :]
    against = np.where(rows.faulty[telling], 1 - MIN_FAULTY_SHARE, -MIN_FAULTY_SHARE)
    to_the_end = np.cumsum(against[::-1])[::-1]
    if not len(telling) or to_the_end.max() <= 0:
        return None
    first_proof = telling[to_the_end.argmax()]
    return int(np.flatnonzero(rows.working[:first_proof]).max(initial=-1)) + 1  # it may have stopped in a calm


def _lasting_fault(readings: Readings, channel: Channel, rows: _Rows, start: int) -> Health | None:
    spell = np.arange(len(rows.missing)) >= start
    faulty, hours, since = spell & rows.faulty, readings.hours(spell & ~rows.working), readings.time_of(start)
    if readings.hours(faulty) < PROOF_HOURS or np.count_nonzero(faulty) < 2:
        return None
    missing, impossible, still = (np.sum(faulty & mask) for mask in (rows.missing, rows.impossible, rows.still))
    values = readings.flags.values(channel)
    if still < max(missing, impossible):
        needed = LIDAR_FAILED_HOURS if readings.is_lidar else FAILED_HOURS
        evidence = f"It has sent no usable value for {duration(hours)}, while the logger went on."
        if impossible > missing:
            evidence = f"It has sent impossible values for {duration(hours)}, such as {values[rows.impossible][-1]:g}."
        elif readings.is_lidar and start and np.mean(rows.missing[:start]) > 0.5:
            return Health("suspect", f"{evidence} This height has always been beyond the usual range.", since)
        return Health("failed" if hours >= needed else "suspect", evidence, since)
    reading = np.median(values[faulty & rows.still])
    evidence = f"It has stood at {reading:.4g} for {duration(hours)}"
    if channel.quantity in ("temperature", "pressure", "humidity"):
        return Health("failed", f"{evidence}.", since)
    evidence += ", though the wind has blown."
    if readings.may_be_iced(start):
        if hours < BROKEN_HOURS:
            return Health(
                "suspect", f"{evidence} It stopped in frost and there has been no thaw, so it may be ice.", since
            )
        return Health("failed", f"{evidence} Ice may still hold it, but it needs a visit either way.", since)
    if readings.hours(spell & readings.mild) >= FAILED_WITHOUT_ICE_HOURS:
        return Health("failed", f"{evidence} The air is too mild for ice.", since)
    if not readings.record.of("temperature"):
        evidence += " No thermometer can rule out ice."
    return Health("failed" if hours >= FAILED_HOURS else "suspect", evidence, since)


def _still_without_witness(readings: Readings, cup: Channel, rows: _Rows) -> Health | None:
    """Judge a cup that is at rest while no other shows wind, where only its length tells a fault from a calm."""
    start = int(np.flatnonzero(rows.working).max(initial=-1)) + 1
    at_rest = rows.still & (np.arange(len(rows.still)) >= start)
    hours, is_frozen = readings.hours(at_rest), readings.flags.has(cup, Flag.STUCK | Flag.OUTAGE)[at_rest]
    if hours < LONG_CALM_HOURS:
        return None
    since, evidence = (
        readings.time_of(start),
        f"It has been at rest for {duration(hours)}, and no other cup shows wind.",
    )
    if readings.may_be_iced(start):
        return Health("suspect", f"{evidence} It stopped in frost and there has been no thaw, so it may be ice.", since)
    is_alone = len(readings.record.of("speed")) == 1
    if hours >= IMPOSSIBLE_CALM_HOURS or (is_alone and readings.hours(is_frozen) >= FROZEN_CUP_HOURS):
        return Health("failed", f"{evidence} No calm is that long and that still.", since)
    return Health("suspect", f"{evidence} It may be a long calm.", since)


def _patchy(readings: Readings, rows: _Rows) -> Health | None:
    """Find a sensor that keeps dropping out, as with a loose contact. Stops in frost, or after it, do not count."""
    after_frost = moving_mean(1.0 * readings.icy, 2 * round(THAW_HOURS * readings.inspection.per_hour) + 1) > 0
    lost = rows.faulty & ~(rows.still & after_frost)
    last_telling = np.maximum.accumulate(np.where(rows.excused, 0, np.arange(len(lost))))
    lost = lost[last_telling]  # a calm does not end a spell
    found = dropouts(readings.inspection.seconds, lost, against_usual=readings.is_lidar)
    if found is None:
        return None
    state: State = "failed" if found.is_severe and not readings.is_lidar else "suspect"
    return Health(
        state, f"It has given no valid reading {found.words}.", readings.time_of(found.first), is_intermittent=True
    )
