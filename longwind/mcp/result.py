"""What a long-term correction returns."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from longwind.errors import LongwindError
from longwind.findings import Finding

TABLES = ("series", "held_out", "measured")


@dataclass(frozen=True)
class LongTermResult:
    series: pd.DataFrame  # hourly speed and direction over the references' span
    held_out: pd.DataFrame  # campaign hours: measured, and predicted without their block
    mean_speed: float  # over the window, free of seasonal imbalance
    uncertainty: float  # relative 1-sigma of mean_speed that the correction leaves
    uncertainty_parts: dict[str, float]  # these add in quadrature
    advice: dict[str, float]  # the uncertainty with "3", "6" and "12" more months on site
    window: tuple[str, str]  # the long-term period in UTC, its end excluded
    method: str
    references: list[dict[str, Any]]  # weight and screening of each, dropped ones included
    components: list[dict[str, Any]]  # name, weight and held-out error of each model
    explanation: list[str] = field(default_factory=list)
    fallbacks: list[dict[str, Any]] = field(default_factory=list)  # sectors too thin for their own fit
    warnings: list[str] = field(default_factory=list)
    findings: tuple[Finding, ...] = ()  # the warnings, each with its code, dates and effect
    measured: pd.DataFrame | None = None  # the campaign's hours, also those that no reference has
    rows: pd.DataFrame | None = None  # the campaign at its own time step

    @property
    def weights(self) -> dict[str, float]:
        return {reference["name"]: reference["weight"] for reference in self.references}

    @property
    def long_term_series(self) -> pd.DataFrame:
        """The part of the series inside the window."""
        return self.in_window(self.series)

    def in_window(self, frame: pd.DataFrame) -> pd.DataFrame:
        start, end = frame.index.searchsorted([pd.Timestamp(edge) for edge in self.window])
        return frame.iloc[start:end]

    def realisation(self, seed: int = 0, *, minutes: int = 60) -> pd.DataFrame:
        """One possible history over the same span: `series` with the ramps, lulls and daily cycle of real wind.

        Measured hours are as measured. With `minutes=10` it has the campaign's own time step, and speed_std too if
        the campaign has that.

        Raises:
            LongwindError: The campaign is too short or too coarse.
        """
        from longwind.realisation.fine import to_ten_minutes
        from longwind.realisation.hourly import realise

        if minutes not in (10, 60):
            raise LongwindError(f"A realisation has steps of 60 or 10 minutes, not {minutes}.")
        paired = self.held_out[["measured_speed", "measured_direction"]].set_axis(["speed", "direction"], axis=1)
        hourly = realise(self.series, self.held_out, paired if self.measured is None else self.measured, seed)
        return hourly if minutes == 60 else to_ten_minutes(hourly, self.rows, seed)

    def facts(self) -> dict[str, Any]:
        """Everything but the tables."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in (*TABLES, "rows")}
