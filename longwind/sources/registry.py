"""The registry of file formats: the built-in ones, and those that plug-ins register."""

from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from typing import ClassVar

from longwind.errors import SettingNeeded, suggestion
from longwind.sources.files import SourceFile
from longwind.sources.options import ReadOptions
from longwind.sources.record import Table

ENTRY_POINT_GROUP = "longwind.sources"

# Formats are tried in this order. The general text reader accepts any file, so it comes last.
BUILT_IN = [
    "netcdf:NetCdf",
    "parquet:Parquet",
    "grib:Grib",
    "excel:Excel",
    "closed:Closed",
    "open_meteo:OpenMeteo",
    "nasa_power:NasaPower",
    "zephir:Zephir",
    "windcube:WindCube",
    "nrg:Nrg",
    "nrg_sdr:NrgSdr",
    "nrg_explorer:NrgExplorer",
    "ammonit:Ammonit",
    "toa5:Toa5",
    "windographer:Windographer",
    "windpro:WindPro",
    "vortex:Vortex",
    "srw:Srw",
    "ghcnh:Ghcnh",
    "isd:IsdCsv",
    "isd:IsdLite",
    "asos:IowaAsos",
    "knmi:Knmi",
    "dwd:Dwd",
    "ndbc:Ndbc",
    "midas:Midas",
    "smhi:Smhi",
    "eccc:Eccc",
    "meteo_france:MeteoFrance",
    "meteostat:Meteostat",
    "delimited:Delimited",
]


class Source(ABC):
    """The base class of a file format.

    To add a format, subclass this and register the class under the entry point group `longwind.sources`. It is
    instantiated once, without arguments. `longwind.sources.conformance.check_source` tests it.

    Attributes:
        name: The format's name, as the `format` setting and `Record.format` give it.
    """

    name: ClassVar[str]

    @abstractmethod
    def recognises(self, file: SourceFile) -> bool:
        """Return whether a file is in this format.

        Decide by the content, and not by the file's name. This is called on files of every kind, and must not raise.

        Args:
            file: The file. Its `head` is usually enough.

        Returns:
            True if `read` should be given the file.
        """

    @abstractmethod
    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        """Return a file's contents as they are written.

        Longwind converts the time zone, units and missing-value codes afterwards.

        Args:
            file: The file, unpacked from any archive.
            options: The user's settings, of which a format needs only those that choose its data, such as `station`.

        Returns:
            The timestamps, the columns and whatever else the file states.

        Raises:
            LongwindError: If the file cannot be read. The message must name the file.
        """


@cache
def sources() -> list[Source]:
    """Return an instance of every format, with plug-ins first so that they precede the general text reader."""
    plug_ins = [point.load() for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name)]
    paths = [path.split(":") for path in BUILT_IN]
    built_in = [getattr(import_module(f"longwind.sources.formats.{module}"), name) for module, name in paths]
    return [source_class() for source_class in [*plug_ins, *built_in]]


def source_for(file: SourceFile, name: str | None = None) -> Source:
    """Return the format called `name` or, without a name, the first format that recognises the file."""
    if name is None:
        return next(source for source in sources() if source.recognises(file))
    known = {source.name: source for source in sources()}
    if name not in known:
        raise SettingNeeded(
            f"{file.name} cannot be read as '{name}', which is not a known format. {suggestion(name, known)}"
        )
    return known[name]
