"""The wind field's answer: the wind at some places, and how sure it is."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.energy.inflow import HubWind, SpeedShape
from longwind.field.instrument import FieldInstrument, WindAloft
from longwind.field.places import HeightNodes
from longwind.findings import Finding
from longwind.geo.degrees import at_directions
from longwind.numerics.arrays import Array
from longwind.quality.redundancy import MeasurementUncertainty, is_copy


@dataclass(frozen=True, eq=False)
class LocalWind:
    """The long-term wind at some places, relative to the wind field's series. Uncertainties are in percent of speed.

    Attributes:
        factors: The speed over the series', by place and whole degree.
        shape: The further factors by place and speed of the series.
        turning_deg: The clockwise turning from the series' direction by place and whole degree, or None.
        weights: The instruments' weights, by place and instrument. They add up to 1 at each place.
        spatial_pct: The uncertainty of the way across the ground to each place, with that of the ratios between
            instruments.
        shear_pct: The uncertainty of the way up to each place's height.
        correction_pct: The uncertainty of the long-term correction at each place.
        instruments: The instruments, in the order of the weights.
        nodes: The heights to which they were extrapolated.
    """

    factors: Array
    shape: SpeedShape
    turning_deg: Array | None
    weights: Array
    spatial_pct: Array
    shear_pct: Array
    correction_pct: Array
    instruments: tuple[FieldInstrument, ...]
    nodes: HeightNodes

    def first(self, count: int) -> "LocalWind":
        """Return the wind at the first `count` places."""
        return replace(
            self,
            factors=self.factors[:count],
            shape=self.shape[:count],
            turning_deg=None if self.turning_deg is None else self.turning_deg[:count],
            weights=self.weights[:count],
            spatial_pct=self.spatial_pct[:count],
            shear_pct=self.shear_pct[:count],
            correction_pct=self.correction_pct[:count],
            nodes=HeightNodes(self.nodes.heights_m, self.nodes.by_degree[:count], self.nodes.shares[:count]),
        )

    def speed(self, place: int, series: pd.DataFrame) -> pd.Series:
        """Return the speed at one place in m/s, for rows of the field's `speed` and `direction`."""
        factor = at_directions(self.factors[place], series["direction"].to_numpy())
        return pd.Series(HubWind(factor, self.shape[place]).speed(series["speed"].to_numpy()), series.index)

    def fingerprint(self, place: int) -> bytes:
        """Return a key that is the same for places with the same wind."""
        return np.r_[self.factors[place], self.shape.ratios[place]].round(9).tobytes()

    def sources(self, place: int | None = None) -> list[tuple[FieldInstrument, WindAloft, float]]:
        """Return each instrument's wind at each height in use, with its weight at one place or its mean weight."""
        rows = slice(None) if place is None else slice(place, place + 1)
        weights, shares = self.weights[rows], self.nodes.shares[rows]
        mean_weights = weights.T @ shares / len(shares)
        return [
            (instrument, instrument.aloft(float(self.nodes.heights_m[node])), float(mean_weights[number, node]))
            for number, instrument in enumerate(self.instruments)
            for node in np.flatnonzero(shares.any(axis=0))
        ]

    def measurement(self) -> MeasurementUncertainty:
        """Return the uncertainty of the measurements. The instruments' own errors average down by their weights."""
        sources = sorted(self.sources(), key=lambda source: -source[2])
        own_pct: dict[FieldInstrument, float] = {}
        for instrument, aloft, weight in sources:
            original = next((other for other in own_pct if _is_same_record(instrument, other)), instrument)
            own_pct[original] = own_pct.get(original, 0.0) + weight * aloft.measurement.own_pct
        main = replace(sources[0][1].measurement, own_pct=math.hypot(*own_pct.values()))
        if len(own_pct) == 1:
            return main
        evidence = f"{len(own_pct)} instruments, of which '{sources[0][0].name}' weighs most, with {main.evidence}"
        return replace(main, evidence=evidence, remedy=main.remedy.replace("a second instrument", "a further one"))

    def uncertain_findings(self) -> tuple[Finding, ...]:
        """Return each finding that adds uncertainty of speed once, scaled by the weight of the wind it concerns."""
        shares: dict[tuple[str | None, ...], tuple[Finding, float]] = {}

        def add(finding: Finding, owner: str | None, weight: float) -> None:
            if finding.speed_uncertainty_pct and weight:
                key = (owner, finding.code, finding.channel, finding.start, finding.end)
                first, speed_pct = shares.get(key, (finding, 0.0))
                shares[key] = first, speed_pct + weight * finding.speed_uncertainty_pct

        for instrument, aloft, weight in self.sources():
            anchor = instrument.correction.anchor
            for finding in aloft.findings:
                add(finding, instrument.name, weight)
            for finding in anchor.findings:
                add(finding, None if finding in anchor.reference_findings else anchor.name, weight)
        return tuple(
            replace(finding, channel=self._qualified(finding.channel, owner)).with_uncertainty(
                speed_pct=speed_pct, energy_pct=0.0
            )
            for (owner, *_), (finding, speed_pct) in shares.items()
        )

    def _qualified(self, channel: str | None, owner: str | None) -> str | None:
        """Add the instrument's name to a channel, where the site has several."""
        if owner is None or len(self.instruments) == 1:
            return channel
        return owner if channel in (None, "target") else f"{channel} of {owner}"


def _is_same_record(first: FieldInstrument, second: FieldInstrument) -> bool:
    speed, other = first.campaign.hourly["speed"], second.campaign.hourly["speed"]
    return first is second or is_copy(speed.to_numpy(), other.reindex(speed.index).to_numpy())
