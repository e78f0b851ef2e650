"""The fast path for one deck: a matrix exponential if it is steady in τ, and time steps if not."""

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import Schedule, has_constant_matrix
from . import binding, reduced
from .banded_system import assembled
from .deficits import march
from .exponential import deficit_terms
from .lattice import at_points, stencil
from .stages import BandedStages
from .treated import TreatedStages


def solve(problem: Problem) -> PointValues:
    if problem.deck.binding:
        return binding.solve(problem)
    if has_constant_matrix(problem.deck) and not problem.deck.build_up:
        return _by_exponential(problem)
    schedule = problem.schedule()
    deficits = deficits_at_points(problem, schedule)
    return problem.between_steps(schedule, schedule.surface[:, 1:] - deficits)


def _by_exponential(problem: Problem) -> PointValues:
    tau, (rates, amplitudes) = (
        problem.answer_taus(),
        deficit_terms(problem, problem.points.tolist()),
    )
    return PointValues(tau, 1 - np.exp(np.maximum(-tau[:, None] * rates, -50.0)) @ amplitudes)


def deficits_at_points(problem: Problem, schedule: Schedule) -> Floats:
    """The deficit at the end of each step, at each of the problem's points."""
    deck, section = problem.deck, problem.section
    row, down = stencil(section.y.tolist(), deck.cover)
    system = assembled(section)
    fixed = FixedNodes(deck, section, system.fixed)
    near = system.number(np.arange(2 * len(section.x) - 1)[:, None], row + np.arange(3))

    def stepped(steps: Schedule) -> Iterator[Floats]:
        if not deck.treatments:
            return march(steps, system.size, BandedStages(system, fixed, steps, problem.refinement))
        stages = TreatedStages(system, fixed, steps, problem)
        return march(steps, system.size, stages, stages.renewed)

    if system.has_strip and reduced.is_reducible(problem, schedule):
        sampled, own = reduced.sample_steps(problem, schedule)
        found = reduced.continued(
            system, schedule, np.array([*stepped(sampled)]), own, near.ravel()
        )
    else:
        found = np.array([w.take(near) for w in stepped(schedule)])
    return at_points(section.x, found.reshape(-1, *near.shape) @ down, problem.points)
