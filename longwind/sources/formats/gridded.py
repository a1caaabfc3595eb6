"""Extraction of the time series at one position from a gridded dataset."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position, signed_longitude
from longwind.numerics.arrays import Array
from longwind.sources.channels.levels import pressure_level_note
from longwind.sources.channels.names import Detection, detect_channel
from longwind.sources.channels.units import TOWARDS
from longwind.sources.formats.delimited import identify_column
from longwind.sources.formats.grid_north import GRID_COMPONENTS, follows_the_grid, grid_north_deg
from longwind.sources.limits import MAX_FILE_BYTES
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table
from longwind.sources.tables.sheet import NoTable
from longwind.time.zones import stated_zone

MAX_NODE_DISTANCE_DEG = 1.0  # where there is no grid spacing to go by: a single node, or scattered ones
_NOT_THE_WIND = re.compile(r"[uvt](250|500|850)|[uv]\d+n|ts|t\d+mwet", re.I)  # pressure levels, neutral winds
_HEIGHT_AXIS = re.compile(r"heights?(aboveground|_above_ground|_agl)?\d?|z|agl|range|gate_heights?", re.I)
_TIME_NAMES = ("valid_time", "time", "times", "timestamp", "datetime", "date_time")
_LATITUDE_NAMES, _LONGITUDE_NAMES = ("latitude", "lat", "xlat"), ("longitude", "lon", "xlon", "xlong")
_NOT_HORIZONTAL = re.compile(r"vertical (wind )?(speed|vel)|z.?wind|upward|radial|gust|m(ax|in)imum", re.I)
_SPREAD = re.compile(r"dispersion|standard.deviation", re.I)
_PRESSURE_AXIS = re.compile(r"isobaric\w*|pressure_level|plev", re.I)
_PRESSURE_UNITS = ("hPa", "millibars", "Pa")
_STANDARD_NAMES = ("wind_speed", "wind_from_direction", "air_temperature", "air_pressure", "surface_air_pressure")


@dataclass(frozen=True)
class _Node:
    """A grid node, with its index along each dimension and its weight in an interpolation."""

    indices: dict[str, int]
    position: Position
    weight: float


def point_table(data: Any, file: str, options: ReadOptions) -> Table:
    """Return an xarray dataset's series at the position in the options. `file` names it in messages."""
    time = _time_coordinate(data, file)
    table = _empty_table(time, file, options)
    heights = [name for name, each in data.data_vars.items() if _HEIGHT_AXIS.fullmatch(str(name)) and each.ndim == 1]
    data = data.set_coords([name for name in heights if data[name].dims != time.dims])
    north, east = (_place(data, time, *names) for names in (_LATITUDE_NAMES, _LONGITUDE_NAMES))
    if north is None or east is None:
        north = east = None
        nodes = [_Node({}, Position(options.latitude or 0.0, options.longitude or 0.0), 1.0)]
    else:
        nodes, table.position = _select_nodes(north, east, file, options, table.notes)

    aloft = []
    for name, variable in data.data_vars.items():
        if any(
            _PRESSURE_AXIS.fullmatch(str(axis)) or variable[axis].attrs.get("units") in _PRESSURE_UNITS
            for axis in variable.coords
        ):
            aloft.append(str(name))
            table.other_columns.append(str(name))
            continue
        for label, height_m, layer in _height_layers(str(name), variable):
            unit, standard_name = variable.attrs.get("units"), variable.attrs.get("standard_name")
            found = identify_column(label, unit, options, partial(_detect, variable.attrs))
            if not found and standard_name in GRID_COMPONENTS:
                component = identify_column(f"{GRID_COMPONENTS[standard_name]} {label}", unit, options)
                found = component and (replace(component[0], name=label), component[1])
            if not found and standard_name in _STANDARD_NAMES:
                found = identify_column(f"{standard_name} {label}", unit, options)
            if not found or _NOT_THE_WIND.fullmatch(str(name)) or not set(time.dims) <= set(variable.dims):
                table.other_columns.append(label)
                continue
            channel, unit = found
            channel = replace(channel, height_m=channel.height_m or height_m)
            series = [_series_at_node(layer, time.dims, node.indices, file) for node in nodes]
            column = Column(channel, series[0], unit)
            if channel.quantity in ("u", "v") and follows_the_grid(data, variable):
                column.grid_north_deg = grid_north_deg(data, north, east, nodes[0].indices, nodes[0].position, file)
            table.columns += _node_columns(column, series, nodes, options.nodes if north is not None else "nearest")
    if turn_deg := next((column.grid_north_deg for column in table.columns if column.grid_north_deg), None):
        table.notes.append(
            f"The wind components follow the model's grid, so their direction was turned by {turn_deg:+.1f} degrees "
            "to true north."
        )
    if aloft:
        table.notes.append(pressure_level_note(file, aloft))
    return table


