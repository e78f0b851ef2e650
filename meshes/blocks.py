"""The Gmsh mesh of a section: transfinite blocks of quadrilaterals, tagged by physical group.

Gmsh meshes the section on a lattice, with vertex (i, j) at x = i, y = j. A solver then moves the
vertices to their graded places, so that one mesh serves every deck with the same topology.
"""

import functools
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Indices
from .gmsh_session import scratch_model

CONCRETE, STRIP, TOP, CRACK = 1, 2, 3, 4
_GROUPS = {CONCRETE: (2, "concrete"), STRIP: (2, "strip"), TOP: (1, "top"), CRACK: (1, "crack")}
_SHAPES = {1: 1, 2: 3}  # Gmsh's numbers for a segment and a quadrilateral


class Topology(NamedTuple):
    columns: int
    rows: int
    #: The vertex row at which the cracks end.
    tip: int
    #: Each crack's first and last vertex column: equal for a line, apart for a strip.
    cracks: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class BlockMesh:
    vertices: Indices  # (i, j) of each
    #: By physical group: quadrilaterals (counter-clockwise) or segments, as vertex numbers.
    groups: dict[int, Indices]


def build_mesh(topology: Topology) -> BlockMesh:
    with scratch_model() as model:
        members = _draw(model.geo, topology)
        model.geo.synchronize()
        for tag, entities in members.items():
            if entities:
                dimension, name = _GROUPS[tag]
                model.addPhysicalGroup(dimension, entities, tag)
                model.setPhysicalName(dimension, tag, name)
        model.mesh.generate(2)
        return _read(model)


def _draw(geo: Any, topology: Topology) -> dict[int, list[int]]:
    columns = sorted({0, topology.columns}.union(*topology.cracks))
    rows = sorted({0, topology.tip, topology.rows})
    points = {(i, j): geo.addPoint(i, j, 0) for i, j in product(columns, rows)}

    @functools.cache
    def line(start: tuple[int, int], end: tuple[int, int]) -> int:
        tag: int = geo.addLine(points[start], points[end])
        geo.mesh.setTransfiniteCurve(tag, sum(end) - sum(start) + 1)
        return tag

    members: dict[int, list[int]] = {tag: [] for tag in _GROUPS}
    for (left, right), (top, bottom) in product(pairwise(columns), pairwise(rows)):
        a, b, c, d = (left, top), (right, top), (right, bottom), (left, bottom)
        loop = geo.addCurveLoop([line(a, b), line(b, c), -line(d, c), -line(a, d)])
        block = geo.addPlaneSurface([loop])
        geo.mesh.setTransfiniteSurface(block)
        geo.mesh.setRecombine(2, block)
        in_strip = (left, right) in topology.cracks and bottom <= topology.tip
        members[STRIP if in_strip else CONCRETE].append(block)
    members[TOP] = [line((left, 0), (right, 0)) for left, right in pairwise(columns)]
    members[CRACK] = [line((i, 0), (i, topology.tip)) for i, last in topology.cracks if i == last]
    return members


def _read(model: Any) -> BlockMesh:
    tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
    number = np.empty(int(tags.max()) + 1, dtype=np.int64)
    number[tags] = np.arange(len(tags))
    groups = {
        tag: np.empty((0, 2 * dimension), np.int64) for tag, (dimension, _) in _GROUPS.items()
    }
    for dimension, tag in model.getPhysicalGroups():
        entities = model.getEntitiesForPhysicalGroup(dimension, tag)
        nodes = [model.mesh.getElementsByType(_SHAPES[dimension], e)[1] for e in entities]
        groups[tag] = number[np.concatenate(nodes)].reshape(-1, 2 * dimension)
    return BlockMesh(np.rint(coordinates.reshape(-1, 3)[:, :2]).astype(np.int64), groups)
