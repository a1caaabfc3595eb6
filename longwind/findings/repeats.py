"""Recognising a finding that was made a second time, for another hub height or case, or by another check."""

import re
from collections.abc import Iterable

from longwind.findings.finding import SWITCHED_OFF, Finding, is_kept_strange_weeks

MIN_EXPLAINED_SHARE = 0.4  # of an effect; a comparison with a reference is no more precise than that
_NUMBER_OR_NAME = re.compile(r"('[^']*')|[-+]?\d[\d,.]*")


def without_repeats(findings: Iterable[Finding], earlier: Iterable[Finding]) -> list[Finding]:
    """Return the findings that differ from every earlier one by more than the figures in their messages."""
    known = set(map(_gist, earlier))
    return [finding for finding in findings if _gist(finding) not in known]


def without_explained_steps(of_screening: Iterable[Finding], of_cleaning: Iterable[Finding]) -> tuple[Finding, ...]:
    """Leave out a step against the references that is the work of readings which cleaning has reported and kept."""
    kept_pct = sum(
        _size_pct(finding)
        for finding in of_cleaning
        if finding.code == "target-step"
        or is_kept_strange_weeks(finding)
        or (finding.code == "cup-departs" and finding.action == SWITCHED_OFF)
    )
    return tuple(
        finding
        for finding in of_screening
        if finding.code != "target-step" or kept_pct <= MIN_EXPLAINED_SHARE * _size_pct(finding)
    )


def _size_pct(finding: Finding) -> float:
    return max(abs(finding.effect_pct or 0.0), finding.speed_uncertainty_pct)


def _gist(finding: Finding) -> tuple[str, str | None, str]:
    return finding.code, finding.channel, _NUMBER_OR_NAME.sub(r"\1", finding.message)
