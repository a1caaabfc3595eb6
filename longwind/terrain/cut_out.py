"""The part of an elevation model around a site, as a version stores it."""

import io
from dataclasses import dataclass, replace

import numpy as np

from longwind.findings import Finding
from longwind.findings.reviews import CorrectionSwitches
from longwind.numerics.arrays import Array
from longwind.surface import SurfaceName
from longwind.terrain.grid import RegularGrid


@dataclass(frozen=True, eq=False)
class CutOut:
    """The elevations around a site, and what was noticed in the files that they came from.

    Attributes:
        ground: The elevation in m, on metres east and north of the mast. Holes in the model are NaN.
        border: Which cells are an undeclared border of zeros.
        wall_m: How far the ground drops into an area of zeros, whether that is a border or may be the sea, or 0.
        notes: What the readers had to choose, worded to follow the model's name.
    """

    ground: RegularGrid
    border: Array
    wall_m: float = 0.0
    notes: tuple[str, ...] = ()

    def to_bytes(self) -> bytes:
        """Return the grid as `RegularGrid.to_bytes` does, followed by three more arrays if anything was noticed."""
        data = io.BytesIO()
        if self.wall_m or self.notes:
            for array in (np.packbits(self.border), np.array(self.wall_m), np.array(self.notes, dtype=str)):
                np.save(data, array, allow_pickle=False)
        return self.ground.to_bytes() + data.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "CutOut":
        data, arrays = io.BytesIO(stored), []
        while data.tell() < len(stored):
            arrays.append(np.load(data, allow_pickle=False))
        ground = RegularGrid(*arrays[:3])
        if len(arrays) == 3:
            return cls(ground, np.zeros(ground.values.shape, bool))
        bits, wall_m, notes = arrays[3:]
        border = np.unpackbits(bits, count=ground.values.size).reshape(ground.values.shape) > 0
        return cls(ground, border, float(wall_m), tuple(notes.tolist()))

    def without_border(
        self, file: str, surface: SurfaceName | None, switches: CorrectionSwitches
    ) -> tuple[RegularGrid, list[Finding]]:
        """Return the ground with holes for a border of zeros, unless the site file switches that off, and findings."""
        findings = [Finding("terrain-note", f"{file}: {note}", file, severity="note") for note in self.notes]
        if not self.wall_m or surface == "sea":
            return self.ground, findings
        observation = f"{file} drops by {self.wall_m:,.0f} m, like a wall, into an area of zeros at its edge."
        if not self.border.any():
            message = (
                f"{observation} That was taken for the sea under cliffs. If it is a border without data, declare 0 as "
                "the file's nodata value."
            )
            return self.ground, [*findings, Finding("terrain-note", message, file)]
        message = (
            f"{observation} Those zeros, {self.border.mean():.0%} of the site's surroundings, were taken as a border "
            "without data. Declare 0 as the file's nodata value, or use a larger model."
        )
        finding = Finding("terrain-border", message, file)
        corrected = replace(self.ground, values=np.where(self.border, np.nan, self.ground.values))
        return corrected if switches.allow(finding) else self.ground, [
            *findings,
            switches.reported(finding, observation),
        ]
