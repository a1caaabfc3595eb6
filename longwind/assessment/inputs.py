"""Everything that an assessment is computed from."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from longwind.energy.farm import Farm
from longwind.energy.farm_setup import build_farm, farm_file_opener
from longwind.energy.turbines.lookup import FileOpener
from longwind.errors import BadSetting, SettingNeeded
from longwind.findings import Finding
from longwind.rules.suite_file import read_suite
from longwind.site.model import Instrument, Site
from longwind.sources import Record, SourceFile
from longwind.sources.files import read_single_file
from longwind.sources.limits import CLEANING_LOG, DATA_MODEL, SUITE
from longwind.terrain.points import Points

if TYPE_CHECKING:
    from longwind.terrain.flow_model import FlowModel


@dataclass(frozen=True)
class Inputs:
    """The site's settings and all its data, in memory.

    Attributes:
        site: The settings of the site file.
        target: The target's record.
        references: The record of each reference that could be read, by name.
        files: The cleaning logs, data models, suites, turbines, layouts and terrain, by their path in the site file.
        unread: The reason why each of the other references could not be read, by name.
        findings: What was noticed while reading and fetching.
        instruments: The record of each further instrument, by name.
        failed_suites: For a stored version, the references that the user's own suites dropped, with the reason. So it
            can be computed again without Great Expectations.
    """

    site: Site
    target: Record
    references: dict[str, Record]
    files: dict[str, bytes]
    unread: dict[str, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    instruments: dict[str, Record] = field(default_factory=dict)
    failed_suites: dict[str, str] = field(default_factory=dict)

    @property
    def elevation_m(self) -> float | None:
        """The target's elevation from the site file, or else from its own files, where 0 is only a logger's default."""
        if self.site.target.elevation_m is not None:
            return self.site.target.elevation_m
        position = self.target.position
        return (position.elevation_m or None) if position else None

    def open(self, name: str) -> SourceFile:
        """Return one of `files`, to be decoded in the target's encoding."""
        if name not in self.files:
            raise SettingNeeded(f"{name} is not among the inputs.")
        return SourceFile(name, self.files[name], self.site.target.encoding)

    def of_instrument(self, spec: Instrument) -> "Inputs":
        """Return the inputs of the same site with this instrument as its target."""
        site = self.site.model_copy(update={"target": spec, "instruments": []})
        return replace(self, site=site, target=self.instruments[spec.name], instruments={}, findings=())

    def flow(self) -> "FlowModel":
        """Return the site's flow model, which is that of flat ground if it has no terrain."""
        from longwind.terrain.flow_model import FlowModel
        from longwind.terrain.terrain_files import load_flow_model

        terrain, mast = self.site.terrain, self.site.target.position
        return load_flow_model(terrain, list(map(self.open, terrain.path)), mast) if terrain else FlowModel()


def instrument_places(site: Site) -> Points:
    """Return the target and then each further instrument, in metres east and north of the target."""
    x_m, y_m = np.array([site.target.position.offset_m(spec.position) for spec in (site.target, *site.instruments)]).T
    return Points(["target", *(spec.name for spec in site.instruments)], x_m, y_m, np.zeros(len(x_m)))


def turbine_places(farm: Farm) -> Points:
    """Return each turbine's hub, in metres east and north of the target."""
    return Points(farm.names, farm.x_m, farm.y_m, farm.hub_height_m)


def companion_files(site: Site, folder: Path) -> dict[str, bytes]:
    """Read the small files that the site file names, and check the suites and the farm that they describe."""
    files: dict[str, bytes] = {}

    def keeping(open_file: FileOpener) -> FileOpener:
        def open_and_keep(name: str) -> SourceFile:
            file = open_file(name)
            files[name] = file.data
            return file

        return open_and_keep

    for target in (site.target, *site.instruments):
        for name, limit in ((target.cleaning_log, CLEANING_LOG), (target.data_model, DATA_MODEL)):
            if name:
                files[name] = read_single_file(name, limit, folder).data
    for suite in site.contracts.suites:
        files[suite.path] = read_single_file(suite.path, SUITE, folder).data
        read_suite(suite.path, files[suite.path])
    try:
        farms = [
            build_farm(settings, site.target.position, keeping(farm_file_opener(settings, folder)))
            for settings in site.farms.values()
        ]
    except BadSetting as fault:
        raise SettingNeeded(f"{site.place_of(fault.where)}: {fault}") from None
    if site.terrain:
        from longwind.terrain.terrain_files import terrain_bytes

        places = sum((turbine_places(farm.with_neighbours()) for farm in farms), instrument_places(site))
        for name in site.terrain.path:
            files[name] = terrain_bytes(name, folder, site.terrain, site.target.position, places)
    return files
