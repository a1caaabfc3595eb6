"""A finished assessment, as a notebook and the report see it."""

from dataclasses import dataclass, replace

import pandas as pd
import xarray as xr

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.assessment.summary import Summary
from longwind.assessment.tables import summary_tables
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.terrain.resource_grid import ResourceGrid


@dataclass(frozen=True, eq=False)
class AssessmentResult:
    summary: Summary
    inputs: Inputs
    campaign: Campaign
    admitted: AdmittedReferences
    long_term: LongTermResult
    climate: xr.Dataset
    power: pd.DataFrame | None  # the farm's hourly gross_kw, after_wakes_kw and net_kw
    atlas: ResourceGrid | None = None  # the resource grid, with an elevation model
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
