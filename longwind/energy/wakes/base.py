"""What every wake model offers to the solver."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from longwind.energy.wakes.geometry import Pairs
from longwind.numerics.arrays import Array


@dataclass(frozen=True)
class RotorState:
    """Turbines at work. Each array has a row for each turbine, and a column for each wind speed.

    Attributes:
        free_ms: The speed that the turbine would meet alone.
        speed_ms: The speed that it meets in the farm.
        ambient: The ambient turbulence intensity.
        turbulence: The intensity with what the wakes add.
        thrust: The thrust coefficient.
    """

    free_ms: Array
    speed_ms: Array
    ambient: Array
    turbulence: Array
    thrust: Array

    def widest(self) -> "RotorState":
        """Return one column with the highest thrust and turbulence of each row, whose wake is wider than any there."""
        return RotorState(*(values.max(axis=1, keepdims=True) for values in vars(self).values()))


@dataclass(frozen=True)
class Rows:
    """Which rotor each of some pairs belongs to. The pairs of one rotor follow each other."""

    rotor: Array
    count: int

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        """Return the sum or the maximum of each rotor's values, and zero for a rotor that has none."""
        result = np.zeros((self.count, values.shape[1]))
        if len(self.rotor):
            starts = np.flatnonzero(np.diff(self.rotor, prepend=-1))
            result[self.rotor[starts]] = operation.reduceat(values, starts)
        return result


@dataclass(frozen=True)
class Wake(ABC):
    """The wakes of some turbines. A model's fields are arrays with the shape of its `RotorState`'s.

    Lengths are in diameters of the turbine that casts the wake.
    """

    REACH_RADII: ClassVar[float] = 1.0  # a rotor that is further than this many radii from the axis is not affected

    @classmethod
    @abstractmethod
    def behind(cls, rotors: RotorState, decay: float) -> Self:
        """Return the wakes of these turbines. Only some models use the wake decay constant."""

    @abstractmethod
    def radius_d(self, downwind_d: Array) -> Array:
        """Return the radius of each wake at this distance."""

    @abstractmethod
    def deficit_ms(self, pairs: Pairs, rows: Rows, free_ms: Array) -> Array:
        """Return the speed that each rotor loses to its wakes. There is a wake for each pair."""

    def added_turbulence(self, pairs: Pairs, rows: Rows) -> Array | float:
        """Return the turbulence intensity that the wakes add at each rotor, for a model that responds to it."""
        return 0.0

    def at(self, index: Array | tuple[slice, ...]) -> Self:
        """Return some of the wakes."""
        if isinstance(index, tuple):
            return type(self)(*(values[index] for values in vars(self).values()))
        return type(self)(*(values.take(index, axis=0) for values in vars(self).values()))

    def with_room_for(self, count: int) -> Self:
        """Return unfilled wakes of this model, `count` times as many as these."""
        return type(self)(*(np.empty((count * len(values), values.shape[1])) for values in vars(self).values()))

    def put(self, rows: slice, wakes: Self) -> None:
        """Fill some of the rows with these wakes."""
        for own, values in zip(vars(self).values(), vars(wakes).values(), strict=True):
            own[rows] = values


def induction(thrust: Array) -> Array:
    """Return the axial induction factor of one-dimensional momentum theory."""
    return (1 - np.sqrt(np.maximum(1 - thrust, 0))) / 2


def fitted_induction(thrust: Array) -> Array:
    """Return the axial induction factor by the polynomial of Madsen et al. (2020), which also holds at high thrust."""
    return thrust * (0.2460 + thrust * (0.0586 + 0.0883 * thrust))


def initial_expansion(thrust: Array, max_thrust: float) -> Array:
    """Return the area of the wake just behind a rotor over that of the rotor, which the papers call beta."""
    root = np.sqrt(1 - np.minimum(thrust, max_thrust))
    return (1 + root) / (2 * root)


def root_sum_square(rows: Rows, deficits: Array) -> Array:
    """Combine each rotor's deficits as Katic et al. (1986) do."""
    return np.sqrt(rows.reduce(np.add, deficits**2))
