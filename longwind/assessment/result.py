"""A finished assessment, from which the report and the exports are made."""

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
    """Everything that the pipeline returns. `longwind.Assessment` describes the fields, and adds the report."""

    summary: Summary
    inputs: Inputs
    campaign: Campaign
    admitted: AdmittedReferences
    long_term: LongTermResult
    climate: xr.Dataset
    power: pd.DataFrame | None
    atlas: ResourceGrid | None = None
    realised: pd.DataFrame | None = None

    @property
    def series(self) -> pd.DataFrame:
        """The hourly long-term `speed` in m/s and `direction` in degrees, over the references' span."""
        return self.long_term.series

    @property
    def measured(self) -> pd.DataFrame:
        """The campaign's hourly `speed` in m/s and `direction` in degrees, cleaned and at the height of `series`."""
        return self.campaign.hourly

    def realisation(self, seed: int = 0, *, minutes: int = 60) -> pd.DataFrame:
        """Draw one possible history of the wind, which varies as real wind does and keeps the measured hours.

        Args:
            seed: The seed of the random draws. The same seed gives the same history.
            minutes: The time step, 60 or 10.

        Returns:
            `speed` in m/s and `direction` in degrees, on a UTC index.
        """
        return replace(self.long_term, rows=self.campaign.rows).realisation(seed, minutes=minutes)

    @property
    def flags(self) -> pd.DataFrame:
        """The quality flags as bits, with a column for each channel and a row for each of the target's rows."""
        return self.campaign.flags.frame()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The sheets of a version's workbook, as DataFrames by name."""
        return summary_tables(self.summary, self.climate)
