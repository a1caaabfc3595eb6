"""What a long-term correction returns."""

from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from longwind.findings import Finding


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

    @property
    def weights(self) -> dict[str, float]:
        return {reference["name"]: reference["weight"] for reference in self.references}

    @property
    def long_term_series(self) -> pd.DataFrame:
        """The part of the series inside the window."""
        start, end = self.series.index.searchsorted([pd.Timestamp(edge) for edge in self.window])
        return self.series.iloc[start:end]

    def facts(self) -> dict[str, Any]:
        """Everything but the two tables."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in ("series", "held_out")}
