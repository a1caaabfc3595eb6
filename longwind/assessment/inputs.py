"""Everything that an assessment is computed from."""

from dataclasses import dataclass, field
from pathlib import Path

from longwind.energy.farm import build_farm
from longwind.errors import SettingNeeded
from longwind.site.model import ReferenceSpec, Site, Target
from longwind.sources import Record, SourceFile, read
from longwind.sources.data_model import DataModel
from longwind.sources.files import find_files, read_bytes


@dataclass(frozen=True)
class Inputs:
    site: Site
    target: Record
    references: dict[str, Record]
    files: dict[str, bytes]  # the cleaning log, turbines and layout, by their path in the site file
    excluded: dict[str, str] = field(default_factory=dict)  # references that failed a contract, and why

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


def located(spec: ReferenceSpec, site: Site) -> ReferenceSpec:
    """Grids and services are asked for the target's position, unless the reference has its own."""
    if spec.latitude is not None:
        return spec
    return spec.model_copy(update={"latitude": site.target.latitude, "longitude": site.target.longitude})


def read_source(spec: Target | ReferenceSpec, folder: Path, files: dict[str, bytes]) -> Record:
    """A source's files as a record in UTC, between its start and end."""
    model = None
    if isinstance(spec, Target) and spec.data_model:
        model = DataModel(SourceFile(spec.data_model, files[spec.data_model]))
        spec = model.options(spec)
    record = read(str(spec.path), spec, folder=folder)
    if record.frame.index.tz is None:
        owner = "target" if isinstance(spec, Target) else f"the reference '{spec.name}'"
        raise SettingNeeded(
            f"{spec.path} does not say its time zone, and Longwind never assumes one. "
            f"Set timezone under {owner}: UTC, an offset such as UTC+1, or a name such as Europe/Oslo."
        )
    if model:
        model.apply(record, spec.timezone)
    if isinstance(spec, ReferenceSpec) and (spec.start or spec.end):
        record.frame = record.frame.loc[spec.start and str(spec.start) : spec.end and str(spec.end)]
        if record.frame.empty:
            raise SettingNeeded(
                f"{spec.path} has no rows between the start and end of '{spec.name}'. Mend those dates."
            )
    return record
