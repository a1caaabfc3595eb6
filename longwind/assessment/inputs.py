"""Everything that an assessment is computed from."""

from dataclasses import dataclass, field
from pathlib import Path

from longwind.energy.building import build_farm
from longwind.errors import BadSetting, SettingNeeded
from longwind.findings import Finding
from longwind.site.model import Site
from longwind.sources import Record, SourceFile
from longwind.sources.files import open_one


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
        file = open_one(name, folder)
        files[name] = file.data
        return file

    for name in filter(None, (site.target.cleaning_log, site.target.data_model)):
        open_file(name)
    try:
        for settings in site.farms.values():
            build_farm(settings, site.target.position, open_file)
    except BadSetting as fault:
        raise SettingNeeded(f"{site.place_of(fault.where)}: {fault}") from None
    return files
