"""Recognition of what a file is by its content, so that one in the wrong place is refused by its name."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import PurePosixPath

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile
from longwind.sources.tables.sheet import NoTable

SRTM_BYTES = {2 * 1201 * 1201, 2 * 3601 * 3601, 2 * 1801 * 3601}  # a tile has no header, only 16-bit cells
SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)(e[+-]?\d+)?")


class Use(Enum):
    """What a file can serve as. The value is its name in a message, and the key that takes it."""

    RECORD = "a wind record", "target.path, or under references"
    CURVE = "a power curve", "farm.turbine"
    LAYOUT = "a layout", "farm.layout"
    TERRAIN = "terrain", "terrain.path"
    CLEANING_LOG = "a cleaning log", "target.cleaning_log"
    DATA_MODEL = "a data model", "target.data_model"

    def __init__(self, noun: str, key: str) -> None:
        self.noun, self.key = noun, key


@dataclass(frozen=True)
class FileKind:
    """A known kind of file.

    Attributes:
        format: Its short name, as `longwind inspect` prints it.
        description: Its name in a message.
        matches: Whether a file is of this kind. The file's first 64 KiB are enough for it.
        uses: What it can serve as. It is empty if Longwind cannot use it at all.
        instead: What to give in its place, if it has no use.
    """

    format: str
    description: str
    matches: Callable[[SourceFile], object]
    uses: tuple[Use, ...] = ()
    instead: str = ""


class WrongKind(NoTable):
    """The error for a known kind of file that cannot serve where it was given."""


def _starts(*signatures: bytes) -> Callable[[SourceFile], bool]:
    return lambda file: file.data.startswith(signatures)


def _has(*patterns: str) -> Callable[[SourceFile], bool]:
    """Return a test that the start of a file, in lower case, has all these patterns."""
    compiled = [re.compile(pattern, re.M) for pattern in patterns]
    return lambda file: all(pattern.search(file.head) for pattern in compiled)


def _xml(root: str) -> Callable[[SourceFile], bool]:
    return _has(r"\A\s*<", rf"<(\w+:)?({root})[\s>]")


def _json(*keys: str) -> Callable[[SourceFile], bool]:
    return _has(r"\A\s*\{", *keys)


def _suffix(file: SourceFile) -> str:
    return PurePosixPath(file.name.lower().removesuffix(".gz")).suffix


def leading_numbers(file: SourceFile, count: int) -> list[list[float]]:
    """Return the numbers on each of the `count` lines under a file's title. A line with any other word has none."""
    lines = (file.head[:8192].replace("\r\r\n", "\n").splitlines() + [""] * (count + 1))[1 : count + 1]
    rows = [line.replace('"', " ").split() for line in lines]
    return [list(map(float, row)) if all(map(_NUMBER.fullmatch, row)) else [] for row in rows]


def _is_tab(file: SourceFile) -> bool:
    """Look for a position and height, then the count of sectors with two factors, and then a share for each sector."""
    position, sectors, shares = leading_numbers(file, 3)
    return len(position) == 3 and len(sectors) in (3, 4) and len(shares) == sectors[0] > 3


def _is_lib(file: SourceFile) -> bool:
    """Look for the counts of roughness classes, heights and sectors, and then for the classes and the heights."""
    counts, classes, heights, shares = leading_numbers(file, 4)
    return len(counts) == 3 and [len(classes), len(heights), len(shares)] == counts and counts[2] > 3


def _is_map(file: SourceFile) -> bool:
    """Look for two fixed points, each in user and in metric coordinates, and then a scale and an offset of heights."""
    return list(map(len, leading_numbers(file, 3))) == [4, 4, 2]


def _is_windpower_curve(file: SourceFile) -> bool:
    """Look for a title, and then one number on each line: four that describe the turbine, and its powers."""
    return all(len(row) == 1 for row in leading_numbers(file, 20)) and not _NUMBER.match(file.head)


def _is_wasp_curve(file: SourceFile) -> bool:
    """Look for the hub height and diameter, the factors to m/s and to W, and then rows of speed and power."""
    size, factors, first, second = leading_numbers(file, 4)
    if not (len(size) in (1, 2) and len(factors) == 2 and len(first) == len(second) in (2, 3)):
        return False
    return factors[1] in (1, 1e3, 1e6) and 0 < factors[0] <= 1 and size[0] > second[0] > first[0]


def _is_srtm(file: SourceFile) -> bool:
    return _suffix(file) == ".hgt" or (len(file.data) in SRTM_BYTES and bool(_CONTROL.search(file.data[:65536])))


