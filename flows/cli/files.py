"""Commands about a user's files."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli.output import Json, print_json, print_table, tell
from longwind.errors import LongwindError

Zone = Annotated[
    str | None, Parameter(help="For files that do not say: UTC, UTC+1, Europe/Oslo.", allow_leading_hyphen=True)
]
At = Annotated[
    str | None, Parameter(help="The position as LAT,LON, which also picks a grid's node.", allow_leading_hyphen=True)
]
DayFirst = Annotated[bool | None, Parameter(negative="--no-day-first", help="Settles dates such as 01/02/2020.")]


def _options(at: str | None, **given: Any) -> Any:
    from pydantic import ValidationError

    from longwind.sources import ReadOptions

    if at is not None:
        if at.count(",") != 1:
            raise LongwindError(f"--at {at} is not a position. Write latitude,longitude, such as 53.3,-6.2.")
        given["latitude"], given["longitude"] = map(str.strip, at.split(","))
    try:
        return ReadOptions(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise LongwindError(f"{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}") from None


def inspect(
    file: str,
    *,
    timezone: Zone = None,
    at: At = None,
    day_first: DayFirst = None,
    station: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    json: Json = False,
) -> None:
    """Say what is in a data file.

    Args:
        file: A file, a folder or a quoted glob.
        station: The station to take from a file that holds several.
        sheet: The worksheet of an Excel file.
        encoding: For column names in a legacy code page, such as cp1251.
    """
    from longwind.report.page import ReportTable
    from longwind.sources import read
    from longwind.sources.describe import describe

    facts = describe(
        read(
            file, _options(at, timezone=timezone, day_first=day_first, station=station, sheet=sheet, encoding=encoding)
        )
    )
    if json:
        print_json(facts)
        return
    span = f", from {facts['start']} to {facts['end']}" if facts["start"] else ""
    step = f", every {facts['step_minutes']:g} minutes" if facts["step_minutes"] else ""
    tell(f"Format {facts['format']}: {facts['rows']:,} rows{step}{span}\n")
    print_table(
        ReportTable.of(
            facts["channels"],
            name="Channel",
            quantity="Quantity",
            height_m="Height (m)|g",
            count="Values|,d",
            mean="Mean|.3f",
        )
    )
    for note in facts["notes"]:
        tell(f"Note: {note}")


def init(
    folder: Path,
    *,
    target: str,
    reference: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    name: str | None = None,
    timezone: Zone = None,
    at: At = None,
    day_first: DayFirst = None,
    turbine: str | None = None,
    hub_height: float | None = None,
    layout: str | None = None,
    rotor_diameter: float | None = None,
    crs: str | None = None,
    json: Json = False,
) -> None:
    """Write a commented site.yaml for your own files, with their channels detected.

    Args:
        folder: Where to write it.
        target: The mast's or LiDAR's data: a file, a folder or a quoted glob.
        reference: Long-term references, one file, folder or quoted glob each. By default, the keyless services.
        name: The site's name. By default, the folder's.
        turbine: A name from `longwind turbines`, or a power curve's file.
        hub_height: In metres.
        layout: A table of the turbines' positions. By default, one turbine stands at the mast.
        rotor_diameter: In metres, for a curve's file that does not say it.
        crs: The EPSG code of the layout's coordinates, such as 32632.
    """
    from longwind.site.template import FarmChoice, write_site

    options = _options(at, timezone=timezone, day_first=day_first)
    farm = FarmChoice(turbine, hub_height, layout, rotor_diameter, crs)
    path, todo = write_site(folder, target, reference or [], options, name, farm)
    if json:
        print_json({"path": str(path), "todo": todo})
        return
    tell(f"Wrote {path}")
    for each in todo:
        tell(f"Still to fill in: {each}")
    tell(f"Next: longwind run {path}")


def turbines(word: str = "", *, json: Json = False) -> None:
    """List the turbines that a site file can name.

    Args:
        word: A part of a name or a maker, such as vestas or 3450.
    """
    from longwind.energy.turbines.catalogue import listing
    from longwind.report.page import ReportTable

    rows = listing(word)
    if json:
        print_json({"turbines": rows})
        return
    sources = list(dict.fromkeys(row.source for row in rows))
    shown = [asdict(row) | {"source": sources.index(row.source) + 1} for row in rows]
    columns = {"rated_kw": "kW|,.0f", "rotor_diameter_m": "Rotor (m)|g", "source": "Source|d"}
    print_table(ReportTable.of(shown, name="Name", model="Model", **columns))
    for number, source in enumerate(sources, 1):
        tell(f"{number}: {source}")
