"""What a version was made from, for every kind of report."""

from collections.abc import Iterator
from typing import Any

from longwind.report.page import Section, Table

MAX_FILES_SHOWN = 20


def subtitle(manifest: dict[str, Any]) -> str:
    return f"Version {manifest['version']}, made by Longwind {manifest['packages']['longwind']}"


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted names and values, without the empty ones."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from flattened(each, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, each in enumerate(value):
            yield from flattened(each, f"{key}[{each.get('name', number)}]")
    elif value not in (None, []):
        yield key, value


def provenance_section(manifest: dict[str, Any]) -> Section:
    groups: dict[str, list[str]] = {}
    for key, value in flattened(manifest["settings"]):
        group, _, name = key.rpartition(".")
        groups.setdefault(group or "site", []).append(
            f"{name}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
        )
    files = [{"name": name, "sha": sha} for name, sha in manifest["checksums"].items()]
    packages = ", ".join(f"{name} {version}" for name, version in manifest["packages"].items())
    return Section(
        "Assumptions and provenance",
        [
            "These are all the settings, defaults included. Times are UTC, and a year has 8,766 hours.",
            Table.of(
                [{"group": group, "values": "; ".join(values)} for group, values in groups.items()],
                group="Part",
                values="Settings",
            ),
            Table.of(files[:MAX_FILES_SHOWN], name="Input", sha="SHA-256"),
            f"manifest.json, beside this report, lists all {len(files)} inputs. 'longwind verify --recompute' checks "
            f"them and computes this version again from the store. Code {manifest['keys']['code'][:12]}; {packages}.",
        ],
    )
