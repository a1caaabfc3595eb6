"""The series at one position of a gridded dataset."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position, signed_longitude
from longwind.numerics.arrays import Array
from longwind.sources.channels.levels import pressure_level_note
from longwind.sources.formats.delimited import identify
from longwind.sources.limits import MAX_FILE_BYTES
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table

LONE_NODE_REACH_DEG = 1.0
_NOT_THE_WIND = re.compile(r"[uvt](250|500|850)|[uv]\d+n|ts|t\d+mwet", re.I)  # pressure levels, neutral winds
_HEIGHT_AXIS = re.compile(r"heights?(aboveground|_above_ground|_agl)?\d?|z|agl", re.I)
_PRESSURE_AXIS, _PRESSURES = re.compile(r"isobaric\w*|pressure_level|plev", re.I), ("hPa", "millibars", "Pa")
_STANDARD_NAMES = ("wind_speed", "wind_from_direction", "air_temperature", "air_pressure", "surface_air_pressure")


@dataclass(frozen=True)
class _Node:
    place: dict[str, int]  # its index along each dimension
    position: Position
    share: float


def point_table(data: Any, file: str, options: ReadOptions) -> Table:
    time = _coordinate(data, file, "valid_time", "time")
    if time.ndim > 1 or 8 * time.size > MAX_FILE_BYTES / 16 or time.dtype.kind != "M":
        raise LongwindError(
            f"{file}: '{time.name}' is too long, or not one axis on the standard calendar. Export it again."
        )
    stamps = pd.DatetimeIndex(np.atleast_1d(time.values))
    # MERRA-2 stamps the middle of its hourly means.
    half_past = bool(len(stamps)) and bool((stamps.minute == 30).all())
    table = Table(stamps - pd.Timedelta(minutes=30 * (half_past and not options.stamp)), [], timezone="UTC")
    nodes, table.position = _nodes(data, file, options, table.notes)

    aloft = []
    for name, variable in data.data_vars.items():
        if any(
            _PRESSURE_AXIS.fullmatch(str(axis)) or variable[axis].attrs.get("units") in _PRESSURES
            for axis in variable.coords
        ):
            aloft.append(str(name))
            table.other_columns.append(str(name))
            continue
        for label, height_m, layer in _layers(str(name), variable):
            unit, meaning = variable.attrs.get("units"), variable.attrs.get("standard_name")
            found = identify(label, unit, options) or (
                meaning in _STANDARD_NAMES and identify(f"{meaning} {label}", unit, options)
            )
            if not found or _NOT_THE_WIND.fullmatch(str(name)) or not set(time.dims) <= set(variable.dims):
                table.other_columns.append(label)
                continue
            channel = replace(found[0], height_m=found[0].height_m or height_m)
            series = [_at_node(layer, time.dims, node.place, file) for node in nodes]
            table.columns += _columns(Column(channel, series[0], found[1]), series, nodes, options.nodes)
    if aloft:
        table.notes.append(pressure_level_note(file, aloft))
    return table


def _coordinate(data: Any, file: str, *names: str) -> Any:
    found = next((each for name in names for each in data.variables if str(each).lower() == name), None)
    if found is None:
        raise LongwindError(f"{file} has no '{names[0]}' coordinate. Export a grid or one point, with its coordinates.")
    return data[found]


def _layers(name: str, variable: Any) -> Iterator[tuple[str, float | None, Any]]:
    """The variable at each of its heights, with a name for each."""
    axis = next((each for each in variable.coords if _HEIGHT_AXIS.fullmatch(str(each))), None)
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


def _columns(column: Column, series: list[Array], nodes: list[_Node], mode: str) -> list[Column]:
    channel, shares = column.channel, np.array([node.share for node in nodes])
    if mode == "surrounding":
        labels = [f"{node.position.latitude:g},{node.position.longitude:g}" for node in nodes]
        channels = [replace(channel, name=f"{channel.name} at {label}", node=label) for label in labels]
        return [Column(each, values, column.unit) for each, values in zip(channels, series, strict=True)]
    # Angles cannot be interpolated as numbers.
    values = series[int(shares.argmax())] if channel.quantity == "direction" else shares @ np.array(series)
    return [replace(column, values=values)]


def _nodes(data: Any, file: str, options: ReadOptions, notes: list[str]) -> tuple[list[_Node], Position]:
    north, east = (
        _coordinate(data, file, "latitude", "lat", "xlat"),
        _coordinate(data, file, "longitude", "lon", "xlon", "xlong"),
    )
    lats, lons = (np.atleast_1d(each.values).astype(float) for each in (north, east))
    here = Position(options.latitude or 0.0, options.longitude or 0.0)
    if options.latitude is None or options.longitude is None:
        here = Position(lats.flat[lats.size // 2], lons.flat[lons.size // 2])
        if lats.size * lons.size > 1:
            notes.append(
                f"No position was given, so the node at {here.latitude:g},{here.longitude:g} is shown. Choose "
                "with --at."
            )
    across = signed_longitude(lons - here.longitude)
    if north.dims and north.dims == east.dims:  # a projected grid, or a list of points
        nodes = _scattered(
            north.dims, lats, lons, np.hypot(lats - here.latitude, across * np.cos(np.radians(lats))), options.nodes
        )
    else:
        nodes = [
            _Node(
                dict(zip(north.dims, [i], strict=False)) | dict(zip(east.dims, [j], strict=False)),
                Position(lats[i], signed_longitude(lons[j])),
                a * b,
            )
            for i, a in _neighbours(lats - here.latitude, options.nodes)
            for j, b in _neighbours(across, options.nodes)
        ]
    if not nodes:
        raise SettingNeeded(
            f"{file} covers latitudes {lats.min():g} to {lats.max():g} and longitudes {lons.min():g} to "
            f"{lons.max():g}, not {here.latitude:g},{here.longitude:g}. Check the position, latitude first."
        )
    return nodes, here if len(nodes) > 1 else nodes[0].position


def _scattered(dims: tuple[str, ...], lats: Array, lons: Array, distance_deg: Array, mode: str) -> list[_Node]:
    """The nearest node, or the nearest four by inverse distance."""
    nearest = np.argsort(distance_deg, axis=None)[: 1 if mode == "nearest" else 4]
    if not distance_deg.flat[nearest[0]] <= LONE_NODE_REACH_DEG:
        return []
    closeness = 1 / np.maximum(distance_deg.flat[nearest], 1e-9)
    return [
        _Node(
            dict(zip(dims, map(int, np.unravel_index(node, lats.shape)), strict=True)),
            Position(lats.flat[node], signed_longitude(lons.flat[node])),
            float(share),
        )
        for node, share in zip(nearest, closeness / closeness.sum(), strict=True)
    ]


def _neighbours(offsets: Array, mode: str) -> list[tuple[int, float]]:
    """Along one axis, the nodes to use with their weights; none if the point is off the grid."""
    nearest = int(np.abs(offsets).argmin())
    reach = np.diff(np.sort(offsets)).min() if len(offsets) > 1 else LONE_NODE_REACH_DEG
    if abs(offsets[nearest]) > reach:
        return []
    below, above = np.flatnonzero(offsets <= 0), np.flatnonzero(offsets > 0)
    if mode == "nearest" or not len(below) or not len(above):
        return [(nearest, 1.0)]
    low, high = int(below[offsets[below].argmax()]), int(above[offsets[above].argmin()])
    share = float(offsets[high] / (offsets[high] - offsets[low]))
    return [(low, share), (high, 1 - share)]


def _at_node(variable: Any, time_dims: tuple[str, ...], node: dict[str, int], file: str) -> Array:
    point = variable.isel({name: index for name, index in node.items() if name in variable.dims})
    if "expver" in point.dims:  # final ERA5 (1) where it exists, else the preliminary data (5)
        layers = point.sortby("expver")
        point = layers.isel(expver=0, drop=True)
        for number in range(1, layers.sizes["expver"]):
            point = point.fillna(layers.isel(expver=number, drop=True))
    extra = [name for name in point.dims if name not in time_dims and point.sizes[name] > 1]
    if extra:
        raise LongwindError(
            f"{file}: '{variable.name}' also varies along '{extra[0]}'. Export a single level or member."
        )
    return np.asarray(point.values, dtype=float).ravel()
