"""A version's bulky files in a fraction of the space, for when a night's new reference data has superseded it.

The hourly tables are published rounded, so whole numbers hold them exactly. Each column is stored as the steps between
its values, in the order of whichever other column predicts it best.
"""

import io
import json
import zipfile
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from longwind.numerics.arrays import Array
from longwind.report.hourly_files import HourlyTables

DEFLATED = ("resource.wrg",)
_PLACES = range(-3, 4)
_ORDER = {"gross_kw": ["speed"], "after_wakes_kw": ["direction", "speed"], "net_kw": ["after_wakes_kw"]}
_SECTOR_DEG = 3


def pack(tables: HourlyTables, others: Mapping[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        described = {}
        for name, frame in tables.frames().items():
            known = _with_wind(frame, tables.long_term)
            places = {column: _places(frame[column].to_numpy()) for column in frame}
            described[name] = {
                "start": frame.index[0].isoformat(),
                "unit": frame.index.unit,
                "hours": len(frame),
                "places": places,
            }
            for column, count in places.items():
                whole = np.nan_to_num(np.rint(frame[column].to_numpy(float) * 10.0**count), nan=-1).astype("<i4")
                archive.writestr(f"{name}/{column}", _squeezed(np.diff(whole[_order(column, known)], prepend=0)))
        archive.writestr("tables.json", json.dumps(described))
        for name in (name for name in DEFLATED if name in others):
            archive.writestr(name, others[name], zipfile.ZIP_DEFLATED)
    return data.getvalue()


def unpack(data: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        frames: dict[str, pd.DataFrame] = {}
        for name, about in json.loads(archive.read("tables.json")).items():
            index = pd.date_range(about["start"], periods=about["hours"], freq="h", unit=about["unit"]).tz_convert(
                "UTC"
            )
            frame = pd.DataFrame(index=index)
            for column, count in about["places"].items():
                whole = np.empty(len(index))
                order = _order(column, _with_wind(frame, frames.get("long_term", frame)))
                whole[order] = np.cumsum(_stretched(archive.read(f"{name}/{column}"), len(index)))
                frame[column] = np.where(whole < 0, np.nan, np.round(whole / 10.0**count, max(count, 0)))
            frames[name] = frame
        others = {name: archive.read(name) for name in DEFLATED if name in archive.namelist()}
    return (
        HourlyTables(frames["long_term"], frames.get("farm_power"), frames.get("realisation"), frames["window"]).files()
        | others
    )


def _with_wind(frame: pd.DataFrame, long_term: pd.DataFrame) -> pd.DataFrame:
    return frame if "speed" in frame or frame is long_term else frame.join(long_term)


def _places(values: Array) -> int:
    values = values[~np.isnan(values)]
    return next(count for count in _PLACES if np.array_equal(np.round(values, count), values))


def _order(column: str, known: pd.DataFrame) -> Array:
    keys = [known[name].fillna(-1).to_numpy() for name in _ORDER.get(column, [])]
    if len(keys) == 2:
        keys[0] = keys[0] // _SECTOR_DEG
    return np.lexsort(keys[::-1]) if keys else np.arange(len(known))


def _squeezed(steps: Array) -> bytes:
    """Small steps of either sign become small numbers, and their high bytes, which are mostly zero, go together."""
    folded = np.where(steps < 0, -2 * steps - 1, 2 * steps).astype("<u4")
    return pa.compress(folded.view("u1").reshape(-1, 4).T.tobytes(), "zstd", asbytes=True)


def _stretched(data: bytes, count: int) -> Array:
    planes = np.frombuffer(pa.decompress(data, 4 * count, "zstd"), "u1").reshape(4, count)
    folded = planes.T.copy().view("<u4").ravel().astype(np.int64)
    return np.where(folded % 2, -(folded + 1) // 2, folded // 2)
