"""MERRA-2, ERA5 and other gridded NetCDF files."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position, signed_longitude
from longwind.numerics.arrays import Array
from longwind.numerics.threads import NETCDF_LOCK
from longwind.sources.files import SourceFile
from longwind.sources.formats.delimited import identify
from longwind.sources.limits import MAX_FILE_BYTES
from longwind.sources.options import ReadOptions
from longwind.sources.record import Column, Table
from longwind.sources.registry import Source

LONE_NODE_REACH_DEG = 1.0
_NOT_THE_WIND = re.compile(r"[uvt](250|500|850)|[uv]\d+n|ts|t\d+mwet", re.I)  # pressure levels, neutral winds


class NetCdf(Source):
    name = "netcdf"

    def recognises(self, file: SourceFile) -> bool:
        return file.data.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))

    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        import netCDF4
        import xarray as xr

        try:
            with NETCDF_LOCK, netCDF4.Dataset("in-memory", memory=file.data) as opened:
                data = xr.open_dataset(xr.backends.NetCDF4DataStore(opened), decode_timedelta=False)
                return _table(data, file.name, options)
        except LongwindError:
            raise
        except (OSError, RuntimeError, ValueError, KeyError, OverflowError) as error:
            raise LongwindError(f"{file.name} is damaged or unusual NetCDF ({error}). Download it again.") from None


def _axis(data: Any, file: str, *names: str) -> str:
    found = next((each for name in names for each in data.variables if str(each).lower() == name), None)
    if found is None or data[found].ndim > 1:
        raise LongwindError(
            f"{file} has no one-dimensional '{names[0]}' coordinate. Export a regular grid or one point."
        )
    return str(found)


def _table(data: Any, file: str, options: ReadOptions) -> Table:
    time = _axis(data, file, "valid_time", "time")
    lat, lon = _axis(data, file, "latitude", "lat"), _axis(data, file, "longitude", "lon")
    if 8 * data[time].size > MAX_FILE_BYTES / 16 or data[time].dtype.kind != "M":
        raise LongwindError(f"{file}: '{time}' is too long, or not on the standard calendar. Export it again.")
    stamps = pd.DatetimeIndex(np.atleast_1d(data[time].values))
    # MERRA-2 stamps the middle of its hourly means.
    half_past = bool(len(stamps)) and bool((stamps.minute == 30).all())
    table = Table(stamps - pd.Timedelta(minutes=30 * (half_past and not options.stamp)), [], timezone="UTC")
    lats, lons = (np.atleast_1d(data[name].values).astype(float) for name in (lat, lon))
    here = Position(options.latitude or 0.0, options.longitude or 0.0)
    if options.latitude is None or options.longitude is None:
        here = Position(lats[len(lats) // 2], lons[len(lons) // 2])
        if len(lats) * len(lons) > 1:
            table.notes.append(
                f"No position was given, so the node at {here.latitude:g},{here.longitude:g} is shown. Choose with "
                "--at."
            )
    rows = _neighbours(lats - here.latitude, options.nodes)
    columns = _neighbours(signed_longitude(lons - here.longitude), options.nodes)
    if not rows or not columns:
        raise SettingNeeded(
            f"{file} covers latitudes {lats.min():g} to {lats.max():g} and longitudes {lons.min():g} to "
            f"{lons.max():g}, not {here.latitude:g},{here.longitude:g}. Check the position, latitude first."
        )
    nodes = [(i, j, share_i * share_j) for i, share_i in rows for j, share_j in columns]
    table.position = here if len(nodes) > 1 else Position(lats[nodes[0][0]], signed_longitude(lons[nodes[0][1]]))
    for name, variable in data.data_vars.items():
        found = identify(str(name), variable.attrs.get("units"), options)
        if found is None or _NOT_THE_WIND.fullmatch(str(name)) or not set(data[time].dims) <= set(variable.dims):
            table.other_columns.append(str(name))
            continue
        series = [_at_node(variable, data[time].dims, {lat: i, lon: j}, file) for i, j, _ in nodes]
        if options.nodes == "surrounding":
            for (i, j, _), values in zip(nodes, series, strict=True):
                node = f"{lats[i]:g},{signed_longitude(lons[j]):g}"
                table.columns.append(Column(replace(found[0], name=f"{name} at {node}", node=node), values, found[1]))
        elif found[0].quantity == "direction":  # angles cannot be interpolated as numbers
            table.columns.append(Column(found[0], series[int(np.argmax([node[2] for node in nodes]))], found[1]))
        else:
            table.columns.append(Column(found[0], np.array([node[2] for node in nodes]) @ np.array(series), found[1]))
    return table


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
