"""One member from age 0 to the horizon, with its mesh split over the ranks of a communicator."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...meshes.tagged import TaggedMesh
from ...physics.assumptions import obeys_maximum_principle
from ...physics.treatments import Period
from ..discretization import modes
from ..discretization.problem import PointValues, Problem
from ..discretization.schedule import Schedule, has_constant_matrix
from ..discretization.stepping import NEWTON_TOLERANCE, ErrorControl, State, march, near_steel
from .constant_matrices import ConstantMatrices
from .domain import Domain, Probe
from .linear_stages import LinearStages
from .member_problem import can_control_steps, during, has_free_mesh, mesh_of, steel_points
from .newton import NewtonStages
from .norm import RelativeNorm
from .versions import MPI
from .weak_form import WeakForm

#: Of an error far from the steel, in an equation that is not known.
FAR_WEIGHT = 0.15


class Snapshot(NamedTuple):
    """The solution at one moment. It is valid until the next one is asked for."""

    tau: float
    form: WeakForm
    values: Floats


def solve(problem: Problem, comm: Any = None, independent: bool = False) -> PointValues:
    """The chloride at the steel, on every rank. By default, this process solves it alone.

    An `independent` solve has another mesh and checks its time steps, if it can afford that.
    """
    comm, member = MPI.COMM_SELF if comm is None else comm, problem.member
    mesh = mesh_of(problem, comm, free=independent and has_free_mesh(problem))
    controlled, points = independent and can_control_steps(member), steel_points(problem)
    if has_constant_matrix(member) and not controlled:  # Fick's law, which then needs no steps
        with WeakForm(during(problem, mesh, None), comm) as form:
            return modes.at_points(problem, ConstantMatrices(form), Probe(form.domain, points))
    # Any other case: step through time, and interpolate the chloride at the steel to the outputs.
    schedule = problem.schedule().landing_on(problem.times) if controlled else problem.schedule()
    probe_of = functools.lru_cache(maxsize=1)(
        lambda domain: Probe(domain, _below_top(problem, points, domain))
    )
    taus, chloride = [], []
    for tau, form, values in history(problem, mesh, schedule, comm, controlled):
        taus.append(tau)
        chloride.append(probe_of(form.domain)(form.total(values)))
    return problem.between_steps(schedule.with_knots(np.array(taus)), np.array(chloride))


def _below_top(problem: Problem, points: Floats, domain: Domain) -> Floats:
    """The points of a core may lie in an overlay that is yet to be laid."""
    if problem.core is None or not problem.member.is_overlaid:
        return points
    return np.minimum(points, [np.inf, domain.tagged.points[:, 1].max()])


def history(
    problem: Problem, mesh: TaggedMesh, schedule: Schedule, comm: Any, controlled: bool = False
) -> Iterator[Snapshot]:
    """The solution at age 0, and after each time step."""
    member, periods, carried = problem.member, schedule.periods(), None
    for number, (period, steps) in enumerate(periods, 1):
        with WeakForm(during(problem, mesh, period), comm) as form:
            form.set_age(start := period.start if period else 0.0)
            if carried is None:
                values = form.initial_values(member.initial)
                yield Snapshot(0.0, form, values)
            else:  # an old convection zone was outside the mesh, and had the surface value
                in_zone = form.initial_values(member.surface_at(start))
                values = form.domain.from_cells(carried[form.problem.cells], otherwise=in_zone)
            state = (
                _repaired(form, period, values) if period else State(values, form.storage(values))
            )

            norm, tolerance = RelativeNorm(form), NEWTON_TOLERANCE / problem.refinement**2
            stages = (LinearStages if member.is_linear else NewtonStages)(form, norm, tolerance)
            control = None
            if controlled or not member.is_linear:
                weights = _error_weights(problem, form)
                control = ErrorControl(problem, functools.partial(norm, weights=weights))
            values = state.values
            for tau, (values, _) in march(schedule, steps, stages, state, control):
                yield Snapshot(tau, form, values)

            if number < len(periods):  # the next period has another mesh
                by_cell = form.domain.by_cell(values)
                carried = np.full((len(mesh.cells), *by_cell.shape[1:]), np.nan)
                carried[form.problem.cells] = by_cell


def _repaired(form: WeakForm, period: Period, values: Floats) -> State:
    """After the events at the start of a period.

    The field has a step at the underside of new concrete, which the elements cannot hold. So the
    storage is taken cell by cell: no chloride is made or lost but what is milled away.
    """
    domain, treatments = form.domain, form.member.treatments
    assert treatments is not None
    depths = -domain.coordinates[: domain.size, 1]
    for change in period.changes:
        changed = change(treatments.below_top(depths, period.start), form.total(values))
        values = form.initial_values(changed)
    if period.new_above is None:
        return State(values, form.storage(values))
    clean = form.initial_values(0.0)
    is_new = -domain.tagged.centres[domain.origin, 1] < period.new_above
    storage = form.storage(values, ~is_new) + form.storage(clean, is_new)
    in_new_concrete = np.repeat(depths < period.new_above, len(form.unknowns))
    return State(np.where(in_new_concrete, clean, values), storage)


def _error_weights(problem: Problem, form: WeakForm) -> Floats:
    """How much the error at each node counts. Far from the steel, diffusion forgets it."""
    from scipy.spatial import KDTree

    domain = form.domain
    distances = KDTree(steel_points(problem)).query(domain.coordinates[: domain.size])[0]
    least = domain.comm.allreduce(distances.min(initial=np.inf), MPI.MIN)
    weights = np.full(domain.size, 0.0 if obeys_maximum_principle(problem.member) else FAR_WEIGHT)
    weights[near_steel(problem, distances, least)] = 1.0
    return weights
