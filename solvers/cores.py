"""The chloride profile of a core, solved in any member and model."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..meshes.cell_sizes import Scales
from ..meshes.section import lay_out, without_cracks, without_idle_cracks
from ..physics.assumptions import lacks_symmetry
from ..physics.member import Member
from ..physics.shapes import Column, Deck, OwnMesh
from ..physics.treatments import DIGITS
from .discretization.problem import Problem
from .uncracked import Solver

#: Gauss points on each side of a slice's middle, where a crack gives the chloride a kink.
HALF_SLICE = 12
#: The length (m) of deck around a core, if any other would give the same.
SHORT_DECK = 0.1


class Coring(NamedTuple):
    """When and where a core was taken."""

    age: float
    on_crack: bool = False
    #: If it is given, each value is the mean over a disc.
    diameter: float | None = None
    #: The place where it was drilled, in a user's mesh.
    at: tuple[float, ...] | None = None
    zone: str = ""


def steel_in_model(member: Member) -> list[str]:
    """Where a user's model has terms on the steel, which must then stay in its place."""
    parts = member.traits.subdomains if member.traits else {}
    return [f"{place} uses {part}" for part, place in parts.items() if part.kind == "steel"]


def depends_on_bar(member: Member) -> bool:
    """Whether a user's equation depends on the bar that is being judged."""
    return bool(member.traits and member.traits.is_by_bar)


def cored_part(member: Member, coring: Coring) -> Member:
    """What a core sees of one member: no later repair, no bar, and a crack only if it is on one.

    A random field has one value throughout it.
    """
    member = replace(member, obstacle=None, fields=None, bars=member.bars[:1])
    if treatments := member.treatments:
        ages = (round(repair.events()[0].age, DIGITS) for repair in treatments.repairs)
        earlier = tuple(compress(treatments.repairs, (age < coring.age for age in ages)))
        treatments = replace(treatments, repairs=earlier, horizon=coring.age)
        member = replace(member, treatments=treatments if earlier else None)
    return member if coring.on_crack else without_cracks(member)


def profile(
    member: Member,
    coring: Coring,
    depths: Floats,
    refinement: float,
    solver_of: Callable[[Member], Solver],
) -> Floats:
    """The chloride at depths below the top of that day. `solver_of` gives a member's solver."""
    problem, weights = core_problem(member, coring, (depths - member.zone).clip(0), refinement)
    part = problem.member
    if part.membrane and part.membrane.speed == 0 and not (part.traits or part.treatments):
        return np.full(len(depths), part.initial)
    solved = solver_of(part)(problem).concentration[0]
    return solved.reshape(len(depths), -1) @ weights


def core_problem(
    member: Member, coring: Coring, depths: Floats, refinement: float
) -> tuple[Problem, Floats]:
    """The problem whose points are a core's slices in turn, and their weights in a slice."""
    part, times = cored_part(member, coring), np.array([coring.age])
    if isinstance(part, Column) and not (part.is_round or lacks_symmetry(part)):
        part = _as_slab(part)
    scales, section = Scales.of(part, times), None
    across, weights = slice_points(coring.diameter)
    if isinstance(part, Deck):
        if part.treatments:  # a debonded overlay has the chloride of its underside
            last = part.treatments.periods[-1]
            depths = np.maximum(depths + last.face, last.top)
        part = _centred(part, depths.max(), coring)
        part = without_idle_cracks(part, scales)
        section = lay_out(part, scales, refinement, cored=True)
        x = section.place(part.length / 2 + across[:, 0])
        y = -depths.clip(max=section.y[-1])
        points = np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])
    elif isinstance(part, Column):
        axis, weights = int(np.argmin(part.halves)), np.ones(1)
        points = np.outer((part.halves[axis] - depths).clip(0), np.eye(2)[axis])
    else:
        assert isinstance(part, OwnMesh)
        points, weights = _in_mesh(part, coring, depths)
    places = [points[:, 0] if section else points]
    return Problem(part, scales, times, refinement, section, places, points), weights


def slice_points(diameter: float | None, dimensions: int = 1) -> tuple[Floats, Floats]:
    """The points (point × direction) and weights for the mean over a disc, or by chords."""
    if diameter is None:
        return np.zeros((1, dimensions)), np.ones(1)
    nodes, weights = np.polynomial.legendre.leggauss(HALF_SLICE)
    angles = np.pi / 4 * np.concatenate([nodes - 1, nodes + 1])
    weights = np.tile(weights, 2) * np.cos(angles) ** 2
    points = np.sin(angles)[:, None]
    if dimensions == 2:
        along_chord, shares = np.polynomial.legendre.leggauss(HALF_SLICE)
        chords = np.outer(np.cos(angles), along_chord).ravel()
        points = np.column_stack([points.repeat(HALF_SLICE), chords])
        weights = np.outer(weights, shares).ravel()
    return diameter / 2 * points, weights / weights.sum()


def _as_slab(column: Column) -> Deck:
    """A slab that stands for the middle of a column's wider face, away from the corners."""
    common = {name: getattr(column, name) for name in Member.__dataclass_fields__}
    half = min(column.halves)
    return Deck(thickness=half, cover=min(column.cover, half / 2), length=SHORT_DECK, **common)


def _centred(deck: Deck, deepest: float, coring: Coring) -> Deck:
    """The deck with the core in the middle of its length, finely meshed down to `deepest`.

    The cover is moved down for that, unless a model has terms on the steel.
    """
    length = deck.length if lacks_symmetry(deck) else max(SHORT_DECK, coring.diameter or 0.0)
    cracks, membrane = deck.cracks, deck.membrane
    if cracks:
        cracks = replace(cracks, offset=length / 2 / cracks.spacing % 1.0)
    if membrane:  # from the core to the nearest defect is then the offset's share of the way
        offset = length / 2 / membrane.spacing + membrane.offset / 2
        membrane = replace(membrane, offset=offset % 1.0)
    lowered = min(max(deck.cover, deepest), 0.9 * deck.thickness)
    cover = deck.cover if steel_in_model(deck) else lowered
    return replace(deck, length=length, cover=cover, cracks=cracks, membrane=membrane)


def _in_mesh(member: OwnMesh, coring: Coring, depths: Floats) -> tuple[Floats, Floats]:
    from ..meshes.core_path import core_points
    from ..meshes.own_mesh import users_mesh

    dimension = users_mesh(member).mesh.shape.dimension
    across, weights = slice_points(coring.diameter, dimension - 1)
    return core_points(member, coring.at, depths, across), weights
