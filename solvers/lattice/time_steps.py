"""The lattice route for a deck that changes in τ, and has neither binding nor repairs.

`discretization/shared_factors.py` plans the factorizations, and `time_steps.c` takes the steps.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.tasks import task
from ..c_library import doubles, ffi, indices, ints
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.problem import Problem
from ..discretization.schedule import GAMMA, Schedule
from ..discretization.shared_factors import SHARED_RANGE, strip_stages
from .band import NOT_POSITIVE
from .banded_system import BandedSystem
from .kernels import fixed_rows, kernels

#: In unknowns times steps. Between two calls, progress is shown and Ctrl-C is heard.
WORK_OF_A_CALL = 200_000
#: τ, in the square of a point's depth. In a shorter step, it does not notice an edge's motion.
STILL_EDGE = 0.12


class Plan(NamedTuple):
    schedule: Schedule
    #: Each row is a `Step` of kernels.h.
    steps: Floats
    #: Step × stage: the age for which the edges of a membrane's defects are placed.
    edge_ages: Floats


def plan_steps(problem: Problem, schedule: Schedule) -> Plan:
    edge_ages, moved = _edges(problem, schedule)
    stages = strip_stages(schedule, SHARED_RANGE ** (1 / problem.refinement), moved)
    columns = schedule.steps[:, None], stages.factored, 1 - schedule.surface, stages.lags
    return Plan(schedule, np.concatenate(columns, axis=1), edge_ages)


def _edges(problem: Problem, schedule: Schedule) -> tuple[Floats, set[int]]:
    """A plan's `edge_ages`, and the stages for which the edges move.

    In a short step, both stages have the edges where they are at its middle, and so may share a
    factor. The midpoint rule keeps the second order.
    """
    membrane = problem.deck.membrane
    if membrane is None:
        return schedule.time, set()
    lengths = np.diff(schedule.knots)
    middles = schedule.clock.age_at(schedule.knots[:-1] + lengths / 2)
    depth = max(problem.depths.min(), 0.0)
    is_still = lengths < STILL_EDGE * (depth / problem.refinement) ** 2
    is_still |= membrane.speed * middles > membrane.spacing / 2  # the defects have merged
    moved = {*range(0, 2 * len(lengths), 2), *(2 * np.flatnonzero(~is_still) + 1).tolist()}
    return np.where(is_still[:, None], middles[:, None], schedule.time), moved


def deficits_in(rows: Indices, system: BandedSystem, problem: Problem, plan: Plan) -> Floats:
    """The deficit in some rows after each step."""
    nodes = FixedNodes(problem.deck, problem.section, system.fixed)
    _, steps, edge_ages = plan
    strip = ints(system.strip_entries())
    state, found = np.zeros((3, system.size)), np.empty((len(steps), len(rows)))
    state[0] = 1.0
    at_once = max(WORK_OF_A_CALL // system.size, 1)
    with task("Solving one member", "time steps", len(steps)) as progress:
        for first in range(0, len(steps), at_once):
            some = slice(first, first + at_once)
            fixed = system.fully_fixed
            if nodes.moves:
                fixed = fixed_rows(system.fixed_rows, nodes.penalty(edge_ages[some, :, None]))
            failed = kernels().take_steps(
                system.band.pointer,
                GAMMA,
                len(strip),
                strip,
                len(steps[some]),
                ffi.from_buffer("Step[]", steps[some]),
                fixed.pointer[0],
                nodes.moves,
                doubles(state),
                len(rows),
                indices(rows),
                doubles(found[some]),
            )
            if failed:
                raise ArithmeticError(NOT_POSITIVE)
            progress.done += len(steps[some])
    return found
