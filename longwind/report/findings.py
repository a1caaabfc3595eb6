"""Findings as a report shows them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from longwind.findings import Evidence, Finding
from longwind.report.canvas import date_axis, plot, short
from longwind.report.page import Card, Image, ReportTable, Section

MAX_PLOTS = 8


@plot
def evidence(shown: Evidence) -> Figure:
    canvas = Figure(figsize=(4.2, 1.75))
    axes = canvas.subplots()
    dated = isinstance(shown.x[0], str)
    x = np.array(shown.x, dtype="datetime64[D]" if dated else float)
    for name, values in shown.lines.items():
        axes.plot(
            x, np.array(values, dtype=float), marker="." if len(x) < 40 else "", linewidth=1.1, label=short(name, 18)
        )
    if dated:
        date_axis(axes.xaxis, 6)
    else:
        axes.set_xlabel(shown.x_label)
    axes.set_title(short(shown.y_label, 44), loc="left", fontsize=9)
    if len(shown.lines) > 1:
        canvas.legend(fontsize=8, ncols=3, loc="outside lower center", handlelength=1.5, borderpad=0)
    return canvas


def worth(finding: Finding) -> str:
    effects = {"the mean speed": finding.effect_pct, "P50": finding.p50_effect_pct}
    parts = [f"about {pct:+.1f}% of {name}" for name, pct in effects.items() if pct is not None and abs(pct) >= 0.05]
    doubts = {"speed": finding.speed_uncertainty_pct, "energy": finding.energy_uncertainty_pct}
    parts += [f"adds ±{pct:.1f}% of {name}" for name, pct in doubts.items() if pct >= 0.05]
    return "; ".join(parts)


def finding_cards(findings: Sequence[Finding]) -> list[Card]:
    """Those that raise an alarm, in the summary's order."""
    cards: list[Card] = []
    for finding in (each for each in findings if each.is_alarm):
        label = " · ".join(filter(None, [finding.severity, finding.code, finding.channel, worth(finding)]))
        shown = finding.evidence if sum(bool(card.image) for card in cards) < MAX_PLOTS else None
        image = Image(evidence(shown), shown.y_label, f"{len(cards) + 1} {finding.code}") if shown else None
        cards.append(
            Card(finding.message, label, f"Cure: {finding.cure}".replace("`", ""), finding.severity == "serious", image)
        )
    return cards


def findings_table(findings: Sequence[Finding]) -> ReportTable:
    rows = [
        {
            "severity": each.severity if each.accepted is None else f"accepted: {each.accepted}",
            "code": each.code,
            "channel": each.channel,
            "dates": " to ".join(filter(None, [each.start, each.end])),
            "found": each.message,
            "action": each.action,
            "worth": worth(each),
        }
        for each in findings
    ]
    headings = {"channel": "Channel", "dates": "Dates", "found": "Found", "action": "Done", "worth": "Effect"}
    return ReportTable.of(rows, severity="Severity", code="Code", **headings)


def quiet_findings(findings: Sequence[Finding]) -> list[Section]:
    quiet = [each for each in findings if not each.is_alarm]
    words = "These raise no alarm: they are small, or the site file accepts them with a reason."
    return [Section("Notes and accepted findings", [words, findings_table(quiet)])] if quiet else []
