"""Commands that inspect a user's data files, write a site file for them, and list the turbines."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli.output import echo, print_json, print_table
from longwind.errors import LongwindError
from longwind.wording import count_of

SignedText = Annotated[str | None, Parameter(allow_leading_hyphen=True)]  # such as -05:00 or -33.9,18.4
DayFirstOption = Annotated[bool | None, Parameter(negative="--no-day-first")]


def _read_options(at: str | None, **given: Any) -> Any:
    """Return the `ReadOptions` that the command's flags ask for."""
    from pydantic import ValidationError

    from longwind.sources import ReadOptions

    if at is not None:
        if at.count(",") != 1:
            raise LongwindError(f"--at {at} is not a position. Write latitude,longitude, such as 53.3,-6.2.")
        given["latitude"], given["longitude"] = map(str.strip, at.split(","))
    try:
        return ReadOptions(**given)
    except ValidationError as error:
        first_error = error.errors()[0]
        raise LongwindError(f"{first_error['loc'][0]}: {first_error['msg'].removeprefix('Value error, ')}") from None


def inspect(
    file: str,
    *,
    timezone: SignedText = None,
    at: SignedText = None,
    day_first: DayFirstOption = None,
    station: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    json: bool = False,
) -> None:
    """Show a data file's format, period and channels.

    Args:
        file: A file, a folder or a quoted glob.
        timezone: The time zone of files that do not state one, such as UTC, UTC+1 or Europe/Oslo.
        at: The position as LAT,LON in degrees. It also selects the node of a gridded file.
        day_first: Whether the day comes first in an ambiguous date such as 01/02/2020.
        station: The station to read from a file that holds several.
        sheet: The worksheet to read from an Excel file.
        encoding: The text encoding, for column names in a legacy code page such as cp1251.
        json: Print the description as one JSON object.
    """
    from longwind.report.page import ReportTable
    from longwind.sources import read
    from longwind.sources.describe import describe

    options = _read_options(at, timezone=timezone, day_first=day_first, station=station, sheet=sheet, encoding=encoding)
    description = describe(read(file, options))
    if json:
        print_json(description)
        return
    span = f", from {description['start']} to {description['end']}" if description["start"] else ""
    step = f" at {description['step_minutes']:g}-minute intervals" if description["step_minutes"] else ""
    echo(f"Format {description['format']}: {count_of(description['rows'], 'row')}{step}{span}\n")
    print_table(
        ReportTable.of(
            description["channels"],
            name="Channel",
            quantity="Quantity",
            height_m="Height (m)|g",
            count="Values|,d",
            mean="Mean|.3f",
        )
    )
    for note in description["notes"]:
        echo(f"Note: {note}")


def init(
    folder: Path,
    *,
    target: str,
    reference: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    name: str | None = None,
    timezone: SignedText = None,
    at: SignedText = None,
    day_first: DayFirstOption = None,
    turbine: str | None = None,
    hub_height: float | None = None,
    layout: str | None = None,
    rotor_diameter: float | None = None,
    crs: str | None = None,
    json: bool = False,
) -> None:
    """Write a commented site.yaml for your own files, with their channels detected.

    Args:
        folder: The folder to write site.yaml into.
        target: The data from the mast or LiDAR, as a file, a folder or a quoted glob.
        reference: The long-term references, each as a file, a folder or a quoted glob. The default is MERRA-2 and
            ERA5, from services that need no key.
        name: The name of the site. The default is the name of the folder.
        timezone: The time zone of files that do not state one, such as UTC, UTC+1 or Europe/Oslo.
        at: The position as LAT,LON in degrees. It also selects the node of a gridded file.
        day_first: Whether the day comes first in an ambiguous date such as 01/02/2020.
        turbine: A name from `longwind turbines`, or a power curve file.
        hub_height: The hub height in metres.
        layout: A table of turbine positions. The default is a single turbine at the mast.
        rotor_diameter: The rotor diameter in metres, if the power curve file does not state it.
        crs: The EPSG code of the layout's coordinates, such as 32632.
        json: Print the path and the settings still to fill in as one JSON object.
    """
    from longwind.site.template import FarmChoice, write_site

    options = _read_options(at, timezone=timezone, day_first=day_first)
    farm = FarmChoice(turbine=turbine, hub_height_m=hub_height, layout=layout, rotor_diameter_m=rotor_diameter, crs=crs)
    path, todo = write_site(folder, target, references=reference or [], options=options, name=name, farm=farm)
    if json:
        print_json({"path": str(path), "todo": todo})
        return
    echo(f"Wrote {path}")
    for setting in todo:
        echo(f"Still to fill in: {setting}")
    echo(f"Next: longwind run {path}")


def turbines(word: str = "", *, json: bool = False) -> None:
    """List the built-in turbines that a site file can name.

    Args:
        word: Part of a turbine's name or manufacturer to search for, such as vestas or 3450.
        json: Print the list as one JSON object.
    """
    from longwind.energy.turbines.catalogue import list_turbines
    from longwind.report.page import ReportTable

    rows = list_turbines(word)
    if json:
        print_json({"turbines": rows})
        return
    sources = list(dict.fromkeys(row.source for row in rows))
    numbered_rows = [asdict(row) | {"source": sources.index(row.source) + 1} for row in rows]
    columns = {"rated_kw": "kW|,.0f", "rotor_diameter_m": "Rotor (m)|g", "source": "Source|d"}
    print_table(ReportTable.of(numbered_rows, name="Name", model="Model", **columns))
    for number, source in enumerate(sources, 1):
        echo(f"Source {number}: {source}")
