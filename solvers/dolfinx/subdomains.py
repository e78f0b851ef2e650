"""Where a model's faces and steel lie in a member's mesh, and what each cell stands for."""

import math

import numpy as np

from ...common.arrays import Floats, Indices
from ...meshes import barred_deck, column
from ...meshes.section import Section
from ...meshes.tagged import TaggedMesh
from ...physics.assumptions import lacks_symmetry
from ...physics.member import Member
from ...physics.model import EXPOSED, TOP, Subdomain
from ...physics.shapes import Column, Deck, OwnMesh, at_bar

#: In metres. A node that is this near to a plane or to a bar's outline lies on it.
_ON = 1e-9


def facets_of(member: Member, mesh: TaggedMesh, part: Subdomain, judged: int) -> Indices:
    """The facets of a face, or of a bar's surface. `judged` is the bar of a plain `s.steel()`."""
    if part == ("face", EXPOSED):
        return mesh.boundaries[EXPOSED]
    if isinstance(member, OwnMesh):
        return mesh.faces[part.name or member.steel[judged]]
    depths = -mesh.points[:, 1]
    if part.kind == "face":
        level = depths.min() if part.name == TOP else depths.max()
        return mesh.facets_among(abs(depths - level) < _ON)
    if member.obstacle:
        distances = _from_axis(member, mesh.points)
        return mesh.facets_among(abs(distances - member.obstacle.radius) < 100 * _ON)
    assert isinstance(member, Deck)
    steel = member.steel_depths.get(part.name, at_bar(member, member.bars[judged]).cover)
    nearest = depths[abs(depths - steel).argmin()]
    return mesh.facets_among(abs(depths - nearest) < _ON)


def _from_axis(member: Member, points: Floats) -> Floats:
    """The distance of each point from the axis of the nearest obstructing bar."""
    if isinstance(member, Column):
        centres = [mirror @ column.bar_centre(member) for mirror in column.mirrors(member)]
        return np.min([np.hypot(*(points - centre).T) for centre in centres], axis=0)
    assert isinstance(member, Deck)
    return np.hypot(_across(points), points[:, 1] + barred_deck.axis_depth(member))


def _across(points: Floats) -> Floats:
    """The coordinate across a deck's obstructing bars, in its section or in 3-D."""
    return points[:, 2 if points.shape[1] == 3 else 0]


def cell_weights(member: Member, mesh: TaggedMesh, section: Section | None) -> Floats:
    """The factor on each cell's part of an output that is an integral.

    With it, a deck's covers the assessed length per m² of the top, and a column's all its section.
    """
    weights = np.ones(len(mesh.cells))
    if isinstance(member, Column) and not lacks_symmetry(member):
        return weights * (2 * math.pi / column.wedge_angle(member) if member.is_round else 4)
    if not isinstance(member, Deck):
        return weights
    if member.obstacle:
        weights /= _across(mesh.points).max()
        if member.cracks is None:
            return weights
    assert section is not None
    start, end = (corner[:, 0] for corner in mesh.boxes)
    assessed = section.assessed(member.length, end) - section.assessed(member.length, start)
    return weights * assessed / (end - start) / member.length
