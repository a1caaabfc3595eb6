"""The settings of a long-term correction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from longwind.errors import LongwindError, suggestion
from longwind.findings.reviews import CorrectionSwitches
from longwind.geo import Position
from longwind.geo.angles import Sectors
from longwind.mcp.methods import METHODS, make_method

AUTO = "auto"
AUTO_METHODS = ("linear", "variance_ratio")
Weighting = Literal["learned", "equal", "distance"]
DirectionModel = Literal[
    "native", "veer", "veer_fit", "components", "components_ann", "components_svr", "components_tree"
]


@dataclass(frozen=True)
class Settings:
    """The arguments of `long_term`, which documents them. They are checked on construction."""

    method: str | Mapping[str, str] = AUTO
    sectors: int | Sequence[float] = 12
    seed: int = 0
    weights: Weighting = "learned"
    direction: DirectionModel = "native"
    restore_spread: bool = False
    screen: bool = True
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    target_position: Position | None = None
    positions: Mapping[str, Position] = field(default_factory=dict)
    switches: CorrectionSwitches = field(default_factory=CorrectionSwitches)  # corrections that are switched off

    def __post_init__(self) -> None:
        Sectors.of(self.sectors)
        if self.seed < 0:
            raise LongwindError(f"The seed must be a whole number of 0 or more, not {self.seed}.")
        for label, value, kind in [("weights", self.weights, Weighting), ("direction", self.direction, DirectionModel)]:
            if value not in get_args(kind):
                raise LongwindError(f"Unknown {label} '{value}'. {suggestion(str(value), get_args(kind))}")
        for name in self.methods:
            if name not in METHODS:
                choices = [AUTO, *METHODS] if isinstance(self.method, str) else METHODS
                raise LongwindError(f"Unknown method '{name}'. {suggestion(name, choices)}")
        for name, options in self.options.items():
            if name not in self.methods:
                raise LongwindError(f"Options are given for the method '{name}', which is not in use. Remove them.")
            make_method(name, options)
        if self.is_auto and (self.weights != "learned" or self.restore_spread):
            raise LongwindError(
                "The method 'auto' learns its own weights and always restores the spread. "
                "Choose another method, or remove 'weights' and 'restore_spread'."
            )

    @property
    def is_auto(self) -> bool:
        """Return whether the method is `auto`."""
        return self.method == AUTO

    @property
    def methods(self) -> tuple[str, ...]:
        """Return the names of all the methods that are fitted sector by sector."""
        if isinstance(self.method, str):
            return AUTO_METHODS if self.is_auto else (self.method,)
        return tuple(sorted(set(self.method.values())))

    def methods_for(self, reference: str) -> tuple[str, ...]:
        """Return the names of the methods that are fitted to one reference."""
        if isinstance(self.method, str):
            return self.methods
        if reference not in self.method:
            raise LongwindError(f"No method is named for the reference '{reference}'. Add one for it.")
        return (self.method[reference],)
