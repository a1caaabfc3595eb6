"""Merging of a source's tables into one record: in UTC, in Longwind's units and without overlaps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.geo.angles import from_components, wrap
from longwind.numerics.arrays import Array
from longwind.sources.assembly.timeline import row_times
from longwind.sources.channels.levels import PRESSURE_LEVEL, drop_pressure_levels
from longwind.sources.channels.names import normalise_name
from longwind.sources.channels.units import is_unit, to_standard_units
from longwind.sources.options import ChannelSpec, ReadOptions
from longwind.sources.record import Channel, Record, Table
from longwind.sources.tables.sheet import MAX_BAD_SHARE
from longwind.time.series import HOUR, MAX_SPAN_YEARS, row_seconds, time_step
from longwind.time.stamps import Stamps, resolve_date_order
from longwind.wording import count_of

SAME_TURN_DEG = 1.0
# A vertical or radial speed is negative about half the time, with many values. A code for a gap has one.
MIN_NEGATIVE_SHARE, MIN_NEGATIVE_VALUES = 0.2, 8


def assemble(tables: list[tuple[str, Table]], options: ReadOptions, label: str) -> Record:
    """Merge pairs of a file's name and its table into one record. `label` names the whole source in messages.

    The caller fills in the record's `format` and `files`.
    """
    for _, table in tables:
        drop_pressure_levels(table, options, label)
        _drop_signed_speeds(table, options, label)
    notes = list(dict.fromkeys(note for _, table in tables for note in table.notes))
    stamps = [Stamps.parse(table.stamps) for _, table in tables]
    order = resolve_date_order(stamps, label, options.day_first, tables[0][1].day_first)
    channels: dict[str, Channel] = {}
    frames: dict[str, list[pd.DataFrame]] = {}  # by the part of the interval that their timestamps mark
    units: dict[str, str] = {}
    grid_north_deg: dict[str, float] = {}
    for (name, table), parsed in zip(tables, stamps, strict=True):
        index = row_times(name, table, stamps=parsed, order=order, options=options, notes=notes)
        values: dict[str, Array] = {}
        for column in table.columns:
            channel = _register_channel(channels, column.channel)
            values[channel.name] = to_standard_units(column, name, options.missing_values, notes)
            if (
                abs(grid_north_deg.setdefault(channel.name, column.grid_north_deg) - column.grid_north_deg)
                > SAME_TURN_DEG
            ):
                raise LongwindError(
                    f"{name}: '{channel.name}' follows another grid than in the files before it. Give the files of "
                    "each grid a source of their own."
                )
            if column.unit and is_unit(column.unit):
                units[channel.name] = column.unit
        frame = pd.DataFrame(values, index=index, copy=False)
        if index.hasnans:
            frame = frame[index.notna()]
        if table.reports:
            frame = _separate_simultaneous_reports(frame)
        frames.setdefault(options.stamp or table.stamp or "start", []).append(frame)
    if len({frame.index.tz is None for group in frames.values() for frame in group}) > 1:
        raise SettingNeeded(f"{label}: only some of the files state their time zone. Set timezone for the rest.")
    parts = [_shift_to_interval_start(_merge(group, label, notes), stamp) for stamp, group in frames.items()]
    frame = _merge(parts, label, notes).rename_axis("time")
    position = next((table.position for _, table in tables if table.position), None)
    record = Record(frame, list(channels.values()), format="", position=position, notes=notes, units=units)
    other_columns = [name for _, table in tables for name in table.other_columns]
    _apply_declared_channels(record, options.channels, label, other_columns)
    _derive_from_components(record, grid_north_deg)
    _require_speed(record, label, other_columns)
    _drop_components(record)
    _require_plausible_span(record.frame.index, label)
    all_columns = [*other_columns, *(channel.name for channel in channels.values())]
    record.unused = [name for name in dict.fromkeys(all_columns) if name not in record.frame]
    record.clock = _file_clock(tables[0][1], stamps[0], options)
    share = {"start": 0.0, "middle": 0.5, "end": 1.0}[next(iter(frames))]
    if share:
        record.stamp_shift_s = share * (time_step(frame.index) or HOUR).total_seconds()
    return record


def _drop_signed_speeds(table: Table, options: ReadOptions, label: str) -> None:
    """Leave out a detected speed that is often negative, if the table has a horizontal one too."""
    declared = {normalise_name(spec.column) for spec in (*options.channels, *options.hints)}
    speeds = [column for column in table.columns if column.channel.quantity == "speed"]
    signed = [
        column.channel.name
        for column in speeds
        if normalise_name(column.channel.name) not in declared and _is_signed(column.values)
    ]
    if 0 < len(signed) < len(speeds):
        table.columns = [column for column in table.columns if column.channel.name not in signed]
        table.other_columns += signed
        table.notes.append(
            f"{label}: a speed that is often negative is vertical or radial, so it was left out "
            f"({', '.join(signed[:8])})."
        )


def _is_signed(values: Array) -> bool:
    negative = values[(values < 0) & (values > -50)]
    if len(negative) < max(MIN_NEGATIVE_VALUES, MIN_NEGATIVE_SHARE * len(values)):
        return False
    return len(np.unique(negative)) >= MIN_NEGATIVE_VALUES


def _register_channel(channels: dict[str, Channel], new: Channel) -> Channel:
    """Return the channel that a file's column continues, adding it to `channels` if no earlier file had it."""
    channel = channels.setdefault(normalise_name(new.name), new)
    if (channel.height_m, channel.quantity) == (new.height_m, new.quantity):
        return channel
    # The logger was rewired, so the same column name stands for another sensor.
    renamed = replace(new, name=f"{channel.name} ({new.height_m} m)")
    return channels.setdefault(normalise_name(renamed.name), renamed)


def _file_clock(table: Table, stamps: Stamps, options: ReadOptions) -> list[tuple[str | None, str]]:
    """Return the time zones of the files' own timestamps, as `Record.clock` holds them."""
    offsets = stamps.offsets[~np.isnan(stamps.offsets)]
    written = f"UTC{offsets[0] / 3600:+g}" if len(offsets) else "UTC"
    changes = sorted(
        (change.since.replace(tzinfo=None).isoformat(), change.timezone) for change in options.clock_changes
    )
    return [(None, table.timezone or options.timezone or written), *changes]


def _separate_simultaneous_reports(frame: pd.DataFrame) -> pd.DataFrame:
    """Move the second of two reports with the same timestamp a second later, since both are observations."""
    if frame.index.is_unique:
        return frame
    return frame.set_axis(frame.index + pd.to_timedelta(frame.groupby(level=0).cumcount().to_numpy(), unit="s"))


def _merge(frames: list[pd.DataFrame], label: str, notes: list[str]) -> pd.DataFrame:
    """Join frames in time order. Where a timestamp is repeated, the last value of each column is kept."""
    frame = pd.concat(frames, sort=False) if len(frames) > 1 else frames[0]
    if not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
    if frame.index.is_unique:
        return frame
    repeated = frame[frame.index.duplicated(keep=False)].groupby(level=0)
    conflicts = ((repeated.max() - repeated.min()) > 1e-6).any(axis=1)
    if conflicts.any():
        verb = "occurs" if conflicts.sum() == 1 else "occur"
        problem = (
            f"{label}: {count_of(conflicts.sum(), 'timestamp')} {verb} twice with different values, first at "
            f"{conflicts.idxmax()}."
        )
        lacks_clock = repeated.size().median() > 2 and (frame.index == frame.index.normalize()).all()
        if lacks_clock or conflicts.sum() > max(12, MAX_BAD_SHARE * frame.index.nunique()):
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
