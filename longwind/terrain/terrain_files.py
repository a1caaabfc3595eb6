"""Loading the flow model that the site file's `terrain` section names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from longwind.errors import SettingNeeded
from longwind.geo import Position
from longwind.sources.files import SourceFile, find_files, find_single_file, read_bytes, read_head
from longwind.sources.kinds import Use, require_use
from longwind.sources.limits import RESOURCE_FILE, SPEED_UP_TABLE
from longwind.sources.tables.single import SheetChoice, only_member, unpacked
from longwind.terrain.cut_out import CutOut
from longwind.terrain.elevation import clip_elevation
from longwind.terrain.flow_model import FlowModel
from longwind.terrain.grid import RegularGrid
from longwind.terrain.imported import ResourceFiles, is_resource_file
from longwind.terrain.points import Points
from longwind.terrain.settings import TerrainSettings
from longwind.terrain.speed_up_table import SpeedUpTable
from longwind.terrain.tiles import Tile, find_tiles
from longwind.wording import count_of


class TerrainFiles:
    """The files under `terrain.path`: the tiles of one elevation model, or else another program's results."""

    def __init__(self, settings: TerrainSettings, folder: Path) -> None:
        self.settings, self.folder = settings, folder
        self.tiles: list[Tile] = []
        self.skipped: list[str] = []
        without_tiles = []
        for name in settings.path:
            tiles, others = find_tiles(find_files(name, folder))
            self.tiles += tiles
            self.skipped += others
            without_tiles += [] if tiles else [name]
        if self.tiles and without_tiles:
            raise SettingNeeded(
                f"{without_tiles[0]} is not an elevation model, so it cannot be listed with one under terrain.path. "
                "Keep one of the two."
            )
        if self.tiles and settings.sheet:
            raise SettingNeeded(f"{self.label} is not a workbook, so terrain.sheet has no effect. Remove it.")

    @property
    def label(self) -> str:
        """Return the name of the terrain in messages."""
        return terrain_label(self.settings)

    def cut_out(self, mast: Position, places: Points) -> bytes:
        """Return the elevation model around the places, which is small enough to keep with a version."""
        cut_out = clip_elevation(self.label, self.tiles, self.settings, mast, places)
        if self.skipped:
            names = sorted(Path(name).name for name in self.skipped)
            note = f"{count_of(len(names), 'file')} without elevations, such as {names[0]}, did not count."
            cut_out = replace(cut_out, notes=(*cut_out.notes, note))
        return cut_out.to_bytes()

    def whole(self, name: str) -> bytes:
        """Return a file of another program's results."""
        path = find_single_file(name, self.folder)
        head = SourceFile(name, read_head(path))
        require_use(head, Use.TERRAIN)
        return read_bytes(path, RESOURCE_FILE if is_resource_file(head) else SPEED_UP_TABLE)


def terrain_label(settings: TerrainSettings) -> str:
    """Return the name of an elevation model in messages: its path, or the first of several."""
    return settings.path[0] if len(settings.path) == 1 else f"the mosaic of {settings.path[0]}"


def stored_elevation(files: Sequence[SourceFile]) -> CutOut | None:
    """Return the cut-out that was kept under each of the terrain's paths, or None if they hold something else."""
    return CutOut.from_bytes(files[0].data) if RegularGrid.is_stored(files[0].data) else None


def load_imported_flow(settings: TerrainSettings, files: Sequence[SourceFile], mast: Position) -> FlowModel:
    """Return the flow model for another program's results, and refuse settings that it would ignore."""
    members = [only_member(file, unpacked(file), RESOURCE_FILE) for file in files]
    first, sheet = members[0], SheetChoice(settings.sheet, "terrain.sheet")
    if all(map(is_resource_file, members)):
        sheet.refuse_for(first)
        model: FlowModel = ResourceFiles(members, settings.frame(mast))
    elif len(files) > 1:
        raise SettingNeeded(
            "Only tiles, or .wrg and .rsf files, can be listed together under terrain.path. Keep one file."
        )
    else:
        SPEED_UP_TABLE.check(first.name, len(first.data))
        model = SpeedUpTable(first, sheet)
    is_placed_in_vain = settings.is_placed and isinstance(model, SpeedUpTable)
    if settings.roughness_m or settings.unit or settings.band or is_placed_in_vain:
        raise SettingNeeded(
            f"{first.name} is not an elevation model, so the other keys under terrain have no effect. Remove them."
        )
    return model
