"""From the site file's terrain to a flow model. An elevation model is kept as its cut-out, which is small."""

from collections.abc import Sequence
from pathlib import Path

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo import Position
from longwind.sources.files import SourceFile, find_files, read_bytes, read_head
from longwind.sources.limits import RESOURCE_FILE, SPEED_UP_TABLE
from longwind.terrain.elevation import cut_out, is_elevation_model
from longwind.terrain.flow_model import FlowModel, HillFlowModel
from longwind.terrain.grid import RegularGrid
from longwind.terrain.imported import ResourceFiles, SpeedUpTable, is_resource_file
from longwind.terrain.points import Points
from longwind.terrain.settings import DEFAULT_ROUGHNESS_M, TerrainSettings


def terrain_bytes(name: str, folder: Path, settings: TerrainSettings, mast: Position, places: Points) -> bytes:
    path, *more = find_files(name, folder)
    if more:
        raise SettingNeeded(f"{name} matches {len(more) + 1} files. Merge the tiles into one.")
    head = read_head(path)
    if is_elevation_model(head):
        return cut_out(path, head, settings, mast, places).to_bytes()
    if RegularGrid.is_stored(head):  # which would pass for a cut-out of Longwind's own
        raise LongwindError(
            f"{path} is a NumPy array, which does not say where it lies. Save the elevations as GeoTIFF, NetCDF or "
            "ESRI ASCII."
        )
    return read_bytes(path, RESOURCE_FILE if is_resource_file(SourceFile(name, head)) else SPEED_UP_TABLE)


def load_flow_model(settings: TerrainSettings, files: Sequence[SourceFile], mast: Position) -> FlowModel:
    first, cut_outs = files[0], [RegularGrid.is_stored(file.data) for file in files]
    if cut_outs == [True]:
        return HillFlowModel(
            first.name, RegularGrid.from_bytes(first.data), settings.roughness_m or DEFAULT_ROUGHNESS_M
        )
    if not any(cut_outs) and all(map(is_resource_file, files)):
        model: FlowModel = ResourceFiles(files, settings.frame(mast))
    elif len(files) > 1:
        raise SettingNeeded("Only .wrg and .rsf files can be listed together under terrain.path. Keep one file.")
    else:
        model = SpeedUpTable(first)
    if settings.roughness_m or settings.unit or (settings.is_placed and isinstance(model, SpeedUpTable)):
        raise SettingNeeded(
            f"{first.name} is no elevation model, so the keys beside terrain.path have no effect. Remove them."
        )
    return model
