"""Time zones: their spellings, and local stamps as UTC."""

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
    """UTC, an offset such as UTC+1, -05:00 or UTC+5.5 (east is positive), or a name such as Europe/Oslo."""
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
    raise LongwindError(f"'{name}' is not a time zone. Write UTC, an offset such as UTC+1, or Europe/Oslo.")


def solar_zone(longitude: float) -> str:
    """The whole hour nearest to solar time."""
    return f"UTC{round(signed_longitude(longitude) / 15):+d}"


def stated_zone(text: str) -> str | None:
    """The zone in a heading such as 'Time (UTC+01:00)'."""
    match = STATED_ZONE.search(text)
    return match.group() if match else None


def to_utc(
    stamps: pd.DatetimeIndex, zone: str, where: str, changes: Sequence[tuple[datetime, str]] = ()
) -> pd.DatetimeIndex:
    """Local stamps, in file order, as UTC. A stamp that could be either of two instants becomes NaT."""
    period = np.zeros(len(stamps), dtype=int)
    changes = sorted((since.replace(tzinfo=None), name) for since, name in changes)
    backwards = np.flatnonzero(np.diff(stamps.asi8) <= 0) + 1
    for number, (since, _) in enumerate(changes, 1):
        changed = np.asarray(stamps >= since)
        # A clock that is set back repeats some stamps, and their first pass is still on the old clock.
        for row in backwards[changed[backwards] & (stamps[backwards] < since + timedelta(hours=1))][:1]:
            changed[:row] = False
        period[changed] = number
    instants = stamps.to_numpy().copy()
    for number, name in enumerate([zone, *(name for _, name in changes)]):
        rows = period == number
        instants[rows] = _localise(stamps[rows], name, where).tz_convert(None).to_numpy()
    return pd.DatetimeIndex(instants).tz_localize("UTC")


def _localise(stamps: pd.DatetimeIndex, name: str, where: str) -> pd.DatetimeIndex:
    zone = parse_zone(name)
    if not isinstance(zone, ZoneInfo):
        return stamps.tz_localize(zone)
    summer = np.ones(len(stamps), dtype=bool)
    early = stamps.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if (skipped := early.isna() & stamps.notna()).any():
        raise SettingNeeded(
            f"{where}: {stamps[skipped][0]} does not exist in {name}, where clocks skip that hour. The logger "
            "probably keeps one offset all year: set timezone to that offset, such as UTC+1."
        )
    late = stamps.tz_localize(zone, ambiguous=~summer)
    repeated = np.flatnonzero(early.asi8 != late.asi8)
    newest_first = len(stamps) > 1 and stamps[0] > stamps[-1]
    instants = early.tz_convert(None).to_numpy().copy()
    for day in stamps[repeated].normalize().unique():
        rows = repeated[stamps[repeated].normalize() == day][:: -1 if newest_first else 1]
        turns = np.flatnonzero(np.diff(stamps.asi8[rows]) <= 0)
        if len(turns) == 1:
            second_pass = rows[turns[0] + 1 :]
            instants[second_pass] = late[second_pass].tz_convert(None).to_numpy()
        else:
            instants[rows] = np.datetime64("NaT")
    return pd.DatetimeIndex(instants).tz_localize("UTC")
