"""Merging of a source's tables into one record without overlaps."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.geo.angles import from_components, wrap
from longwind.sources.assembly.pieces import Layout, Piece, convert, drop_unusable_columns
from longwind.sources.channels.levels import PRESSURE_LEVEL
from longwind.sources.channels.names import normalise_name
from longwind.sources.channels.units import unit_conversion
from longwind.sources.options import ChannelSpec, ReadOptions
from longwind.sources.record import Channel, Record, Table
from longwind.sources.tables.sheet import MAX_BAD_SHARE
from longwind.time.series import HOUR, MAX_SPAN_YEARS, row_seconds, time_step
from longwind.time.stamps import Stamps, resolve_date_order
from longwind.wording import count_of

SAME_TURN_DEG = 1.0
SAME_VALUE = 1e-6
FEW_CONFLICTS = 12  # two hours of ten-minute rows: the end of daylight saving repeats one
_BATTERY = "battery: "  # marks a battery's column while it is merged together with the channels


def assemble(tables: list[tuple[str, Table]], options: ReadOptions, label: str) -> Record:
    """Merge pairs of a file's name and its table into one record. `label` names the whole source in messages.

    The caller fills in the record's `format` and `files`.
    """
    for _, table in tables:
        drop_unusable_columns(table, options, label)
    stamps = [Stamps.parse(table.stamps) for _, table in tables]
    order = resolve_date_order(stamps, label, options.day_first, tables[0][1].day_first)
    pieces = [convert(name, table, own, order, options) for (name, table), own in zip(tables, stamps, strict=True)]
    return join(pieces, options, label)


def join(pieces: list[Piece], options: ReadOptions, label: str) -> Record:
    """Merge converted tables into one record, of which the caller fills in the `format` and the `files`."""
    reading_notes = (note for piece in pieces for note in piece.reading_notes)
    notes = list(dict.fromkeys([*reading_notes, *(note for piece in pieces for note in piece.conversion_notes)]))
    if len({piece.index.tz is None for piece in pieces}) > 1:
        raise SettingNeeded(f"{label}: only some of the files state their time zone. Set timezone for the rest.")
    notes += _unit_in_some_files_notes(pieces)
    columns = _Columns()
    frames: dict[str, list[pd.DataFrame]] = {}  # by the part of the interval that their timestamps mark
    other_columns: list[str] = []
    # One frame for each run of like files is many times quicker than one for each file.
    for layout, run in groupby(pieces, lambda piece: piece.layout):
        first, *rest = alike = list(run)
        index = first.index.append([piece.index for piece in rest]) if rest else first.index
        values = map(np.concatenate, zip(*(piece.values for piece in alike), strict=True)) if rest else first.values
        by_name = dict(zip(columns.names_of(layout, first.name), values, strict=True))
        frames.setdefault(layout.stamp, []).append(pd.DataFrame(by_name, index=index, copy=False))
        other_columns += layout.other_columns
    parts = [_shift_to_interval_start(_merge(group, label, notes), stamp) for stamp, group in frames.items()]
    frame = _merge(parts, label, notes).rename_axis("time")
    position = next((piece.layout.position for piece in pieces if piece.layout.position), None)
    channels = list(columns.channels.values())
    record = Record(frame, list(channels), format="", position=position, notes=notes, units=columns.units)
    if batteries := [name for name in frame if name.startswith(_BATTERY)]:
        record.battery = frame[batteries].rename(columns=lambda name: name.removeprefix(_BATTERY))
    _apply_declared_channels(record, options.channels, label, other_columns)
    _derive_from_components(record, columns.grid_north_deg)
    _require_speed(record, label, other_columns)
    _drop_components(record)
    _require_plausible_span(record.frame.index, label)
    all_columns = [*other_columns, *(channel.name for channel in channels)]
    record.unused = [name for name in dict.fromkeys(all_columns) if name not in record.frame]
    record.clock = _file_clock(pieces[0].layout.zone, options)
    share = {"start": 0.0, "middle": 0.5, "end": 1.0}[next(iter(frames))]
    if share:
        record.stamp_shift_s = share * (time_step(frame.index) or HOUR).total_seconds()
    return record


def _unit_in_some_files_notes(pieces: list[Piece]) -> list[str]:
    """Return a note if one file states a speed's unit as other than m/s, and another states none for that speed."""
    converted: dict[str, tuple[str, str]] = {}
    without_unit: dict[str, str] = {}
    for layout, run in groupby(pieces, lambda piece: piece.layout):
        file = next(run).name
        for channel, unit in zip(layout.channels, layout.units, strict=True):
            if channel.quantity == "speed" and unit is None:
                without_unit.setdefault(normalise_name(channel.name), file)
            elif channel.quantity == "speed" and unit_conversion("speed", unit or "") != (1.0, 0.0):
                converted.setdefault(normalise_name(channel.name), (file, str(unit)))
    if (name := next((name for name in converted if name in without_unit), None)) is None:
        return []
    file, unit = converted[name]
    return [
        f"{file} gives its speeds in {unit}, but {without_unit[name]} states no unit and was read as m/s. If all the "
        "files have one unit, list each speed under channels with it."
    ]


