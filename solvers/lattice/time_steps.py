"""The lattice route for a deck that changes in τ, and has neither binding nor repairs.

`discretization/shared_factors.py` plans the factorizations, and `time_steps.c` takes the steps.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.tasks import task
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.problem import Problem
from ..discretization.schedule import GAMMA, Schedule
from ..discretization.shared_factors import SHARED_RANGE, strip_stages
from .band import NOT_POSITIVE
from .banded_system import BandedSystem
from .kernels import doubles, ffi, fixed_rows, indices, ints, kernels

#: In unknowns times steps. Between two calls, progress is shown and Ctrl-C is heard.
WORK_OF_A_CALL = 200_000


class Plan(NamedTuple):
    schedule: Schedule
    #: Each row is a `Step` of kernels.h.
    steps: Floats


def plan_steps(problem: Problem, schedule: Schedule) -> Plan:
    moves = problem.deck.membrane is not None  # then each stage has its own fixed nodes
    stages = strip_stages(schedule, 0.0 if moves else SHARED_RANGE ** (1 / problem.refinement))
    columns = schedule.steps[:, None], stages.factored, 1 - schedule.surface, stages.lags
    return Plan(schedule, np.concatenate(columns, axis=1))


def deficits_in(rows: Indices, system: BandedSystem, problem: Problem, plan: Plan) -> Floats:
    """The deficit in some rows after each step."""
    nodes, (schedule, steps) = FixedNodes(problem.deck, problem.section, system.fixed), plan
    strip = ints(system.strip_entries())
    state, found = np.zeros((3, system.size)), np.empty((len(steps), len(rows)))
    state[0] = 1.0
    at_once = max(WORK_OF_A_CALL // system.size, 1)
    with task("Solving one member", "time steps", len(steps)) as progress:
        for first in range(0, len(steps), at_once):
            some = slice(first, first + at_once)
            fixed = system.fully_fixed
            if nodes.moves:
                fixed = fixed_rows(system.fixed_rows, nodes.penalty(schedule.time[some, :, None]))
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
