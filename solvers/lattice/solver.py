"""One plain deck on its lattice: a matrix exponential if it is steady in τ, or else time steps."""

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import Schedule, has_constant_matrix
from . import binding, reduced
from .banded_system import assembled
from .deficits import deficits
from .exponential import deficit_terms
from .lattice import at_points, stencil
from .stages import BandedStages
from .treated import TreatedStages


def solve(problem: Problem) -> PointValues:
    if problem.deck.binding:
        return binding.solve(problem)
    if has_constant_matrix(problem.deck) and not problem.deck.exposure.end:
        return _by_exponential(problem)
    schedule = problem.schedule()
    normalised = schedule.surface[:, 1:] - deficits_at_points(problem, schedule)
    at_knots = np.vstack([np.zeros(len(problem.points)), normalised])
    return problem.between_steps(schedule, problem.deck.concentration(at_knots))


def _by_exponential(problem: Problem) -> PointValues:
    tau = problem.answer_taus()
    rates, amplitudes = deficit_terms(problem, problem.points.tolist())
    deficit = np.exp(np.maximum(-tau[:, None] * rates, -50.0)) @ amplitudes
    return PointValues(tau, problem.deck.concentration(1 - deficit))


def deficits_at_points(problem: Problem, schedule: Schedule) -> Floats:
    """The deficit at the end of each step, at each of the problem's points."""
    deck, section = problem.deck, problem.section
    row, down = stencil(section.y.tolist(), deck.cover)
    system = assembled(section)
    fixed = FixedNodes(deck, section, system.fixed)
    near = system.number(np.arange(2 * len(section.x) - 1)[:, None], row + np.arange(3))

    def stepped(steps: Schedule) -> Iterator[Floats]:
        if not deck.treatments:
            return deficits(
                steps, system.size, BandedStages(system, fixed, steps, problem.refinement)
            )
        stages = TreatedStages(system, fixed, steps, problem)
        return deficits(steps, system.size, stages, stages.reset)

    if reduced.is_reducible(problem, schedule):
        sampled, own = reduced.sample_steps(problem, schedule)
        found = reduced.continued(
            system, schedule, np.array([*stepped(sampled)]), own, near.ravel()
        )
    else:
        found = np.array([w.take(near) for w in stepped(schedule)])
    return at_points(section.x, found.reshape(-1, *near.shape) @ down, problem.points)
