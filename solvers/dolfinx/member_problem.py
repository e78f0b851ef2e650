"""From a member to what DOLFINx solves: its mesh, its materials and its boundaries."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices, Mask
from ...meshes import barred_deck, free_section
from ...meshes.cells import Shape
from ...meshes.column import column_mesh
from ...meshes.grading import node_positions
from ...meshes.own_mesh import users_mesh
from ...meshes.tagged import CRACK, EXPOSED, STRIP, TaggedMesh
from ...physics.assumptions import is_monotonic_in_depth, lacks_symmetry
from ...physics.diffusivity import Diffusivity
from ...physics.member import Member
from ...physics.model import Subdomain
from ...physics.shapes import Column, Deck, OwnMesh, is_plain_deck
from ...physics.treatments import Period
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.materials import Part, RelativeDiffusivity, parts
from ..discretization.problem import Problem
from .boundary_value_problem import BoundaryValueProblem
from .subdomains import cell_weights, facets_of


def shapes_for(member: Member) -> list[Shape]:
    """The shapes of the cells of a member, and of its uncracked reference."""
    if isinstance(member, OwnMesh):
        return [users_mesh(member).mesh.shape]
    if is_plain_deck(member):
        return [Shape("quadrilateral")]
    is_curved = member.obstacle or (isinstance(member, Column) and member.is_round)
    section = Shape("triangle", 2 if is_curved else 1)
    return [section, Shape("tetrahedron", 2)] if member.cracks else [section]


def has_free_mesh(problem: Problem) -> bool:
    """Whether a plain deck can also have unstructured triangles."""
    member = problem.member
    if not (is_plain_deck(member) and is_monotonic_in_depth(member)):
        return False
    return free_section.is_affordable(problem.deck, problem.scales, problem.refinement)


def can_control_steps(member: Member) -> bool:
    """Whether an independent solve can afford to check its time steps by their error."""
    return not (member.membrane or member.treatments) and shapes_for(member)[-1].dimension == 2


def mesh_of(problem: Problem, comm: Any, free: bool = False, whole: bool = False) -> TaggedMesh:
    """The mesh of a problem, with every layer that there will ever be. Every rank calls this.

    `free` asks for a deck's second mesh, and `whole` for one that is accurate everywhere.
    """
    if isinstance(problem.member, OwnMesh):
        return users_mesh(problem.member).mesh
    if comm.size == 1:
        return _generated(problem, free, whole)
    mesh: TaggedMesh = comm.bcast(_generated(problem, free, whole) if comm.rank == 0 else None)
    return mesh


def _generated(problem: Problem, free: bool, whole: bool) -> TaggedMesh:
    member, scales, refinement = problem.member, problem.scales, problem.refinement
    if isinstance(member, Column):
        return column_mesh(member, refinement, whole or problem.core is not None)
    deck, length = problem.deck, problem.section.x[-1]
    if deck.obstacle:
        length = deck.cracks.spacing / 2 if deck.cracks and whole else length
        return barred_deck.barred_mesh(deck, scales, length, refinement, whole)
    if free:
        return free_section.free_mesh(deck, scales, length, refinement)
    return problem.section.tagged()


def steel_points(problem: Problem) -> Floats:
    """The coordinates at which a problem's quantities are wanted."""
    if not isinstance(deck := problem.member, Deck):
        return problem.points
    if deck.obstacle:
        return barred_deck.steel_points(deck, problem.points)
    return np.column_stack([problem.points, -problem.depths])


def during(problem: Problem, mesh: TaggedMesh, period: Period | None) -> BoundaryValueProblem:
    """The problem in one period. A member without repairs has none."""
    member, cells = problem.member, np.arange(len(mesh.cells))
    penalty = _under_membrane(problem) if member.membrane else None
    materials: dict[str, RelativeDiffusivity] = {}
    of_concrete: set[str] = set()
    if period:
        cells = np.flatnonzero(-mesh.centres[:, 1] > period.top)
        mesh, materials, of_concrete = _repaired(member, mesh, cells, period)
    elif isinstance(member, OwnMesh):
        mesh, cells = users_mesh(member).permeable
        materials = {name: _ratio(own, member) for name, own in member.permeable.items()}
    elif len(mesh.regions.get(STRIP, ())):
        materials = {STRIP: Part(0.0, in_strip=True).relative_diffusivity(member)}
    traits = member.traits
    named = [Subdomain("face", EXPOSED), *(traits.subdomains if traits else ())]
    return BoundaryValueProblem(
        member,
        mesh,
        cells,
        materials,
        frozenset(of_concrete),
        penalty,
        {p: facets_of(member, mesh, p, problem.judged) for p in named if p.kind != "region"},
        cell_weights(member, mesh, problem.lattice) if traits and traits.integrals else None,
        problem.judged,
        _is_by_depth(problem, mesh),
    )


def _is_by_depth(problem: Problem, mesh: TaggedMesh) -> bool:
    member = problem.member
    if not is_plain_deck(member) or member.cracks or member.membrane or lacks_symmetry(member):
        return False
    return mesh.shape.name == "quadrilateral" and problem.section.topology.columns == 1


def _repaired(
    member: Member, whole: TaggedMesh, cells: Indices, period: Period
) -> tuple[TaggedMesh, dict[str, RelativeDiffusivity], set[str]]:
    """Some cells of a deck as a mesh, with the top, the open cracks and the layers of a period."""
    nodes, depths, shape = whole.cells[cells], -whole.points[:, 1], whole.shape
    used = np.unique(nodes)

    def fixed(facets: Indices, on_crack: bool) -> Indices:
        chosen = (period.is_fixed(depths[facets], on_crack) & np.isin(facets, used)).all(axis=1)
        return used.searchsorted(facets[chosen])

    facets = nodes[:, shape.facets].reshape(-1, len(shape.facets[0]))
    boundaries = {EXPOSED: fixed(facets, on_crack=False)}
    if CRACK in whole.boundaries:
        boundaries[CRACK] = fixed(whole.boundaries[CRACK], on_crack=True)
    in_strip: Mask = np.isin(cells, whole.regions.get(STRIP, ()))
    regions, materials, of_concrete = {}, {}, set()
    for part, chosen in parts(member, -whole.centres[cells, 1], in_strip):
        regions[repr(part)] = np.flatnonzero(chosen)
        materials[repr(part)] = part.relative_diffusivity(member)
        if not (period.layer_at(part.depth) or part.is_open_strip(period)):
            of_concrete.add(repr(part))
    mesh = TaggedMesh(whole.points[used], shape, used.searchsorted(nodes), regions, boundaries)
    return mesh, materials, of_concrete


def _ratio(own: Diffusivity, member: Member) -> RelativeDiffusivity:
    return lambda age: float(own.at(age) / member.diffusivity.at(age))


def _under_membrane(problem: Problem) -> Callable[[float, Floats], Floats]:
    x = node_positions(problem.section.x)
    top = FixedNodes(problem.deck, problem.section, np.arange(len(x))[:, None] * (1, 0))
    between = (x[1:] + x[:-1]) / 2
    return lambda age, points: np.asarray(top.penalty(age))[between.searchsorted(points[:, 0])]
