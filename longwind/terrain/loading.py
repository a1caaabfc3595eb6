"""From the site file's terrain to a flow model. An elevation model is kept as its cut-out, which is small."""

from collections.abc import Sequence
from pathlib import Path

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.sources.files import SourceFile, find_files
from longwind.terrain.elevation import cut_out, is_elevation_model
from longwind.terrain.grid import Grid
from longwind.terrain.imported import MAX_IMPORT_BYTES, ResourceFiles, SpeedUpTable, is_resource_file
from longwind.terrain.models import Hills, SiteFlow
from longwind.terrain.points import Points
from longwind.terrain.settings import DEFAULT_ROUGHNESS_M, TerrainSettings


def terrain_bytes(name: str, folder: Path, settings: TerrainSettings, mast: Position, places: Points) -> bytes:
    path, *more = find_files(name, folder)
    if more:
        raise SettingNeeded(f"{name} matches {len(more) + 1} files. Merge the tiles into one.")
    with path.open("rb") as stream:
        head = stream.read(4096)
    if is_elevation_model(head):
        return cut_out(path, head, settings, mast, places).to_bytes()
    if path.stat().st_size > MAX_IMPORT_BYTES:
        raise LongwindError(f"{path} is over the limit of {MAX_IMPORT_BYTES // 2**20} MiB. Export a smaller area.")
    return path.read_bytes()


def site_flow(settings: TerrainSettings, files: Sequence[SourceFile], mast: Position) -> SiteFlow:
    first, cut_outs = files[0], [Grid.is_stored(file.data) for file in files]
    if cut_outs == [True]:
        return Hills(first.name, Grid.from_bytes(first.data), settings.roughness_m or DEFAULT_ROUGHNESS_M)
    if not any(cut_outs) and all(map(is_resource_file, files)):
        model: SiteFlow = ResourceFiles(files, settings.frame(mast))
    elif len(files) > 1:
        raise SettingNeeded("Only .wrg and .rsf files can be listed together under terrain.path. Keep one file.")
    else:
        model = SpeedUpTable(first)
    if settings.roughness_m or settings.unit or (settings.is_placed and isinstance(model, SpeedUpTable)):
        raise SettingNeeded(
            f"{first.name} is no elevation model, so the keys beside terrain.path have no effect. Remove them."
        )
    return model