def require_consistent(piece: Piece) -> None:
    """Raise the error that merging would, if a table has many timestamps twice with different values."""
    if not piece.index.is_unique:
        measured = dict(zip(map(str, range(len(piece.layout.channels))), piece.values, strict=False))
        _merge([pd.DataFrame(measured, index=piece.index)], piece.name, [])


class _Columns:
    """The channels of the files that have been merged so far, with their units and the turn of their grids."""

    def __init__(self) -> None:
        self.channels: dict[str, Channel] = {}
        self.units: dict[str, str] = {}
        self.grid_north_deg: dict[str, float] = {}

    def names_of(self, layout: Layout, file: str) -> list[str]:
        """Return the record's name for each of a file's columns, and add those that no earlier file had."""
        names = [_register_channel(self.channels, channel).name for channel in layout.channels]
        for name, unit, north_deg in zip(names, layout.units, layout.grid_north_deg, strict=True):
            if abs(self.grid_north_deg.setdefault(name, north_deg) - north_deg) > SAME_TURN_DEG:
                raise LongwindError(
                    f"{file}: '{name}' follows another grid than in the files before it. Give the files of each grid "
                    "a source of their own."
                )
            if unit:
                self.units[name] = unit
        return [*names, *(_BATTERY + name for name in layout.batteries)]


def _register_channel(channels: dict[str, Channel], new: Channel) -> Channel:
    """Return the channel that a file's column continues, adding it to `channels` if no earlier file had it."""
    channel = channels.setdefault(normalise_name(new.name), new)
    if (channel.height_m, channel.quantity) == (new.height_m, new.quantity):
        return channel
    # The logger was rewired, so the same column name stands for another sensor.
    renamed = replace(new, name=f"{channel.name} ({new.height_m} m)")
    return channels.setdefault(normalise_name(renamed.name), renamed)


def _file_clock(zone: str, options: ReadOptions) -> list[tuple[str | None, str]]:
    """Return the time zones of the files' own timestamps, as `Record.clock` holds them."""
    changes = sorted(
        (change.since.replace(tzinfo=None).isoformat(), change.timezone) for change in options.clock_changes
    )
    return [(None, zone), *changes]


def _merge(frames: list[pd.DataFrame], label: str, notes: list[str]) -> pd.DataFrame:
    """Join frames in time order. Where a timestamp is repeated, the last value of each column is kept."""
    frame = pd.concat(frames, sort=False) if len(frames) > 1 else frames[0]
    if not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
    if frame.index.is_unique:
        return frame
    measured = [name for name in frame if not name.startswith(_BATTERY)]
    repeated = frame.loc[frame.index.duplicated(keep=False), measured].groupby(level=0)
    conflicts = ((repeated.max() - repeated.min()) > SAME_VALUE).any(axis=1)
    if conflicts.any():
        verb = "occurs" if conflicts.sum() == 1 else "occur"
        problem = (
            f"{label}: {count_of(conflicts.sum(), 'timestamp')} {verb} twice with different values, first at "
            f"{conflicts.idxmax()}."
        )
        lacks_clock = repeated.size().median() > 2 and (frame.index == frame.index.normalize()).all()
        if lacks_clock or conflicts.sum() > max(FEW_CONFLICTS, MAX_BAD_SHARE * frame.index.nunique()):
            raise LongwindError(
                f"{problem} Give each instrument a source of its own, and check that the timestamps include the "
                "time of day."
            )
        notes.append(
            f"{problem} The later row was kept. If the clock follows daylight saving, name its time zone, such as "
            "Europe/Oslo."
        )
    return frame.groupby(level=0).last()


