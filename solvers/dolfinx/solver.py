"""One member from age 0 to the horizon, with its mesh split over the ranks of a communicator.

A `Problem` is a member with its output times, its refinement and the points on its steel.
"""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...meshes.tagged import TaggedMesh
from ...physics.model import CHLORIDE
from ..discretization import modes
from ..discretization.error_control import ErrorControl
from ..discretization.problem import PointValues, Problem
from ..discretization.stepping import NEWTON_TOLERANCE, StageSolver, TimeLoop
from ..discretization.tau import has_constant_matrix
from .assembly import CompiledWeakForm
from .band import band_rows
from .compiled_stages import CompiledStages
from .constant_matrices import ConstantMatrices
from .domain import Probe, steel_probe
from .linear_solver import users_options
from .linear_stages import LinearStages
from .member_problem import can_control_steps, during, has_free_mesh, mesh_of
from .newton import NewtonStages
from .norm import RelativeNorm, error_weights
from .repairs import carried_over, on_whole_mesh, repaired
from .versions import MPI
from .weak_form import WeakForm

_MOMENT = 1e-6  # years


def solve(
    problem: Problem, comm: Any = None, independent: bool = False, compiled: bool = False
) -> PointValues:
    """The model's named quantities at the steel, on every rank. By default, one process solves.

    An `independent` solve has another mesh and checks its time steps, if it can afford that.
    `compiled` lets a loop of C stand in for PETSc, wherever that is faster.
    """
    comm = MPI.COMM_SELF if comm is None else comm
    mesh = mesh_of(problem, comm, free=independent and has_free_mesh(problem))
    controlled = independent and can_control_steps(problem.member)
    if has_constant_matrix(problem.member) and not controlled:  # Fick's law, without steps
        with WeakForm(during(problem, mesh, None), comm) as form:
            matrices = ConstantMatrices(form)
            return modes.at_points(problem, matrices, steel_probe(problem, form.domain))

    traits = problem.member.traits
    has_outputs = bool(traits and (traits.outputs or traits.integrals))
    loop = TimeLoop(problem.schedule(landing=controlled or has_outputs))
    probe_on = functools.lru_cache(maxsize=1)(functools.partial(steel_probe, problem))
    follows_jumps = bool(traits and traits.overrides) and problem.member.has_readings
    at_steps = []
    after_jumps = {}
    for form, values in history(problem, mesh, loop, comm, controlled, compiled):
        at_steps.append(_at_steel(problem, form, values, probe_on(form.domain)))
        if follows_jumps and _goes_on(problem, loop.age):
            # A reading holds until the end of its step. The threshold or the rate then jumps.
            form.coefficients.set_age(age := loop.age + _MOMENT)
            after_jumps[age] = _at_steel(problem, form, values, probe_on(form.domain))
    stacked = {name: np.array([each[name] for each in at_steps]) for name in at_steps[0]}
    for name in stacked.keys() - {CHLORIDE}:
        # An unknown without storage starts from a mere guess, and the first step is short.
        stacked[name][0] = stacked[name][1]
    ages, found = problem.between_steps(loop.as_taken(), stacked)
    found = {
        name: np.vstack([rows, *(each[name] for each in after_jumps.values())])
        for name, rows in found.items()
    }
    return PointValues(np.append(ages, list(after_jumps)), found)


def _goes_on(problem: Problem, age: float) -> bool:
    """Whether the member is still the same just after an age: no start, end or repair is there."""
    treatments = problem.member.treatments
    ends = [0.0, problem.times[-1], *(treatments.starts if treatments else ())]
    return all(abs(age - end) > 10 * _MOMENT for end in ends)


def _at_steel(problem: Problem, form: WeakForm, values: Floats, probe: Probe) -> dict[str, Floats]:
    """Each quantity at each of the problem's points. An integral is the same at all of them."""
    found = {
        name: probe(at_nodes, bounded=name != CHLORIDE)
        for name, at_nodes in form.quantities(values).items()
    }
    count = len(found[CHLORIDE])
    found |= {name: np.full(count, value) for name, value in form.integrals().items()}
    bars = problem.member.bars
    if form.forms.by_bar and len(bars) > 1:
        for bar, points in zip(bars, problem.points_by_bar, strict=True):
            form.coefficients.set_bar(bar)
            for name, at_nodes in form.quantities(values, form.forms.by_bar).items():
                found[name][points] = probe(at_nodes, bounded=name != CHLORIDE)[points]
        form.coefficients.set_bar(bars[problem.judged])
    return found


def history(
    problem: Problem,
    mesh: TaggedMesh,
    loop: TimeLoop,
    comm: Any,
    controlled: bool = False,
    compiled: bool = False,
) -> Iterator[tuple[WeakForm, Floats]]:
    """The unknowns at age 0 and after each time step, each valid until the next is asked for.

    Each period between two repairs has its own mesh; without repairs, the one period is None. The
    steps of a nonlinear model are under error control, and if `controlled`, those of any model.
    """
    member = problem.member
    periods = loop.schedule.periods()
    is_plane = mesh.shape.dimension == 2
    in_c = compiled and is_plane and comm.size == 1 and not (member.is_linear or users_options())
    carried = None
    for number, (period, steps) in enumerate(periods, 1):
        with (CompiledWeakForm if in_c else WeakForm)(during(problem, mesh, period), comm) as form:
            form.coefficients.set_age(period.start if period else 0.0)
            if carried is None:
                values = form.initial_values(member.initial)
                yield form, values
            else:
                values = carried_over(form, period, carried)
            start = repaired(form, period, values)
            values = start.values

            norm = RelativeNorm(form)
            if carried is not None:  # an unknown may fall at once from what it had reached
                norm.widen(values)
            stages = _stage_solver(form, norm, NEWTON_TOLERANCE / problem.refinement**2)
            control = None
            if controlled or not member.is_linear:
                weights = error_weights(problem, form.domain)
                control = ErrorControl(problem, functools.partial(norm, weights=weights))
            for values, _ in loop.march(steps, stages, start, control):
                yield form, values

            if number < len(periods):
                carried = on_whole_mesh(form, values, mesh)


def _stage_solver(form: WeakForm, norm: RelativeNorm, tolerance: float) -> StageSolver:
    if form.member.is_linear:
        return LinearStages(form, norm, tolerance)
    if isinstance(form, CompiledWeakForm) and (rows := band_rows(form)) is not None:
        return CompiledStages(form, rows, norm, tolerance)
    return NewtonStages(form, norm, tolerance)
