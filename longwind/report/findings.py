"""The cards, plots and table with which a report shows findings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from longwind.findings import Evidence, Finding
from longwind.report.charts import chart
from longwind.report.charts.model import (
    Axis,
    Chart,
    Legend,
    Line,
    Panel,
    as_days,
)
from longwind.report.page import Card, Image, ReportTable, Section
from longwind.report.style import (
    FONT_PT,
    LINE_STYLES,
    short_label,
)

MAX_PLOTS = 8
MAX_MARKED_POINTS = 40  # more dots would hide the line
EFFECT_LEGEND = (
    "An effect is the published figure minus the one that the other choice would give: what a correction moved, or "
    "what keeping doubtful data adds."
)
MIN_SHOWN_PCT = 0.05  # anything smaller would be printed as 0.0%


@chart
def evidence(data: Evidence) -> Chart:
    """Plot the few lines that show a finding's fault."""
    has_dates = isinstance(data.x[0], str)
    x = as_days(np.array(data.x, dtype="datetime64[D]")) if has_dates else np.array(data.x, dtype=float)
    lines = [
        Line(x, np.array(values, dtype=float), colour, short_label(name, 18), dash, width=1.1)
        for (name, values), (colour, dash) in zip(data.lines.items(), cycle(LINE_STYLES))
    ]
    if len(x) < MAX_MARKED_POINTS:
        lines = [replace(line, marker="o", marker_size=3.5) for line in lines]
    x_axis = Axis(has_dates=True) if has_dates else Axis(data.x_label)
    panel = Panel(lines, x_axis, Axis(), short_label(data.y_label, 44), title_size=FONT_PT)
    legend = Legend(panel.keys, columns=3, is_below=True, font_size=8) if len(lines) > 1 else None
    return Chart([panel], 1.75, width_inches=4.2, legend=legend)


def _describe_effect(finding: Finding) -> str:
    """Say how much a finding moves the result and how much uncertainty it adds. The text is empty if neither."""
    parts = []
    effects = (("the mean speed", finding.effect_pct), ("the P50", finding.p50_effect_pct))
    shown = [(name, pct) for name, pct in effects if pct is not None and abs(pct) >= MIN_SHOWN_PCT]
    moves = [f"{'raises' if pct > 0 else 'lowers'} {name} by {abs(pct):.1f}%" for name, pct in shown]
    if moves:
        parts.append(f"this {' and '.join(moves)}")
    for name, pct in (("speed", finding.speed_uncertainty_pct), ("energy", finding.energy_uncertainty_pct)):
        if pct >= MIN_SHOWN_PCT:
            parts.append(f"adds ±{pct:.1f}% of {name} uncertainty")
    return "; ".join(parts)


def finding_cards(findings: Sequence[Finding]) -> list[Card]:
    """Return a card for each serious finding or warning that has not been accepted, in the order given."""
    alarms = [finding for finding in findings if finding.is_alarm]
    cards = []
    plot_count = 0
    for number, finding in enumerate(alarms, 1):
        image = None
        if finding.evidence and plot_count < MAX_PLOTS:
            image = Image(evidence(finding.evidence), finding.evidence.y_label, subject=f"{number} {finding.code}")
            plot_count += 1
        label_parts = [finding.severity, finding.code, finding.channel, _describe_effect(finding)]
        cards.append(
            Card(
                text=finding.message,
                label=" · ".join(filter(None, label_parts)),
                remedy=finding.remedy.replace("`", ""),
                serious=finding.severity == "serious",
                image=image,
            )
        )
    return cards


def findings_table(findings: Sequence[Finding]) -> ReportTable:
    """Return a table with a row for each finding. An accepted one shows the reviewer's reason as its severity."""
    rows = [
        {
            "severity": finding.severity if finding.accepted is None else f"accepted: {finding.accepted}",
            "code": finding.code,
            "channel": finding.channel,
            "dates": " to ".join(filter(None, [finding.start, finding.end])),
            "message": finding.message,
            "action": finding.action,
            "effect": _describe_effect(finding),
        }
        for finding in findings
    ]
    return ReportTable.of(
        rows,
        severity="Severity",
        code="Code",
        channel="Channel",
        dates="Dates",
        message="Finding",
        action="Action taken",
        effect="Effect",
    )


def notes_sections(findings: Sequence[Finding]) -> list[Section]:
    """Build the section of notes and accepted findings. The list is empty if there are none."""
    notes = [finding for finding in findings if not finding.is_alarm]
    if not notes:
        return []
    text = "These findings raise no warning, because they are minor or the site file accepts them with a reason."
    return [Section("Notes and accepted findings", [text, EFFECT_LEGEND, findings_table(notes)])]
