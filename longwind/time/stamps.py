"""Parse dates and times in the many formats that data files use."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from longwind.errors import LongwindError, SettingNeeded
from longwind.numerics.arrays import Array
from longwind.time.zones import parse_zone

_MONTHS = [
    "jan ene gen",
    "feb fev fév",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
]
_MONTH_BY_PREFIX = {prefix: number for number, names in enumerate(_MONTHS, 1) for prefix in names.split()}
_COMPACT = r"^((?:19|20)\d\d)(\d\d)(\d\d)[Tt _]?(\d\d)(\d\d)?(\d\d)?([Zz]|[+-]\d\d:?\d\d)?$"
_SPLIT = r"^(?P<day>.*?)(?:(?:[Tt ,_]|at)+(?P<clock>\d{1,2}(?:[:h]\d\d|\.\d\d(?:\.\d\d)?$| ?[AaPp][Mm]$).*))?$"
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d))?(?:[:.](\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(.*)", re.I)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_EXCEL_EPOCH_DAY = -25569
ORDERS = ("ymd", "dmy", "mdy")


def _parse_date(text: str) -> tuple[float, ...]:
    """Return a date as days since 1970 under each of `ORDERS`, with NaN where that order gives no valid date."""
    text = _WEEKDAY.sub("", text.strip().lower())
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]", " ", text))
    if len(parts) != 3 or any(part.isdecimal() and len(part) > 4 for part in parts):
        return (np.nan,) * 3
    days = [_days_since_epoch(**dict(zip(order, parts, strict=True))) for order in ORDERS]
    if any(not part.isdecimal() for part in parts) and not np.isnan(days[1]):
        days[0] = np.nan  # 05-Jan-16 is never written year first
    valid = {day for day in days if not np.isnan(day)}
    is_unambiguous = len(parts[0]) == 4 or any(not part.isdecimal() for part in parts)
    if is_unambiguous and len(valid) == 1:
        return (valid.pop(),) * 3
    return tuple(days)


def month_named(name: str) -> int:
    """Return the number of a month from its name in lower case, in any of several languages, or else 0."""
    return _MONTH_BY_PREFIX.get(name[:4]) or _MONTH_BY_PREFIX.get(name[:3], 0)


def _days_since_epoch(y: str, m: str, d: str) -> float:
    month = int(m) if m.isdecimal() else month_named(m)
    if not (y.isdecimal() and d.isdecimal() and len(y) in (2, 4) and len(d) <= 2):
        return np.nan
    year = int(y)
    if len(y) == 2:
        year += 1900 if year >= 60 else 2000
    try:
        return float((date(year, month, int(d)) - date(1970, 1, 1)).days)
    except (ValueError, OverflowError):
        return np.nan


def _parse_time(text: str) -> tuple[float, float]:
    """Return a time of day as seconds after midnight, and its UTC offset in seconds (NaN if it states none)."""
    if not text:
        return 0.0, np.nan
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        return np.nan, np.nan
    hour, minute, second = int(match[1]), int(match[2] or 0), float((match[3] or "0").replace(",", "."))
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    seconds = hour * 3600 + minute * 60 + second
    try:
        offset = parse_zone(match[5]).utcoffset(None) if match[5] else None
    except LongwindError:
        offset = None
    if seconds > 86400 or minute > 59 or (match[5] and offset is None):
        return np.nan, np.nan
    return seconds, np.nan if offset is None else offset.total_seconds()


def looks_like_date(text: str) -> bool:
    """Return whether a cell holds a date with separators, with or without a time."""
    match = re.match(_SPLIT, text.strip()) if 6 <= len(text) <= 60 else None
    return bool(match and not match["day"].isdecimal() and not np.isnan(_parse_date(match["day"])).all())


def _iso_times(cells: pa.Array) -> pd.DatetimeIndex | None:
    """Return the times of a column that is all in ISO 8601 without an offset, or else None."""
    try:
        pc.cast(cells[:5], pa.timestamp("ms"))  # a failing cast is slow, so try a few rows first
        return pd.DatetimeIndex(pc.cast(cells, pa.timestamp("ms")).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


@dataclass
class Stamps:
    """A column of timestamps, parsed under every order of year, month and day until the right one is known."""

    text: Any
    seconds: Array  # one row for each of ORDERS, on the file's own clock
    offsets: Array  # from UTC in seconds, NaN where the stamp states none

    @classmethod
    def parse(cls, stamps: Any) -> "Stamps":
        """Parse a column of text, or wrap a `DatetimeIndex`."""
        if isinstance(stamps, pd.DatetimeIndex):
            local = stamps.as_unit("ms").tz_localize(None).asi8
            offsets = (local - stamps.as_unit("ms").asi8) / 1000 if stamps.tz else np.full(len(stamps), np.nan)
            whole = local / 1000
            seconds = np.where(stamps.isna(), np.nan, np.rint(whole))
            return cls(stamps, np.broadcast_to(seconds, (3, len(stamps))), offsets)
        cells = pc.fill_null(pa.array(stamps, pa.string()), "")
        index = _iso_times(cells)
        if index is None:
            cells = pc.utf8_trim_whitespace(cells)
            index = _iso_times(cells)
        return cls._parse_text(cells) if index is None else cls.parse(index)

    @classmethod
    def _parse_text(cls, text: pa.Array) -> "Stamps":
        normalised = pc.replace_substring_regex(text, _COMPACT, r"\1-\2-\3 \4:\5:\6#\7")
        normalised = pc.replace_substring_regex(pc.replace_substring(normalised, "::#", ":00"), ":?#", "")
        parts = pc.extract_regex(normalised, _SPLIT)
        day, clock = (pc.dictionary_encode(pc.fill_null(pc.struct_field(parts, n), "")) for n in ("day", "clock"))
        days = np.array([_parse_date(value) for value in day.dictionary.to_pylist()]).reshape(-1, 3)
        clocks = np.array([_parse_time(value) for value in clock.dictionary.to_pylist()]).reshape(-1, 2)
        time_of_day, offsets = clocks[clock.indices.to_numpy()].T
        return cls(text, np.rint(days[day.indices.to_numpy()].T * 86400 + time_of_day), offsets)

    def index(self, order: int) -> pd.DatetimeIndex:
        """Return the timestamps under `ORDERS[order]`: in UTC if they state their offset, and otherwise naive."""
        has_offsets = not np.isnan(self.offsets).all()
        seconds = self.seconds[order] - (self.offsets if has_offsets else 0)
        whole = np.where(np.isnan(seconds), np.iinfo(np.int64).min, np.nan_to_num(seconds).astype(np.int64))
        index = pd.DatetimeIndex(whole.astype("datetime64[s]")).as_unit("us")
        return index.tz_localize("UTC") if has_offsets else index


def from_serial_numbers(numbers: Array) -> pd.DatetimeIndex | None:
    """Convert Unix seconds or milliseconds (UTC) or spreadsheet day numbers (naive). Return None for other numbers."""
    typical = np.nanmedian(numbers) if not np.isnan(numbers).all() else 0
    # A number that is far from the others is corrupt, and might overflow as a date.
    numbers = np.where(np.abs(numbers) < 4 * abs(typical), numbers, np.nan)
    if 2e4 < typical < 8e4:
        return pd.DatetimeIndex(pd.to_datetime(np.rint((numbers + _EXCEL_EPOCH_DAY) * 86400), unit="s"))
    if 3e8 < typical < 1.9e9 or 3e11 < typical < 1.9e12 - 1e9:
        return pd.DatetimeIndex(pd.to_datetime(numbers, unit="s" if typical < 1e10 else "ms", utc=True))
    return None


def resolve_date_order(
    files: list[Stamps], where: str, day_first: bool | None, default_day_first: bool | None = None
) -> int:
    """Return the index in `ORDERS` of the date order that the files share.

    The user's `day_first` decides if it is given. Otherwise the order that parses the most rows wins, then the one in
    which the record runs through the most midnights, and then `default_day_first`, the convention of the file format.

    Raises:
        SettingNeeded: If the dates contradict `day_first`, or stay ambiguous. The message starts with `where`.
    """
    if all(isinstance(stamps.text, pd.DatetimeIndex) for stamps in files) and day_first is None:
        return ORDERS.index("ymd")
    seconds = np.hstack([stamps.seconds for stamps in files])
    rows_parsed = (~np.isnan(seconds)).sum(axis=1)
    if day_first is not None:
        chosen = ORDERS.index("dmy" if day_first else "mdy")
        if rows_parsed[chosen] < rows_parsed[1:].max():
            raise SettingNeeded(
                f"{where}: the dates contradict the setting day_first: {str(day_first).lower()}. Correct or remove it."
            )
        return chosen if rows_parsed[chosen] == rows_parsed.max() else ORDERS.index("ymd")
    orders = [order for order in range(3) if rows_parsed[order] == rows_parsed.max()]
    if all(np.array_equal(seconds[orders[0]], seconds[order], equal_nan=True) for order in orders):
        return orders[0]
    crossings = [_count_midnight_crossings(seconds[order]) for order in orders]
    orders = [order for order, count in zip(orders, crossings, strict=True) if count == max(crossings)]
    if len(orders) == 1:
        return orders[0]
    if default_day_first is not None:
        default_order = ORDERS.index("dmy" if default_day_first else "mdy")
        if default_order in orders:
            return default_order
    raise _ambiguous_dates_error(files, where)


def _ambiguous_dates_error(files: list[Stamps], where: str) -> SettingNeeded:
    example = next((stamps.text[0] for stamps in files if len(stamps.text)), "")
    return SettingNeeded(
        f"{where}: dates such as '{example}' could be day-first or month-first, and no row shows which. "
        "Set day_first to true or false (on the command line, --day-first or --no-day-first)."
    )


def _count_midnight_crossings(seconds: Array) -> int:
    """Return how often the record runs from one day into the next without a break."""
    ordered = np.unique(seconds[~np.isnan(seconds)])
    return int(np.count_nonzero((np.diff(ordered // 86400) == 1) & (np.diff(ordered) <= 6 * 3600)))
