"""Finding the files of an elevation model, in folders and archives too, and opening each in its format."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from longwind.errors import LongwindError, SettingNeeded
from longwind.geo.projection import crs_of_file
from longwind.sources import kinds
from longwind.sources.files import ARCHIVE_SIGNATURES, SourceFile, read_bytes, read_head, unpack
from longwind.sources.limits import PACKED_TERRAIN, SIDECAR, TEXT_ELEVATIONS
from longwind.terrain.contours import read_map
from longwind.terrain.images import open_image
from longwind.terrain.rasters import Raster, open_netcdf
from longwind.terrain.xyz import is_xyz, read_xyz

MAX_TILES = 400
XYZ = kinds.FileKind("xyz", "a table of elevations", is_xyz, (kinds.Use.TERRAIN,))
_IMAGES = (kinds.GEOTIFF, kinds.ESRI_GRID, kinds.SRTM, kinds.SURFER)
_ELEVATION_KINDS = (*_IMAGES, kinds.NETCDF, kinds.WASP_MAP, XYZ)
# These place a raster on the map. GDAL is shown no others, since an overview or a mask may be in any format.
_SIDECARS = (".prj", ".tfw", ".tifw", ".wld", ".aux.xml")
_OTHER_SIDECARS = (".ovr", ".msk", ".aux", ".rrd")
_SRTM_CORNER = re.compile(r"[NS]\d\d[EW]\d{3}", re.I)


@dataclass(frozen=True)
class Tile:
    """One file of an elevation model. It and its sidecars, by suffix, are on disk, or in memory if they were packed."""

    name: str
    kind: kinds.FileKind
    content: Path | bytes
    sidecars: dict[str, Path | bytes] = field(default_factory=dict)

    @contextmanager
    def open(self, band: int | None = None) -> Iterator[Raster]:
        """Open the tile. `band` chooses among the bands of a GeoTIFF."""
        if band and self.kind is not kinds.GEOTIFF:
            raise SettingNeeded(f"{self.name} has no bands, so terrain.band has no effect. Remove it.")
        if self.kind is kinds.WASP_MAP:
            yield read_map(self._text())
        elif self.kind is XYZ:
            yield read_xyz(self._text(), self._sidecar_crs())
        else:
            with tempfile.TemporaryDirectory() as folder:
                path = self._place_in(Path(folder))
                is_image = self.kind in _IMAGES
                with (
                    open_image(self.name, path, self.kind, band) if is_image else open_netcdf(self.name, path) as raster
                ):
                    is_unplaced = self.kind is kinds.SURFER and not raster.crs  # GDAL's drivers for it ignore a .prj
                    yield replace(raster, crs=self._sidecar_crs()) if is_unplaced else raster

    def _text(self) -> SourceFile:
        data = read_bytes(self.content, TEXT_ELEVATIONS) if isinstance(self.content, Path) else self.content
        TEXT_ELEVATIONS.check(self.name, len(data))
        return SourceFile(self.name, data)

    def _sidecar_crs(self) -> str | None:
        definition = self.sidecars.get(".prj", b"")
        text = SourceFile("", read_bytes(definition, SIDECAR) if isinstance(definition, Path) else definition).text
        return crs_of_file(self.name, text) if text.strip() else None

    def _place_in(self, folder: Path) -> Path:
        """Put the tile into an empty folder under a plain name, with only its harmless sidecars beside it."""
        path = folder / "tile.tif"
        if self.kind is kinds.SRTM:
            if not (corner := _SRTM_CORNER.search(PurePosixPath(self.name).name)):
                raise LongwindError(f"{self.name} is an SRTM tile, which only its name places. Name it as N44W072.hgt.")
            path = folder / f"{corner[0].upper()}.hgt"
        _link(self.content, path)
        for suffix, content in self.sidecars.items():
            _link(content, path.with_name(path.name + suffix) if suffix == ".aux.xml" else path.with_suffix(suffix))
        return path


def _link(content: Path | bytes, path: Path) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
        return
    for link in (path.symlink_to, path.hardlink_to):  # Windows may allow neither
        with suppress(OSError):
            link(content.absolute())
            return
    shutil.copyfile(content, path)


def find_tiles(paths: Sequence[Path]) -> tuple[list[Tile], list[str]]:
    """Return the elevation models among some files, and the names of the files that are neither that nor a sidecar."""
    tiles: list[Tile] = []
    others: list[str] = []
    for path in paths:
        head = SourceFile(path.as_posix(), read_head(path))
        if _is_sidecar(head.name) and len(paths) > 1:
            continue
        if head.data.startswith(ARCHIVE_SIGNATURES):
            found = _packed_tiles(path)
        elif kind := _elevation_kind(head, path.stat().st_size):
            beside = {name: path.with_name(name) for _, name in _sidecar_names(path.name)}
            found = [
                Tile(head.name, kind, path, _sidecars(path.name, {n: p for n, p in beside.items() if p.is_file()}))
            ]
        else:
            found = []
        tiles += found
        others += [] if found else [head.name]
        if len(tiles) > MAX_TILES:
            raise LongwindError(f"{path.parent} has over the limit of {MAX_TILES} tiles. Keep those around the site.")
    return tiles, others


def _is_sidecar(name: str) -> bool:
    return name.lower().endswith(_SIDECARS + _OTHER_SIDECARS)


def _elevation_kind(file: SourceFile, size: int) -> kinds.FileKind | None:
    kind = kinds.identify(file, (*kinds.KINDS, XYZ))
    if kind is None and size in kinds.SRTM_BYTES and _SRTM_CORNER.search(PurePosixPath(file.name).name):
        return kinds.SRTM
    if kind is kinds.SRTM and size not in kinds.SRTM_BYTES:
        raise LongwindError(f"{file.name} has {size:,} bytes, which no SRTM tile has. Download it again.")
    return kind if kind in _ELEVATION_KINDS else None


def _packed_tiles(path: Path) -> list[Tile]:
    archive = SourceFile(path.as_posix(), read_bytes(path, PACKED_TERRAIN))
    members = list(unpack(archive, max_bytes=PACKED_TERRAIN.max_bytes))
    by_name = {member.name: member.data for member in members}
    return [
        Tile(member.name, kind, member.data, _sidecars(member.name, by_name))
        for member in members
        if not _is_sidecar(member.name) and (kind := _elevation_kind(member, len(member.data)))
    ]


def _sidecar_names(name: str) -> Iterator[tuple[str, str]]:
    """Yield each suffix of a sidecar with the name that it would have, in lower and in upper case."""
    for suffix in _SIDECARS:
        stem = name if suffix == ".aux.xml" else name.removesuffix(PurePosixPath(name).suffix)
        yield from ((suffix, stem + spelling) for spelling in (suffix, suffix.upper()))


def _sidecars(name: str, present: Mapping[str, Path | bytes]) -> dict[str, Path | bytes]:
    return {suffix: present[sidecar] for suffix, sidecar in _sidecar_names(name) if sidecar in present}
