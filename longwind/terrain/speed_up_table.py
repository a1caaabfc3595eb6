"""The flow model that takes another program's results from a table of speed-ups."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.findings import Finding
from longwind.geo.degrees import by_degree
from longwind.numerics.arrays import Array
from longwind.sources.code_pages import in_its_code_page
from longwind.sources.files import SourceFile
from longwind.sources.kinds import Use
from longwind.sources.tables.lines import is_text_remark, require_few_lines
from longwind.sources.tables.numbers import COMPASS
from longwind.sources.tables.sheet import Sheet
from longwind.sources.tables.single import SheetChoice, read_single_table
from longwind.terrain.flow_model import FlowModel, LocalFlow
from longwind.terrain.points import TARGET_NAME, Points

MAX_TABLE_LINES, MAX_TABLE_PLACES = 1_000_000, 20_000
MAX_GAIN_PCT = 60.0  # a typical speed-up above this is a percentage of the target's speed
_ALL_SECTORS = re.compile(r"all( sectors)?|mean|average|omni\w*|total|overall")
_NAME = re.compile(r"(turbine|wtg?)?[ _]?(name|id|label)?")
_SECTOR = re.compile(r"sector|dir|^wd")
_SPEED_UP = re.compile(r"speed.?up|ratio|factor")


class SpeedUpTable(FlowModel):
    """Speed-ups from a table, relative to the target unless it has a row of its own.

    The table has a row for each turbine and a column for each sector, or a row for each turbine and sector.
    """

    name = "imported speed-ups"

    def __init__(self, file: SourceFile, sheet: SheetChoice | None = None) -> None:
        self.file, self.by_name = file.name, dict[str, Array]()
        table = read_single_table(in_its_code_page(file)[0], Use.TERRAIN, _find_table, sheet or SheetChoice())
        names, sectors, speed_ups, turnings, lines = _read_long_form(table.contents)
        self.format, self.notes = table.format, (*table.notes, *table.contents.notes)
        out_of_range = (speed_ups < 0.3) | (speed_ups > 3) | (np.abs(turnings) > 60)
        if out_of_range.any():
            raise LongwindError(
                f"{file.name}, line {lines[out_of_range][0]}: a value is out of range. Give the speed-up as a ratio, "
                "such as 1.03, and the turning in degrees."
            )
        by_name = pd.DataFrame({"name": names}).groupby("name", sort=False).indices
        if len(by_name) > MAX_TABLE_PLACES:
            raise LongwindError(
                f"{file.name} has {len(by_name):,} turbines, over the limit of {MAX_TABLE_PLACES:,}. "
                "Keep only this farm's turbines."
            )
        self.labels = {name.casefold(): name for name in by_name}
        is_by_compass = all(name.lower() in COMPASS for name in table.contents.header[1:13]) and len(set(sectors)) == 12
        if is_by_compass:  # twelve sectors are named after the nearest of sixteen points
            sectors = 30 * np.rint(sectors / 30)
        for name, rows in by_name.items():
            rows = rows[np.argsort(sectors[rows] % 360)]
            if not np.allclose(sectors[rows] % 360, np.arange(len(rows)) * 360 / len(rows), atol=0.5):
                raise LongwindError(
                    f"{file.name}, line {lines[rows[0]]}: '{name}' needs exactly one speed-up for each sector. "
                    "Give the sectors by their centres in degrees, in equal steps from 0."
                )
            self.by_name[name.casefold()] = by_degree(np.array([speed_ups[rows], turnings[rows]]))

    def covers(self, places: Points) -> Array:
        return np.array([name.casefold() in {TARGET_NAME, *self.by_name} for name in places.names])

    def at(self, places: Points) -> LocalFlow:
        known = {TARGET_NAME: np.array([np.ones(360), np.zeros(360)])} | self.by_name
        for name in places.names:
            if name.casefold() not in known:
                raise SettingNeeded(f"{self.file} has no row for '{name}'. {suggestion(name, known)}")
        speed_up, turning_deg = np.stack([known[name.casefold()] for name in places.names], axis=1)
        return LocalFlow(speed_up, turning_deg if turning_deg.any() else None)

    def findings(self, places: Points) -> Iterator[Finding]:
        return (Finding("terrain-note", f"{self.file}: {note}", self.file, severity="note") for note in self.notes)


def _find_table(file: SourceFile, _needs_header: bool) -> Sheet:
    require_few_lines(file, MAX_TABLE_LINES, "Keep only this farm's turbines.")
    wanted = "the columns turbine, sector_deg and speed_up, unless it is an elevation model or a .wrg or .rsf file"
    sheet = Sheet.find(file, _is_table_header, wanted, whole=True, is_remark=is_text_remark)
    sheet.take_labels(range(1, len(sheet.header)))
    sheet.drop_summary_rows()
    if not len(sheet.lines):
        raise LongwindError(f"{file.name} has a header but no speed-ups. Add a row for each turbine.")
    return sheet


def _degrees_in_name(name: str) -> float | None:
    if name in COMPASS:
        return 22.5 * COMPASS.index(name)
    match = re.fullmatch(r"\D*(\d{1,9}(?:[.,]\d+)?(?:e\+0\d)?)\D*", name)
    return float(match[1].replace(",", ".")) if match else None


def _is_table_header(names: list[str]) -> bool:
    is_long = all(any(map(pattern.search, names)) for pattern in (_SECTOR, _SPEED_UP))
    sectors = [_degrees_in_name(name) for name in names[1:] if name and not _ALL_SECTORS.fullmatch(name)]
    is_wide = len(sectors) > 3 and None not in sectors
    has_labels = any(map(_NAME.fullmatch, names))
    fill_the_circle = is_wide and np.allclose(np.diff(np.array(sectors, dtype=float)), 360 / len(sectors), atol=0.5)
    return (has_labels and (is_long or is_wide)) or fill_the_circle


def _ratios(sheet: Sheet, columns: list[int]) -> Array:
    """Return columns of speed-ups as ratios. Those in percent are gains, as in WAsP, unless they are near 100."""
    values = np.concatenate([sheet.numbers(column, strict=True) for column in columns])
    in_title = sheet.search_metadata(r"(speed.?ups?\W*(?:in )?(?:%|per ?cent))")
    if not in_title and not all(map(sheet.is_in_percent, columns)):
        return values
    if np.median(values) > MAX_GAIN_PCT:
        return values / 100
    sheet.notes.append(
        f"its speed-ups are in percent, so {values[0]:g} was read as a ratio of {1 + values[0] / 100:g}."
    )
    return 1 + values / 100


def _read_long_form(sheet: Sheet) -> tuple[list[str], Array, Array, Array, Array]:
    """Return the name, sector in degrees, speed-up, turning and line number for each pair of turbine and sector."""
    header = [name.lower().strip() for name in sheet.header]

    def column(pattern: re.Pattern[str]) -> int | None:
        return next((n for n, name in enumerate(header) if pattern.search(name)), None)

    labels = [n for n, name in enumerate(header) if _NAME.fullmatch(name)]
    names = sheet.labels(max(labels, key=lambda n: bool(header[n])) if labels else 0)
    sector, ratio, turning = column(_SECTOR), column(_SPEED_UP), column(re.compile("turn|veer|deflect"))
    if sector is not None and ratio is not None and _degrees_in_name(header[ratio]) is None:
        turnings = np.zeros(len(names)) if turning is None else sheet.numbers(turning, strict=True)
        return names, sheet.numbers(sector, strict=True), _ratios(sheet, [ratio]), turnings, sheet.lines
    sectors = {n: degrees for n, name in enumerate(header) if n and (degrees := _degrees_in_name(name)) is not None}
    if not sectors:
        raise LongwindError(f"{sheet.name} has no sectors. It needs the columns turbine, sector_deg and speed_up.")
    ratios = _ratios(sheet, list(sectors))
    sector_deg = np.repeat(list(sectors.values()), len(names))
    return names * len(sectors), sector_deg, ratios, np.zeros(len(ratios)), np.tile(sheet.lines, len(sectors))
