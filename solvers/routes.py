"""Which solver a sample gets, and why.

DOLFINx solves any member. Every other route is a short cut, and lists the parts that it can
solve. A sample takes the first route that lists all of its parts and accepts its values, so a
part that no route lists, such as another model, goes to DOLFINx.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Mask
from ..common.errors import InputError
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
from .resolution import refinement_of
from .shared import sharing
from .swept import solver as swept
from .uncracked import Solution, Solver, has_exact_reference, solve_with_reference


class Route(NamedTuple):
    #: As results report it.
    name: str
    #: The classes that a member may be made of.
    parts: frozenset[object]
    solve: Callable[[Batch], Solution]
    accepts: Callable[[Batch], Mask] = every_sample


def _by_closed_form(batch: Batch) -> Solution:
    found = closed_form.histories(batch.members, batch.times, slab=False)
    return Solution(found, found)


def _by_shared_solve(batch: Batch) -> Solution:
    return sharing.solve(batch, mesh_solver(batch.scenario, batch.method), _exact_reference(batch))


def _all_at_once(batch: Batch) -> Solution:
    return batches.solve(batch, _exact_reference(batch))


def _one_by_one(batch: Batch) -> Solution:
    solver, exact, solved = mesh_solver(batch.scenario, batch.method), _exact_reference(batch), []
    refinement = refinement_of(batch)
    for row, member in enumerate(batch.each()):
        own = Histories(exact.concentration[:, row], exact.initiation[:, row]) if exact else None
        solved.append(solve_with_reference(member, batch.times, refinement, solver, own))
    return Solution(*map(_stacked, zip(*solved, strict=True)))


_PAPERS_DECK = frozenset[object]({Deck, Cracks, Diffusivity, Bar, Exposure})
_CRACKED_DECK = PLAIN | SEALING | {Deck, Cracks, Membrane}

#: Only with analysis.solver = "analytic", as it takes a deck for a half-space.
ANALYTIC = Route("analytic", PLAIN | {Deck, Column}, _by_closed_form)
#: A plain deck, one by one: with Fick's law, and with binding.
ON_LATTICE = (
    Route("lattice", _CRACKED_DECK | REPAIRS | {History}, _one_by_one),
    Route("lattice", _CRACKED_DECK | BINDING, _one_by_one),
)
#: Fick's law in 3-D, where a crack crosses obstructing bars.
SWEPT = Route(
    "swept",
    PLAIN | {Deck, Cracks, Obstacle, History},
    _one_by_one,
    lambda batch: np.full(len(batch), swept.applies(batch.members, batch.refinement)),
)
SHORT_CUTS = (
    # Fick's law, if the samples differ in nothing but time scale, levels and places on the bar.
    Route("shared", PLAIN | GEOMETRY, _by_shared_solve, sharing.accepts),
    # The papers' deck under a constant surface value: without time steps, and with them.
    Route("lattice", _PAPERS_DECK, _all_at_once, batches.accepts_steady),
    Route("lattice", _PAPERS_DECK, _all_at_once, batches.accepts_ageing_strips),
    *ON_LATTICE,
    SWEPT,
)
DOLFINX = Route("dolfinx", frozenset(), _one_by_one)
NAMES = ("analytic", "shared", "lattice", "dolfinx", "swept")


def routes_for(scenario: Scenario, member: Member, method: Method = FAST) -> list[Route]:
    """Those that may solve a member, in the order in which they are asked."""
    if scenario.analysis.solver == "analytic":
        if not member.parts <= ANALYTIC.parts:
            raise InputError('analysis.solver = "analytic" has only plain diffusion. Use "fem".')
        return [ANALYTIC]
    if scenario.analysis.solver == "dolfinx" or method.dolfinx_on is not None:
        return [DOLFINX]
    return [*(route for route in SHORT_CUTS if member.parts <= route.parts), DOLFINX]


def assign(batch: Batch) -> Iterator[tuple[Route, Mask]]:
    """Each route that is taken, with its samples."""
    left = np.ones(len(batch), bool)
    for route in routes_for(batch.scenario, batch.members, batch.method):
        if left.any() and (chosen := left & route.accepts(batch)).any():
            yield route, chosen
            left = left & ~chosen


def needs_dolfinx(scenario: Scenario, method: Method = FAST, member: Member | None = None) -> bool:
    """Whether any of its meshes is solved by DOLFINx, as a swept deck's uncracked reference is."""
    routes = routes_for(scenario, member or nominal_member(scenario), method)
    names = {route.name for route in routes}
    return names.isdisjoint(("analytic", "lattice"))


def may_share(scenario: Scenario) -> bool:
    """Whether one solve serves the samples of a run, apart from any far out in the tails."""
    names = {route.name for route in routes_for(scenario, nominal_member(scenario))}
    return "shared" in names and sharing.shared_solve(scenario) is not None


def mesh_solver(scenario: Scenario, method: Method = FAST, member: Member | None = None) -> Solver:
    """The solver of one member of a scenario, or of any with the parts of `member`."""
    member = member or nominal_member(scenario)
    by_dolfinx = needs_dolfinx(scenario, method, member)
    may_sweep = SWEPT in routes_for(scenario, member, method)

    def solve(problem: Problem) -> PointValues:
        method.admit(problem, by_dolfinx)
        if not by_dolfinx:
            return lattice.solve(problem)
        if may_sweep and swept.applies(problem.member, problem.refinement):
            return swept.solve(problem)
        from .dolfinx import solver  # loading DOLFINx takes a second

        return solver.solve(problem, method.dolfinx_on, method.independent)

    return solve


def _exact_reference(batch: Batch) -> Histories | None:
    if not has_exact_reference(batch.members):
        return None
    return closed_form.histories(batch.members, batch.times, slab=True)


def _stacked(each: tuple[Histories, ...]) -> Histories:
    return Histories(*(np.stack(arrays, axis=1) for arrays in zip(*each, strict=True)))
