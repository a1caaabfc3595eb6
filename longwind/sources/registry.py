"""The formats that Longwind reads: its own, and those that other packages register."""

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

# Asked in this order, so the general text reader comes last.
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
    "meteostat:Meteostat",
    "delimited:Delimited",
]


class Source(ABC):
    """A file format."""

    name: ClassVar[str]

    @abstractmethod
    def recognises(self, file: SourceFile) -> bool:
        """Whether the content, not the file's name, is in this format. It must not raise."""

    @abstractmethod
    def read(self, file: SourceFile, options: ReadOptions) -> Table:
        """The file as it is written. Raise LongwindError, naming the file, for one that cannot be read."""


@cache
def sources() -> list[Source]:
    """Plug-ins first, so that they can claim files that the general text reader would take."""
    plug_ins = [point.load() for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda p: p.name)]
    paths = [path.split(":") for path in BUILT_IN]
    own = [getattr(import_module(f"longwind.sources.formats.{module}"), name) for module, name in paths]
    return [kind() for kind in [*plug_ins, *own]]


def source_for(file: SourceFile, name: str | None = None) -> Source:
    if name is None:
        return next(source for source in sources() if source.recognises(file))
    known = {source.name: source for source in sources()}
    if name not in known:
        raise SettingNeeded(f"Unknown format '{name}' for {file.name}. {suggestion(name, known)}")
    return known[name]
