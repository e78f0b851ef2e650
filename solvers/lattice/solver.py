"""One plain deck on its lattice: a matrix exponential if it is steady in τ, or else time steps."""

import numpy as np

from ...common.arrays import Floats
from ...physics.model import CHLORIDE
from ..discretization.deficits import deficits
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import Schedule
from ..discretization.tau import first_tau, has_constant_matrix, has_steady_periods
from . import binding, periods, reduced
from .banded_system import assembled
from .exponential import deficits_at
from .lattice import Probe, numbering
from .time_steps import deficits_in, plan_steps
from .treated import TreatedStages


def solve(problem: Problem) -> PointValues:
    if problem.deck.binding:
        return binding.solve(problem)
    if has_constant_matrix(problem.deck) and not problem.deck.exposure.end:
        return _by_exponential(problem)
    if has_steady_periods(problem.deck):
        return periods.solve(problem)
    schedule = problem.schedule()
    return problem.from_deficits(schedule, deficits_at_points(problem, schedule))


def _by_exponential(problem: Problem) -> PointValues:
    tau, onset = problem.answer_taus(), first_tau(problem.deck, problem.scales)
    number = numbering(problem.section.topology.columns, problem.section.topology.rows)
    found = deficits_at(problem, Probe.at(problem, number), onset, tau)
    return problem.answer(tau, {CHLORIDE: problem.deck.concentration(1 - found)})


def deficits_at_points(problem: Problem, schedule: Schedule) -> Floats:
    """The deficit at the end of each step, at each of the problem's points."""
    system = assembled(problem.section)
    probe = Probe.at(problem, system.number)
    if problem.deck.treatments:
        stages = TreatedStages(system, schedule, problem)
        fields = deficits(schedule, system.size, stages, stages.reset)
        found = np.array([field.take(probe.rows) for field in fields])
    elif reduced.is_reducible(problem, schedule):
        return reduced.deficits_at(problem, schedule, system, probe)
    else:
        found = deficits_in(probe.rows, system, problem, plan_steps(problem, schedule))
    return probe.at_points(found)
