"""The loop of time steps: Alexander's (1977) two-stage SDIRK method.

The method is applied to the stored amount, so it conserves that even if storage is nonlinear.
`lattice/time_steps.c` repeats it, without error control, for the papers' deck.

Steps are planned on a clock, a rising function of age in which the solution is smooth. Their ends
are the schedule's knots. A stage still has a real age, and its length in years.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ...common.arrays import Floats
from ...common.tasks import task
from .error_control import ErrorControl
from .schedule import GAMMA, Clock, Schedule

#: A relative correction of Newton's method, after which the next is negligible.
NEWTON_TOLERANCE = 2e-3
MOST_ITERATIONS = 40


class NotConverged(ArithmeticError):
    """Newton's method has failed in a stage. A shorter step may succeed."""


class State(NamedTuple):
    values: Floats
    #: The amount that the values store, in any form in which amounts can be added.
    storage: Floats


class Stage(NamedTuple):
    """One implicit solve at an age: storage(u) + years·transport(u) = before."""

    #: Twice the number of the planned step, and one more for its second stage.
    number: int
    age: float
    #: The length on the clock, which only the short cuts read.
    length: float
    clock: Clock

    @property
    def years(self) -> float:
        return self.length / float(self.clock.rate(self.age))


class StageSolver(Protocol):
    #: Whether it starts from the guess. If not, none is computed.
    iterates: bool

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State: ...


class TimeLoop:
    """Takes the steps of a schedule, and records how error control has cut them."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self._taken = [0.0]

    def as_taken(self) -> Schedule:
        """The schedule with a knot for age 0, and one for each state that `march` has given."""
        return self.schedule.with_knots(np.array(self._taken))

    @property
    def age(self) -> float:
        """The age of the last state that `march` has given."""
        return float(self.schedule.clock.age_at(self._taken[-1]))

    def has_reached(self, age: float) -> bool:
        return bool(self.schedule.clock.reading(age) <= self._taken[-1] * (1 + 2e-9))

    def march(
        self, steps: range, solver: StageSolver, state: State, control: ErrorControl | None = None
    ) -> Iterator[State]:
        """The state after each of some planned `steps`, or after each of their parts."""
        knots = self.schedule.knots.tolist()
        planned_ages = self.schedule.time.tolist()
        slope = np.zeros(1)
        with task("Solving one member", "time steps", len(steps)) as progress:
            for number in steps:
                start, stop = knots[number : number + 2]
                while start < stop:
                    parts = control.parts(stop - start, planned_ages[number][1]) if control else 1
                    end = stop if parts == 1 else start + (stop - start) / parts
                    is_whole = parts == 1 and start == knots[number]
                    ages = planned_ages[number] if is_whole else None
                    step = end - start
                    try:
                        stages = self._stages(number, start, end, ages)
                        reached, by_euler = _step(solver, stages, state, slope)
                    except NotConverged:
                        if control is None or step < 1e-9 * stop:
                            raise
                        control.shorten(step)
                        continue
                    if control and not control.accepts(reached.values - by_euler, start, step):
                        continue
                    if solver.iterates and start > knots[steps[0]]:
                        correction = (reached.values - by_euler) / GAMMA
                        slope = (by_euler - state.values + correction) / step
                    state = reached
                    start = end
                    self._taken.append(end)
                    yield state
                progress.done += 1

    def _stages(
        self, number: int, start: float, end: float, ages: list[float] | None
    ) -> tuple[Stage, Stage]:
        clock = self.schedule.clock
        length = GAMMA * (end - start)
        early, late = ages or clock.age_at(np.array([start + length, end])).tolist()
        return Stage(2 * number, early, length, clock), Stage(2 * number + 1, late, length, clock)


def _step(
    solver: StageSolver, stages: tuple[Stage, Stage], state: State, slope: Floats
) -> tuple[State, Floats]:
    """Take one step. Beside the new state comes Euler's, whose distance shows the error."""
    first, second = stages
    guess = state.values + first.length * slope if solver.iterates else state.values
    middle = solver.solve(first, state.storage, guess)
    before = middle.storage - state.storage
    before *= 1 / GAMMA - 1
    before += state.storage
    if solver.iterates:
        guess = state.values + (middle.values - state.values) / GAMMA
    return solver.solve(second, before, guess), guess