def _empty_table(time: Any, file: str, options: ReadOptions) -> Table:
    """Return a table with only the timestamps. Those that are written as text state no time zone by that."""
    if time.ndim > 1 or 8 * time.size > MAX_FILE_BYTES / 16 or not (time.dtype.kind == "M" or _is_text(time)):
        raise LongwindError(
            f"{file}: the time coordinate '{time.name}' is too long, or is not a single axis on the standard calendar. "
            "Export it again."
        )
    if time.dtype.kind != "M":
        texts = [text.decode(errors="replace") if isinstance(text, bytes) else str(text) for text in time.values.flat]
        return Table(texts, [], timezone=stated_zone(" ".join(map(str, time.attrs.values()))))
    stamps = pd.DatetimeIndex(np.atleast_1d(time.values))
    # MERRA-2 stamps the middle of its hourly means.
    half_past = bool(len(stamps)) and bool((stamps.minute == 30).all())
    shift_minutes = 30 if half_past and not options.stamp else 0
    return Table(stamps - pd.Timedelta(minutes=shift_minutes), [], timezone="UTC")


def _is_text(time: Any) -> bool:
    return time.size > 0 and isinstance(time.values.flat[0], str | bytes)


def _detect(attributes: dict[str, Any], name: str, unit: str | None) -> Detection | None:
    """Detect a channel by a variable's name, unless its description shows that it is not the mean horizontal wind."""
    found = detect_channel(name, unit)
    if found and found[0].quantity == "direction" and attributes.get("standard_name") == "wind_to_direction":
        return found[0], TOWARDS
    if found is None or found[0].quantity != "speed":
        return found
    description = " ".join(str(attributes.get(key, "")) for key in ("long_name", "standard_name"))
    if _NOT_HORIZONTAL.search(description):
        return None
    return (replace(found[0], quantity="speed_std"), found[1]) if _SPREAD.search(description) else found


def _place(data: Any, time: Any, *names: str) -> Any:
    """Return the latitudes or the longitudes, or None. Of those that a buoy or WRF repeats in time, one is kept."""
    found = next((data[key] for name in names for key in data.variables if str(key).lower() == name), None)
    if found is None or not np.isfinite(found.values.astype(float)).any():
        return None
    for axis in set(time.dims) & set(found.dims):
        found = found.median(axis) if found.ndim == 1 else found.isel({axis: 0}, drop=True)
    return found


def _time_coordinate(data: Any, file: str) -> Any:
    found = next((key for name in _TIME_NAMES for key in data.variables if str(key).lower() == name), None)
    if found is None:
        raise NoTable(
            f"{file} has no time coordinate. If it is an elevation model, give it as terrain.path. Otherwise export it "
            "with its times."
        )
    return data[found]


def _height_layers(name: str, variable: Any) -> Iterator[tuple[str, float | None, Any]]:
    """Yield a name, the height in metres (or None) and the data for each height of a variable."""
    axis = next((key for key in variable.coords if _HEIGHT_AXIS.fullmatch(str(key))), None)
    if (
        axis is None
        or variable[axis].ndim > 1
        or variable[axis].attrs.get("units", "m") not in ("m", "metres", "meters")
    ):
        yield name, None, variable
    elif variable[axis].ndim == 0:
        yield name, float(variable[axis]) or None, variable
    else:
        for number, height_m in enumerate(variable[axis].values.astype(float).tolist()):
            yield f"{name} {height_m:g}m", height_m, variable.isel({variable[axis].dims[0]: number})


def _node_columns(column: Column, series: list[Array], nodes: list[_Node], mode: str) -> list[Column]:
    """Return a column for each node if `mode` is 'surrounding', and otherwise their weighted mean as one column."""
    channel, weights = column.channel, np.array([node.weight for node in nodes])
    if mode == "surrounding":
        labels = [f"{node.position.latitude:g},{node.position.longitude:g}" for node in nodes]
        channels = [replace(channel, name=f"{channel.name} at {label}", node=label) for label in labels]
        return [replace(column, channel=each, values=values) for each, values in zip(channels, series, strict=True)]
    # Angles cannot be averaged as plain numbers, so a direction comes from the node with the most weight.
    values = series[int(weights.argmax())] if channel.quantity == "direction" else weights @ np.array(series)
    return [replace(column, values=values)]


