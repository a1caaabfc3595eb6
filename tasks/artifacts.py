"""What an operator reads in the Prefect UI."""

import html
import re
from collections.abc import Iterable, Sequence

from prefect.artifacts import create_image_artifact, create_link_artifact, create_markdown_artifact

from longwind.findings import Finding
from longwind.report.page import Image, Page, ReportTable
from longwind.rules.outcome import Outcome
from storage.store import slug

KEY_SECTIONS = (
    "References",
    "The long-term wind",
    "From gross to net",
    "From P50 to P90",
    "League table",
    "The scenarios",
    "Against other generators",
)


def text(words: str) -> str:
    """Markdown that shows the words as they are. The UI knows named entities, but shows numeric ones raw."""
    inert = html.escape(" ".join(words.split()), quote=False)
    return re.sub(r"[\\`*_\[\]|#~@]|:(?=//)|(?<=www)\.", r"\\\g<0>", inert)


def markdown_table(table: ReportTable) -> str:
    rule = ["---:" if numeric else "---" for numeric in table.numeric]
    rows = [list(map(text, table.headings)), rule, *(list(map(text, row)) for row in table.rows)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _key(site: str, *words: str) -> str:
    return re.sub(r"[^a-z0-9-]+", "-", "-".join([slug(site), *words]).lower())


def show_page(site: str, kind: str, page: Page, path: str, url: str | None) -> None:
    """The report's first screen, and the tables and plots of its key sections."""
    parts = [
        f"# {text(page.title)}",
        markdown_table(ReportTable(["Figure", "Value", "Remark"], [list(each) for each in page.figures], [False] * 3)),
    ]
    parts += ["### Findings\n" + "\n".join(f"- {text(card.text)}" for card in page.cards)] if page.cards else []
    parts += [
        f"### {heading}\n" + "\n".join(f"- {text(line)}" for line in lines) for heading, lines in page.notes.items()
    ]
    parts[1:1] = [f"[Open the report]({url})"] if url else []
    create_markdown_artifact(
        "\n\n".join([*parts, f"The report is in {text(path)}"]), _key(site, kind, "headline"), "The headline"
    )
    if url:
        create_link_artifact(url, "Open the report", _key(site, kind, "report"), "The report")
    if page.lead:
        create_image_artifact(page.lead.drawing.address, _key(site, "from-gross-to-net", "1"), text(page.lead.caption))
    tables = []
    for section in (each for each in page.sections if each.title in KEY_SECTIONS):
        tables += [
            f"## {section.title}",
            *(markdown_table(block) for block in section.blocks if isinstance(block, ReportTable)),
        ]
        images = [block for block in section.blocks if isinstance(block, Image) and section.title != "References"]
        for number, image in enumerate(images, 1):
            create_image_artifact(image.drawing.address, _key(site, section.title, str(number)), text(image.caption))
    create_markdown_artifact("\n\n".join(tables), _key(site, kind, "tables"), "The main tables")


def show_findings(site: str, kind: str, findings: Sequence[Finding]) -> None:
    from longwind.report.findings import findings_table

    listed = markdown_table(findings_table(findings)) if findings else "No fault was found."
    create_markdown_artifact(
        f"# Findings\n\n{listed}", _key(site, kind, "findings"), "Every finding, the largest first"
    )


def show_failures(site: str, outcomes: Iterable[Outcome]) -> None:
    if failed := [each for each in outcomes if not each.passed]:
        table = ReportTable.of(failed, subject="Subject", severity="Severity", check="Expectation", observed="Found")
        create_markdown_artifact(
            f"# Failed expectations\n\n{markdown_table(table)}",
            _key(site, "failed-expectations"),
            "Failed expectations",
        )
