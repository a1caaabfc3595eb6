"""The result of another flow model: WAsP's resource files, or a table of speed-ups."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import gamma

from longwind.energy.inflow import by_degree
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.geo.projection import MapFrame
from longwind.numerics.arrays import Array
from longwind.sources.files import SourceFile
from longwind.sources.tables.numbers import parse_number
from longwind.sources.tables.sheet import Sheet
from longwind.terrain.models import Local, SiteFlow
from longwind.terrain.points import Points

MAX_IMPORT_BYTES = 256 * 2**20
TARGET = "target"
SAME_PLACE_M, SAME_HEIGHT_M = 30.0, 1.0
# Where the fields end: name, x, y, z, height, A, k, power density and sectors; then each sector's share, A and k.
FIELD_ENDS, SECTOR_WIDTHS = (10, 20, 30, 38, 43, 48, 54, 69, 72), (4, 4, 5)
_NAME = re.compile(r"(turbine|wtg?)?[ _]?(name|id|label)?")
_SECTOR = re.compile(r"sector|dir|^wd")
_SPEED_UP = re.compile(r"speed.?up|ratio|factor")


def is_resource_file(file: SourceFile) -> bool:
    lines = [line for line in file.head[:4000].splitlines() if line.strip()][:2]
    return any(_resource_row(line) for line in lines)


def _resource_row(line: str) -> list[float] | None:
    """x, y, height and each sector's mean speed. Fields may touch, so their widths are tried first."""
    fixed = [line[start:end] for start, end in pairwise(FIELD_ENDS)]
    fixed += [cell for part in re.findall("(.{4})(.{4})(.{5})", line[FIELD_ENDS[-1] :]) for cell in part]
    for cells in (fixed, *(line.split()[skip:] for skip in range(4))):
        try:
            values = [float(cell) for cell in cells]
        except ValueError:
            continue
        if len(values) > 8 and len(values) == 8 + 3 * values[7] and np.isfinite(values).all():
            scale, shape = np.array(values[9::3]) / 10, np.array(values[10::3]) / 100
            return [values[0], values[1], values[3], *(scale * gamma(1 + 1 / np.maximum(shape, 0.5)))]
    return None


@dataclass(frozen=True)
class _Resource:
    file: str
    rows: Array  # x, y, height, and the sectors' mean speeds
    cell_m: float  # 0 for single points

    @classmethod
    def read(cls, file: SourceFile) -> "_Resource":
        lines = [(number, line) for number, line in enumerate(file.text.splitlines(), 1) if line.strip()]
        if len(lines) < 1 + (bool(lines) and len(lines[0][1].split()) == 5):
            raise LongwindError(f"{file.name} has no points. Export it again.")
        head = [parse_number(word) or 0 for word in lines[0][1].split()]
        is_grid = len(head) == 5
        rows: list[list[float]] = []
        for number, line in lines[is_grid:]:
            if (row := _resource_row(line)) is None or (rows and len(row) != len(rows[0])):
                raise LongwindError(f"{file.name}, line {number}: this is no row of a resource file. Export it again.")
            rows.append(row)
        if is_grid and len(rows) > head[0] * head[1]:
            raise LongwindError(
                f"{file.name}, line 1: it counts fewer points than the {len(rows)} below. Export it again."
            )
        return cls(file.name, np.array(rows), head[4] if is_grid and len(rows) > 1 else 0.0)

    def at(self, x: float, y: float) -> Iterator[tuple[float, Array]]:
        """Each height that it has there, with the sectors' means; between a grid's nodes, bilinear."""
        apart = np.abs(self.rows[:, :2] - (x, y))
        if self.cell_m:
            shares = np.maximum(1 - apart / self.cell_m, 0).prod(axis=1)
        else:
            shares = 1.0 * (np.hypot(*apart.T) <= min(SAME_PLACE_M, np.hypot(*apart.T).min() + 1))
        for height_m in np.unique(self.rows[shares > 0, 2]):
            own = shares * (self.rows[:, 2] == height_m)
            if own.sum() > 0.49:  # half a cell beyond the last node still counts
                yield float(height_m), own @ self.rows[:, 3:] / own.sum()


