"""How each member is shown: which cuts, and how the part that was solved makes up the whole."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.shown_units import DEPTH
from ...meshes.column import mirrors, wedge_angle
from ...meshes.field import Plane
from ...physics.assumptions import lacks_symmetry
from ...physics.member import Member
from ...physics.shapes import Column, Deck, OwnMesh

MOST_BARS = 3  # of a round column


class View(NamedTuple):
    title: str
    plane: Plane | None
    #: Each copy of the solved part, as the matrix and the shift that place it.
    copies: list[tuple[Floats, tuple[float, float]]]
    labels: tuple[str, str]
    #: Whether the second axis is a depth, which points down.
    downward: bool = False

    def placed(self, points: Floats) -> Floats:
        """All copies of some points, in the unit that is shown."""
        return DEPTH.scale * np.concatenate(
            [points @ matrix.T + shift for matrix, shift in self.copies]
        )


def views_of(member: Member) -> list[View]:
    if isinstance(member, OwnMesh):
        return _of_own_mesh(member)
    if isinstance(member, Column):
        return [_whole_section(_symmetries(member))]
    assert isinstance(member, Deck) and member.obstacle and member.obstacle.spacing
    flips = [np.diag([side, -1.0]) for side in (1, -1)]
    labels = (f"Across the bars ({DEPTH})", f"Depth ({DEPTH})")
    shifts = [(k * member.obstacle.spacing, member.zone) for k in (0, 1)]
    if member.cracks is None:
        return [View("", None, [(m, shift) for m in flips for shift in shifts], labels, True)]
    across = [(mirror[:, ::-1], shift) for mirror in flips for shift in shifts]
    along = [(mirror, (0.0, member.zone)) for mirror in flips]
    return [
        View(
            "through the bar", Plane(2, 1e-9), along, (f"From the crack ({DEPTH})", labels[1]), True
        ),
        View("in the crack", Plane(0, 1e-9), across, labels, True),
    ]


def _whole_section(matrices: list[Floats]) -> View:
    copies = [(matrix, (0.0, 0.0)) for matrix in matrices]
    return View("", None, copies, (f"x ({DEPTH})", f"y ({DEPTH})"))


def _symmetries(column: Column) -> list[Floats]:
    """The matrices that copy a column's solved part. A round one shows only a few bars, on top."""
    if lacks_symmetry(column):
        return [np.eye(2)]
    images = mirrors(column)
    if not column.is_round:
        return images
    images = images[: 2 * MOST_BARS] if column.obstacle else images
    turn = math.pi / 2 - 2 * wedge_angle(column) * ((len(images) // 2 - 1) // 2)
    rotation = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    return [rotation @ image for image in images]


def _of_own_mesh(member: OwnMesh) -> list[View]:
    """The views of a user's mesh. A solid is cut twice, along the first bar's cover."""
    from ...meshes.own_mesh import users_mesh  # which loads scipy.spatial

    own = users_mesh(member)
    if own.mesh.shape.dimension == 2:
        return [_whole_section([np.eye(2)])]
    as_it_is = [(np.eye(2), (0.0, 0.0))]
    low = own.mesh.points.min(axis=0)
    high = own.mesh.points.max(axis=0)
    _, _, focus, way = next(iter(own.covers.values()))
    inside = focus.clip(low + 1e-6 * (high - low), high - 1e-6 * (high - low))
    views = []
    for axis in np.argsort(abs(way).round(4), kind="stable")[:2].tolist():
        first, second = (f"{name} ({DEPTH})" for name in "xyz" if name != "xyz"[axis])
        title = f"at {'xyz'[axis]} = {round(DEPTH.scale * focus[axis], 3) + 0.0:g} {DEPTH}"
        views.append(View(title, Plane(axis, inside[axis]), as_it_is, (first, second)))
    return views
