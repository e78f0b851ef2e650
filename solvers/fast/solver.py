"""The fast path for one deck: a matrix exponential if it is steady in τ, and time steps if not."""

import numpy as np

from ...model.arrays import Floats
from ..discretization.held_nodes import HeldNodes
from ..discretization.lattice import at_points, interpolation
from ..discretization.problem import PointShares, Problem
from ..discretization.schedule import Schedule, contrast, first_tau, is_steady
from ..discretization.sdirk import march
from .banded_system import assembled
from .exponential import decay_terms, degree_and_shift
from .shared_factors import BandedStages

SEARCH_POINTS = 160  # of τ, between which initiation is interpolated


def solve(problem: Problem) -> PointShares:
    if is_steady(problem.deck):
        return _by_exponential(problem)
    schedule = problem.schedule()
    return problem.between_steps(schedule, deficits_at_points(problem, schedule))


def _by_exponential(problem: Problem) -> PointShares:
    deck, section, x = problem.deck, problem.section, problem.points
    outputs, onset = deck.clock.tau(problem.times), first_tau(deck, problem.scales)
    count = round(SEARCH_POINTS * problem.refinement)
    search = onset * (outputs[-1] / onset) ** (np.arange(count) / count)
    tau = np.concatenate([outputs, [0.0], search])

    system = assembled(section)
    held = system.number(*HeldNodes(deck, section, system.lattice).nodes.T)
    columns, across = interpolation(section.x, x)
    rows, down = interpolation(section.y, np.array([deck.cover]))
    nodes = system.number(columns[..., None], rows[0]).ravel()
    strength = float(contrast(deck, np.ones(1))[0])
    degree, shift = degree_and_shift(onset, problem.scales.longest**2, problem.refinement)
    rates, amplitudes = decay_terms(system, held, nodes, strength, degree, shift)
    amplitudes = (amplitudes.reshape(-1, len(x), 3, 3) @ down[0] * across).sum(axis=2)
    return PointShares(tau, 1 - np.exp(np.maximum(-tau[:, None] * rates, -50.0)) @ amplitudes)


def deficits_at_points(problem: Problem, schedule: Schedule) -> Floats:
    """The deficit at the end of each step, at each of the problem's points."""
    deck, section = problem.deck, problem.section
    (rows,), (down,) = interpolation(section.y, np.array([deck.cover]))
    system = assembled(section)
    held = HeldNodes(deck, section, system.lattice)
    stages = BandedStages(system, held, schedule, problem.refinement)
    near = system.number(np.arange(2 * len(section.x) - 1)[:, None], rows)
    along = np.array([w.take(near) for w in march(schedule, system.size, stages)]) @ down
    return at_points(section.x, along, problem.points)
