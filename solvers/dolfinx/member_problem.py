"""From a member to what the general solver takes: its mesh, its materials and its boundaries."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...meshes import barred_deck, free_section
from ...meshes.cells import Shape
from ...meshes.column import column_mesh
from ...meshes.grading import node_positions
from ...meshes.tagged import CRACK, STRIP, TaggedMesh
from ...physics.diffusivity import Diffusivity
from ...physics.member import Member
from ...physics.shapes import Column, Deck, OwnMesh
from ..discretization.fixed_nodes import FixedNodes
from ..discretization.materials import Conductance, Part, parts
from ..discretization.problem import Problem
from .boundary_value_problem import Grip, Statement, always

UPPER = "upper"  # the cells that are ever milled away, or yet to be laid


def is_plain_deck(member: Member) -> bool:
    """Whether it is the papers' deck, whose section is a lattice."""
    return isinstance(member, Deck) and member.obstacle is None


def has_free_mesh(problem: Problem) -> bool:
    """Whether a plain deck can also have unstructured triangles."""
    plain = is_plain_deck(problem.member) and not (
        problem.member.is_overlaid or problem.member.profile
    )
    return plain and free_section.is_affordable(problem.deck, problem.scales, problem.refinement)


def shapes_for(member: Member) -> list[Shape]:
    """Those of the cells that the general solver gives a member and its twin."""
    if isinstance(member, OwnMesh):
        from ...meshes.own_mesh import users_mesh

        return [users_mesh(member).mesh.shape]
    if is_plain_deck(member):
        return [Shape("quadrilateral")]
    curved = member.obstacle or (isinstance(member, Column) and member.is_round)
    return [Shape("triangle", 2 if curved else 1), *[Shape("tetrahedron", 2)] * bool(member.cracks)]


def state(problem: Problem, comm: Any, free: bool = False, whole: bool = False) -> Statement:
    """Collective. `free` asks for a deck's second mesh, `whole` for one that is good everywhere."""
    member = problem.member
    everywhere = comm.size == 1 or isinstance(member, OwnMesh)
    mesh = _mesh(problem, free, whole) if everywhere or comm.rank == 0 else None
    mesh = mesh if everywhere else comm.bcast(mesh)
    assert mesh is not None
    laws: dict[str, Conductance] = {}
    if isinstance(member, OwnMesh):
        laws = {name: _ratio(own, member.diffusivity) for name, own in member.materials.items()}
    elif len(mesh.regions.get(STRIP, ())):
        laws[STRIP] = Part(0.0, in_strip=True).law(member)
    penalty = _under_membrane(problem) if member.membrane else always
    fixed = {name: penalty for name, facets in mesh.boundaries.items() if len(facets)}
    plain = Statement(mesh, laws, fixed, _points(problem))
    return _treated(plain, member, penalty) if member.treatments else plain


def _treated(plain: Statement, member: Member, penalty: Grip) -> Statement:
    """The mesh holds every layer that there will ever be. What is not there at an age is fixed."""
    treatments, mesh = member.treatments, plain.mesh
    assert treatments is not None
    depths, in_strip = -mesh.centres[:, 1], np.zeros(len(mesh.cells), bool)
    in_strip[mesh.regions.get(STRIP, [])] = True
    regions = {UPPER: np.flatnonzero(depths < max(period.top for period in treatments.periods))}
    laws = {}
    for part, cells in parts(member, depths, in_strip):
        regions[repr(part)], laws[repr(part)] = np.flatnonzero(cells), part.law(member)

    def fixed(name: str) -> Grip:
        return lambda age, points: (
            penalty(age, points) * treatments.before(age).is_fixed(-points[:, 1], name == CRACK)
        )

    grips = {name: fixed(name) for name in (*plain.fixed, UPPER)}
    return Statement(replace(mesh, regions=regions), laws, grips, plain.points)


def _mesh(problem: Problem, free: bool, whole: bool) -> TaggedMesh:
    member, scales, refinement = problem.member, problem.scales, problem.refinement
    if isinstance(member, OwnMesh):
        from ...meshes.own_mesh import users_mesh

        return users_mesh(member).mesh
    if isinstance(member, Column):
        return column_mesh(member, refinement, whole)
    deck, length = problem.deck, problem.section.x[-1]
    if deck.obstacle:
        length = deck.cracks.spacing / 2 if deck.cracks and whole else length
        return barred_deck.barred_mesh(deck, scales, length, refinement, whole)
    if free:
        return free_section.free_mesh(deck, scales, length, refinement)
    return problem.section.tagged()


def _points(problem: Problem) -> Floats:
    if not isinstance(deck := problem.member, Deck):
        return problem.points
    if deck.obstacle:
        return barred_deck.steel_points(deck, problem.points)
    return np.column_stack([problem.points, np.full(len(problem.points), -deck.cover)])


def _ratio(own: Diffusivity, concrete: Diffusivity) -> Conductance:
    return lambda age: float(own.at(age) / concrete.at(age))


def _under_membrane(problem: Problem) -> Grip:
    x = node_positions(problem.section.x)
    top = FixedNodes(problem.deck, problem.section, np.arange(len(x))[:, None] * (1, 0))
    between = (x[1:] + x[:-1]) / 2
    return lambda age, points: np.asarray(top.penalty(age))[between.searchsorted(points[:, 0])]
