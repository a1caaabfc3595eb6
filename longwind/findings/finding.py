"""A finding and its evidence, and the functions that summarise a list of findings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from longwind.findings.catalogue import KINDS, Severity

SWITCHED_OFF = "The site file switches the automatic correction off, so nothing was changed."
SERIOUS_UNCERTAINTY_PCT = 4.0  # of energy, which moves about twice as much as speed


@dataclass(frozen=True)
class Evidence:
    """The data of a small plot that shows a fault: lines over dates, directions or hours.

    Attributes:
        x: The horizontal coordinates, a few hundred at most. They are numbers, or dates as ISO text.
        lines: The values of each line at those coordinates, by its label. None is a gap.
        x_label: The label of the horizontal axis, with its unit.
        y_label: The label of the vertical axis, with its unit.
    """

    x: tuple[str, ...] | tuple[float, ...]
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
        effect_pct: The published long-term mean speed minus the one that the other choice would give, in percent of
            the published one. The other choice is to leave corrected data as it was, or to correct data that was kept.
        p50_effect_pct: The same for the P50. Before a farm is known, it is that of a typical turbine.
        speed_doubt_pct: The name under which `speed_uncertainty_pct` is stored and published.
        energy_doubt_pct: The name under which `energy_uncertainty_pct` is stored and published.
        evidence: The points of a plot that shows the fault.
        accepted: The reviewer's reason, if the site file accepts the finding.
        severity: "serious", "warning" or "note". By default it is the catalogue's. A warning becomes serious if it
            adds more than 4% of uncertainty to the energy, or more than 2% to the speed.
        action: What was done about it. By default it is the catalogue's.
        cure: What the user can do about it, which `remedy` also returns. By default it is the catalogue's.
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
            cure=cure or KINDS[code].remedy,
        )

    @property
    def speed_uncertainty_pct(self) -> float:
        """Return the standard uncertainty that the finding adds to the mean speed, in percent."""
        return self.speed_doubt_pct

    @property
    def energy_uncertainty_pct(self) -> float:
        """Return the standard uncertainty that the finding adds to the energy, in percent."""
        return self.energy_doubt_pct

    @property
    def remedy(self) -> str:
        """Return what the user can do about the finding. It is stored and published as `cure`."""
        return self.cure

    def with_uncertainty(self, *, speed_pct: float | None = None, energy_pct: float | None = None) -> "Finding":
        """Return a copy of the finding with a different uncertainty.

        Args:
            speed_pct: The standard uncertainty of the mean speed, in percent. None keeps the present value.
            energy_pct: The standard uncertainty of the energy, in percent. None keeps the present value.
        """
        return replace(
            self,
            speed_doubt_pct=self.speed_doubt_pct if speed_pct is None else speed_pct,
            energy_doubt_pct=self.energy_doubt_pct if energy_pct is None else energy_pct,
        )

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Finding":
        """Rebuild a finding from its JSON form.

        Args:
            fields: One entry of `findings` in `summary.json`.

        Returns:
            A finding equal to the one that was written.
        """
        stored, evidence = fields["evidence"], None
        if stored:
            lines = {name: tuple(values) for name, values in stored["lines"].items()}
            evidence = Evidence(tuple(stored["x"]), lines, stored["x_label"], stored["y_label"])
        return replace(cls(**fields), evidence=evidence)

    @property
    def is_alarm(self) -> bool:
        """Return whether the finding raises an alarm, which it does unless it is a note or has been accepted."""
        return self.accepted is None and self.severity != "note"

    def without_correction(self, observation: str | None = None) -> "Finding":
        """Return a copy whose message and action say that the site file switches its correction off.

        Args:
            observation: What was found, in whole sentences that do not say that it was corrected. Without it, the
                message is quoted as the one that would apply with the correction on.
        """
        if observation is None:
            message = f'{SWITCHED_OFF} With the correction on, the finding would read: "{self.message}"'
        else:
            message = f"{observation} {SWITCHED_OFF}"
        return replace(self, message=message, action=SWITCHED_OFF)

    unmended = without_correction  # the name in earlier releases


def alarms(findings: Iterable[Finding]) -> list[str]:
    """List the messages of the findings that raise an alarm. These are the `warnings` of a result.

    Args:
        findings: Any findings. Notes and accepted findings raise no alarm.

    Returns:
        The messages in the order given, without repeats.
    """
    return list(dict.fromkeys(finding.message for finding in findings if finding.is_alarm))


def added_uncertainty_pct(findings: Iterable[Finding]) -> float:
    """Combine the uncertainties that the findings add to the mean speed, treating them as independent.

    Args:
        findings: Any findings. Accepted ones count too.

    Returns:
        The root sum of squares of their `speed_uncertainty_pct`, in percent of the mean speed.
    """
    return math.hypot(*(finding.speed_uncertainty_pct for finding in findings))


def is_kept_strange_weeks(finding: Finding) -> bool:
    """Return whether a finding is of strange weeks that may be a local wind. Only those add uncertainty."""
    return finding.code == "strange-weeks" and finding.speed_uncertainty_pct > 0


def importance(finding: Finding) -> tuple[bool, float, bool]:
    """Return a sort key that puts the most important finding first, as in `sorted(findings, key=importance)`.

    Args:
        finding: The finding to rank.

    Returns:
        A key that puts alarms first, then the larger effect or added uncertainty, and then serious findings.
    """
    effect_pct = finding.p50_effect_pct or finding.effect_pct or 0.0
    size_pct = max(abs(effect_pct), math.hypot(2 * finding.speed_uncertainty_pct, finding.energy_uncertainty_pct))
    return not finding.is_alarm, -size_pct, finding.severity != "serious"