_CURVE, _LAYOUT, _TERRAIN = (Use.CURVE,), (Use.LAYOUT,), (Use.TERRAIN,)
_GIVE_SERIES = "Give the time series that it was made from, as text, Excel or NetCDF."
_GIVE_CURVE = "Export the turbine as a .wtg file, or its power curve as a table."
_GIVE_TABLE = "Give its numbers as a table, in text or Excel."

GEOTIFF = FileKind("geotiff", "a TIFF raster", _starts(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), _TERRAIN)
NETCDF = FileKind(
    "netcdf", "a NetCDF file", _starts(b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"), (Use.RECORD, Use.TERRAIN)
)
SRTM = FileKind("srtm_hgt", "an SRTM tile of elevations", _is_srtm, _TERRAIN)
SURFER = FileKind("surfer_grd", "a Surfer grid", _starts(b"DSAA", b"DSBB", b"DSRB"), _TERRAIN)
ESRI_GRID = FileKind("esri_ascii", "an ESRI ASCII grid", _has(r"\A\s*(ncols|nrows|[xy]llc\w+|cellsize)\s"), _TERRAIN)
WASP_MAP = FileKind("wasp_map", "a WAsP map", _is_map, _TERRAIN)
WASP_RESOURCE = FileKind(
    "wasp_resource",
    "a WAsP resource file",
    _has(r"\A(.*\n)?(gridpoint( +[\d.-]+){8}|.{0,30}( +[\d.-]{1,20}){30})"),
    _TERRAIN,
)
WTG = FileKind("wasp_wtg", "a WAsP turbine file", _has("<windturbinegenerator"), _CURVE)
WINDPOWER_POW = FileKind("windpower_pow", "a .pow power curve", _is_windpower_curve, _CURVE)
WASP_POW = FileKind("wasp_pow", "a .pow power curve", _is_wasp_curve, _CURVE)
IEC_CURVES = FileKind(
    "iec_61400_16",
    "an IEC 61400-16 file of power curves",
    _json(r'"(operating_modes|design_bases|power_curves|iec ?61400-16[^"]*)"'),
    _CURVE,
)
SAM_LIBRARY = FileKind("sam_library", "a library of SAM's turbines", _has("wind speed array.{1,4}power curve"), _CURVE)
ATLITE = FileKind("atlite", "an atlite turbine", _has(r"^v\s*:", r"^pow\s*:"), _CURVE)
WINDIO_FARM = FileKind(
    "windio_farm", "a windIO farm", _has(r"^ *layouts *:", r"\bcoordinates *:"), (Use.LAYOUT, Use.CURVE)
)
YAML_TURBINE = FileKind(
    "windio_or_floris",
    "a windIO or FLORIS turbine",
    _has(r"^ *(power_thrust_table|performance) *: *(#.*)?\r?$"),
    _CURVE,
)
KML = FileKind("kml", "a KML file of places", _xml("kml|placemark"), _LAYOUT)
GEOJSON = FileKind("geojson", "a GeoJSON file of places", _json(r'"type"\s*:\s*"feature(collection)?"'), _LAYOUT)
SHAPEFILE = FileKind("shapefile", "a shapefile", _starts(SHAPEFILE_SIGNATURE), _LAYOUT)
GEOPACKAGE = FileKind("geopackage", "a GeoPackage or SQLite database", _starts(b"SQLite format 3\0"), _LAYOUT)

# Files with a signature come first, since their bytes may look like anything further down.
KINDS = (
    GEOTIFF,
    NETCDF,
    SURFER,
    SHAPEFILE,
    GEOPACKAGE,
    FileKind("grib", "a GRIB file", _starts(b"GRIB"), (Use.RECORD,)),
    FileKind("parquet", "a Parquet file", _starts(b"PAR1"), (Use.RECORD,)),
    FileKind("pdf", "a PDF document", _starts(b"%PDF"), instead=_GIVE_TABLE),
    FileKind("picture", "a picture", _starts(b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), instead="Give the data it shows."),
    FileKind("las", "a laser scan's point cloud", _starts(b"LASF"), instead="Export its ground as a GeoTIFF."),
    FileKind(
        "npy",
        "a NumPy array, which has no coordinates",
        _starts(b"\x93NUMPY"),
        instead="Save elevations as GeoTIFF, NetCDF or ESRI ASCII, and anything else as a table.",
    ),
    FileKind(
        "cad",
        "a CAD drawing",
        _has(r"\Aac10\d\d\x00|\A\s*0\s+section\s+2\s"),
        instead="Export its turbines as a shapefile or a table, or its ground as a GeoTIFF.",
    ),
    SRTM,
    FileKind(
        "vrt",
        "a GDAL virtual file (VRT), which only points to other files",
        _xml("vrtdataset|ogrvrtdatasource"),
        instead="Give those files themselves. Tiles may be a folder or a list.",
    ),
    FileKind(
        "trbx",
        "a WindFarmer turbine type (.trbx)",
        lambda file: _suffix(file) == ".trbx" or _xml("turbinetypes?")(file),
        instead=_GIVE_CURVE,
    ),
    WTG,
    KML,
    FileKind("gpx", "a GPS track (GPX)", _xml("gpx"), instead="Export its waypoints as KML or a table."),
    FileKind("wasp_climate", "a WAsP wind climate, with frequencies only", _xml(r"rvea\w+"), instead=_GIVE_SERIES),
    FileKind("html", "a web page", _has(r"\A\s*<(!doctype html|html)"), instead="Download the file itself again."),
    FileKind("task_43", "an IEA Task 43 data model", _json('"measurement_location"'), (Use.DATA_MODEL,)),
    GEOJSON,
    IEC_CURVES,
    WINDIO_FARM,
    YAML_TURBINE,
    ATLITE,
    SAM_LIBRARY,
    ESRI_GRID,
    FileKind(
        "windsim_climatology",
        "a WindSim climatology (.tws or .wws)",
        _has(r"^site position\s*:", r"^(number of (sectors|bins)\s*|rec nr):"),
        instead=_GIVE_SERIES,
    ),
    FileKind("wasp_tab", "a WAsP frequency table (.tab), without any times", _is_tab, instead=_GIVE_SERIES),
    FileKind(
        "wasp_lib",
        "a WAsP wind atlas, or generalised wind climate (.lib), without any times",
        _is_lib,
        instead="Give a time series as the wind, such as a mast's or ERA5, and a .wrg or .rsf file as the terrain.",
    ),
    WASP_MAP,
    WINDPOWER_POW,
    WASP_POW,
)

# A header is only a hint, so these explain a failure, and never stop a file from being tried.
_CELL = r'(?:\A|[\n\r,;|\t]) ?"?'
TABLE_KINDS = (
    WASP_RESOURCE,
    FileKind(
        "table",
        "a cleaning log",
        _has(rf"{_CELL}(sensor|data column|channel)\b.*\b(start|from)\b.*\b(stop|end|to)\b"),
        (Use.CLEANING_LOG,),
    ),
    FileKind("table", "a table of speed-ups", _has(r"sector.*speed.?up"), _TERRAIN),
    FileKind(
        "table", "a time series", _has(r"(^.{0,40}\d[-/.]\d\d?[-/.]\d+[ t,;\t]+\d\d?:\d\d.*\n){3}"), (Use.RECORD,)
    ),
    FileKind("table", "a power curve", _has(r"speed.*[,;|\t].*power.*\n(.*\n)?[\d\"]"), _CURVE),
    FileKind(
        "table",
        "a table of positions",
        _has(rf"{_CELL}(x|x_m|easting|lat|latitude)\b.*[,;|\t] ?\"?(y|y_m|northing|lon|longitude)\b"),
        _LAYOUT,
    ),
)


def identify(file: SourceFile, kinds: tuple[FileKind, ...] = KINDS) -> FileKind | None:
    """Return the kind of a file that has been unpacked, or None for an ordinary table or anything unknown."""
    return next((kind for kind in kinds if kind.matches(file)), None)


def require_use(file: SourceFile, use: Use) -> FileKind | None:
    """Return the file's kind as `identify` does, and refuse a kind that cannot serve as `use`."""
    kind = identify(file)
    if kind and use not in kind.uses:
        raise wrong_kind_error(file.name, kind, use)
    return kind


def table_kinds(file: SourceFile) -> list[FileKind]:
    """Return the kinds of table that the first lines of a file look like, with the likeliest first."""
    first_lines = SourceFile(file.name, "\n".join(line[:400] for line in file.head.splitlines()[:60]).encode())
    return [kind for kind in TABLE_KINDS if kind.matches(first_lines)]


def explained(error: LongwindError, file: SourceFile, use: Use) -> LongwindError:
    """Return a better error if a table that failed to be read as `use` is plainly something else, or else this one."""
    kinds = table_kinds(file)
    if not kinds or any(use in kind.uses for kind in kinds):
        return error
    if isinstance(error, NoTable):
        return wrong_kind_error(file.name, kinds[0], use)
    return LongwindError(f"{error} If the file is {kinds[0].description}, give it as {kinds[0].uses[0].key}.")


def wrong_kind_error(name: str, kind: FileKind, use: Use | None) -> WrongKind:
    """Return the error that names a file's kind, and says where it belongs or what to give instead."""
    if not kind.uses:
        return WrongKind(f"{name} is {kind.description}. Longwind cannot use it. {kind.instead}")
    misuse = f", not {use.noun}" if use else ""
    return WrongKind(f"{name} is {kind.description}{misuse}. In the site file, give it as {kind.uses[0].key}.")