def _shift_to_interval_start(frame: pd.DataFrame, stamp: str) -> pd.DataFrame:
    if stamp == "start" or frame.empty:
        return frame
    seconds = row_seconds(frame.index) if len(frame) > 1 else np.array([600.0 if frame.index[0].minute else 3600.0])
    return frame.set_axis(frame.index - pd.to_timedelta(seconds / (1 if stamp == "end" else 2), unit="s").as_unit("us"))


def _apply_declared_channels(record: Record, declared: list[ChannelSpec], label: str, other_columns: list[str]) -> None:
    """Replace the detected channels of each declared quantity with the declared ones."""
    found = {normalise_name(channel.name): channel for channel in record.channels}
    chosen = []
    for spec in declared:
        if normalise_name(spec.column) not in found:
            names = [*(channel.name for channel in record.channels), *dict.fromkeys(other_columns)]
            raise SettingNeeded(f"{label} has no column '{spec.column}'. {suggestion(spec.column, names)}")
        channel = found[normalise_name(spec.column)]
        boom = channel.boom_deg if spec.boom_deg is None else spec.boom_deg
        chosen.append(
            replace(channel, quantity=spec.quantity, height_m=spec.height_m or channel.height_m, boom_deg=boom)
        )
        if spec.offset_deg:
            values = record.frame[channel.name].to_numpy()
            record.frame[channel.name] = np.where(
                (values >= 0) & (values <= 360), wrap(values + spec.offset_deg), values
            )
    replaced = {spec.quantity for spec in declared}
    names = [channel.name for channel in chosen]
    record.channels = chosen + [
        channel for channel in record.channels if channel.quantity not in replaced and channel.name not in names
    ]
    record.frame = record.frame[[channel.name for channel in record.channels]]


def _derive_from_components(record: Record, grid_north_deg: dict[str, float]) -> None:
    """Add speed and direction for each pair of u and v, unless the file has its own at that height."""
    for u in record.of("u"):
        place = (u.height_m, u.node)
        v = next((channel for channel in record.of("v") if (channel.height_m, channel.node) == place), None)
        if v is None:
            continue
        derived = from_components(record.frame[u.name].to_numpy(), record.frame[v.name].to_numpy())
        if turn_deg := grid_north_deg.get(u.name):
            derived = derived[0], wrap(derived[1] + turn_deg)
        for quantity, values in zip(("speed", "direction"), derived, strict=True):
            if any(other.quantity == quantity and (other.height_m, other.node) == place for other in record.channels):
                continue
            name = quantity
            if u.height_m:
                name += f"_{u.height_m:g}m"
            if u.node:
                name += f" at {u.node}"
            record.frame[name] = values
            record.channels.append(Channel(name, quantity, u.height_m, node=u.node))  # type: ignore[arg-type]


def _require_speed(record: Record, label: str, other_columns: list[str]) -> None:
    if record.of("speed"):
        return
    if unpaired := record.of("u") + record.of("v"):
        raise SettingNeeded(
            f"{label} holds the wind component '{unpaired[0].name}' without the other component. Give a folder or a "
            "glob that has both u and v. If the column is a speed, list it under channels."
        )
    names = list(dict.fromkeys([*(channel.name for channel in record.channels), *other_columns]))
    columns = ", ".join(names[:20])
    sentences = [
        f"{label} holds no wind speed that Longwind recognises.",
        f"Its columns are: {columns}." if columns else "It has no columns of data.",
        *(note for note in record.notes if PRESSURE_LEVEL in note),
        "Export it with the wind near the ground, or list the speed column under channels.",
    ]
    raise SettingNeeded(" ".join(sentences))


def _drop_components(record: Record) -> None:
    record.channels = [channel for channel in record.channels if channel.quantity not in ("u", "v")]
    record.frame = record.frame[[channel.name for channel in record.channels]]


def _require_plausible_span(index: pd.DatetimeIndex, label: str) -> None:
    if not len(index):
        raise LongwindError(f"{label} has no row with a usable timestamp. Export it again.")
    if index[-1].year - index[0].year > MAX_SPAN_YEARS:
        raise LongwindError(
            f"{label} runs from {index[0]} to {index[-1]}, which is over {MAX_SPAN_YEARS} years. Correct the date "
            "that is wrong."
        )
