"""Blockage: each rotor slows the wind before it, and speeds it up beside its wake.

The model is the self-similar induction of Troldborg and Meyer Forsting (2017), as refitted by Meyer Forsting et al.
(2023), and with a mirror image of each rotor below the ground.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from longwind.energy.wakes.base import RotorState, Wake, fitted_induction
from longwind.energy.wakes.geometry import Rotors, along_and_across, wind_heading
from longwind.energy.wakes.sweep import FarmFlow, Winds, sweep
from longwind.numerics.arrays import Array

ROUNDS = 3  # of induction and wakes in turn; each leaves about a tenth of the error before it
NEAR_RADII, FAR_RADII = 1.0, 6.0  # the thrust's effect passes from the near field's to the far field's between these
ABREAST_RADII = 1e-10
NEGLIGIBLE_SHAPE = 1e-8
WAKE_MARGIN = 1.25  # blockage changes thrust and turbulence, so a wake may end up a little wider than it was without


def sweep_with_blockage(rotors: Rotors, winds: Winds, model: type[Wake], decay: float) -> FarmFlow:
    """Return the flow at every turbine under wakes and induction together."""
    flow = sweep(rotors, winds, model, decay)
    headings = wind_heading(winds.local_deg).T
    fields = [
        _InductionField.of(rotors, heading, model.behind(_state(winds, flow, number).widest(), decay))
        for number, heading in enumerate(headings)
    ]
    for _ in range(ROUNDS):
        states = (_state(winds, flow, number) for number in range(len(fields)))
        blocked_ms = [
            field.deficit_ms(state, model.behind(state, decay)) for field, state in zip(fields, states, strict=True)
        ]
        flow = sweep(rotors, winds, model, decay, np.stack(blocked_ms, axis=1))
    return flow


def _state(winds: Winds, flow: FarmFlow, direction: int) -> RotorState:
    """Return the state of every turbine in one of the directions."""
    free_ms = winds.free_ms[:, direction]
    ambient = np.broadcast_to(winds.ambient[direction], free_ms.shape)
    return RotorState(
        free_ms, flow.speed_ms[:, direction], ambient, flow.turbulence[:, direction], flow.thrust[:, direction]
    )


@dataclass(frozen=True)
class _InductionField:
    """How the rotors act on each other in one wind direction.

    A rotor's deficit is its induction times a shape that depends only on the place. For most pairs the induction is
    that of the far field, so one matrix product sums them. The others, which are close or may lie in a wake, are
    listed.
    """

    far_shapes: Array  # by the turbine that is acted on, and the one that acts
    listed_shapes: csr_array  # by the turbine that is acted on, and the listed pair
    source: Array
    far_share: Array
    downwind_d: Array
    off_axis_d: Array

    @classmethod
    def of(cls, rotors: Rotors, heading: Array, widest: Wake) -> "_InductionField":
        east_m, north_m = rotors.x_m[:, None] - rotors.x_m, rotors.y_m[:, None] - rotors.y_m
        downwind_d, sideways_d = (metres / rotors.diameter_m for metres in along_and_across(east_m, north_m, heading))
        along_radii = 2 * np.abs(downwind_d)
        wake_radius_d = WAKE_MARGIN * widest.radius_d(np.maximum(downwind_d, 0).T).T
        on_axis = -np.sign(downwind_d) * _along_axis(along_radii) * (along_radii > ABREAST_RADII)
        half_width_radii = 0.672 * along_radii + 0.4897
        far_shapes, listed = np.zeros_like(on_axis), []
        for source_height_m in (rotors.hub_height_m, -rotors.hub_height_m):
            above_d = (rotors.hub_height_m[:, None] - source_height_m) / rotors.diameter_m
            off_axis_d = np.sqrt(sideways_d**2 + above_d**2)
            shapes = on_axis * _across_axis(2 * off_axis_d / half_width_radii)
            is_listed = (along_radii < FAR_RADII) | ((downwind_d > 0) & (off_axis_d < wake_radius_d))
            is_listed &= np.abs(shapes) > NEGLIGIBLE_SHAPE
            far_shapes += shapes * ~is_listed
            listed.append((*np.nonzero(is_listed), shapes[is_listed], downwind_d[is_listed], off_axis_d[is_listed]))
        target, source, shape, listed_downwind_d, listed_off_axis_d = map(np.concatenate, zip(*listed, strict=True))
        near, far = _along_axis(np.array([NEAR_RADII, FAR_RADII]))
        far_share = np.clip((near - _along_axis(2 * np.abs(listed_downwind_d))) / (near - far), 0, 1)
        listed_shapes = csr_array((shape, (target, np.arange(len(shape)))), shape=(len(heading), len(shape)))
        columns = (far_share, listed_downwind_d, listed_off_axis_d)
        return cls(far_shapes, listed_shapes, source, *(values[:, None] for values in columns))

    def deficit_ms(self, state: RotorState, wakes: Wake) -> Array:
        """Return the speed that each turbine loses to all the others' induction, which is negative for a speed-up."""
        near_thrust, far_thrust = _effective_thrusts(state.thrust)
        thrust = near_thrust[self.source] + self.far_share * (far_thrust - near_thrust)[self.source]
        wake_radius_d = wakes.at(self.source).radius_d(np.maximum(self.downwind_d, 0))
        is_outside_wake = (self.downwind_d < 0) | (self.off_axis_d > wake_radius_d)  # inside it, the wake model holds
        of_listed = self.listed_shapes @ (state.free_ms[self.source] * fitted_induction(thrust) * is_outside_wake)
        return self.far_shapes @ (state.free_ms * fitted_induction(far_thrust)) + of_listed


def _along_axis(radii: Array) -> Array:
    """Return a vortex cylinder's induction at this distance before the rotor, over that at the rotor."""
    return 1 - radii / np.sqrt(1 + radii**2)


def _across_axis(half_widths: Array) -> Array:
    """Return the radial shape, `sech(sqrt(2) r / r_half)^(8/9)`, in a form that cannot overflow."""
    fading = np.exp(-np.minimum(np.sqrt(2) * half_widths, 100))
    return (2 * fading / (1 + fading**2)) ** (8 / 9)


def _effective_thrusts(thrust: Array) -> tuple[Array, Array]:
    """Return the thrust coefficient times the fitted factor gamma, for the near field and for the far field."""
    near_gamma = np.polyval([-1.381, 2.627, -1.524, 1.336], thrust)
    far_gamma = 1.116 - 0.06489 * np.sin((0.4911 - thrust) / 0.1577)
    return near_gamma * thrust, far_gamma * thrust
