"""What is asked of `longwind inspect`, and what it answers."""

from dataclasses import dataclass, field
from typing import Any

from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.report.canvas import FigureDrawing
from longwind.report.page import ReportTable
from longwind.sources import ReadOptions
from longwind.wording import joined


@dataclass(frozen=True)
class Request:
    """A file to inspect, with the settings for whatever it leaves open.

    Attributes:
        path: A file, a folder or a glob.
        options: The reading keys. Their position, sheet and encoding also serve files that are not records.
        data_model: The IEA Task 43 file that describes a record.
        crs: The EPSG code of a layout or a map.
        layer: The layer of a GIS file.
        band: The band of a raster.
        rotor_diameter_m: The rotor diameter of a turbine, in m.
        rated_kw: The rated power of a turbine, in kW.
        mode: The operating mode of a turbine, or its name in a library.
    """

    path: str
    options: ReadOptions = field(default_factory=ReadOptions)
    data_model: str | None = None
    crs: str | None = None
    layer: str | None = None
    band: int | None = None
    rotor_diameter_m: float | None = None
    rated_kw: float | None = None
    mode: str | None = None

    @property
    def position(self) -> Position | None:
        """Return the position of the site, if one was given."""
        options = self.options
        return None if options.latitude is None else Position(options.latitude, options.longitude or 0.0)

    def allow_only(self, kind: str, *flags: str) -> None:
        """Refuse any given setting whose flag is not among these, since it has no effect on this kind of file."""
        options = self.options
        given = {
            "timezone": options.timezone,
            "at": options.latitude,
            "day-first": options.day_first,
            "station": options.station,
            "sheet": options.sheet,
            "encoding": options.encoding,
            "data-model": self.data_model,
            "crs": self.crs,
            "layer": self.layer,
            "band": self.band,
            "rotor-diameter": self.rotor_diameter_m,
            "rated-kw": self.rated_kw,
            "mode": self.mode,
        }
        if idle := [f"--{flag}" for flag, value in given.items() if value is not None and flag not in flags]:
            raise LongwindError(
                f"{self.path} is {kind}, for which {joined(idle)} would have no effect. Leave that out."
            )


@dataclass(frozen=True)
class Description:
    """What a file holds.

    Attributes:
        facts: The plain data that `--json` prints. It always has `kind`, `format` and `notes`.
        headline: The same in a sentence or two.
        table: The channels, turbines or points of the curve, if the file has such a list.
        drawing: The plot.
    """

    facts: dict[str, Any]
    headline: str
    table: ReportTable | None
    drawing: FigureDrawing
