"""The general solver for one member, with its mesh split over the ranks of a communicator."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import first_tau, has_constant_matrix
from ..discretization.stepping import Pace, answer, march, near_steel
from .boundary_value_problem import Statement
from .domain import Domain, Probe
from .modes import find_modes
from .newton import Equations
from .versions import MPI

WATCHED_NODES = 2000  # of a whole field, by which its modes are judged


def solve(
    problem: Problem, statement: Statement, comm: Any, pace: Pace | None = None
) -> PointValues:
    """The history at the statement's points, on every rank. A `pace` rules out the short cut."""
    member, domain = problem.member, Domain(statement.mesh, comm)
    probe = Probe(domain, statement.points)
    with Equations(member, statement, domain) as equations:
        if pace is None and has_constant_matrix(member):
            tau = problem.answer_taus()
            span = first_tau(member, problem.scales), tau.max()
            modes = find_modes(equations, domain, probe, span, problem.refinement)
            surface, left = modes.remaining(member, tau)
            return PointValues(tau, surface[:, None] - left @ modes.amplitudes)
        pace = pace or Pace.planned(problem)
        near, taus, shares = _near(problem, statement, domain), [], []
        for reached, share in march(problem, pace, equations, near, equations.renew):
            taus.append(reached)
            shares.append(probe(share))
        return answer(problem, pace, taus, shares)


def frames(problem: Problem, statement: Statement, domain: Domain) -> Iterator[Floats]:
    """This rank's part of the whole field of shares, at each output time."""
    member, outputs = problem.member, problem.member.diffusivity.tau(problem.times)
    with Equations(member, statement, domain) as equations:
        if has_constant_matrix(member):
            some = slice(None, None, domain.size // WATCHED_NODES + 1)
            span = outputs[0] / (100 if member.build_up else 1), outputs[-1]
            modes = find_modes(equations, domain, lambda field: field[some], span, 1.0)
            for surface, left in zip(*modes.remaining(member, outputs), strict=True):
                yield surface - left @ modes.mixture @ modes.basis
            return
        pace, waiting = Pace.planned(problem).landing_on(outputs), outputs.tolist()
        near = _near(problem, statement, domain)
        for reached, share in march(problem, pace, equations, near, equations.renew):
            while waiting and waiting[0] <= reached * (1 + 2e-9):
                waiting.pop(0)
                yield share


def _near(problem: Problem, statement: Statement, domain: Domain) -> Indices:
    from scipy.spatial import KDTree

    distances = KDTree(statement.points).query(domain.coordinates())[0]
    least = domain.comm.allreduce(distances.min(initial=np.inf), MPI.MIN)
    return near_steel(problem, distances, least)
