"""The settings of quality control."""

from typing import Literal, get_args

from pydantic import Field

from longwind.schema.model import Model
from longwind.time.series import DEFAULT_COVERAGE

Check = Literal["spike", "stuck", "icing", "tower_shadow", "profile", "availability"]


class QualitySettings(Model):
    """The `quality` section of the site file.

    Attributes:
        checks: The automatic checks to run. The range check always runs.
        fill: Whether a failed sensor's gaps are filled from its neighbours.
        min_hour_coverage_pct: The share of its rows that an hour needs in order to be used.
        min_availability_pct: The availability below which a LiDAR's row is flagged.
    """

    checks: list[Check] = Field(
        list(get_args(Check)), description="The automatic checks to run; the range check always runs"
    )
    fill: bool = Field(True, description="Fill a failed sensor from its neighbours")
    min_hour_coverage_pct: float = Field(100 * DEFAULT_COVERAGE, gt=0, le=100)
    min_availability_pct: float = Field(
        80, ge=0, le=100, description="A LiDAR's rows with a lower availability are flagged"
    )
