"""One mast or LiDAR of the wind field, which gives its own wind at any height."""

from dataclasses import dataclass, field

from longwind.field.correction import Correction
from longwind.field.relation import SAME_WIND, Relation
from longwind.findings import Finding
from longwind.height.extrapolation import Ground, LentProfile
from longwind.height.settings import ShearSettings
from longwind.height.summary import ShearSummary
from longwind.quality.campaign import Campaign, extrapolate_campaign
from longwind.quality.cleaning import CleanedRecord
from longwind.quality.redundancy import MeasurementUncertainty
from longwind.quality.sensors import std_channel
from longwind.quality.settings import QualitySettings
from longwind.quality.turbulence import Turbulence


@dataclass(frozen=True, eq=False)
class Measurements:
    """An instrument's cleaned record, with all that is needed to extrapolate it to a height."""

    cleaned: CleanedRecord
    quality: QualitySettings
    shear: ShearSettings
    ground: Ground
    lent: LentProfile | None = None

    def at(self, height_m: float | None) -> Campaign:
        """Return the record at a height in m, or by default at its top level."""
        return extrapolate_campaign(self.cleaned, height_m, self.quality, self.shear, self.ground, self.lent)


@dataclass(frozen=True)
class LevelTurbulence:
    """The turbulence that a level measured, for use at another height.

    Attributes:
        measured: The turbulence at that level.
        gain: The mean speed at the other height over that at the level.
        is_level_in_use: Whether the speed was extrapolated from the same level.
    """

    measured: Turbulence
    gain: float
    is_level_in_use: bool = True


@dataclass(frozen=True, eq=False)
class WindAloft:
    """An instrument's wind at one height. `relation` is to its anchor's series, and the rest is as in `Campaign`."""

    height_m: float
    relation: Relation
    shear: ShearSummary
    turbulence: LevelTurbulence | None
    findings: tuple[Finding, ...]
    measurement: MeasurementUncertainty


@dataclass(frozen=True, eq=False)
class FieldInstrument:
    """A mast or a LiDAR, with its place and its way to the long term.

    Attributes:
        name: Its name, which is "target" for the target.
        x_m: Its distance east of the target, in m.
        y_m: Its distance north of the target, in m.
        measurements: Its record at its own levels.
        campaign: Its record at the height of the long-term series.
        correction: How it reaches the long term.
    """

    name: str
    x_m: float
    y_m: float
    measurements: Measurements
    campaign: Campaign
    correction: Correction
    _by_height: dict[float, WindAloft] = field(default_factory=dict, repr=False)

    def aloft(self, height_m: float) -> WindAloft:
        """Extrapolate the instrument's own levels to a height in m."""
        if height_m not in self._by_height:
            is_at_series_height = height_m == (self.campaign.height_m or height_m)
            campaign = self.campaign if is_at_series_height else self.measurements.at(height_m)
            anchor, relation = self.correction.anchor, SAME_WIND
            if campaign is not anchor.campaign:
                speed = campaign.hourly["speed"].shift(self.correction.lag_hours, "h")
                relation = Relation.between(*anchor.concurrent(speed))
            turbulence = self._turbulence(campaign)
            self._by_height[height_m] = WindAloft(
                height_m, relation, campaign.shear, turbulence, campaign.findings, campaign.measurement
            )
        return self._by_height[height_m]

    def _turbulence(self, campaign: Campaign) -> LevelTurbulence | None:
        """Return the turbulence at the level in use, or else at the nearest level that has standard deviations."""
        if campaign.turbulence:
            return LevelTurbulence(campaign.turbulence, campaign.gain)
        record, hub_m = campaign.flags.record, campaign.height_m
        heights_m = [cup.height_m for cup in record.of("speed") if cup.height_m and std_channel(record, cup)]
        if not (heights_m and hub_m):
            return None
        nearby = self.measurements.at(min(heights_m, key=lambda level_m: abs(level_m - hub_m)))
        if nearby.turbulence is None:
            return None
        gain = nearby.gain * campaign.hourly["speed"].mean() / nearby.hourly["speed"].mean()
        return LevelTurbulence(nearby.turbulence, gain, is_level_in_use=False)
