"""One plain deck on its lattice: a matrix exponential if it is steady in τ, or else time steps."""

from collections.abc import Callable, Iterator

import numpy as np

from ...common.arrays import Floats, Indices
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import Schedule, has_constant_matrix
from . import binding, reduced
from .banded_system import BandedSystem, assembled
from .deficits import deficits
from .exponential import nodal_terms
from .lattice import around_points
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
    system = assembled(problem.section)
    near, to_points = _sampling(problem, system)
    rates, amplitudes = nodal_terms(problem, system, near)
    deficit = np.exp(np.maximum(-tau[:, None] * rates, -50.0)) @ to_points(amplitudes)
    return PointValues(tau, problem.deck.concentration(1 - deficit))


def deficits_at_points(problem: Problem, schedule: Schedule) -> Floats:
    """The deficit at the end of each step, at each of the problem's points."""
    deck, section = problem.deck, problem.section
    system = assembled(section)
    fixed = FixedNodes(deck, section, system.fixed)
    near, to_points = _sampling(problem, system)

    def stepped(steps: Schedule) -> Iterator[Floats]:
        if not deck.treatments:
            return deficits(
                steps, system.size, BandedStages(system, fixed, steps, problem.refinement)
            )
        stages = TreatedStages(system, fixed, steps, problem)
        return deficits(steps, system.size, stages, stages.reset)

    if reduced.is_reducible(problem, schedule):
        sampled, own = reduced.sample_steps(problem, schedule)
        found = reduced.continued(system, schedule, np.array([*stepped(sampled)]), own, near)
    else:
        found = np.array([w.take(near) for w in stepped(schedule)])
    return to_points(found)


def _sampling(problem: Problem, system: BandedSystem) -> tuple[Indices, Callable[[Floats], Floats]]:
    """The nodes around the problem's points, and what takes rows of their values to the points."""
    section = problem.section
    i, j, weights = around_points(section.x, section.y, problem.points, problem.depths)
    near, places = np.unique(system.number(i, j), return_inverse=True)
    places, weights = places.reshape(-1, 9), weights.reshape(-1, 9)

    def to_points(values: Floats) -> Floats:
        return np.asarray(sum(values[:, places[:, k]] * weights[:, k] for k in range(9)))

    return near, to_points
