"""The mesh of a column: a quarter of a rectangular one, or a wedge of a round one.

The column's axis is at the origin. The bar is in the corner with x, y > 0, or on the x-axis. A
column that lacks symmetry is made of all the mirror images of that part.
"""

import math

import numpy as np

from ..common.arrays import Floats
from ..physics.assumptions import lacks_symmetry
from ..physics.shapes import Column
from .cell_sizes import FIELD_CELLS
from .outline import Loop, Side, Spot, triangulate
from .round_bar import bar_spots, cover_spots
from .tagged import EXPOSED, TaggedMesh

PLAIN_WEDGE = math.pi / 12
THINNEST_COVER = 1e-5  # m


def cover_of(column: Column) -> float:
    return float(max(column.cover, THINNEST_COVER))


def bar_centre(column: Column) -> tuple[float, float]:
    inset = cover_of(column) + (column.obstacle.radius if column.obstacle else 0.0)
    return column.halves[0] - inset, 0.0 if column.is_round else column.halves[1] - inset


def wedge_angle(column: Column) -> float:
    """The angle from a bar to half way to the next."""
    if column.obstacle is None or column.obstacle.spacing is None:
        return PLAIN_WEDGE
    angle = float(min(column.obstacle.spacing / 2 / bar_centre(column)[0], math.pi))
    return math.pi / round(math.pi / angle) if lacks_symmetry(column) else angle


def mirrors(column: Column) -> list[Floats]:
    """The matrices that take the part to each of its images, as far as whole bars fit around."""
    if not column.is_round:
        return [np.diag([x, y]) for x in (1.0, -1.0) for y in (1.0, -1.0)]
    angle = 2 * wedge_angle(column)
    turns = angle * np.arange(max(math.floor(2 * math.pi / angle + 1e-6), 1))
    rotations = (np.array([[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]]) for t in turns)
    return [rotation * (1, side) for rotation in rotations for side in (1, -1)]


def steel_points(column: Column) -> Floats:
    """The points of the bar's outline, or its place alone; of all bars without symmetry."""
    points = np.array([bar_centre(column)])
    if column.obstacle:
        angles = np.arange(33 if column.is_round else 64) * np.pi / 32
        points = points + column.obstacle.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    if lacks_symmetry(column):
        return np.concatenate([points @ matrix.T for matrix in mirrors(column)])
    return points


def column_mesh(column: Column, refinement: float, whole: bool = False) -> TaggedMesh:
    """The mesh of a column. A `whole` one is accurate everywhere, and not only at the bar."""
    loops, spots = (_wedge if column.is_round else _quarter)(column)
    largest = max(column.halves) / (3 if column.is_round else 2)
    if whole:
        size = math.sqrt(column.halves[0] * column.halves[-1])
        largest = min(largest, max(column.cover / 2, size / 25))
    if column.traits:
        largest = min(largest, max(column.cover, min(column.halves) / 12))
    if column.fields:
        largest = min(largest, column.fields.shortest / FIELD_CELLS)
    spots = [spot.refined(refinement) for spot in spots]
    part = triangulate([loops], spots, largest / refinement)
    return _joined(part, mirrors(column)) if lacks_symmetry(column) else part


def _joined(part: TaggedMesh, matrices: list[Floats]) -> TaggedMesh:
    """Images of a part as one mesh, in which nodes that coincide are one."""
    from scipy.spatial import KDTree

    points = np.concatenate([part.points @ matrix.T for matrix in matrices])
    first = [min(same) for same in KDTree(points).query_ball_point(points, 1e-10)]
    kept, numbers = np.unique(first, return_inverse=True)
    images = numbers.reshape(len(matrices), -1)
    cells = np.concatenate(images[:, part.cells])
    exposed = np.concatenate(images[:, part.boundaries[EXPOSED]])
    return TaggedMesh(points[kept], part.shape, cells, {}, {EXPOSED: exposed})


def _quarter(column: Column) -> tuple[list[Loop], list[Spot]]:
    (right, top), centre, cover = column.halves, bar_centre(column), cover_of(column)
    rim = [Side((0.0, 0.0)), Side((right, 0.0), EXPOSED), Side((right, top), EXPOSED)]
    rim += [Side((0.0, top))]
    radius = column.obstacle.radius if column.obstacle else 0.0
    # The corner is as large as the bar, however thin the cover is.
    spots = cover_spots(column, centre, (right, top), max(cover, radius / 2), centre, radius)
    if not radius:
        return [rim], spots
    x, y = centre
    if cover < radius / 2:
        for steel, face in (((x + radius, y), (right, y)), ((x, y + radius), (x, top))):
            spots += cover_spots(column, steel, face, cover, steel)
    gaps = [
        ((x + radius, y), cover),
        ((x, y + radius), cover),
        ((x - radius, y), x - radius),
        ((x, y - radius), y - radius),
    ]
    hole = [Side(point, centre=centre) for point, _ in gaps]
    return [rim, hole], spots + bar_spots(centre, radius, gaps)


def _wedge(column: Column) -> tuple[list[Loop], list[Spot]]:
    (outer,), centre, cover = column.halves, bar_centre(column), cover_of(column)
    axis, angle, steel = (0.0, 0.0), wedge_angle(column), (outer - cover, 0.0)
    spots = cover_spots(column, steel, (outer, 0.0), cover, steel)
    sides = [Side(axis)]
    if column.obstacle:
        x, radius = centre[0], column.obstacle.radius
        sides += [Side((x - radius, 0.0), centre=centre), Side((x, radius), centre=centre)]
        sides += [Side(steel)]
        beside = (x - radius * math.sin(angle), radius * math.cos(angle))
        gaps = [(steel, cover), (beside, x * math.sin(min(angle, math.pi / 2)) - radius)]
        if min(gaps[1][1], x - radius) <= 0:
            raise ValueError("the bars touch each other")
        spots += bar_spots(centre, radius, gaps)
    turns = np.linspace(0, angle, 2 if angle < 2 else 3).tolist()
    rim = [(outer * math.cos(turn), outer * math.sin(turn)) for turn in turns]
    sides += [*(Side(point, EXPOSED, axis) for point in rim[:-1]), Side(rim[-1])]
    return [sides], spots
