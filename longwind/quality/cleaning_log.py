"""The cleaning log: an analyst's list of periods to exclude, as a table or a Windographer flagging log."""

import re

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.numerics.arrays import Array
from longwind.quality.flags import Flag, Flags
from longwind.sources.channels.names import normalise_name
from longwind.sources.files import SourceFile
from longwind.sources.kinds import Use
from longwind.sources.limits import CLEANING_LOG
from longwind.sources.record import Channel, Record
from longwind.sources.tables.lines import require_few_lines
from longwind.sources.tables.metadata import stated_time_zone
from longwind.sources.tables.sheet import Sheet, comparable_name
from longwind.sources.tables.single import SheetChoice, only_member, read_single_table, unpacked
from longwind.time.stamps import Stamps, from_serial_numbers, resolve_date_order
from longwind.time.zones import parse_zone, stated_zone
from longwind.wording import count_of

MAX_LINES = 200_000
_SENSOR = ("sensor", "data column", "channel", "column")
_START = ("start", "start date", "start time", "from", "date from", "begin")
_STOP = ("stop", "end date", "stop date", "end time", "end", "to", "date to", "stop time")


def read_log(file: SourceFile, record: Record, day_first: bool | None = None) -> pd.DataFrame:
    """Read a cleaning log into the columns `sensor`, `line`, `start` and `stop`, with times in UTC.

    The stop is excluded from the period. Stamps without an offset are taken to be on the logger's clock.
    """
    member = only_member(file, unpacked(file), CLEANING_LOG)
    table = read_single_table(member, Use.CLEANING_LOG, _find_log_table, SheetChoice())
    sheet = table.contents
    log = pd.DataFrame({"sensor": sheet.text(_column(sheet, _SENSOR)), "line": sheet.lines})
    log.attrs["notes"] = table.notes
    texts = [_times(sheet, _column(sheet, names)) for names in (_START, _STOP)]
    stamps = Stamps.parse(texts[0] + texts[1])
    try:
        order = resolve_date_order([stamps], file.name, None)
    except SettingNeeded:
        order = resolve_date_order([stamps], file.name, day_first)
    times = []
    for row, (text, seconds, offset) in enumerate(
        zip(texts[0] + texts[1], stamps.seconds[order], stamps.offsets, strict=True)
    ):
        if not text:  # an open end
            times.append(record.frame.index[0] if row < len(log) else record.frame.index[-1] + pd.Timedelta(days=1))
        elif np.isnan(seconds):
            raise LongwindError(
                f"{file.name}, line {sheet.lines[row % len(log)]}: '{text}' is not a date. "
                "Write it in the same format as the other dates."
            )
        else:
            times.append(_to_utc(seconds, offset, record, early=row < len(log)))
    log["start"], log["stop"] = times[: len(log)], times[len(log) :]
    for entry in log[log["stop"] < log["start"]].itertuples():
        if texts[1][entry.Index] and texts[0][entry.Index]:
            raise LongwindError(
                f"{file.name}, line {entry.line}: the period stops before it starts. Swap or correct the dates."
            )
    return log


def _find_log_table(file: SourceFile, _needs_header: bool) -> Sheet:
    require_few_lines(file, MAX_LINES, "Join periods that touch, or check the path.")
    sheet = Sheet.find(
        file,
        lambda names: all(set(map(_bare_name, names)) & set(spellings) for spellings in (_SENSOR, _START, _STOP)),
        "the columns Sensor, Start and Stop",
        whole=True,
        is_remark=_is_remark,
    )
    columns = [_column(sheet, names) for names in (_START, _STOP)]
    if all(re.fullmatch(r"[(\[]?(utc|gmt|date|[ymd./ -]{6,}.*)", "".join(sheet.text(n)[:1]), re.I) for n in columns):
        sheet.take_labels(columns)
    return sheet


def _is_remark(cells: list[str]) -> bool:
    """Return whether a last line is a sentence, and not a sensor that is excluded for the whole record."""
    return not any(cells[1:]) and len(re.findall(r"(?<!\S)[^\W\d]{2,}\b", cells[0])) > 2


def _bare_name(name: str) -> str:
    """Return a column's name without a remark in brackets, such as its time zone."""
    return comparable_name(re.sub(r"[(\[].*", "", name))


def _column(sheet: Sheet, spellings: tuple[str, ...]) -> int:
    names = list(map(_bare_name, sheet.header))
    return next(names.index(name) for name in spellings if name in names)


