"""How each instrument reaches the long term: by its own correction, or through one that measured for longer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.field.relation import SAME_WIND, Relation
from longwind.findings import Finding, added_uncertainty_pct
from longwind.findings.repeats import without_explained_steps
from longwind.geo.degrees import at_directions
from longwind.mcp.result import LongTermResult
from longwind.numerics.arrays import Array
from longwind.quality.campaign import Campaign

MIN_OVERLAP_HOURS = 21 * 24
FULL_CAMPAIGN_HOURS = 300 * 24  # an instrument with fewer is better corrected with a longer one than with a reference
SEASONAL_PCT = 1.5  # how much the speed ratio of two positions may differ in seasons that were not measured
MAX_LAG_HOURS = 14


@dataclass(frozen=True, eq=False)
class Anchor:
    """An instrument that has a long-term correction of its own.

    Attributes:
        name: The instrument's name.
        campaign: Its record at the height of the correction.
        series: The hourly `speed` and `direction` of the long-term period at that height.
        result: The correction, or None in a study, where the campaign stands in for the long term.
    """

    name: str
    campaign: Campaign
    series: pd.DataFrame
    result: LongTermResult | None = None

    @classmethod
    def of(cls, name: str, campaign: Campaign, result: LongTermResult) -> "Anchor":
        return cls(name, campaign, result.long_term_series, result)

    @property
    def correction_pct(self) -> float:
        return 100 * self.result.uncertainty if self.result else 0.0

    @property
    def findings(self) -> tuple[Finding, ...]:
        return without_explained_steps(self.result.findings, self.campaign.findings) if self.result else ()

    @property
    def reference_findings(self) -> list[Finding]:
        """Return the correction's findings on the references, which concern every anchor alike."""
        names = self.result.weights if self.result else {}
        return [finding for finding in self.findings if finding.channel in names]

    @property
    def shared_pct(self) -> float:
        """Return the uncertainty that comes from the references, in percent. All anchors share those."""
        return math.hypot(self.correction_pct, added_uncertainty_pct(self.reference_findings))

    @property
    def own_pct(self) -> float:
        """Return the uncertainty that the correction's findings on this record add, in percent."""
        return added_uncertainty_pct(finding for finding in self.findings if finding not in self.reference_findings)

    def relation_to(self, series: pd.DataFrame) -> Relation:
        """Return how this long-term series relates to another anchor's."""
        own, base = self.series["speed"].reindex(series.index), series["speed"]
        if (own + base).count() >= MIN_OVERLAP_HOURS:
            return Relation.between(own.to_numpy(), base.to_numpy(), series["direction"].to_numpy())
        # The two were corrected with references from different years, so only their means can be compared.
        return replace(SAME_WIND, factors=SAME_WIND.factors * self.series["speed"].mean() / base.mean())

    def concurrent(self, speed: pd.Series) -> tuple[Array, Array, Array]:
        """Return another record's speed, and this one's speed and direction, in the hours of this campaign."""
        own = self.campaign.hourly
        direction = own["direction"].fillna(self.series["direction"].reindex(own.index))
        return speed.reindex(own.index).to_numpy(), own["speed"].to_numpy(), direction.to_numpy()


@dataclass(frozen=True)
class Correction:
    """One instrument's way to the long term.

    Attributes:
        anchor: The instrument whose long-term series it takes, which may be itself.
        lag_hours: The hours that are added to its times to match the anchor's.
        link_pct: The standard uncertainty of its ratio to the anchor, in percent.
        findings: What was noticed in relating the two.
    """

    anchor: Anchor
    lag_hours: int = 0
    link_pct: float = 0.0
    findings: tuple[Finding, ...] = ()


def choose_anchors(campaigns: Mapping[str, Campaign]) -> dict[str, str]:
    """Return the name of each instrument's anchor, with the longest record first. Names and order play no part."""

    def length(name: str) -> tuple[int, float]:
        speed = campaigns[name].hourly["speed"]
        return int(speed.count()), float(speed.sum())

    anchors: dict[str, str] = {}
    for name in sorted(campaigns, key=length, reverse=True):
        speed = campaigns[name].hourly["speed"]
        overlaps = {
            other: (speed + campaigns[other].hourly["speed"]).count() for other in anchors if anchors[other] == other
        }
        best = max(overlaps, key=lambda other: overlaps[other], default=name)
        is_linked = speed.count() < FULL_CAMPAIGN_HOURS and overlaps.get(best, 0) >= MIN_OVERLAP_HOURS
        anchors[name] = best if is_linked else name
    return anchors


def link_to_anchor(campaign: Campaign, anchor: Anchor) -> Correction:
    """Correct a short record to the long term by the ratio of its speed to the anchor's in each sector."""
    speed, anchor_speed = campaign.hourly["speed"], anchor.campaign.hourly["speed"]
    lags = sorted(range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1), key=abs)  # the smallest shift wins a tie
    lag = max(lags, key=lambda hours: anchor_speed.corr(speed.shift(hours, "h")))
    findings = []
    if lag:
        offset = f"{-lag:+d} {'hour' if abs(lag) == 1 else 'hours'}"
        message = (
            f"Its clock is offset by {offset} from that of '{anchor.name}', so its times were shifted. Check the "
            "timezone of both."
        )
        findings.append(Finding("instrument-clock", message))
    own, base, direction = anchor.concurrent(speed.shift(lag, "h"))
    predicted = base * at_directions(Relation.between(own, base, direction).factors, direction)
    hours = pd.DataFrame({"measured": own, "predicted": predicted}, anchor_speed.index).dropna()
    weeks = hours.resample("7D").sum()  # each week's error is taken as independent
    scatter_pct = 100 * np.linalg.norm(weeks["measured"] - weeks["predicted"]) / weeks["measured"].sum()
    unmeasured_share = max(1 - len(hours) / (365 * 24), 0)
    # An anchor that measured only the same hours knows no more about the long term than this instrument does.
    anchors_lead = math.sqrt(1 - len(hours) / anchor_speed.count())
    link_pct = anchors_lead * math.hypot(scatter_pct, SEASONAL_PCT * unmeasured_share)
    return Correction(anchor, lag, link_pct, tuple(findings))
