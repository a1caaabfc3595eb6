"""Everything that an assessment is computed from."""

from dataclasses import dataclass, field
from pathlib import Path

from longwind.energy.farm import build_farm
from longwind.errors import SettingNeeded
from longwind.findings import Finding
from longwind.site.model import Site
from longwind.sources import Record, SourceFile
from longwind.sources.files import find_files, read_bytes


@dataclass(frozen=True)
class Inputs:
    site: Site
    target: Record
    references: dict[str, Record]
    files: dict[str, bytes]  # the cleaning log, turbines and layout, by their path in the site file
    unread: dict[str, str] = field(default_factory=dict)  # references that could not be read, and why
    findings: tuple[Finding, ...] = ()  # of reading and fetching

    @property
    def elevation_m(self) -> float | None:
        """The target's, from the site file or else from its own files. A logger's 0 is a default, not the sea."""
        stated = self.site.target.elevation_m
        return stated if stated is not None or not self.target.position else self.target.position.elevation_m or None

    def open(self, name: str) -> SourceFile:
        if name not in self.files:
            raise SettingNeeded(f"{name} is not among the inputs.")
        return SourceFile(name, self.files[name], self.site.target.encoding)


def companion_files(site: Site, folder: Path) -> dict[str, bytes]:
    """Read the small files that the site file names, and check the farm that they describe."""
    files: dict[str, bytes] = {}

    def open_file(name: str) -> SourceFile:
        first, *more = find_files(name, folder)
        if more:
            raise SettingNeeded(f"{name} matches {len(more) + 1} files. Name exactly one.")
        files[name] = read_bytes(first)
        return SourceFile(name, files[name])

    for name in filter(None, (site.target.cleaning_log, site.target.data_model)):
        open_file(name)
    if site.farm:
        build_farm(site.farm, site.target.position, open_file)
    return files
