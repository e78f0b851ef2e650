"""The lattice route for a deck that changes in τ: time steps that share factorizations.

The schedule comes in blocks of equal steps. Within one, only the strip's contrast changes the
matrix. It is factored with a middle contrast, and the flux that the difference carries along the
strip is extrapolated from the last two steps, which keeps the second order.
"""

import math

import numpy as np

from ...common.arrays import Floats
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.schedule import GAMMA, Schedule
from .banded_system import BandedSystem

#: The range of conductance that one factor serves. The extrapolation is stable below 1.78.
SHARED_RANGE = 1.5
LONGEST_REACH = 5.0  # in previous steps


def factorizations(sizes: Floats, stages: Floats, shared_range: float) -> dict[int, float]:
    """The stages (two per step) that start a new factor, each with its middle conductance."""
    steps, conductances = np.repeat(sizes, 2).tolist(), stages.ravel().tolist()
    starts, first, low, high, informed = {}, 0, math.inf, 0.0, False
    for stage, (step, value) in enumerate(zip(steps, conductances, strict=True)):
        low, high = value if value < low else low, value if value > high else high
        if not informed or high > shared_range * low or abs(step - steps[first]) > 1e-9 * step:
            first, low, high = stage, value, value
            # The first step has nothing to extrapolate from, one after far shorter ones too little.
            informed = stage >= 2 and step < LONGEST_REACH * steps[stage - 2]
        starts[first] = math.sqrt(low * high)
    return starts


class BandedStages:
    """A `DeficitSolver` on a banded system."""

    def __init__(
        self, system: BandedSystem, fixed_nodes: FixedNodes, schedule: Schedule, refinement: float
    ) -> None:
        self._system, self._fixed_nodes, self._schedule = system, fixed_nodes, schedule
        self._fixed = system.number(*fixed_nodes.nodes.T)
        self._steps = schedule.steps.tolist()
        self._conductances = (1 + schedule.contrast).tolist()
        shared_range = 0.0 if fixed_nodes.moves else SHARED_RANGE ** (1 / refinement)
        self._starts = factorizations(schedule.steps, 1 + schedule.contrast, shared_range)
        self._lags = system.has_strip and not fixed_nodes.moves
        if self._lags:
            self._strip_rows, self._strip = system.strip_stiffness()
            self._flux = self._change = np.zeros(len(self._strip))

    def __call__(self, step: int, stage: int, lack: Floats) -> Floats:
        system, size, conductance = self._system, self._steps[step], self._conductances[step][stage]
        if 2 * step + stage in self._starts:
            self._factored = self._starts[2 * step + stage]
            penalty = self._fixed_nodes.penalty(self._schedule.time[step, stage])
            system.factor(size, self._factored - 1, self._fixed, penalty)
        load = system.load(system.mass, lack)
        if self._lags and step:
            ahead = (1.0 if stage else GAMMA) * size / self._steps[step - 1]
            share = size * (1 - self._factored / conductance)
            load[self._strip_rows] -= share * (self._flux + ahead * self._change)
        deficit = system.solve()
        if self._lags and stage:
            flux = conductance * self._strip.dot(deficit[self._strip_rows])
            self._flux, self._change = flux, (flux - self._flux if step else self._change)
        return deficit.copy() if stage else deficit
