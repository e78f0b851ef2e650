"""Unstructured triangles on a plane outline of lines and arcs, by Gmsh."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .cells import Shape
from .gmsh_session import scratch_model
from .tagged import TaggedMesh

Point = tuple[float, float]
_LINE, _TRIANGLE = 1, 2  # Gmsh's numbers


class Side(NamedTuple):
    """A line or an arc, from `start` to the start of the next side."""

    start: Point
    group: str | None = None
    #: The centre of an arc, which must be less than half a circle.
    centre: Point | None = None


Loop = Sequence[Side]


class Spot(NamedTuple):
    """A box, or a disc of `radius`, in which cells have `size`. They grow away from it."""

    low: Point
    high: Point
    size: float
    growth: float
    radius: float = 0.0

    @classmethod
    def at(cls, point: Point, size: float, growth: float, radius: float = 0.0) -> "Spot":
        return cls(point, point, size, growth, radius)

    def refined(self, refinement: float, order: float = 1.0) -> "Spot":
        return self._replace(size=self.size / refinement**order, growth=self.growth / refinement)


def triangulate(
    surfaces: Sequence[Sequence[Loop]], spots: Sequence[Spot], largest: float
) -> TaggedMesh:
    """Mesh surfaces, each a loop of sides and then its holes. An arc makes the cells curved."""
    with scratch_model() as model:
        drawn, curves = _draw(model.geo, surfaces)
        model.geo.synchronize()
        _set_sizes(model.mesh.field, spots, largest)
        model.mesh.generate(2)
        tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
        blocks = [model.mesh.getElementsByType(_TRIANGLE, tag)[1] for tag in drawn]
        lines = {
            side: model.mesh.getElementsByType(_LINE, tag)[1]
            for side, tag in curves.items()
            if side.group or side.centre
        }
    if not all(map(len, blocks)):
        raise ArithmeticError("Gmsh could not mesh the section")
    used, cells = np.unique(np.concatenate(blocks), return_inverse=True)  # not the arcs' centres
    order = tags.argsort()
    points = coordinates.reshape(-1, 3)[order[tags[order].searchsorted(used)], :2]
    segments = {side: used.searchsorted(nodes).reshape(-1, 2) for side, nodes in lines.items()}
    boundaries = {
        name: np.concatenate([each for side, each in segments.items() if side.group == name])
        for name in dict.fromkeys(side.group for side in segments)
        if name
    }
    mesh = TaggedMesh(points, Shape("triangle"), cells.reshape(-1, 3), boundaries=boundaries)
    arcs = [(side.centre, each) for side, each in segments.items() if side.centre]
    return _curved(mesh, arcs) if arcs else mesh


def _draw(geo: Any, surfaces: Sequence[Sequence[Loop]]) -> tuple[list[int], dict[Side, int]]:
    point = functools.cache(lambda where: geo.addPoint(*where, 0.0))
    shared: dict[tuple[Point, Point], int] = {}
    curves: dict[Side, int] = {}

    def curve(side: Side, following: Side) -> int:
        start, end = side.start, following.start
        if (end, start) in shared:
            return -shared[end, start]
        ends = [point(each) for each in (start, side.centre, end) if each]
        tag: int = geo.addCircleArc(*ends) if side.centre else geo.addLine(*ends)
        shared[start, end] = curves[side] = tag
        return tag

    def loop(sides: Loop) -> Any:
        return geo.addCurveLoop(list(map(curve, sides, [*sides[1:], sides[0]])))

    return [geo.addPlaneSurface(list(map(loop, loops))) for loops in surfaces], curves


def _set_sizes(field: Any, spots: Sequence[Spot], largest: float) -> None:
    tags = []
    for low, high, size, growth, radius in spots:
        size = min(size, 0.99 * largest)
        numbers = {"VIn": size, "VOut": largest, "Thickness": (largest - size) / growth}
        if low == high:
            numbers |= {"XCenter": low[0], "YCenter": low[1], "Radius": radius}
        else:
            numbers |= {"XMin": low[0], "YMin": low[1], "XMax": high[0], "YMax": high[1]}
        tags.append(field.add("Ball" if low == high else "Box"))
        for name, value in numbers.items():
            field.setNumber(tags[-1], name, value)
    smallest = field.add("Min")
    field.setNumbers(smallest, "FieldsList", tags)
    field.setAsBackgroundMesh(smallest)


def _curved(mesh: TaggedMesh, arcs: Sequence[tuple[Point, Indices]]) -> TaggedMesh:
    """Second-order cells, with the middle nodes of the arcs' segments on the arcs."""
    count, shape = len(mesh.points), mesh.shape.quadratic
    pairs = np.sort(mesh.cells[:, shape.parents[3:]], axis=2)
    edges, middles = np.unique(pairs @ (count, 1), return_inverse=True)
    straight = np.vstack([mesh.points, mesh.points[np.array(np.divmod(edges, count))].mean(axis=0)])
    points: Floats = straight.copy()
    for centre, segments in arcs:
        nodes = count + edges.searchsorted(np.sort(segments, axis=1) @ (count, 1))
        rays, radius = points[nodes] - centre, np.hypot(*(points[segments[0, 0]] - centre))
        points[nodes] = centre + rays * (radius / np.hypot(*rays.T))[:, None]
    cells = np.hstack([mesh.cells, count + middles.reshape(-1, 3)])
    curved = replace(mesh, points=points, shape=shape, cells=cells)
    # A sliver in a cusp cannot take the bend. It is so short that it does not need it.
    folded = cells[(curved.jacobians() / mesh.jacobians()).min(axis=1) < 0.2]
    points[folded] = straight[folded]
    return curved
