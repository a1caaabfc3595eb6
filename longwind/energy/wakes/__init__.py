"""The wakes and the blockage of a farm in steady winds. The tests compare every model with PyWake's."""

from longwind.energy.wakes.simulation import WakeSimulation as WakeSimulation
