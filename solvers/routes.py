"""The table of routes: which solver a sample gets, and why.

DOLFINx solves any member. Every other route is a short cut, and lists the parts that it can
solve. A sample takes the first row that lists all of its parts and accepts its values, so a part
that no row lists, such as another model, goes to DOLFINx. Nothing chooses a solver after the row.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Mask
from ..inputs.scenario.mats import mats
from ..inputs.scenario.part_keys import not_representable
from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..physics.assumptions import BINDING, GEOMETRY, PLAIN, REPAIRS, SEALING
from ..physics.diffusivity import Diffusivity
from ..physics.exposure import Exposure, History
from ..physics.features import Cracks, Membrane
from ..physics.member import Bar, Member, Obstacle
from ..physics.shapes import Column, Deck
from .analytic import closed_form
from .batch import FAST, Batch, Method, every_sample
from .discretization.problem import PointValues, Problem
from .histories import Histories
from .lattice import batches
from .lattice import solver as lattice
from .resolution import resolution
from .shared import sharing
from .swept import solver as swept
from .uncracked import (
    Solution,
    Solver,
    Solvers,
    has_exact_reference,
    problem_of,
    solve_with_reference,
)


def _on_lattice(method: Method, problem: Problem) -> PointValues:
    method.admit(problem, by_dolfinx=False)
    return lattice.solve(problem)


def _on_prisms(method: Method, problem: Problem) -> PointValues:
    method.admit(problem, by_dolfinx=True)
    return swept.solve(problem)


def _by_dolfinx(method: Method, problem: Problem, compiled: bool = True) -> PointValues:
    method.admit(problem, by_dolfinx=True)
    from .dolfinx import solver  # loading DOLFINx takes a second

    return solver.solve(problem, method.dolfinx_on, method.independent, compiled)


class Route(NamedTuple):
    #: The name by which results report it.
    name: str
    #: The classes that a member may be made of.
    parts: frozenset[object]
    #: Solves a batch. If it needs one mesh solved at a time, it takes the row's `solvers`.
    solve: Callable[[Batch, "Route"], Solution]
    solver: Callable[[Method, Problem], PointValues] | None = None
    accepts: Callable[[Batch], Mask] = every_sample
    #: The solver of the uncracked reference, if that is another.
    reference: Callable[[Method, Problem], PointValues] | None = None

    def solvers(self, method: Method) -> Solvers:
        assert self.solver is not None
        reference = self.reference or self.solver
        return Solvers(functools.partial(self.solver, method), functools.partial(reference, method))


def _by_closed_form(batch: Batch, _: Route) -> Solution:
    if batch.scenario.tables.has_chloride:
        found = closed_form.histories(batch.members, batch.times, slab=False)
    else:
        never = np.full((len(batch.members.bars), len(batch)), np.inf)
        found = Histories.of_chloride(np.zeros((*never.shape, len(batch.times))), never)
    return Solution(found, found)


def _by_shared_solve(batch: Batch, route: Route) -> Solution:
    return sharing.solve(batch, route.solvers(batch.method), _exact_reference(batch))


def _all_at_once(batch: Batch, _: Route) -> Solution:
    return batches.solve(batch, _exact_reference(batch))


def _one_by_one(batch: Batch, route: Route) -> Solution:
    solvers = route.solvers(batch.method)
    exact = _exact_reference(batch)
    refinement = batch.refinement
    if batch.members.traits:
        refinement *= resolution(batch.scenario).refinement
    # Each pass does one thing to every member, so that its code stays in the processor's cache.
    members = list(batch.each())
    problems = [problem_of(each, batch.times, refinement) for each in batch.in_turn(members)]
    solved = []
    for row, problem in enumerate(batch.in_turn(problems)):
        own = exact.of_members(row) if exact else None
        solved.append((row, solve_with_reference(problem, solvers, own)))
    return Solution.gathered(solved, len(batch))


def _exact_reference(batch: Batch) -> Histories | None:
    if not has_exact_reference(batch.members):
        return None
    return closed_form.histories(batch.members, batch.times, slab=True)


def _shares_prisms(batch: Batch) -> Mask:
    return sharing.accepts(batch) & swept.accepts(batch)


_PAPERS_DECK = frozenset[object]({Deck, Cracks, Diffusivity, Bar, Exposure})
_CRACKED_DECK = PLAIN | SEALING | {Deck, Cracks, Membrane}
_BARRED_DECK = PLAIN | {Deck, Cracks, Obstacle}

#: The closed forms. They take a deck for a half-space, so only analysis.solver chooses them.
ANALYTIC = Route("analytic", PLAIN | {Deck, Column}, _by_closed_form)
SHORT_CUTS = (
    # Fick's law, if the samples differ in nothing but time scale, levels and places on the bar.
    Route("shared", PLAIN | {Deck, Cracks}, _by_shared_solve, _on_lattice, sharing.accepts),
    Route("shared", _BARRED_DECK, _by_shared_solve, _on_prisms, _shares_prisms, _by_dolfinx),
    Route("shared", PLAIN | GEOMETRY, _by_shared_solve, _by_dolfinx, sharing.accepts),
    # The papers' deck under a constant surface value: without time steps, and with them.
    Route("lattice", _PAPERS_DECK, _all_at_once, accepts=batches.accepts_steady),
    Route("lattice", _PAPERS_DECK, _all_at_once, accepts=batches.accepts_ageing_strips),
    # Any deck without obstructing bars: with Fick's law, and with binding.
    Route("lattice", _CRACKED_DECK | REPAIRS | {History}, _one_by_one, _on_lattice),
    Route("lattice", _CRACKED_DECK | BINDING, _one_by_one, _on_lattice),
    # Fick's law in 3-D, where a crack crosses obstructing bars.
    Route("swept", _BARRED_DECK | {History}, _one_by_one, _on_prisms, swept.accepts, _by_dolfinx),
)
DOLFINX = Route("dolfinx", frozenset(), _one_by_one, _by_dolfinx)
#: The same without the loop of C, which is held to it.
WITH_PETSC = DOLFINX._replace(solver=functools.partial(_by_dolfinx, compiled=False))
NAMES = ("analytic", "shared", "lattice", "dolfinx", "swept")


def routes_for(scenario: Scenario, member: Member, method: Method = FAST) -> list[Route]:
    """The routes that may solve a member, in the order in which they are asked.

    The last one accepts every sample. Raises InputError if analysis.solver cannot be honoured.
    """
    if not needs_mesh(scenario):
        if unlisted := member.parts - ANALYTIC.parts:
            raise not_representable(scenario, unlisted)
        return [ANALYTIC]
    if scenario.analysis.solver == "dolfinx" or method.dolfinx_on is not None:
        return [WITH_PETSC]
    return _fastest_routes(member)


def _fastest_routes(member: Member) -> list[Route]:
    listing = [*(route for route in SHORT_CUTS if member.parts <= route.parts), DOLFINX]
    last = [route.accepts for route in listing].index(every_sample)
    return listing[: last + 1]


def assign(batch: Batch) -> Iterator[tuple[Route, Mask]]:
    """Each route that is taken, with its samples."""
    left = np.ones(len(batch), bool)
    for route in routes_for(batch.scenario, batch.members, batch.method):
        if left.any() and (chosen := left & route.accepts(batch)).any():
            yield route, chosen
            left = left & ~chosen


def solve(batch: Batch) -> tuple[Solution, list[str]]:
    """Solve each mat of a batch on its routes. The names of those come with the solution."""
    scenario = batch.scenario
    if len(mats(scenario)) == 1:
        return _solve_mat(batch)
    solved = [_solve_mat(replace(batch, scenario=mat)) for mat in mats(scenario)]
    names = [name for mat in mats(scenario) for name in mat.mat]
    order = [names.index(name) for name in scenario.tables.bars]
    taken = [name for _, own in solved for name in own]
    return Solution.of_mats([solution for solution, _ in solved], order), taken


def _solve_mat(batch: Batch) -> tuple[Solution, list[str]]:
    parts = []
    taken = []
    for route, chosen in assign(batch):
        some = batch.subset(chosen)
        with some.naming_failures():
            parts.append((chosen, route.solve(some, route)))
        taken.append(route.name)
    return Solution.gathered(parts, len(batch)), taken


def check_route(scenario: Scenario) -> None:
    """Refuse analysis.solver = "analytic" for a member that the closed forms cannot represent."""
    if not needs_mesh(scenario):
        routes_for(scenario, nominal_member(scenario))


def needs_mesh(scenario: Scenario) -> bool:
    """Whether a scenario is solved on meshes. If not, the closed forms ignore a deck's soffit."""
    return scenario.tables.has_chloride and scenario.analysis.solver != "analytic"


