"""Write a commented site file for the user's own data."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from longwind.errors import LongwindError
from longwind.geo import Position
from longwind.sources import ReadOptions, Record, read

TAIL = """
method: auto               # or a name such as variance_ratio; `longwind study` compares them
sectors: 12

# Without a farm, the result is the wind climate alone. For energy, remove the # signs:
# farm:
#   turbine: ge-2.5xl      # a built-in name, or a .wtg or CSV file
#   hub_height_m: 100
#   layout: {rows: 3, columns: 3, row_spacing_d: 8, column_spacing_d: 5, facing_deg: 240}
"""


def write_site(
    folder: Path, target: str, references: Sequence[str], options: ReadOptions, name: str | None = None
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
        lines.append("  - {name: merra-2, service: nasa_power}    # fetched for the target's position")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n" + TAIL, encoding="utf-8")
    return path, todo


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
