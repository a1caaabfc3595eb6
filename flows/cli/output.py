"""What the commands print. Results go to standard output, and everything else to standard error."""

import re
import sys
from typing import Annotated, Any, NoReturn

from cyclopts import Parameter
from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from longwind.schema.jsonable import to_json

Json = Annotated[bool, Parameter(name="--json", help="Print one JSON object, and nothing else, on standard output.")]
StoreOption = Annotated[str | None, Parameter(help="A folder or URL. By default, store/ beside the site file.")]


def _safe(words: str) -> str:
    """Users' text cannot steer the terminal, and what its encoding lacks does not end the run."""
    encoding = sys.stdout.encoding or "utf-8"
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", words).encode(encoding, "replace").decode(encoding)


def tell(words: str = "") -> None:
    print(_safe(words))


def progress(words: str) -> None:
    print(_safe(words), file=sys.stderr, flush=True)


def refuse(words: str) -> NoReturn:
    progress(f"Error: {words}")
    sys.exit(1)


def print_json(value: Any) -> None:
    sys.stdout.write(to_json(value))


def print_table(table: Any) -> None:
    """A `longwind.report.page.Table`."""
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading, numeric in zip(table.headings, table.numeric, strict=True):
        shown.add_column(_safe(heading), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        shown.add_row(*map(_safe, row))
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 140).print(shown)


def print_ending(summary: dict[str, Any]) -> None:
    for warning in summary["warnings"]:
        tell(f"Warning: {warning}")
    state = "Published version" if summary["published"] else "Nothing has changed since version"
    tell(f"{state} {summary['version']}\nReport: {summary['path']}/report.html")


def print_assessment(summary: dict[str, Any]) -> None:
    wind, energy = summary["wind"], summary["energy"]
    height = f" at {wind['height_m']:g} m" if wind["height_m"] else ""
    tell(f"\n{summary['site']}")
    tell(
        f"  Long-term wind{height}: {wind['long_term_mean_ms']:.2f} m/s +/- {wind['total_uncertainty_pct']:.1f}% "
        f"(the correction's part {wind['uncertainty_pct']:.1f}%; measured {wind['measured_mean_ms']:.2f})"
    )
    if energy:
        tell(
            "  Net energy, MWh a year: "
            + ", ".join(f"P{level} {energy[f'p{level}_mwh']:,.0f}" for level in (50, 75, 90))
        )
        tell(
            f"  Gross {energy['gross_mwh']:,.0f}, wake loss {energy['wake_loss_pct']:.1f}%, capacity factor "
            f"{energy['capacity_factor_pct']:.1f}%"
        )
    tell()
    print_ending(summary)
