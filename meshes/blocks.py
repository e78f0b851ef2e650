"""The Gmsh mesh of a section: transfinite blocks of quadrilaterals, in named groups.

Gmsh meshes the section on a lattice, with vertex (i, j) at x = i, y = j. A solver then moves the
vertices to their graded places, so that one mesh serves every deck with the same topology.
"""

import functools
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Indices
from .gmsh_session import scratch_model

CONCRETE, STRIP, TOP, CRACK = 1, 2, 3, 4
#: Gmsh's element type of each group, and the nodes of one element.
_ELEMENTS = {CONCRETE: (3, 4), STRIP: (3, 4), TOP: (1, 2), CRACK: (1, 2)}


class Topology(NamedTuple):
    columns: int
    rows: int
    #: The vertex row at which the cracks end.
    tip: int
    #: Each crack's first and last vertex column: equal for a line, apart for a strip.
    cracks: tuple[tuple[int, int], ...]


class BlockMesh(NamedTuple):
    vertices: Indices  # (i, j) of each
    #: By group: quadrilaterals (counter-clockwise) or segments, as vertex numbers.
    groups: dict[int, Indices]


@functools.lru_cache(maxsize=64)
def build_mesh(topology: Topology) -> BlockMesh:
    with scratch_model() as model:
        members = _draw(model.geo, topology)
        model.geo.synchronize()
        model.mesh.generate(2)
        tags, coordinates, _ = model.mesh.getNodes(returnParametricCoord=False)
        number = np.empty(int(tags.max()) + 1, np.int64)
        number[tags] = np.arange(len(tags))
        groups = {}
        for group, (kind, size) in _ELEMENTS.items():
            nodes = [model.mesh.getElementsByType(kind, entity)[1] for entity in members[group]]
            groups[group] = number[np.concatenate([tags[:0], *nodes])].reshape(-1, size)
    return BlockMesh(np.rint(coordinates.reshape(-1, 3)[:, :2]).astype(np.int64), groups)


def _draw(geo: Any, topology: Topology) -> dict[int, list[int]]:
    columns = sorted({0, topology.columns}.union(*topology.cracks))
    rows = sorted({0, topology.tip, topology.rows})
    points = {(i, j): geo.addPoint(i, j, 0) for i, j in product(columns, rows)}

    @functools.cache
    def line(start: tuple[int, int], end: tuple[int, int]) -> int:
        tag: int = geo.addLine(points[start], points[end])
        geo.mesh.setTransfiniteCurve(tag, sum(end) - sum(start) + 1)
        return tag

    members: dict[int, list[int]] = {tag: [] for tag in _ELEMENTS}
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
