"""Time steps of a linear deck, solved for the deficit w = g − u.

Here u is the normalised concentration and g the exposure's factor, so fixed nodes have w = 0 at
every age. The state that is stepped is 1 − u.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.arrays import Floats
from ...physics.treatments import Period
from .schedule import Schedule
from .stepping import Stage, State, TimeLoop

#: (step, stage, r) → w, where (M + h·K) w = M r with that stage's h, K and fixed nodes.
#: The w of a first stage need only last until the next call.
DeficitSolver = Callable[[int, int, Floats], Floats]
#: From a period and u at the end of the one before, to u at its start.
StateReset = Callable[[Period, Floats], Floats]


class _Stages:
    iterates = False

    def __init__(self, schedule: Schedule, solve: DeficitSolver) -> None:
        self._solve = solve
        #: The state on the fixed nodes, 1 − g, in each stage.
        self.boundary_values: list[float] = (1 - schedule.surface).ravel().tolist()

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State:
        step, second = divmod(stage.number, 2)
        if boundary := self.boundary_values[stage.number]:
            values = self._solve(step, second, before - boundary) + boundary
        else:
            values = self._solve(step, second, before)
        return State(values, values)


def deficits(
    schedule: Schedule, size: int, solve: DeficitSolver, reset: StateReset | None = None
) -> Iterator[Floats]:
    """The deficit at the end of each step."""
    stages = _Stages(schedule, solve)
    values = np.ones(size)
    for period, steps in schedule.periods():
        start = 1 - reset(period, 1 - values) if reset and period else values
        marched = TimeLoop(schedule).march(steps, stages, State(start, start))
        for step, (values, _) in zip(steps, marched, strict=True):
            boundary = stages.boundary_values[2 * step + 1]
            yield values - boundary if boundary else values