def _times(sheet: Sheet, column: int) -> list[str]:
    """Return a column's dates as text, each with the offset from UTC that the column's name or a title states."""
    dates = list(map(_serial_to_date, sheet.text(column)))
    names = sheet.header[column : column + 2]
    if len(names) > 1 and _bare_name(names[1]) in ("time", _bare_name(names[0]).replace("date", "time")):
        dates = [f"{date} {clock}".strip() for date, clock in zip(dates, sheet.text(column + 1), strict=True)]
    else:
        names = names[:1]
    zone = stated_zone(" ".join(names)) or stated_zone(stated_time_zone(sheet) or "")
    if not zone:
        return dates
    with_clock = [f"{date} 00:00" if date and ":" not in date else date for date in dates]
    return [
        f"{date} {zone}" if re.search(r"(?<![+-]\d\d):\d\d( ?[ap]m)?$", date, re.I) else date for date in with_clock
    ]


def _serial_to_date(cell: str) -> str:
    """Convert a spreadsheet's serial day number to a date, and return any other cell unchanged."""
    is_serial = re.fullmatch(r"\d{5}([.,]\d+)?", cell)
    dates = from_serial_numbers(np.array([float(cell.replace(",", "."))])) if is_serial else None
    return cell if dates is None else str(dates[0])


def _to_utc(seconds: float, offset: float, record: Record, early: bool) -> pd.Timestamp:
    stamp = pd.Timestamp(seconds, unit="s")
    if not np.isnan(offset):
        return (stamp - pd.Timedelta(seconds=offset)).tz_localize("UTC")
    zone = [name for since, name in record.clock if since is None or pd.Timestamp(since) <= stamp][-1]
    return stamp.tz_localize(parse_zone(zone), ambiguous=early, nonexistent="shift_forward").tz_convert("UTC")


def matching_channels(record: Record, sensor: str) -> list[Channel]:
    """List the channels that a log's sensor name refers to.

    The name is 'All', a quantity such as 'speed', a column's name, or the start of several ('Spd', 'Spd80m*').
    """
    wanted = normalise_name(sensor).rstrip("*")
    if wanted == "all" or sensor == "*":
        return record.channels
    exact = [channel for channel in record.channels if normalise_name(channel.name) == wanted and "*" not in sensor]
    # 'Ch1' must not match 'Ch12'.
    start = re.compile(re.escape(wanted) + (r"(?!\d)" if wanted[-1:].isdecimal() else ""))
    if exact or not wanted:
        return exact
    return [
        channel
        for channel in record.channels
        if start.match(normalise_name(channel.name)) or channel.quantity == wanted
    ]


def flag_log(flags: Flags, log: pd.DataFrame, name: str) -> list[Finding]:
    """Flag the log's periods, and report those outside the campaign. A sensor that the record lacks is refused."""
    notes = [Finding("source-note", f"{name}: {note}", name, severity="note") for note in log.attrs.get("notes", ())]
    if log.empty:
        return notes
    record, index = flags.record, flags.record.frame.index
    # The log refers to rows by the stamps that the file gave them.
    file_stamps = index + pd.Timedelta(seconds=record.stamp_shift_s)
    for sensor, entries in log.groupby("sensor", sort=False):
        channels = matching_channels(record, sensor)
        if not channels and not any(
            sensor and normalise_name(column).startswith(normalise_name(sensor)) for column in record.unused
        ):
            raise LongwindError(
                f"{name}, line {entries['line'].iloc[0]}: the target has no sensor '{sensor}'. "
                + suggestion(sensor, [channel.name for channel in record.channels])
            )
        rows = _rows_within(file_stamps, pd.DatetimeIndex(entries["start"]), pd.DatetimeIndex(entries["stop"]))
        for channel in channels:
            flags.add(channel, rows, Flag.LOG)
    outside = log[(log["stop"] < file_stamps[0]) | (log["start"] > file_stamps[-1])]
    if outside.empty:
        return notes
    entries_lie = count_of(len(outside), "entry lies", "entries lie")
    message = f"In {name}, {entries_lie} outside the campaign, starting at line {outside['line'].iloc[0]}."
    return [*notes, Finding("log-outside", message, name)]


def _rows_within(stamps: pd.DatetimeIndex, starts: pd.DatetimeIndex, stops: pd.DatetimeIndex) -> Array:
    """Mark the rows in any of the periods. A period that stops where it starts means the row with that stamp."""
    ticks, start_ticks, stop_ticks = (values.as_unit("us").asi8 for values in (stamps, starts, stops))
    first = np.searchsorted(ticks, start_ticks)
    end = np.maximum(first, np.searchsorted(ticks, stop_ticks + (stop_ticks == start_ticks)))
    opened, closed = (np.bincount(values, minlength=len(ticks) + 1) for values in (first, end))
    return np.cumsum(opened - closed)[:-1] > 0
