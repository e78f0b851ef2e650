"""The mesh of a column: a quarter of a rectangular one, or a wedge of a round one.

The column's axis is at the origin. The bar is in the corner with x, y > 0, or on the x-axis.
"""

import math

import numpy as np

from ..common.arrays import Floats
from ..physics.shapes import Column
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
    """From a bar to half way to the next."""
    if column.obstacle is None or column.obstacle.spacing is None:
        return PLAIN_WEDGE
    return float(min(column.obstacle.spacing / 2 / bar_centre(column)[0], math.pi))


def steel_points(column: Column) -> Floats:
    """The bar's outline, or its place if it does not obstruct."""
    if column.obstacle is None:
        return np.array([bar_centre(column)])
    angles = np.arange(33 if column.is_round else 64) * np.pi / 32
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    return bar_centre(column) + column.obstacle.radius * rays


def column_mesh(column: Column, refinement: float, whole: bool = False) -> TaggedMesh:
    """A `whole` one is accurate everywhere, and not only at the bar."""
    loops, spots = (_wedge if column.is_round else _quarter)(column)
    largest = max(column.halves) / (3 if column.is_round else 2)
    if whole:
        largest = min(
            largest, max(column.cover / 2, math.sqrt(column.halves[0] * column.halves[-1]) / 25)
        )
    spots = [spot.refined(refinement) for spot in spots]
    return triangulate({"concrete": loops}, spots, largest / refinement)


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
