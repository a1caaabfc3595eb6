"""What a turbine's file holds, before one of its curves is chosen."""

from dataclasses import dataclass

from longwind.numerics.arrays import Array

MAX_CURVE_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Curve:
    speed_ms: Array
    power_kw: Array
    thrust: Array | None = None
    density_kgm3: float | None = None
    mode: str | None = None
    cut_out_ms: float | None = None
    lines: Array | None = None  # of each row, for messages


@dataclass(frozen=True)
class CurveFile:
    name: str
    curves: list[Curve]
    diameter_m: float | None = None
    notes: tuple[str, ...] = ()  # what the reader had to infer