def _select_nodes(
    north: Any, east: Any, file: str, options: ReadOptions, notes: list[str]
) -> tuple[list[_Node], Position]:
    """Return the nodes to read among these latitudes and longitudes, and the position that their series stands for."""
    lats, lons = (np.atleast_1d(axis.values).astype(float) for axis in (north, east))
    point = Position(options.latitude or 0.0, options.longitude or 0.0)
    if options.latitude is None or options.longitude is None:
        point = Position(lats.flat[lats.size // 2], lons.flat[lons.size // 2])
        if lats.size * lons.size > 1:
            notes.append(
                f"No position was given, so the node at {point.latitude:g},{point.longitude:g} is shown. Choose "
                "a position with --at."
            )
    east_offsets = signed_longitude(lons - point.longitude)
    if north.dims and north.dims == east.dims:  # a projected grid, or a list of points
        distance_deg = np.hypot(lats - point.latitude, east_offsets * np.cos(np.radians(lats)))
        nodes = _scattered_nodes(north.dims, lats, lons, distance_deg, mode=options.nodes)
    else:
        nodes = [
            _Node(
                dict(zip(north.dims, [i], strict=False)) | dict(zip(east.dims, [j], strict=False)),
                Position(lats[i], signed_longitude(lons[j])),
                north_weight * east_weight,
            )
            for i, north_weight in _axis_neighbours(lats - point.latitude, options.nodes)
            for j, east_weight in _axis_neighbours(east_offsets, options.nodes)
        ]
    if not nodes:
        raise SettingNeeded(
            f"{file} covers latitudes {lats.min():g} to {lats.max():g} and longitudes {lons.min():g} to "
            f"{lons.max():g}, which does not include {point.latitude:g},{point.longitude:g}. Check the position, and "
            "that it gives the latitude first."
        )
    return nodes, point if len(nodes) > 1 else nodes[0].position


def _scattered_nodes(dims: tuple[str, ...], lats: Array, lons: Array, distance_deg: Array, mode: str) -> list[_Node]:
    """Return the nearest node, or the nearest four weighted by inverse distance, or none if all are too far away."""
    nearest = np.argsort(distance_deg, axis=None)[: 1 if mode == "nearest" else 4]
    if not distance_deg.flat[nearest[0]] <= MAX_NODE_DISTANCE_DEG:
        return []
    closeness = 1 / np.maximum(distance_deg.flat[nearest], 1e-9)
    return [
        _Node(
            dict(zip(dims, map(int, np.unravel_index(node, lats.shape)), strict=True)),
            Position(lats.flat[node], signed_longitude(lons.flat[node])),
            float(weight),
        )
        for node, weight in zip(nearest, closeness / closeness.sum(), strict=True)
    ]


def _axis_neighbours(offsets: Array, mode: str) -> list[tuple[int, float]]:
    """Return the index and weight of each node to use along one axis, or none if the point is off the grid."""
    nearest = int(np.abs(offsets).argmin())
    max_offset = np.diff(np.sort(offsets)).min() if len(offsets) > 1 else MAX_NODE_DISTANCE_DEG
    if abs(offsets[nearest]) > max_offset:
        return []
    below, above = np.flatnonzero(offsets <= 0), np.flatnonzero(offsets > 0)
    if mode == "nearest" or not len(below) or not len(above):
        return [(nearest, 1.0)]
    low, high = int(below[offsets[below].argmax()]), int(above[offsets[above].argmin()])
    weight = float(offsets[high] / (offsets[high] - offsets[low]))
    return [(low, weight), (high, 1 - weight)]


def _series_at_node(variable: Any, time_dims: tuple[str, ...], node: dict[str, int], file: str) -> Array:
    point = variable.isel({name: index for name, index in node.items() if name in variable.dims})
    if "expver" in point.dims:  # final ERA5 (1) where it exists, else the preliminary data (5)
        layers = point.sortby("expver")
        point = layers.isel(expver=0, drop=True)
        for number in range(1, layers.sizes["expver"]):
            point = point.fillna(layers.isel(expver=number, drop=True))
    extra = [name for name in point.dims if name not in time_dims and point.sizes[name] > 1]
    if extra:
        raise LongwindError(
            f"{file}: '{variable.name}' also varies along '{extra[0]}'. Export a single level or member, "
            "or a grid with its latitudes and longitudes."
        )
    return np.asarray(point.values, dtype=float).ravel()
