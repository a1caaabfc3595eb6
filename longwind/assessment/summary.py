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
    """The wind at the target, measured and in the long term.

    Attributes:
        height_m: The height that the figures are for, or None if the files do not state one.
        measured_mean_ms: The mean speed of the cleaned campaign, in m/s.
        long_term_mean_ms: The long-term mean speed, in m/s.
        uncertainty_pct: The standard uncertainty that the long-term correction leaves in that mean, in percent.
        total_uncertainty_pct: The same with the measurement, the shear, the reference period and the findings.
        weibull_k: The shape of the long-term Weibull distribution.
        weibull_c_ms: Its scale, in m/s.
        long_term_start: The start of the period that stands for the long term, in UTC.
        long_term_end: Its end, in UTC, which is excluded.
        annual_means_ms: The mean speed of each year in m/s, by the month in which that year starts.
        measurement_pct: The standard uncertainty of the target's measurement, in percent of speed.
        measurement_basis: What that rests on, and what would lower it.
    """

    height_m: float | None
    measured_mean_ms: float
    long_term_mean_ms: float
    uncertainty_pct: float
    total_uncertainty_pct: float
    weibull_k: float
    weibull_c_ms: float
    long_term_start: str
    long_term_end: str
    annual_means_ms: dict[str, float]
    measurement_pct: float = 2.0  # the defaults are for summaries from earlier releases
    measurement_basis: str = "calibration, mounting and sensor class"


@dataclass(frozen=True)
class Advice:
    """What a longer campaign would gain.

    Attributes:
        more_months: How much longer it would run.
        uncertainty_pct: The standard uncertainty that the correction would then leave, in percent.
    """

    more_months: int
    uncertainty_pct: float


@dataclass(frozen=True)
class CampaignSummary:
    """The target's record after cleaning.

    Attributes:
        start: The first valid hour, in UTC.
        end: The last valid hour, in UTC.
        valid_hours: How many hours have a valid speed.
        concurrent_hours: How many of them the references cover too.
        coverage_pct: The valid hours as a share of all the campaign's hours, in percent.
        filled_pct: The share of the speeds that were filled from another height, in percent. It does not count the
            gaps of one anemometer while another at the same height was working.
        flags: A row for each anemometer and vane, with the number of its values and of those with each flag.
        shear: How the speed was brought to hub height.
        turbulence: The turbulence intensity, or None without standard deviations of speed.
        unseen_months: The calendar months with less than a week of data.
        advice: What longer campaigns would gain.
    """

    start: str
    end: str
    valid_hours: int
    concurrent_hours: int
    coverage_pct: float
    filled_pct: float
    flags: tuple[dict[str, str | int], ...]
    shear: ShearSummary
    turbulence: Turbulence | None
    unseen_months: tuple[str, ...]
    advice: tuple[Advice, ...]


@dataclass(frozen=True)
class ReferenceSummary:
    """What screening found of one reference. One that was dropped before screening has only `name` and `dropped`.

    Attributes:
        name: Its name in the site file, followed by its position if it is one of several grid nodes.
        r2: The squared correlation of its hourly speeds with the target's.
        lag_hours: The hours that were added to its timestamps.
        weight: Its share in the combined series, from 0 to 1.
        height_m: The height of the level that was used.
        daylight_saving: The time zone whose daylight saving its clock, or the target's, was found to follow.
        vane_offset_deg: The offset that was added to its directions, in degrees.
        step: The `month` and `size_pct` of a step in its speed, or None if it has none.
        trend_pct_per_decade: A trend in its speed against the other references, in percent a decade.
        trust: The factor, from 0 to 1, by which its faults reduce its weight.
        wander_pct: The standard deviation of its yearly mean against the other references, in percent.
        dropped: Why it was not used, or None if it was.
    """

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
    """One of the predictions that were combined into the long-term series.

    Attributes:
        name: The reference or the model that made it.
        weight: Its share, from 0 to 1.
        held_out_rmse_ms: Its root-mean-square error on hours that it was not fitted to, in m/s.
    """

    name: str
    weight: float
    held_out_rmse_ms: float


