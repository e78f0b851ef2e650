"""The shapes of cells, with their nodes in Gmsh's order, and their shape functions."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Indices

_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
_CORNERS = {
    "point": ((),),
    "line": ((0,), (1,)),
    "triangle": ((0, 0), (1, 0), (0, 1)),
    "quadrilateral": _SQUARE,
    "tetrahedron": ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "hexahedron": tuple((*corner, z) for z in (0, 1) for corner in _SQUARE),
}
#: Each further node of a second-order cell lies amid these corners.
_MIDDLES = {
    "point": "",
    "line": "01",
    "triangle": "01 12 20",
    "quadrilateral": "01 12 23 30 0123",
    "tetrahedron": "01 12 20 30 32 31",
    "hexahedron": "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 01234567",
}
#: The further nodes in the order of VTK and XDMF, where that differs.
_VTK_MIDDLES = _MIDDLES | {
    "tetrahedron": "01 12 20 03 13 23",
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567",
}


@dataclass(frozen=True)
class Shape:
    name: str
    order: int = 1
    #: Whether a second-order cell has the nodes amid its faces and its inside.
    complete: bool = True

    @property
    def dimension(self) -> int:
        return len(_CORNERS[self.name][0])

    @property
    def corners(self) -> int:
        return len(_CORNERS[self.name])

    @property
    def is_simplex(self) -> bool:
        return self.corners == self.dimension + 1

    @property
    def quadratic(self) -> "Shape":
        return Shape(self.name, 2)

    @property
    def parents(self) -> list[list[int]]:
        """For each node, the corners that it lies amid."""
        middles = [list(map(int, each)) for each in _MIDDLES[self.name].split()]
        kept = [each for each in middles if self.order == 2 and (self.complete or len(each) == 2)]
        return [[corner] for corner in range(self.corners)] + kept

    @property
    def vtk_order(self) -> list[int]:
        """A cell's nodes in the order of VTK and XDMF."""
        parents = [set(corners) for corners in self.parents]
        middles = (set(map(int, each)) for each in _VTK_MIDDLES[self.name].split())
        return [*range(self.corners), *(parents.index(each) for each in middles if each in parents)]

    @property
    def facets(self) -> list[list[int]]:
        """The corners of each facet."""
        if self.is_simplex:
            return [list(c) for c in itertools.combinations(range(self.corners), self.dimension)]
        return [each for each in self.quadratic.parents if len(each) == self.corners // 2]

    @property
    def facet_nodes(self) -> Indices:
        """All nodes of each facet."""
        parents = list(enumerate(map(set, self.parents)))
        return np.array([[k for k, each in parents if each <= set(facet)] for facet in self.facets])

    @property
    def nodes(self) -> Floats:
        """The nodes' coordinates in the reference cell, which is the unit simplex or cube."""
        return _reference(self)[0]

    def lattice(self, parts: int) -> Floats:
        """The reference points that cut each edge into equal parts."""
        steps = itertools.product(range(parts + 1), repeat=self.dimension)
        inside = [each for each in steps if sum(each) <= parts or not self.is_simplex]
        return np.array(inside) / parts

    def values(self, points: Floats) -> Floats:
        """Each node's shape function at reference points: point × node."""
        _, powers, inverse = _reference(self)
        return (points[:, None, :] ** powers).prod(axis=2) @ inverse

    def gradients(self, points: Floats) -> Floats:
        """The shape functions' gradients at reference points: point × direction × node."""
        _, powers, inverse = _reference(self)
        lowered = np.maximum(powers - np.eye(self.dimension, dtype=int)[:, None, :], 0)
        return ((points[:, None, None, :] ** lowered).prod(axis=3) * powers.T) @ inverse

    def overshoot(self, points: Floats) -> Floats:
        """How far outside the reference cell each point is; negative inside."""
        far = points.sum(axis=1) if self.is_simplex else points.max(axis=1)
        return np.maximum(-points.min(axis=1), far - 1)


@functools.cache
def _reference(shape: Shape) -> tuple[Floats, Floats, Floats]:
    """The nodes, the powers of the monomials, and the map from those to the shape functions."""
    corners = np.array(_CORNERS[shape.name], float)
    nodes = np.array([corners[each].mean(axis=0) for each in shape.parents])
    powers = np.array(list(itertools.product(range(shape.order + 1), repeat=shape.dimension)), int)
    if shape.is_simplex:
        powers = powers[powers.sum(axis=1) <= shape.order]
    elif not shape.complete:
        powers = powers[(powers == 2).sum(axis=1) < 2]
    return nodes, powers, np.linalg.inv((nodes[:, None, :] ** powers).prod(axis=2))


#: By Gmsh's number of the element type.
GMSH_TYPES = {
    15: Shape("point"),
    1: Shape("line"),
    2: Shape("triangle"),
    3: Shape("quadrilateral"),
    4: Shape("tetrahedron"),
    5: Shape("hexahedron"),
    8: Shape("line", 2),
    9: Shape("triangle", 2),
    10: Shape("quadrilateral", 2),
    11: Shape("tetrahedron", 2),
    12: Shape("hexahedron", 2),
    16: Shape("quadrilateral", 2, complete=False),
    17: Shape("hexahedron", 2, complete=False),
}
