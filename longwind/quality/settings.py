"""What the user can choose about cleaning."""

from typing import Literal, get_args

from pydantic import Field

from longwind.schema.model import Model
from longwind.time.series import DEFAULT_COVERAGE

Check = Literal["spike", "stuck", "icing", "tower_shadow", "profile", "availability"]


class QualitySettings(Model):
    checks: list[Check] = Field(list(get_args(Check)), description="Automatic flags; the range check always runs")
    fill: bool = Field(True, description="Fill a failed sensor from its neighbours")
    min_hour_coverage_pct: float = Field(100 * DEFAULT_COVERAGE, gt=0, le=100)
    min_availability_pct: float = Field(80, ge=0, le=100, description="Of a LiDAR's interval")