def without_mesh(scenario: Scenario) -> str:
    """What keeps a scenario from meshes, as a message names it."""
    return 'analysis.solver = "analytic"' if scenario.tables.has_chloride else "[carbonation] alone"


def needs_dolfinx(scenario: Scenario, method: Method = FAST) -> bool:
    """Whether DOLFINx may solve any of a scenario's meshes, such as a swept deck's reference."""
    return routes_for(scenario, nominal_member(scenario), method)[-1].name == DOLFINX.name


def has_closed_form(member: Member, scenario: Scenario | None = None) -> bool:
    """Whether the closed forms solve a member, and the `scenario`, if given, lets them."""
    is_allowed = scenario is None or not needs_mesh(scenario) or scenario.analysis.solver == "fem"
    return is_allowed and member.parts <= ANALYTIC.parts


def exact_changes(scenario: Scenario) -> dict[str, str]:
    """The changes that put a scenario on the closed forms if those are exact, as for a column."""
    member = nominal_member(scenario)
    is_exact = isinstance(member, Column) and has_closed_form(member, scenario)
    return {"analysis.solver": ANALYTIC.name} if is_exact and needs_mesh(scenario) else {}


def mesh_solver(scenario: Scenario, method: Method, member: Member) -> Solver:
    """The solver of a member on its own, such as the part of one that a core sees."""
    return routes_for(scenario, member, method)[-1].solvers(method).cracked


def solver_without_dolfinx(member: Member) -> Solver | None:
    """The short cut that solves a member on its own, if there is one that needs no DOLFINx."""
    route = _fastest_routes(member)[-1]
    return None if route is DOLFINX else route.solvers(FAST).cracked


def shared_route(scenario: Scenario) -> Route | None:
    """The route by which one solve serves a run, apart from any samples far out in the tails."""
    nominal = Batch(scenario, scenario.nominal(), None, Method(sharing=True))
    route, _ = next(assign(nominal))
    return route if route.solve is _by_shared_solve else None
