"""Each reference's record as one series of speed and direction; a record of several nodes gives several."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.errors import SettingNeeded
from longwind.geo import Position
from longwind.quality.atmosphere import LAPSE_K_PER_M
from longwind.quality.concurrent_reference import Candidate
from longwind.quality.sensors import neighbours
from longwind.site.model import ReferenceSpec
from longwind.sources import Record

USUAL_HUB_M = 100.0


@dataclass(frozen=True)
class ReferenceSeries:
    name: str
    spec: ReferenceSpec
    record: Record
    wind: pd.DataFrame
    height_m: float | None
    position: Position | None

    @property
    def elevation_m(self) -> float | None:
        return self.position.elevation_m if self.position else self.spec.elevation_m

    def as_witness(self, site_elevation_m: float | None) -> Candidate:
        """With its temperature brought to the site's elevation, where both are known."""
        columns = {
            quantity: self.record.frame[channels[0].name] if (channels := self.record.of(quantity)) else np.nan
            for quantity in ("temperature", "pressure")
        }
        if site_elevation_m is not None and self.elevation_m is not None:
            columns["temperature"] = columns["temperature"] - LAPSE_K_PER_M * (site_elevation_m - self.elevation_m)
        return Candidate(self.name, self.height_m, self.wind.assign(**columns))


@dataclass(frozen=True)
class References:
    series: tuple[ReferenceSeries, ...]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.series]

    def __getitem__(self, name: str) -> ReferenceSeries:
        return self.series[self.names.index(name)]


def select_references(inputs: Inputs) -> References:
    """The level and vane to use of every reference that was read."""
    found = []
    for spec in (each for each in inputs.site.references if each.name in inputs.references):
        whole = inputs.references[spec.name]
        for node in dict.fromkeys(channel.node for channel in whole.channels):
            record = replace(whole, channels=[channel for channel in whole.channels if channel.node == node])
            name = f"{spec.name} {node}" if node else spec.name
            found.append(_series(name, spec, record, node, inputs.site.hub_height_m))
    return References(tuple(found))


def _series(name: str, spec: ReferenceSpec, record: Record, node: str | None, hub_m: float | None) -> ReferenceSeries:
    counts = {channel: record.frame[channel.name].count() for channel in record.of("speed")}
    cups = [channel for channel in counts if counts[channel] >= max(counts.values()) / 2]
    if spec.height_m and any(channel.height_m for channel in counts):
        cups = [channel for channel in counts if abs((channel.height_m or 0) - spec.height_m) < 1]
        if not cups:
            heights = ", ".join(f"{channel.height_m:g}" for channel in counts if channel.height_m)
            raise SettingNeeded(
                f"The reference '{name}' has speeds at {heights} m, not {spec.height_m:g} m. Mend its height_m."
            )
    cup = min(cups, key=lambda channel: abs((channel.height_m or 0) - (hub_m or USUAL_HUB_M)))
    vanes = [vane for vane in neighbours(record, cup, "direction") if record.frame[vane.name].count()]
    wind = pd.DataFrame(
        {"speed": record.frame[cup.name], "direction": record.frame[vanes[0].name] if vanes else np.nan}
    )
    position = record.position
    if node:
        position = Position(*map(float, node.split(",")))
    elif spec.latitude is not None and spec.longitude is not None:
        position = Position(spec.latitude, spec.longitude, position.elevation_m if position else None)
    if position and spec.elevation_m is not None:
        position = replace(position, elevation_m=spec.elevation_m)
    return ReferenceSeries(name, spec, record, wind, cup.height_m or spec.height_m, position)
