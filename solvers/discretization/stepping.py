"""The loop of time steps: Alexander's (1977) SDIRK method, with optional error control.

The method is applied to the stored amount, so it conserves that even if storage is nonlinear.
Steps are measured in τ = ∫D dt, in which ageing concrete behaves as if it did not age.
`lattice/time_steps.c` repeats the method, without error control, for the papers' deck.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.tasks import task
from ...meshes.cell_sizes import gap_to_bar
from ...physics.assumptions import obeys_maximum_principle
from .problem import Problem
from .schedule import GAMMA, Schedule

#: The error that Euler's method may make in a step near the steel, relative to the solution's
#: range: for plain diffusion, and for any other equation.
LINEAR_TOLERANCE, TOLERANCE = 0.003, 0.008
REJECTED = 1.3  # in tolerances: the error of a step that is taken again
#: As a fraction of τ: for a front that no step resolves, and for an equation that is not known.
SHORTEST, SHORTEST_UNKNOWN = 0.004, 1e-6
MOST_PARTS = 4000  # of one planned step, with those that are rejected
NEAR = 0.15  # of the way to the steel
#: A relative correction of Newton's method, after which the next is negligible.
NEWTON_TOLERANCE = 2e-3
MOST_ITERATIONS = 40


class NotConverged(ArithmeticError):
    """Newton's method has failed in a stage. A shorter step may succeed."""


class State(NamedTuple):
    values: Floats
    #: The amount that they store, in any form in which amounts can be added.
    storage: Floats


class Stage(NamedTuple):
    """One implicit solve: storage(u) + length·transport(u) = before."""

    #: Twice the number of the planned step, and one more for its second stage.
    number: int
    age: float
    #: In τ.
    length: float


class StageSolver(Protocol):
    #: Whether it starts from the guess. If not, none is computed.
    iterates: bool

    def solve(self, stage: Stage, before: Floats, guess: Floats) -> State: ...


class ErrorControl:
    """Cuts the planned steps into parts. `norm` gives the relative size of an error."""

    def __init__(self, problem: Problem, norm: Callable[[Floats], float]) -> None:
        tolerance = LINEAR_TOLERANCE if problem.member.is_linear else TOLERANCE
        self._tolerance, self._norm = tolerance / problem.refinement**2, norm
        shortest = SHORTEST if obeys_maximum_principle(problem.member) else SHORTEST_UNKNOWN
        self._shortest, self._wanted = shortest / problem.refinement, math.inf
        self._most, self._planned, self._tried = MOST_PARTS * problem.refinement, 0.0, 0

    def parts(self, length: float, age: float) -> int:
        """For what is left of the planned step that ends at `age`."""
        self._planned, self._tried = age, self._tried + 1 if age == self._planned else 1
        if self._tried > self._most:
            raise ArithmeticError(
                f"{self._most:,.0f} time steps did not reach the age of {age:.4g} years. Check the "
                "signs of the model's terms, and set its longest_step if it has a short cycle"
            )
        return max(math.ceil(length / self._wanted - 1e-6), 1)

    def shorten(self, step: float) -> None:
        self._wanted = step / 4

    def accepts(self, error_field: Floats, tau: float, step: float) -> bool:
        error, shortest = self._norm(error_field) / self._tolerance, self._shortest * tau or step
        if error > REJECTED and step > 2 * shortest:
            self._wanted = max(step / math.sqrt(error), shortest)
            return False
        if error > 1 and step > shortest:
            self._wanted = step
        elif error < 0.3:
            self._wanted = min(2 * self._wanted, 4 * step if error else math.inf)
        return True


def near_steel(problem: Problem, distances: Floats, least: float) -> Indices:
    """The nodes whose error decides the steps. Those that see a front coming are among them.

    `least` is the distance of the nearest node on any rank.
    """
    reach = NEAR * max(gap_to_bar(problem.member), problem.scales.first)
    return np.flatnonzero(distances <= max(reach, 2 * least))


def march(
    schedule: Schedule,
    steps: range,
    solver: StageSolver,
    state: State,
    control: ErrorControl | None = None,
) -> Iterator[tuple[float, State]]:
    """τ and the state after each of some `steps` of the schedule, or after each of their parts."""
    knots, ages, slope = schedule.knots.tolist(), schedule.time.tolist(), np.zeros(1)
    with task("Solving one member", "time steps", len(steps)) as progress:
        for number in steps:
            tau, stop = knots[number : number + 2]
            while tau < stop:
                parts = control.parts(stop - tau, ages[number][1]) if control else 1
                end = stop if parts == 1 else tau + (stop - tau) / parts
                step, length = end - tau, GAMMA * (end - tau)
                is_whole = parts == 1 and tau == knots[number]
                early, late = ages[number] if is_whole else schedule.stage_ages(tau, end)
                stages = Stage(2 * number, early, length), Stage(2 * number + 1, late, length)
                try:
                    reached, by_euler = _step(solver, stages, state, slope)
                except NotConverged:
                    if control is None or step < 1e-9 * stop:
                        raise
                    control.shorten(step)
                    continue
                if control and not control.accepts(reached.values - by_euler, tau, step):
                    continue
                if solver.iterates and tau > knots[steps[0]]:
                    slope = (by_euler - state.values) / step + (reached.values - by_euler) / length
                state, tau = reached, end
                yield tau, state
            progress.done += 1


def _step(
    solver: StageSolver, stages: tuple[Stage, Stage], state: State, slope: Floats
) -> tuple[State, Floats]:
    """The new state, and the guess for it. If the solver iterates, that is the first stage's
    extrapolation, which is of first order and so shows the error."""
    first, second = stages
    guess = state.values + first.length * slope if solver.iterates else state.values
    middle = solver.solve(first, state.storage, guess)
    before = middle.storage - state.storage
    before *= 1 / GAMMA - 1
    before += state.storage
    if solver.iterates:
        guess = state.values + (middle.values - state.values) / GAMMA
    return solver.solve(second, before, guess), guess
