"""How a site's P50 and its uncertainty have settled as its campaign has grown."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from storage.versions import Version

LATELY = timedelta(days=30)


@dataclass(frozen=True)
class Point:
    """The newest result for one length of the campaign: the P50 in GWh, or without a farm the wind in m/s."""

    campaign_end: str
    value: float
    uncertainty_pct: float


@dataclass(frozen=True)
class Settling:
    """A result for each length of the campaign that has a version, oldest first."""

    points: list[Point]
    has_farm: bool

    @classmethod
    def of(cls, versions: list[Version]) -> "Settling | None":
        """Return the course of these versions, oldest first, or None until the campaign has grown between two."""
        has_farm = bool(versions) and "p50_mwh" in versions[-1].figures
        by_end = {
            version.maturity["campaign_end"]: Point(
                campaign_end=version.maturity["campaign_end"][:19],
                value=version.figures["p50_mwh"] / 1000 if has_farm else version.figures["long_term_mean_ms"],
                uncertainty_pct=version.maturity["uncertainty_pct"],
            )
            for version in versions
            if version.maturity and ("p50_mwh" in version.figures) == has_farm
        }
        # A campaign can get shorter, when a file is withdrawn, and the versions before that no longer stand.
        points = [point for end, point in sorted(by_end.items()) if end <= _end_of(versions[-1])]
        return cls(points, has_farm) if len(points) > 1 else None

    @property
    def sentence(self) -> str:
        """Return how far the result has moved lately, and what its uncertainty has done since the first."""
        first, last = self.points[0], self.points[-1]
        since = (datetime.fromisoformat(last.campaign_end) - LATELY).isoformat()
        start = max((n for n, point in enumerate(self.points[:-1]) if point.campaign_end <= since), default=0)
        moved_pct = max(abs(100 * (point.value / last.value - 1)) for point in self.points[start:])
        return (
            f"With the data since {self.points[start].campaign_end[:10]}, the {'P50' if self.has_farm else 'wind'} has "
            f"stayed within {moved_pct:.1f}% of today's. Its uncertainty was {first.uncertainty_pct:.1f}% at first, "
            f"and is now {last.uncertainty_pct:.1f}%."
        )


def _end_of(version: Version) -> str:
    return version.maturity["campaign_end"] if version.maturity else ""
