"""Write a commented site file for the user's own data."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import ValidationError

from longwind.energy.farm_setup import build_farm, farm_files
from longwind.energy.settings import FarmSettings
from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.sources import ReadOptions, Record, read

TAIL = """
method: auto               # or a name such as variance_ratio; `longwind study` compares them
sectors: 12
"""
KEYLESS_SERVICES = [
    "  - {name: merra-2, service: nasa_power}    # fetched for the target's position",
    "  - {name: era5, service: open_meteo}       # not for commercial use without a key; service: cds has a free one",
]
NO_FARM = """
# Without a farm, the result is the wind climate alone. For energy, remove the # signs:
# farm:
#   turbine: ge-2.5xl      # a name from `longwind turbines`, or a curve's file
#   hub_height_m: 100
#   layout: {rows: 3, columns: 3, row_spacing_d: 8, column_spacing_d: 5, facing_deg: 240}
"""


@dataclass(frozen=True)
class FarmChoice:
    turbine: str | None = None
    hub_height_m: float | None = None
    layout: str | None = None
    rotor_diameter_m: float | None = None
    crs: str | None = None


def write_site(
    folder: Path,
    target: str,
    references: Sequence[str],
    options: ReadOptions,
    name: str | None = None,
    farm: FarmChoice | None = None,
) -> tuple[Path, list[str]]:
    """Write `site.yaml` in the folder. Returns its path and what the user must still fill in."""
    path = folder / "site.yaml"
    if path.exists():
        raise LongwindError(f"{path} exists already. Edit it, or choose another folder.")
    todo: list[str] = []
    plain = options.model_copy(update={"timezone": None})
    record = read(target, plain)
    position = record.position
    if options.latitude is not None and options.longitude is not None:
        position = Position(options.latitude, options.longitude)
    lines = [
        "# A Longwind site. Paths are relative to this file, and may be globs or folders.",
        f"name: {_quoted(name or folder.resolve().name)}",
        "",
        "target:",
        f"  path: {_relative(target, folder)}    # read as {record.format}",
    ]
    if position:
        lines += [f"  latitude: {position.latitude:.6f}", f"  longitude: {position.longitude:.6f}"]
        lines += [] if position.elevation_m is None else [f"  elevation_m: {position.elevation_m:g}"]
        plain = plain.model_copy(update={"latitude": position.latitude, "longitude": position.longitude})
    else:
        lines += [
            "  latitude:                # required: degrees north",
            "  longitude:               # required: degrees east",
        ]
        todo.append("target.latitude and target.longitude (or give --at)")
    lines += [
        *_clock(record, options, "  ", "target", todo),
        "  # cleaning_log: log.csv  # Sensor, Start, Stop, Reason",
    ]
    lines.append("  channels:                # as detected; remove a line to leave that sensor out")
    for channel in record.of("speed") + record.of("direction"):
        if channel.sensor is not None or record.format == "delimited":
            height = f", height_m: {channel.height_m:g}" if channel.height_m else ""
            note = "" if height else "    # add its height_m for a farm"
            lines.append(f"    - {{column: {_quoted(channel.name)}, quantity: {channel.quantity}{height}}}{note}")
    lines += ["", "references:"]
    names: list[str] = []
    for reference in references:
        record = read(reference, plain)
        label = re.sub(r"[*?\[\]]", "", Path(reference).stem)[:100] or "reference"
        names.append(label if label not in names else f"{label}-{len(names) + 1}")
        lines += [
            f"  - name: {_quoted(names[-1])}",
            f"    path: {_relative(reference, folder)}    # read as {record.format}",
        ]
        lines += _clock(record, options, "    ", f"the reference {names[-1]}", todo)
    if not references:
        lines += KEYLESS_SERVICES
    farm_text = _farm(farm, folder, position, todo) if farm and farm != FarmChoice() else NO_FARM
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n" + TAIL + farm_text, encoding="utf-8")
    return path, todo


def _farm(choice: FarmChoice, folder: Path, mast: Position | None, todo: list[str]) -> str:
    """The farm's lines. What is given is tried now, so that a slip shows before the first run."""
    if not choice.turbine:
        raise LongwindError(
            "A farm needs a turbine. Give --turbine a name from `longwind turbines`, or a curve's file."
        )
    turbine = _relative(choice.turbine, folder) if Path(choice.turbine).is_file() else _quoted(choice.turbine)
    lines = ["", "farm:", f"  turbine: {turbine}"]
    if choice.rotor_diameter_m is not None:
        lines.append(f"  rotor_diameter_m: {choice.rotor_diameter_m:g}")
    if choice.hub_height_m is None:
        lines.append("  hub_height_m:            # required")
        todo.append("farm.hub_height_m (or give --hub-height)")
    else:
        lines.append(f"  hub_height_m: {choice.hub_height_m:g}")
    if choice.layout and choice.crs:
        lines.append(f"  layout: {{path: {_relative(choice.layout, folder)}, crs: {_quoted(choice.crs)}}}")
    elif choice.crs:
        raise LongwindError("--crs says where a layout's coordinates lie. Give --layout too.")
    elif choice.layout:
        lines.append(f"  layout: {_relative(choice.layout, folder)}")
    else:
        lines.append("  # layout: layout.csv     # without one, a single turbine stands at the mast")
    if mast and choice.hub_height_m is not None:
        _try_farm(choice, mast)
    return "\n".join(lines) + "\n"


def _try_farm(choice: FarmChoice, mast: Position) -> None:
    given = {key: value for key, value in asdict(choice).items() if value is not None and key != "crs"}
    if choice.crs:
        given["layout"] = {"path": choice.layout, "crs": choice.crs}
    try:
        settings = FarmSettings.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise LongwindError(f"farm.{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}") from None
    build_farm(settings, mast, farm_files(settings))


def _clock(record: Record, options: ReadOptions, indent: str, label: str, todo: list[str]) -> list[str]:
    lines = [] if options.day_first is None else [f"day_first: {str(options.day_first).lower()}"]
    if record.frame.index.tz is None and options.timezone:
        lines.append(f"timezone: {_quoted(options.timezone)}")
    elif record.frame.index.tz is None:
        lines.append("timezone:                # required, as the file does not say: UTC, UTC+1, Europe/Oslo")
        todo.append(f"the timezone of {label} (or give --timezone)")
    return [indent + line for line in lines]


def _quoted(text: str) -> str:
    return (
        text if re.fullmatch(r"[\w./+-]*\w", text) and text.lower() != "null" else json.dumps(text, ensure_ascii=False)
    )


def _relative(path: str, folder: Path) -> str:
    try:
        return _quoted(Path(os.path.relpath(path, folder.resolve())).as_posix())
    except ValueError:  # on another Windows drive
        return _quoted(Path(path).absolute().as_posix())
