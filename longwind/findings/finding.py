"""One finding."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from longwind.findings.catalogue import KINDS, Severity

SERIOUS_UNCERTAINTY_PCT = 4.0  # of energy, which moves about twice as much as speed


@dataclass(frozen=True)
class Evidence:
    """A few hundred points at most that show the fault: lines over dates, directions or hours."""

    x: tuple[str, ...] | tuple[float, ...]  # text is a date
    lines: dict[str, tuple[float | None, ...]]
    x_label: str
    y_label: str


@dataclass(frozen=True, init=False)
class Finding:
    """One thing that is wrong with a site's inputs, with what was done about it and how much it matters.

    Args:
        code: The kind of finding, which is a key of the catalogue and never changes.
        message: What was found, in whole sentences.
        channel: The channel, reference, turbine or file that it concerns.
        start: The first UTC date that it concerns.
        end: The last UTC date that it concerns.
        effect_pct: What the correction moved the mean speed by, or what the fault may be worth, in percent.
        p50_effect_pct: The same for the P50, in percent.
        speed_doubt_pct: The name under which `speed_uncertainty_pct` is stored and published.
        energy_doubt_pct: The name under which `energy_uncertainty_pct` is stored and published.
        evidence: The points of a plot that shows the fault.
        accepted: The reviewer's reason, if the site file accepts the finding.
        severity: "serious", "warning" or "note". By default the catalogue's.
        action: What was done about it. By default the catalogue's.
        cure: What the user can do about it. By default the catalogue's.
        speed_uncertainty_pct: The standard uncertainty that it adds to the mean speed, in percent.
        energy_uncertainty_pct: The standard uncertainty that it adds to the energy, in percent.
    """

    # The fields are the keys of a finding in summary.json, so they keep their released names.
    code: str
    message: str
    channel: str | None = None
    start: str | None = None
    end: str | None = None
    effect_pct: float | None = None
    p50_effect_pct: float | None = None
    speed_doubt_pct: float = 0.0
    energy_doubt_pct: float = 0.0
    evidence: Evidence | None = None
    accepted: str | None = None
    severity: Severity | None = None
    action: str = ""
    cure: str = ""

    def __init__(
        self,
        code: str,
        message: str,
        channel: str | None = None,
        start: str | None = None,
        end: str | None = None,
        effect_pct: float | None = None,
        p50_effect_pct: float | None = None,
        speed_doubt_pct: float = 0.0,
        energy_doubt_pct: float = 0.0,
        evidence: Evidence | None = None,
        accepted: str | None = None,
        severity: Severity | None = None,
        action: str = "",
        cure: str = "",
        *,
        speed_uncertainty_pct: float | None = None,
        energy_uncertainty_pct: float | None = None,
    ) -> None:
        speed_pct = speed_doubt_pct if speed_uncertainty_pct is None else speed_uncertainty_pct
        energy_pct = energy_doubt_pct if energy_uncertainty_pct is None else energy_uncertainty_pct
        severity = severity or KINDS[code].severity
        if severity == "warning" and max(2 * speed_pct, energy_pct) > SERIOUS_UNCERTAINTY_PCT:
            severity = "serious"
        vars(self).update(  # a frozen dataclass allows no plain assignment
            code=code,
            message=message,
            channel=channel,
            start=start,
            end=end,
            effect_pct=effect_pct,
            p50_effect_pct=p50_effect_pct,
            speed_doubt_pct=speed_pct,
            energy_doubt_pct=energy_pct,
            evidence=evidence,
            accepted=accepted,
            severity=severity,
            action=action or KINDS[code].action,
            cure=cure or KINDS[code].cure,
        )

    @property
    def speed_uncertainty_pct(self) -> float:
        """The standard uncertainty that the finding adds to the mean speed, in percent."""
        return self.speed_doubt_pct

    @property
    def energy_uncertainty_pct(self) -> float:
        """The standard uncertainty that the finding adds to the energy, in percent."""
        return self.energy_doubt_pct

    def with_uncertainty(self, *, speed_pct: float | None = None, energy_pct: float | None = None) -> "Finding":
        """Return a copy with another standard uncertainty of the mean speed or of the energy, in percent."""
        return replace(
            self,
            speed_doubt_pct=self.speed_doubt_pct if speed_pct is None else speed_pct,
            energy_doubt_pct=self.energy_doubt_pct if energy_pct is None else energy_pct,
        )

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


def added_uncertainty_pct(findings: Iterable[Finding]) -> float:
    """What the findings together add to the uncertainty of the mean speed."""
    return math.hypot(*(each.speed_uncertainty_pct for each in findings))


def importance(finding: Finding) -> tuple[bool, float, bool]:
    """Sorts alarms first, and among them the largest effect or doubt."""
    effect_pct = finding.p50_effect_pct or finding.effect_pct or 0.0
    size_pct = max(abs(effect_pct), math.hypot(2 * finding.speed_uncertainty_pct, finding.energy_uncertainty_pct))
    return not finding.is_alarm, -size_pct, finding.severity != "serious"
