"""One finding."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from longwind.findings.catalogue import KINDS, Severity

SERIOUS_DOUBT_PCT = 4.0  # of energy, which moves about twice as much as speed


@dataclass(frozen=True)
class Evidence:
    """A few hundred points at most that show the fault: lines over dates, directions or hours."""

    x: tuple[str, ...] | tuple[float, ...]  # text is a date
    lines: dict[str, tuple[float | None, ...]]
    x_label: str
    y_label: str


@dataclass(frozen=True)
class Finding:
    code: str  # a key of the catalogue, which never changes
    message: str
    channel: str | None = None  # or the reference, turbine or file
    start: str | None = None  # UTC dates
    end: str | None = None
    effect_pct: float | None = None  # on the mean speed: what the mend moved, or what the fault may be worth
    p50_effect_pct: float | None = None
    speed_doubt_pct: float = 0.0  # standard uncertainties that it adds to the budget
    energy_doubt_pct: float = 0.0
    evidence: Evidence | None = None
    accepted: str | None = None  # the reviewer's reason
    # The catalogue's, unless this case differs:
    severity: Severity | None = None
    action: str = ""
    cure: str = ""

    def __post_init__(self) -> None:
        for name in ("severity", "action", "cure"):
            object.__setattr__(self, name, getattr(self, name) or getattr(KINDS[self.code], name))
        if self.severity == "warning" and max(2 * self.speed_doubt_pct, self.energy_doubt_pct) > SERIOUS_DOUBT_PCT:
            object.__setattr__(self, "severity", "serious")

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Finding":
        shown = fields["evidence"]
        lines = shown and {name: tuple(values) for name, values in shown["lines"].items()}
        evidence = shown and Evidence(tuple(shown["x"]), lines, shown["x_label"], shown["y_label"])
        return replace(cls(**fields), evidence=evidence)

    @property
    def is_alarm(self) -> bool:
        return self.accepted is None and self.severity != "note"

    def unmended(self) -> "Finding":
        action = "That mend is switched off in the site file, so nothing was changed."
        return replace(self, message=f"{self.message} {action}", action=action)


def alarms(findings: Iterable[Finding]) -> list[str]:
    """The `warnings` of a result."""
    return list(dict.fromkeys(each.message for each in findings if each.is_alarm))


def doubt_pct(findings: Iterable[Finding]) -> float:
    """What the findings together add to the uncertainty of the mean speed."""
    return math.hypot(*(each.speed_doubt_pct for each in findings))


def importance(finding: Finding) -> tuple[bool, float, bool]:
    """Sorts alarms first, and among them the largest effect or doubt."""
    effect_pct = finding.p50_effect_pct or finding.effect_pct or 0.0
    size_pct = max(abs(effect_pct), math.hypot(2 * finding.speed_doubt_pct, finding.energy_doubt_pct))
    return not finding.is_alarm, -size_pct, finding.severity != "serious"
