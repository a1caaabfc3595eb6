"""A finished assessment, as a notebook and the report see it."""

from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validating import Admitted
from longwind.assessment.summary import Summary
from longwind.assessment.tables import headline, summary_tables
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.terrain.atlas import Atlas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from longwind.report.page import Page


@dataclass(frozen=True, eq=False)
class Assessment:
    summary: Summary
    inputs: Inputs
    campaign: Campaign
    admitted: Admitted
    long_term: LongTermResult
    climate: xr.Dataset
    power: pd.DataFrame | None  # the farm's hourly gross_kw, after_wakes_kw and net_kw
    atlas: Atlas | None = None  # the resource grid, with an elevation model
    realised: pd.DataFrame | None = None  # the realisation of the site's seed over the window, with the farm's power

    @property
    def series(self) -> pd.DataFrame:
        """Hourly speed and direction over the references' span."""
        return self.long_term.series

    @property
    def measured(self) -> pd.DataFrame:
        """The campaign's hourly speed and direction, cleaned and at the same height."""
        return self.campaign.hourly

    def realisation(self, seed: int = 0, *, minutes: int = 60) -> pd.DataFrame:
        """A history that moves like real wind; see `LongTermResult.realisation`."""
        return replace(self.long_term, rows=self.campaign.rows).realisation(seed, minutes=minutes)

    @property
    def flags(self) -> pd.DataFrame:
        return self.campaign.flags.frame()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The sheets of a version's workbook."""
        return summary_tables(self.summary, self.climate)

    def figures(self) -> dict[str, "Figure"]:
        """The report's plots by name, drawn anew."""
        return {image.name: image.drawing.figure() for image in self._page().images}

    def write_report(self, path: str | Path) -> Path:
        """Write the report, one HTML file, and return its path. A folder gets a report.html."""
        path = Path(path) / "report.html" if Path(path).is_dir() else Path(path)
        html = self._page().html()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(html)
        return path

    def _page(self) -> "Page":
        from longwind.report.assessment_page import assessment_page
        from longwind.report.provenance import Provenance

        return assessment_page(self, Provenance.unpublished(self.inputs))

    def __repr__(self) -> str:
        summary, energy = self.summary, self.summary.energy
        yields = f", P50 {energy.p50_mwh:,.0f} and P90 {energy.p90_mwh:,.0f} MWh a year" if energy else ""
        speed = f"{summary.wind.long_term_mean_ms:.2f} m/s"
        return f"<Assessment of {summary.site!r}: {speed}{yields}, {len(summary.warnings)} warning(s)>"

    def _repr_html_(self) -> str:
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in headline(self.summary))
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        warnings = "".join(f"<li>{escape(each)}</li>" for each in self.summary.warnings)
        return f"<b>{escape(self.summary.site)}</b><table>{table}</table><ul>{warnings}</ul>"