class ResourceFiles(SiteFlow):
    name = "imported resource files"

    def __init__(self, files: Sequence[SourceFile], frame: MapFrame) -> None:
        self.frame, self.resources = frame, sorted(map(_Resource.read, files), key=lambda each: each.cell_m)
        self.label = " and ".join(file.name for file in files)

    def _found(self, places: Points) -> tuple[float, Array]:
        """At the one height that all the places have, since a ratio between two heights would count shear twice."""
        found = []
        for name, x, y in zip(places.names, *self.frame.to_map(places.x_m, places.y_m), strict=True):
            found.append(
                {round(z / SAME_HEIGHT_M): means for each in self.resources[::-1] for z, means in each.at(x, y)}
            )
            if not found[-1]:
                raise SettingNeeded(
                    f"{self.label}: there is no point at '{name}' ({x:,.0f}, {y:,.0f}). Check terrain.crs, or add a "
                    "file that has it to terrain.path."
                )
        if not (shared := set.intersection(*map(set, found))):
            raise SettingNeeded(f"{self.label}: turbines and instruments share no height. Export all at hub height.")
        height = min(shared, key=lambda each: abs(each - places.height_m.mean()))
        return height, np.array([by_degree(np.maximum(each[height], 0.1)) for each in found])

    def at(self, places: Points) -> Local:
        return Local(self._found(places)[1])

    def findings(self, places: Points) -> Iterator[Finding]:
        height_m = self._found(places)[0]
        if abs(np.log(height_m / places.height_m.mean())) > 0.15:
            words = f"{self.label}: speed-ups for {height_m:g} m were used at {places.height_m.mean():.0f} m."
            yield Finding("terrain-note", words, self.label)


class SpeedUpTable(SiteFlow):
    """A row for each turbine with a column for each sector, or a row for each turbine and sector."""

    name = "imported speed-ups"

    def __init__(self, file: SourceFile) -> None:
        self.file, self._rows = file.name, {}
        sheet = Sheet.find(file, _heads_table, "the columns turbine, sector_deg and speed_up", whole=True)
        sheet.take_units()
        names, sectors, speed_ups, turnings, lines = _long_form(sheet)
        for row in np.flatnonzero((speed_ups < 0.3) | (speed_ups > 3) | (np.abs(turnings) > 60))[:1]:
            raise LongwindError(f"{file.name}, line {lines[row]}: give a ratio such as 1.03, and a turning in degrees.")
        for name in dict.fromkeys(names):
            rows = np.flatnonzero(np.array(names) == name)
            rows = rows[np.argsort(sectors[rows] % 360)]
            if not np.allclose(sectors[rows] % 360, np.arange(len(rows)) * 360 / len(rows), atol=0.5):
                raise LongwindError(
                    f"{file.name}, line {lines[rows[0]]}: '{name}' needs each sector once, by its centre in "
                    "degrees, in "
                    "equal steps from 0."
                )
            self._rows[name.casefold()] = by_degree(np.array([speed_ups[rows], turnings[rows]]))

    def at(self, places: Points) -> Local:
        known = {TARGET: np.array([np.ones(360), np.zeros(360)])} | self._rows
        for name in (name for name in places.names if name.casefold() not in known):
            raise SettingNeeded(f"{self.file} has no row for '{name}'. {suggestion(name, known)}")
        speed_up, turning_deg = np.stack([known[name.casefold()] for name in places.names], axis=1)
        return Local(speed_up, turning_deg if turning_deg.any() else None)


def _degrees(name: str) -> float | None:
    match = re.fullmatch(r"\D*(\d+(?:[.,]\d+)?)\D*", name)
    return float(match[1].replace(",", ".")) if match else None


def _heads_table(names: list[str]) -> bool:
    is_long = all(any(map(pattern.search, names)) for pattern in (_SECTOR, _SPEED_UP))
    is_wide = len(names) > 4 and all(_degrees(name) is not None for name in names[1:] if name)
    return any(map(_NAME.fullmatch, names)) and (is_long or is_wide) and any(names)


def _long_form(sheet: Sheet) -> tuple[list[str], Array, Array, Array, Array]:
    header = [name.lower().strip() for name in sheet.header]

    def column(pattern: re.Pattern[str]) -> int | None:
        return next((n for n, name in enumerate(header) if pattern.search(name)), None)

    labels = [n for n, name in enumerate(header) if _NAME.fullmatch(name)]
    names = sheet.text(max(labels, key=lambda n: bool(header[n])) if labels else 0)
    sector, ratio, turning = column(_SECTOR), column(_SPEED_UP), column(re.compile("turn|veer|deflect"))
    if sector is not None and ratio is not None and _degrees(header[ratio]) is None:
        turnings = np.zeros(len(names)) if turning is None else sheet.numbers(turning, strict=True)
        return names, sheet.numbers(sector, strict=True), sheet.numbers(ratio, strict=True), turnings, sheet.lines
    sectors = {n: degrees for n, name in enumerate(header) if n and (degrees := _degrees(name)) is not None}
    if not sectors:
        raise LongwindError(f"{sheet.name} has no sectors. It needs the columns turbine, sector_deg and speed_up.")
    ratios = np.concatenate([sheet.numbers(n, strict=True) for n in sectors])
    each_sector = np.repeat(list(sectors.values()), len(names))
    return names * len(sectors), each_sector, ratios, np.zeros(len(ratios)), np.tile(sheet.lines, len(sectors))
