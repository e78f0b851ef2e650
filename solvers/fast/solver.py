"""The fast path for one deck: a matrix exponential if it is steady in τ, and time steps if not."""

import numpy as np

from ...model.arrays import Floats
from ..discretization.held_nodes import HeldNodes
from ..discretization.problem import PointShares, Problem
from ..discretization.schedule import Schedule, has_constant_matrix
from . import binding
from .banded_system import assembled
from .deficits import march
from .exponential import deficit_terms
from .lattice import at_points, interpolation
from .shared_factors import BandedStages
from .treated import TreatedStages


def solve(problem: Problem) -> PointShares:
    if problem.deck.binding:
        return binding.solve(problem)
    if has_constant_matrix(problem.deck) and not problem.deck.build_up:
        return _by_exponential(problem)
    schedule = problem.schedule()
    deficits = deficits_at_points(problem, schedule)
    return problem.between_steps(schedule, schedule.surface[:, 1:] - deficits)


def _by_exponential(problem: Problem) -> PointShares:
    tau, (rates, amplitudes) = (
        problem.answer_taus(),
        deficit_terms(problem, problem.points.tolist()),
    )
    return PointShares(tau, 1 - np.exp(np.maximum(-tau[:, None] * rates, -50.0)) @ amplitudes)


def deficits_at_points(problem: Problem, schedule: Schedule) -> Floats:
    """The deficit at the end of each step, at each of the problem's points."""
    deck, section = problem.deck, problem.section
    (rows,), (down,) = interpolation(section.y, np.array([deck.cover]))
    system = assembled(section)
    held = HeldNodes(deck, section, system.held)
    if deck.treatments:
        stages = TreatedStages(system, held, schedule, problem)
        deficits = march(schedule, system.size, stages, stages.renewed)
    else:
        shared = BandedStages(system, held, schedule, problem.refinement)
        deficits = march(schedule, system.size, shared)
    near = system.number(np.arange(2 * len(section.x) - 1)[:, None], rows)
    along = np.array([w.take(near) for w in deficits]) @ down
    return at_points(section.x, along, problem.points)
