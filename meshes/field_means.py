"""Where a random field acts in a member, and its mean there."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..physics.member import Member
from ..physics.random_field import RandomField
from ..physics.shapes import Column, Deck, OwnMesh
from .own_mesh import users_mesh
from .tagged import EXPOSED

#: The points of the midpoint rule along one side.
FEWEST_POINTS, MOST_POINTS = 8, 128
MOST_FOR_MODES = 400


def means(member: Member) -> dict[str, float]:
    """The mean of each of a member's random fields, by its key."""
    assert member.fields is not None
    found = {}
    for field in member.fields.every:
        points, weights = _quadrature(member, field, field in member.fields.surface)
        found[field.key] = float(np.average(field.at(points), weights=weights))
    return found


def points_that_matter(member: Member, field: RandomField) -> Floats:
    """Some points throughout the part of a member in which a field bears on the steel."""
    assert member.fields is not None
    on_surface = field in member.fields.surface
    if isinstance(member, Deck):
        member = replace(member, thickness=max(member.cover, member.thickness / 50))
    points, _ = _quadrature(member, field, on_surface)
    if len(points) <= MOST_FOR_MODES:
        return points
    return np.random.default_rng(0).choice(points, MOST_FOR_MODES, replace=False)


def _quadrature(
    member: Member, field: RandomField, on_surface: bool
) -> tuple[Floats, Floats | None]:
    def midpoints(start: float, end: float) -> Floats:
        count = int(np.clip(4 * abs(end - start) / field.length, FEWEST_POINTS, MOST_POINTS))
        return start + (end - start) * (np.arange(count) + 0.5) / count

    if isinstance(member, OwnMesh):
        return _of_own_mesh(member, on_surface)
    if isinstance(member, Deck):
        heights = np.zeros(1) if on_surface else midpoints(0, -member.thickness)
        return _grid(midpoints(0, member.length), heights), None
    assert isinstance(member, Column)
    if member.is_round:
        (radius,) = member.halves
        radii = [radius] if on_surface else midpoints(0, radius)
        r, angle = _grid(radii, midpoints(0, 2 * np.pi * radius) / radius).T
        return np.column_stack([r * np.cos(angle), r * np.sin(angle)]), r
    (right, top), (x, y) = member.halves, (midpoints(-half, half) for half in member.halves)
    if not on_surface:
        return _grid(x, y), None
    weights = np.repeat([right / len(x), top / len(y)], [2 * len(x), 2 * len(y)])
    return np.vstack([_grid(x, [-top, top]), _grid([-right, right], y)]), weights


def _grid(x: Floats | list[float], y: Floats | list[float]) -> Floats:
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _of_own_mesh(member: OwnMesh, on_surface: bool) -> tuple[Floats, Floats]:
    mesh = users_mesh(member).permeable[0]
    if not on_surface:
        return mesh.centres, abs(mesh.jacobians()).mean(axis=1)
    corners = mesh.points[mesh.boundaries[EXPOSED]]
    sides = corners[:, [1, -1][: mesh.shape.dimension - 1]] - corners[:, :1]
    return corners.mean(axis=1), np.sqrt(np.linalg.det(sides @ sides.transpose(0, 2, 1)))
