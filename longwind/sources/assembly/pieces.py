"""Conversion of one file's table to UTC and to Longwind's units. Only the order of its dates depends on other files."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.geo import Position
from longwind.numerics.arrays import Array
from longwind.sources.assembly.timeline import row_times
from longwind.sources.channels.levels import drop_pressure_levels
from longwind.sources.channels.names import normalise_name
from longwind.sources.channels.units import is_unit, to_standard_units
from longwind.sources.options import ReadOptions
from longwind.sources.record import Channel, Table
from longwind.time.stamps import Stamps

# A vertical or radial speed is negative about half the time, with many values. A code for a gap has one.
MIN_NEGATIVE_SHARE, MIN_NEGATIVE_VALUES = 0.2, 8


@dataclass(frozen=True)
class Layout:
    """What a table holds apart from its rows. A logger's daily files all have the same."""

    channels: tuple[Channel, ...]
    units: tuple[str | None, ...]  # of each channel, where a known one was stated
    grid_north_deg: tuple[float, ...]
    batteries: tuple[str, ...]
    other_columns: tuple[str, ...]
    stamp: str
    position: Position | None
    zone: str


@dataclass(frozen=True)
class Piece:
    """One table's part of a record.

    Attributes:
        name: The name of its file.
        layout: Its columns, and what its file states.
        index: The rows' timestamps, in UTC if the zone is known, and not yet moved to the start of their intervals.
        values: An array for each channel of the layout, and then one for each battery.
        reading_notes: What was skipped or assumed in reading the table.
        conversion_notes: What was skipped or assumed in converting it.
    """

    name: str
    layout: Layout
    index: pd.DatetimeIndex
    values: list[Array]
    reading_notes: list[str]
    conversion_notes: list[str]

    def only(self, rows: Array) -> "Piece":
        """Return the piece with just the rows of a Boolean mask."""
        return replace(self, index=self.index[rows], values=[column[rows] for column in self.values])


def drop_unusable_columns(table: Table, options: ReadOptions, label: str) -> None:
    """Leave out the winds that are not horizontal or not near the ground. `label` names the source in the notes."""
    drop_pressure_levels(table, options, label)
    _drop_signed_speeds(table, options, label)


def convert(name: str, table: Table, stamps: Stamps, order: int, options: ReadOptions) -> Piece:
    """Convert a table. `order` is the order of day and month that `resolve_date_order` chose for all the files."""
    notes: list[str] = []
    index = row_times(name, table, stamps=stamps, order=order, options=options, notes=notes)
    values = [to_standard_units(column, name, options.missing_values, notes) for column in table.columns]
    offsets = stamps.offsets[~np.isnan(stamps.offsets)]
    layout = Layout(
        channels=tuple(column.channel for column in table.columns),
        units=tuple(column.unit if column.unit and is_unit(column.unit) else None for column in table.columns),
        grid_north_deg=tuple(column.grid_north_deg for column in table.columns),
        batteries=tuple(table.batteries),
        other_columns=tuple(table.other_columns),
        stamp=options.stamp or table.stamp or "start",
        position=table.position,
        zone=table.timezone or options.timezone or (f"UTC{offsets[0] / 3600:+g}" if len(offsets) else "UTC"),
    )
    piece = Piece(name, layout, index, [*values, *table.batteries.values()], table.notes, notes)
    if index.hasnans:
        piece = piece.only(index.notna())
    return replace(piece, index=_separate_simultaneous_reports(piece.index)) if table.reports else piece


def _separate_simultaneous_reports(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Move the second of two reports with the same timestamp a second later, since both are observations."""
    if index.is_unique:
        return index
    return index + pd.to_timedelta(index.to_series().groupby(level=0).cumcount().to_numpy(), unit="s")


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
