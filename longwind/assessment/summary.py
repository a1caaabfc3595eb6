"""An assessment's figures: the model of `summary.json`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from longwind.conditions.classes import Conditions
from longwind.energy.summary import Energy, Option
from longwind.findings import Finding
from longwind.height.rotor import RotorWind
from longwind.height.summary import ShearSummary
from longwind.quality.turbulence import Turbulence
from longwind.rules.outcome import Outcome
from longwind.schema.jsonable import plain
from longwind.terrain.summary import FlowSummary


@dataclass(frozen=True)
class WindSummary:
    height_m: float | None
    measured_mean_ms: float
    long_term_mean_ms: float
    uncertainty_pct: float  # that the long-term correction leaves
    total_uncertainty_pct: float  # with the measurement, the shear, the reference period and the findings
    weibull_k: float
    weibull_c_ms: float
    long_term_start: str
    long_term_end: str
    annual_means_ms: dict[str, float]  # by the month in which each year starts


@dataclass(frozen=True)
class Advice:
    more_months: int
    uncertainty_pct: float


@dataclass(frozen=True)
class CampaignSummary:
    start: str
    end: str
    valid_hours: int
    concurrent_hours: int
    coverage_pct: float
    filled_pct: float
    flags: tuple[dict[str, str | int], ...]  # a row for each sensor, a count for each flag
    shear: ShearSummary
    turbulence: Turbulence | None
    unseen_months: tuple[str, ...]
    advice: tuple[Advice, ...]


@dataclass(frozen=True)
class ReferenceSummary:
    """One that never reached screening has only its name and the reason."""

    name: str
    r2: float | None = None
    lag_hours: int | None = None
    weight: float = 0.0
    height_m: float | None = None
    daylight_saving: str | None = None
    vane_offset_deg: float | None = None
    step: dict[str, str | float] | None = None
    trend_pct_per_decade: float | None = None
    trust: float | None = None
    wander_pct: float | None = None
    dropped: str | None = None


@dataclass(frozen=True)
class Component:
    name: str
    weight: float
    held_out_rmse_ms: float


@dataclass(frozen=True)
class Fallback:
    reference: str
    sector: int
    hours: int


@dataclass(frozen=True)
class MethodSummary:
    name: str
    explanation: tuple[str, ...]
    components: tuple[Component, ...]
    fallbacks: tuple[Fallback, ...]
    uncertainty_parts_pct: dict[str, float]


@dataclass(frozen=True)
class VersionChange:
    previous_version: str
    causes: tuple[str, ...]
    long_term_mean_pct: float | None
    p50_pct: float | None
    changed_files: tuple[str, ...] = ()  # by their path in the site file


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary(Mapping[str, Any]):
    """Attributes are typed. Indexing gives plain JSON values, so `summary["energy"]` is as in the file."""

    site: str
    version: str | None = None  # these three, and `change`, are set when it is published
    path: str | None = None
    published: bool = False
    warnings: tuple[str, ...]  # the messages of the findings that raise an alarm
    findings: tuple[Finding, ...]  # those that matter first, the largest effect on top
    wind: WindSummary
    campaign: CampaignSummary
    references: tuple[ReferenceSummary, ...]
    method: MethodSummary
    energy: Energy | None
    conditions: Conditions
    flow: FlowSummary | None = None  # with terrain or several instruments
    rotor: RotorWind | None = None  # where the levels span it
    alternatives: tuple[Option, ...] = ()  # the base case first
    change: VersionChange | None = None
    contracts: tuple[Outcome, ...]

    def __getitem__(self, key: str) -> Any:
        if key not in list(self):
            raise KeyError(key)
        return plain(getattr(self, key))

    def __iter__(self) -> Iterator[str]:
        return (each.name for each in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __repr__(self) -> str:
        return f"<Summary of {self.site!r}: {', '.join(self)}>"

    @property
    def key_figures(self) -> dict[str, float]:
        """Those that a version's log entry holds, and that `diff` and `verify` compute again."""
        energy = {"p50_mwh": self.energy.p50_mwh, "p90_mwh": self.energy.p90_mwh} if self.energy else {}
        return {"long_term_mean_ms": self.wind.long_term_mean_ms} | energy
