"""The general solver for one deck, with its mesh split over the ranks of a communicator."""

from typing import Any

import numpy as np

from ...model.arrays import Floats
from ..discretization.lattice import at_points, build_lattice, interpolation
from ..discretization.problem import PointShares, Problem
from ..discretization.schedule import Schedule
from ..fenicsx.versions import MPI
from .stepper import deficits, owned


def solve(problem: Problem, comm: Any) -> PointShares:
    schedule = problem.schedule()
    return problem.between_steps(schedule, deficits_at_points(problem, schedule, comm))


def deficits_at_points(problem: Problem, schedule: Schedule, comm: Any) -> Floats:
    """The deficit at the end of each step, at each of the problem's points, on every rank."""
    deck, section = problem.deck, problem.section
    (rows,), (down,) = interpolation(section.y, np.array([deck.cover]))
    lattice = build_lattice(section.topology, comm)
    i, j = owned(lattice).T
    near = np.flatnonzero((j >= rows[0]) & (j <= rows[-1]))
    along = np.array(
        [
            np.bincount(i[near], deficit[near] * down[j[near] - rows[0]], 2 * len(section.x) - 1)
            for deficit in deficits(deck, section, schedule, lattice)
        ],
        dtype=float,
    )
    comm.Allreduce(MPI.IN_PLACE, along)
    return at_points(section.x, along, problem.points)
