"""The `flow` part of a summary."""

from dataclasses import dataclass


@dataclass(frozen=True)
class InstrumentWind:
    name: str
    x_m: float
    y_m: float
    long_term_from: str  # "the references" or "the target"
    valid_hours: int
    long_term_mean_ms: float
    ruggedness_pct: float | None
    cross_prediction_error_pct: float | None  # of its mean, predicted from the others
    expected_error_pct: float | None


@dataclass(frozen=True)
class TurbineWind:
    name: str
    elevation_m: float | None
    ruggedness_pct: float | None
    speed_up: float  # over the target, at the same height
    uncertainty_pct: float
    weights: dict[str, float]  # of the instruments
    speed_up_by_sector: tuple[float, ...]  # at the centres of 12 sectors from north
    turning_by_sector_deg: tuple[float, ...]


@dataclass(frozen=True)
class FlowSummary:
    model: str
    roughness_m: float | None
    instruments: tuple[InstrumentWind, ...]
    turbines: tuple[TurbineWind, ...] = ()
