"""From the tables of a source's files to one record: in UTC, in Longwind's units, without overlaps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.geo.angles import from_components, wrap
from longwind.sources.assembly.timeline import instants
from longwind.sources.channels.levels import without_pressure_levels
from longwind.sources.channels.names import tidy
from longwind.sources.channels.units import is_unit, standardised
from longwind.sources.options import ChannelSpec, ReadOptions
from longwind.sources.record import Channel, Record, Table
from longwind.sources.tables.sheet import BAD_SHARE
from longwind.time.series import HOUR, MAX_SPAN_YEARS, row_seconds, time_step
from longwind.time.stamps import Stamps, settle_order


def assemble(tables: list[tuple[str, Table]], options: ReadOptions, label: str) -> Record:
    for _, table in tables:
        without_pressure_levels(table, options, label)
    notes = list(dict.fromkeys(note for _, table in tables for note in table.notes))
    stamps = [Stamps.parse(table.stamps) for _, table in tables]
    order = settle_order(stamps, label, options.day_first, tables[0][1].day_first)
    channels: dict[str, Channel] = {}
    frames: dict[str, list[pd.DataFrame]] = {}
    units: dict[str, str] = {}
    for (name, table), parsed in zip(tables, stamps, strict=True):
        index = instants(name, table, parsed, order, options, notes)
        values = {}
        for column in table.columns:
            channel = channels.setdefault(tidy(column.channel.name), column.channel)
            if (channel.height_m, channel.quantity) != (column.channel.height_m, column.channel.quantity):
                # The logger was rewired: the same column is another sensor now.
                moved = replace(column.channel, name=f"{channel.name} ({column.channel.height_m} m)")
                channel = channels.setdefault(tidy(moved.name), moved)
            values[channel.name] = standardised(column, name, options.missing_values, notes)
            units |= {channel.name: column.unit} if column.unit and is_unit(column.unit) else {}
        frame = pd.DataFrame(values, index=index, copy=False)
        frame = frame[index.notna()] if index.hasnans else frame
        frames.setdefault(options.stamp or table.stamp or "start", []).append(_apart(frame) if table.reports else frame)
    if len({frame.index.tz is None for group in frames.values() for frame in group}) > 1:
        raise SettingNeeded(f"{label}: only some of the files state their time zone. Set timezone for the rest.")
    parts = [_at_start(_merge(group, label, notes), stamp) for stamp, group in frames.items()]
    frame = _merge(parts, label, notes).rename_axis("time")
    position = next((table.position for _, table in tables if table.position), None)
    record = Record(frame, list(channels.values()), "", position, notes=notes, units=units)
    others = [name for _, table in tables for name in table.other_columns]
    _apply_declared(record, options.channels, label, others)
    _derive_from_components(record)
    _check(record, label, others)
    everything = [*others, *(channel.name for channel in channels.values())]
    record.unused = [name for name in dict.fromkeys(everything) if name not in record.frame]
    record.clock = _clock(tables[0][1], stamps[0], options)
    share = {"start": 0.0, "middle": 0.5, "end": 1.0}[next(iter(frames))]
    record.stamp_shift_s = share and share * (time_step(frame.index) or HOUR).total_seconds()
    return record


def _clock(table: Table, stamps: Stamps, options: ReadOptions) -> list[tuple[str | None, str]]:
    offsets = stamps.offsets[~np.isnan(stamps.offsets)]
    written = f"UTC{offsets[0] / 3600:+g}" if len(offsets) else "UTC"
    changes = sorted(
        (change.since.replace(tzinfo=None).isoformat(), change.timezone) for change in options.clock_changes
    )
    return [(None, table.timezone or options.timezone or written), *changes]


def _apart(frame: pd.DataFrame) -> pd.DataFrame:
    """Two reports with one stamp are both observations, so the second is kept a second later."""
    if frame.index.is_unique:
        return frame
    return frame.set_axis(frame.index + pd.to_timedelta(frame.groupby(level=0).cumcount().to_numpy(), unit="s"))


def _merge(frames: list[pd.DataFrame], label: str, notes: list[str]) -> pd.DataFrame:
    frame = pd.concat(frames, sort=False) if len(frames) > 1 else frames[0]
    if not frame.index.is_monotonic_increasing:
        frame = frame.sort_index(kind="stable")
    if frame.index.is_unique:
        return frame
    repeated = frame[frame.index.duplicated(keep=False)].groupby(level=0)
    clashes = ((repeated.max() - repeated.min()) > 1e-6).any(axis=1)
    if clashes.sum() > max(12, BAD_SHARE * frame.index.nunique()):
        raise LongwindError(
            f"{label}: {clashes.sum()} times occur twice with different values, {clashes.idxmax()} first. "
            "Keep one instrument to a source, and check that the stamps include the time of day."
        )
    if clashes.any():
        notes.append(
            f"{label}: {clashes.sum()} times occur twice with different values, {clashes.idxmax()} first; the "
            "later row was kept. If the clock follows daylight saving, name its zone, such as Europe/Oslo."
        )
    return frame.groupby(level=0).last()


def _at_start(frame: pd.DataFrame, stamp: str) -> pd.DataFrame:
    if stamp == "start" or frame.empty:
        return frame
    seconds = row_seconds(frame.index) if len(frame) > 1 else np.array([600.0 if frame.index[0].minute else 3600.0])
    return frame.set_axis(frame.index - pd.to_timedelta(seconds / (1 if stamp == "end" else 2), unit="s").as_unit("us"))


def _apply_declared(record: Record, declared: list[ChannelSpec], label: str, others: list[str]) -> None:
    """Declared channels replace the detected ones of their quantity; other quantities stay as detected."""
    found = {tidy(channel.name): channel for channel in record.channels}
    chosen = []
    for spec in declared:
        if tidy(spec.column) not in found:
            names = [*(channel.name for channel in record.channels), *dict.fromkeys(others)]
            raise SettingNeeded(f"{label} has no column '{spec.column}'. {suggestion(spec.column, names)}")
        channel = found[tidy(spec.column)]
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
    record.channels = chosen + [c for c in record.channels if c.quantity not in replaced and c.name not in names]
    record.frame = record.frame[[channel.name for channel in record.channels]]


def _derive_from_components(record: Record) -> None:
    """Add speed and direction for each pair of u and v, unless the file has its own at that height."""
    for u in record.of("u"):
        place = (u.height_m, u.node)
        v = next((each for each in record.of("v") if (each.height_m, each.node) == place), None)
        if v is None:
            continue
        derived = from_components(record.frame[u.name].to_numpy(), record.frame[v.name].to_numpy())
        for quantity, values in zip(("speed", "direction"), derived, strict=True):
            if not any(c.quantity == quantity and (c.height_m, c.node) == place for c in record.channels):
                name = quantity + (f"_{u.height_m:g}m" if u.height_m else "") + (f" at {u.node}" if u.node else "")
                record.frame[name] = values
                record.channels.append(Channel(name, quantity, u.height_m, node=u.node))  # type: ignore[arg-type]


def _check(record: Record, label: str, others: list[str]) -> None:
    if not record.of("speed"):
        if lone := record.of("u") + record.of("v"):
            raise SettingNeeded(
                f"{label} holds the wind component '{lone[0].name}' without its partner. Give a folder or a "
                "glob that has both u and v; if it is a speed, list it under channels."
            )
        names = list(dict.fromkeys([*(channel.name for channel in record.channels), *others]))
        raise SettingNeeded(
            f"{label} holds no wind speed that Longwind recognises; its columns are {', '.join(names[:20]) or 'none'}. "
            + "".join(f"{note} " for note in record.notes if "pressure level" in note)
            + "Export it with wind near the ground, or name the column under channels."
        )
    record.channels = [channel for channel in record.channels if channel.quantity not in ("u", "v")]
    record.frame = record.frame[[channel.name for channel in record.channels]]
    index = record.frame.index
    if not len(index):
        raise LongwindError(f"{label} has no row with a usable time. Export it again.")
    if index[-1].year - index[0].year > MAX_SPAN_YEARS:
        raise LongwindError(
            f"{label} runs from {index[0]} to {index[-1]}, over {MAX_SPAN_YEARS} years. Mend the wrong date."
        )
