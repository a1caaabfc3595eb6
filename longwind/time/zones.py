"""Parse time zones, and convert local timestamps to UTC."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import signed_longitude

_OFFSET = r"([+-])\s*(\d{1,2})(?::?(\d\d)|[.,](\d+))?"
STATED_ZONE = re.compile(rf"(?<![a-z])(?:utc|gmt)(?![a-z])(?:\s*{_OFFSET})?", re.I)


@cache
def parse_zone(name: str) -> tzinfo:
    """Parse UTC, an offset such as UTC+1, -05:00 or UTC+5.5 (east is positive), or a name such as Europe/Oslo."""
    text = name.strip().lower().replace("\N{MINUS SIGN}", "-")
    if text in {"utc", "gmt", "z", "ut"}:
        return UTC
    if match := re.fullmatch(rf"(?:utc|gmt)?\s*{_OFFSET}", text):
        sign, hours, minutes, fraction = match.groups()
        offset = timedelta(hours=float(f"{hours}.{fraction or 0}"), minutes=int(minutes or 0))
        if offset <= timedelta(hours=14):
            return timezone(-offset if sign == "-" else offset)
    for known in available_timezones():
        if known.lower() == text:
            return ZoneInfo(known)
    raise LongwindError(
        f"'{name}' is not a time zone. Write UTC, an offset such as UTC+1, or a name such as Europe/Oslo."
    )


def solar_zone(longitude: float) -> str:
    """Return the whole-hour offset that is nearest to solar time at a longitude, such as "UTC+1"."""
    return f"UTC{round(signed_longitude(longitude) / 15):+d}"


def stated_zone(text: str) -> str | None:
    """Return the time zone in a heading such as "Time (UTC+01:00)", or None if it has none."""
    match = STATED_ZONE.search(text)
    return match.group() if match else None


def to_utc(
    stamps: pd.DatetimeIndex, zone: str, where: str, changes: Sequence[tuple[datetime, str]] = ()
) -> pd.DatetimeIndex:
    """Convert local timestamps, in the order of their file, to UTC. One that stays ambiguous becomes NaT.

    `changes` lists each local time from which the logger's clock kept another zone. `where` names the file in errors.
    """
    if not changes:
        return _localise(stamps, zone, where).tz_convert("UTC")
    period = np.zeros(len(stamps), dtype=int)
    changes = sorted((since.replace(tzinfo=None), name) for since, name in changes)
    backwards = np.flatnonzero(np.diff(stamps.asi8) <= 0) + 1
    for number, (since, _) in enumerate(changes, 1):
        changed = np.asarray(stamps >= since)
        # A clock that is set back repeats some stamps, and their first pass is still on the old clock.
        set_back = backwards[changed[backwards] & (stamps[backwards] < since + timedelta(hours=1))]
        if len(set_back):
            changed[: set_back[0]] = False
        period[changed] = number
    instants = stamps.to_numpy().copy()
    for number, name in enumerate([zone, *(name for _, name in changes)]):
        rows = period == number
        instants[rows] = _localise(stamps[rows], name, where).tz_convert(None).to_numpy()
    return pd.DatetimeIndex(instants).tz_localize("UTC")


def _localise(stamps: pd.DatetimeIndex, name: str, where: str) -> pd.DatetimeIndex:
    """Attach a zone to timestamps, using the order of the rows to resolve the hour that repeats after summer time."""
    zone = parse_zone(name)
    if not isinstance(zone, ZoneInfo):
        return stamps.tz_localize(zone)
    summer = np.ones(len(stamps), dtype=bool)
    early = stamps.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    skipped = early.isna() & stamps.notna()
    if skipped.any():
        raise SettingNeeded(
            f"{where}: {stamps[skipped][0]} does not exist in {name}, where clocks skip that hour. The logger "
            "probably keeps one offset all year: set timezone to that offset, such as UTC+1."
        )
    late = stamps.tz_localize(zone, ambiguous=~summer)
    repeated = np.flatnonzero(early.asi8 != late.asi8)
    newest_first = len(stamps) > 1 and stamps[0] > stamps[-1]
    instants = early.tz_convert(None).to_numpy().copy()
    for day in stamps[repeated].normalize().unique():
        rows = repeated[stamps[repeated].normalize() == day]
        if newest_first:
            rows = rows[::-1]
        steps_back = np.flatnonzero(np.diff(stamps.asi8[rows]) <= 0)
        if len(steps_back) == 1:
            second_pass = rows[steps_back[0] + 1 :]
            instants[second_pass] = late[second_pass].tz_convert(None).to_numpy()
        else:
            instants[rows] = np.datetime64("NaT")
    return pd.DatetimeIndex(instants).tz_localize("UTC")