@dataclass(frozen=True)
class Fallback:
    """A sector with too few concurrent hours for a fit of its own.

    Attributes:
        reference: The reference's name.
        sector: The sector's number, from 0 at north.
        hours: How many concurrent hours it has.
    """

    reference: str
    sector: int
    hours: int


@dataclass(frozen=True)
class MethodSummary:
    """How the long-term series was made.

    Attributes:
        name: The MCP method.
        explanation: What the method chose, in sentences.
        components: The predictions that were combined.
        fallbacks: The sectors that had too few hours for a fit of their own.
        uncertainty_parts_pct: The parts of the correction's standard uncertainty, in percent.
    """

    name: str
    explanation: tuple[str, ...]
    components: tuple[Component, ...]
    fallbacks: tuple[Fallback, ...]
    uncertainty_parts_pct: dict[str, float]


@dataclass(frozen=True)
class VersionChange:
    """How a version differs from the one before it.

    Attributes:
        previous_version: That version's name.
        causes: Which of "site_data", "reference_data", "settings" and "code" changed.
        long_term_mean_pct: The change of the long-term mean speed, in percent.
        p50_pct: The change of the P50, in percent, or None unless both versions have a farm.
        changed_files: The files that were edited, added or removed, by their path in the site file.
    """

    previous_version: str
    causes: tuple[str, ...]
    long_term_mean_pct: float | None
    p50_pct: float | None
    changed_files: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary(Mapping[str, Any]):
    """Every figure of an assessment. Attributes are typed, and indexing gives the plain values of `summary.json`.

    Attributes:
        site: The site's name.
        version: The version's name, or None if it is not published.
        path: The version's folder, or None if it is not published.
        published: Whether this run published a new version.
        warnings: The messages of the findings that are neither notes nor accepted.
        findings: Every finding: first those that warn, with the largest effect on top.
        wind: The measured and the long-term wind at the target.
        surface: Whether the site was assessed as "land" or as "sea".
        campaign: The target's record after cleaning.
        references: What screening found of each reference.
        method: How the long-term series was made.
        energy: The farm's yield, losses and uncertainty, or None without a farm.
        conditions: The site conditions, and the turbine class that they call for.
        flow: The wind at each instrument and turbine, or None with one instrument and no terrain.
        rotor: The rotor-equivalent wind, or None unless the measured levels span the rotor.
        alternatives: The base case and then each alternative, if there are any.
        change: How it differs from the previous version, if it is published and there is one.
        contracts: The outcome of every expectation.
    """

    site: str
    version: str | None = None
    path: str | None = None
    published: bool = False
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...]
    wind: WindSummary
    surface: str = "land"
    campaign: CampaignSummary
    references: tuple[ReferenceSummary, ...]
    method: MethodSummary
    energy: Energy | None
    conditions: Conditions
    flow: FlowSummary | None = None
    rotor: RotorWind | None = None
    alternatives: tuple[Option, ...] = ()
    change: VersionChange | None = None
    contracts: tuple[Outcome, ...]

    def __getitem__(self, key: str) -> Any:
        if key not in list(self):
            raise KeyError(key)
        return plain(getattr(self, key))

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))

    def __repr__(self) -> str:
        return f"<Summary of {self.site!r}: {', '.join(self)}>"

    @property
    def key_figures(self) -> dict[str, float]:
        """The long-term mean in m/s and the P50 and P90 in MWh, which `diff` and `verify` compute again."""
        energy = {"p50_mwh": self.energy.p50_mwh, "p90_mwh": self.energy.p90_mwh} if self.energy else {}
        return {"long_term_mean_ms": self.wind.long_term_mean_ms} | energy
